"""The two clocks that drive the nodes."""
