"""Figures that weigh each request by what its content is worth, where a catalog says so."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgefade.emulator.metrics.period import share
from edgefade.workloads.catalog.model import Catalog


def request_weights(
    catalog: Catalog, contents: NDArray[np.int64], due_s: NDArray[np.float64]
) -> dict[str, NDArray[np.float64]]:
    """Return the weight of each request, by the name of the figure that it counts for."""
    weights = {}
    if catalog.priority is not None:
        weights["priority_hit_ratio"] = catalog.priority[contents]
    if catalog.freshness_s is not None:
        fresh = catalog.age_s(contents, due_s) <= catalog.freshness_s[contents]
        weights["fresh_hit_ratio"] = fresh.astype(np.float64)
        weights["value_hit_ratio"] = catalog.value(contents, due_s)
    return weights


class WorthTotals:
    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        names = request_weights(catalog, np.zeros(0, np.int64), np.zeros(0))
        self._hit = dict.fromkeys(names, 0.0)
        self._asked = dict.fromkeys(names, 0.0)

    def add(
        self, contents: NDArray[np.int64], due_s: NDArray[np.float64], hit: NDArray[np.bool_]
    ) -> None:
        for name, weights in request_weights(self._catalog, contents, due_s).items():
            self._hit[name] += float(weights[hit].sum())
            self._asked[name] += float(weights.sum())

    def figures(self) -> dict[str, Any]:
        figures = {name: share(hit, self._asked[name]) for name, hit in self._hit.items()}
        # Where nothing goes stale, a content's value is its priority.
        served = self._hit.get("value_hit_ratio", self._hit.get("priority_hit_ratio"))
        return figures if served is None else figures | {"value_served": round(served, 6)}
