"""Mathematics that several methods share. No module here is a plugin."""
