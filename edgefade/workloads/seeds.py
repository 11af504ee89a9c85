"""Separate random streams from one seed, so that one purpose's draws never shift another's."""

from hashlib import blake2b

import numpy as np


def derive_seed(seed: int, *labels: str | int) -> int:
    """Return 64 bits that depend only on the seed and the labels, in any process."""
    text = "\x1f".join(map(str, (seed, *labels)))
    digest = blake2b(text.encode(errors="backslashreplace"), digest_size=8).digest()
    return int.from_bytes(digest, "little")


def stream(seed: int, *labels: str | int) -> np.random.Generator:
    """Return the random stream for one purpose, such as `stream(seed, "edge-2", "churn")`."""
    return np.random.default_rng(derive_seed(seed, *labels))
