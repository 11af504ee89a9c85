"""The worth of a second of video served from the edge, with Kwon, Kim and Song's constants."""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

Utility = Literal["linear", "convex", "concave"]
UTILITIES: tuple[Utility, ...] = get_args(Utility)


def utility(model: Utility, bitrate_mbit_per_s: ArrayLike) -> NDArray[np.float64]:
    """Bitrate 0 stands for a request that the edge could not serve, and is worth nothing."""
    bitrate = np.asarray(bitrate_mbit_per_s, dtype=np.float64)
    if model == "linear":
        return 0.33 * bitrate
    if model == "convex":
        return np.where(bitrate > 0, 0.19 * np.exp(0.1 * bitrate), 0.0)
    return 3.28 * np.log1p(bitrate)
