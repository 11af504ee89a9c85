"""How a request can end: served by a tier, or failed with a cause."""

TIERS = ("device", "d2d", "edge", "peer", "decoded", "cloud")
CAUSES = ("timeout", "cloud_unreachable", "origin_error", "overloaded", "corrupt", "device_down")
OUTCOMES = (*TIERS, *CAUSES, "late", "interrupted")

(
    DEVICE,
    D2D,
    EDGE,
    PEER,
    DECODED,
    CLOUD,
    TIMEOUT,
    CLOUD_UNREACHABLE,
    ORIGIN_ERROR,
    OVERLOADED,
    CORRUPT,
    DEVICE_DOWN,
    LATE,
    INTERRUPTED,
) = range(len(OUTCOMES))
