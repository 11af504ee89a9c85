"""What a copy is worth (equations 3 to 5), and what the learner may know of it."""

import numpy as np

from edgefade.controller.observation import Floats, Observation

FEATURE_COUNT = 8
_SMOOTHING = 1e-3
"""The paper's mu."""


def true_values(seen: Observation, rarity: float) -> Floats:
    """[content] Equation 5, over its result for a new content of mean priority and popularity."""
    worth = seen.catalog.value(seen.contents, seen.time_s) / _mean_priority(seen)
    return worth * _rareness(seen) ** rarity


def cost_of_unit_value(seen: Observation) -> float:
    """Return what a content of mean popularity costs one server that gets it from the cloud."""
    return float((seen.rates * seen.cloud_ms[:, None]).mean())


def popularity(seen: Observation) -> Floats:
    """[content] Its share of the requests."""
    shares: Floats = seen.rates.sum(axis=0) / (seen.rates.sum() or 1.0)
    return shares


def features(seen: Observation) -> Floats:
    """[content, feature] The paper's five, a constant and two products. None is the value."""
    catalog, contents, ones = seen.catalog, seen.contents, np.ones(len(seen.contents))
    priority = ones if catalog.priority is None else catalog.priority[contents]
    priority = priority / _mean_priority(seen)
    freshness_s = ones * np.inf if catalog.freshness_s is None else catalog.freshness_s[contents]
    finite_s = freshness_s[np.isfinite(freshness_s)]
    small = 1 / (1 + seen.sizes_bytes / (seen.sizes_bytes.mean() or 1.0))
    rare = _rareness(seen)
    young = 1 / (1 + catalog.age_s(contents, seen.time_s) / freshness_s)
    perishable = 1 / (1 + freshness_s / (finite_s.mean() if len(finite_s) else 1.0))
    return np.column_stack(
        [ones, small, rare, young, perishable, priority, priority * young, priority * rare]
    )


def _rareness(seen: Observation) -> Floats:
    return (1 / len(seen.contents) + _SMOOTHING) / (popularity(seen) + _SMOOTHING)


def _mean_priority(seen: Observation) -> float:
    priority = seen.catalog.priority
    return 1.0 if priority is None else float(priority.mean()) or 1.0
