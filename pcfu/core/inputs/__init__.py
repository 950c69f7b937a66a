"""From what users pass to chunks of doubles, and back to their kind of array."""
