"""A search for the faults that hurt most, shrunk to the fewest and shortest."""
