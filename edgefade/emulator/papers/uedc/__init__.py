"""Table 2 and figures 4 to 8 of uEDC (Luo and others)."""

from edgefade.emulator.papers.frame import Paper
from edgefade.emulator.papers.uedc.findings import reproduce

PAPER = Paper("uedc", "uEDC: uncertainty-aware edge data caching", reproduce, takes_data=True)
