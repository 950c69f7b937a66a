"""From a subject and a sample to a saved run."""
