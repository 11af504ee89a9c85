"""Faults: one file for each kind under `kinds`, and the machinery that schedules them."""
