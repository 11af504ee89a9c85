"""A cluster that can be watched, read from and broken while it runs."""
