"""The contents that can be requested."""
