"""`pcfu tune`: the cheapest parameters with no true miss."""
