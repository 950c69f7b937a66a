"""The way of one value. docs/architecture.md draws it."""
