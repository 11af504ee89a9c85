"""Devices: where they are, what is within their reach, and how they move."""
