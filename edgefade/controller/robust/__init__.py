"""Placement against the worst server failures and demand surges."""
