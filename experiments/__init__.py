"""The harness: sample points, measure methods and strategies against Arb, and draw the results."""
