"""Decisions, as arithmetic on arrays with no I/O."""
