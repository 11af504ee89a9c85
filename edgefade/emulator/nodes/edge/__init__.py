"""The edge server and its parts."""
