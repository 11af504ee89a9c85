"""How a request can end: served by a tier, or failed with a cause."""

from typing import Final

TIERS = ("device", "d2d", "edge", "peer", "decoded", "cloud")
CAUSES = ("timeout", "cloud_unreachable", "origin_error", "overloaded", "corrupt", "device_down")
OUTCOMES = (*TIERS, *CAUSES, "late", "interrupted")

# Positions in OUTCOMES, spelt out so that compiled modules can inline them.
DEVICE: Final = 0
D2D: Final = 1
EDGE: Final = 2
PEER: Final = 3
DECODED: Final = 4
CLOUD: Final = 5
TIMEOUT: Final = 6
CLOUD_UNREACHABLE: Final = 7
ORIGIN_ERROR: Final = 8
OVERLOADED: Final = 9
CORRUPT: Final = 10
DEVICE_DOWN: Final = 11
LATE: Final = 12
INTERRUPTED: Final = 13
