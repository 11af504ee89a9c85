"""Table 2 and figures 2 and 3 of OLCRA (Zou and others), and equation 9 against emulation."""

from edgefade.emulator.papers.frame import Paper
from edgefade.emulator.papers.olcra.findings import reproduce

PAPER = Paper(
    "olcra", "OLCRA: value- and failure-aware collaborative caching", reproduce, takes_data=True
)
