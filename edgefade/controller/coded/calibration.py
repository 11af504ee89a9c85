"""Choose the best residencies, then find insertion probabilities that give them in a real LRU."""

import numpy as np

from edgefade.controller.coded.lru import Trial
from edgefade.controller.coded.model import CodedCluster
from edgefade.controller.knapsack import pack
from edgefade.controller.observation import Floats

_RESIDENCIES = np.linspace(0, 1, 51)
_WORK_LIMIT = 200_000
_EDGE = 0.02
_STEP = 0.7


def best_residency(cluster: CodedCluster, least: Floats) -> Floats:
    """Return the h, none below `least`, with the highest recovery ratio that fills one cache."""
    wanted = (cluster.popularity > 0) & (cluster.weights <= cluster.capacity)
    options = np.where(least[:, None] > 0, np.maximum(_RESIDENCIES, least[:, None]), _RESIDENCIES)
    chances = np.interp(options, _RESIDENCIES, cluster.recoverable(_RESIDENCIES))
    values = (cluster.popularity * wanted)[:, None] * chances
    room = max(cluster.capacity, float(cluster.weights @ least)) * (1 + 1e-9)
    packing = pack(values, cluster.weights[:, None] * options, room, work_limit=_WORK_LIMIT)
    return options[np.arange(len(options)), packing.choice]


def calibrate(
    cluster: CodedCluster, trial: Trial, start: Floats, steps: int, fill_requests: float
) -> tuple[Floats, Floats]:
    """Return insertion probabilities and the residencies aimed at. A 0 in `start` means no guess.

    A busy content is hardly ever evicted, so only a tiny probability keeps it off some servers,
    and it then takes an age to arrive on any. No probability is so low that a server waits
    over `fill_requests` for a content. What that makes too resident is taken from the others.
    """
    popularity = np.maximum(cluster.popularity, 1e-12)
    floor = np.minimum(1 / (popularity * fill_requests), 1.0)
    target = best_residency(cluster, np.zeros(len(start)))
    if not target.any():
        return np.ones(len(start)), target
    guess = popularity[target > 0].min() / popularity
    chances = np.where(start > 0, start, np.minimum(guess, 1.0))
    best = (-1.0, chances, target)
    for step in range(steps):
        chances = np.where(target > 0, np.clip(chances, floor, 1.0), 0.0)
        residency = trial.residency(chances)
        ratio = cluster.recovery_ratio(residency)
        if ratio > best[0]:
            best = (ratio, chances, target)
        if step in (steps // 3, 2 * steps // 3):
            stuck = (chances <= floor) & (residency > target)
            target = best_residency(cluster, np.where(stuck, residency, 0.0))
        error = np.where(chances > 0, _log_odds(target) - _log_odds(residency), 0.0)
        chances = np.where(chances > 0, chances, 1.0) * np.exp(_STEP * error)
        # Little but the ratios matters, and the highest probabilities fill a cache soonest.
        chances /= np.quantile(chances[target > 0], 0.95)
    return best[1], best[2]


def _log_odds(share: Floats) -> Floats:
    share = np.clip(share, _EDGE, 1 - _EDGE)
    return np.log(share / (1 - share))
