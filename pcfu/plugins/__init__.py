"""The plugin system: how methods and strategies are found, named, varied, and blamed for their faults."""
