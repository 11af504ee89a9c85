"""Which node holds which content: the problem that several policies share, and its solvers."""
