"""Published experiments, run again. A module or folder here that defines `PAPER` is a paper."""
