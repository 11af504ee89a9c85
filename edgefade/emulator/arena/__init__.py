"""A fixed suite of cases on which policies meet, each in its best cooperation mode."""
