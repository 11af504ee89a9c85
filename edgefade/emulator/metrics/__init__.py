"""Measurement, kept apart from the emulated network."""
