"""Scenario files: their schema, loading and building."""
