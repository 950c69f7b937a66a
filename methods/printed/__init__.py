"""The five methods as Dunster, Gil and Segura compute them: plain doubles, NumPy, and SciPy's Airy functions.

They are used only where they are named. Each file works as a plugin once it is copied and its `name` is changed.
"""
