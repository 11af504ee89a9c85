"""What contents are worth: a priority, and an age up to which each counts as fresh."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.catalog.model import Catalog
from edgefade.workloads.catalog.spec import CatalogSpec
from edgefade.workloads.seeds import stream


def with_worth(catalog: Catalog, spec: CatalogSpec, seed: int) -> Catalog:
    return replace(
        catalog,
        priority=_draw(spec, "priority", 1.0, len(catalog), seed),
        freshness_s=_draw(spec, "freshness_s", np.inf, len(catalog), seed),
    )


def _draw(
    spec: CatalogSpec, name: str, default: float, count: int, seed: int
) -> NDArray[np.float64] | None:
    common = getattr(spec, name)
    own = {i: given for i, item in enumerate(spec.items or ()) if (given := getattr(item, name))}
    if common is None and not own:
        return None
    random = stream(seed, "catalog", name)
    values = np.full(count, default)
    if common is not None:
        values[:] = common.draw(random, count)
    for index, given in own.items():
        values[index] = given.draw(random, 1)[0]
    return values
