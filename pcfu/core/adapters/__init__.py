"""A plugin as a node: it gets only what it declares, and all that it returns is checked."""
