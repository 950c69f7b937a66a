"""The five methods as Dunster, Gil and Segura compute them.

They use plain doubles, NumPy, and SciPy's Airy functions, and run only where they are named. Each
method's file works as a plugin of its own once it is copied and its `name` is changed. That is why
the files repeat a few constants, and import by absolute names.
"""
