def tables():
    return {}
