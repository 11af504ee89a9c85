"""Recorded requests, read from files."""
