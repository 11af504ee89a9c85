"""From the risks of servers and links to the expected delay of a fetch (equations 8 and 9)."""

from collections.abc import Sequence
from itertools import pairwise
from math import prod

import numpy as np

from edgefade.controller.observation import Floats, Observation


def path_loss(link_loss: Floats, route: Sequence[int]) -> float:
    """Return the chance that any link of a route fails, given [server, server] chances."""
    return 1 - prod(1 - float(link_loss[a, b]) for a, b in pairwise(route))


def reliability(seen: Observation) -> Floats:
    """[server, holder] The chance that the holder is up and its answer arrives."""
    arrives = 1 - seen.loss
    np.fill_diagonal(arrives, 1)
    return arrives * seen.availability


def expected_delay_ms(seen: Observation) -> Floats:
    """[server, holder] A fetch that fails costs the cloud's delay. inf where none can succeed."""
    chance = reliability(seen)
    possible = np.isfinite(seen.delay_ms) & (chance > 0)
    delay_ms = np.where(possible, seen.delay_ms, 0)
    return np.where(possible, chance * delay_ms + (1 - chance) * seen.cloud_ms[:, None], np.inf)
