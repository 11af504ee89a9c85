"""Choosing which versions of which videos a server holds."""
