"""An emulator for caching at an unreliable edge."""
