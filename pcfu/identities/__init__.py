"""Identities between values of U, for plugins to use."""
