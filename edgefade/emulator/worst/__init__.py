"""A placement's worst case, and a scenario that plays it."""
