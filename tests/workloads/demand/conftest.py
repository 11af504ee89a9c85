from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest

from edgefade.workloads.catalog.spec import CatalogSpec
from edgefade.workloads.demand.build import build_demand
from edgefade.workloads.demand.spec import WorkloadSpec
from edgefade.workloads.topology.build import build_topology
from edgefade.workloads.topology.spec import TopologySpec


@pytest.fixture
def load():
    """Build a workload from its resolved form, and gather its first 50 blocks."""

    def build(*, duration_s=None, catalog=None, devices=4, seed=1, **workload):
        edges = {"count": devices, "capacity": "1MB"}
        dumped = WorkloadSpec.model_validate(workload).model_dump(
            mode="json", by_alias=True, exclude_none=True
        )
        built, demand = build_demand(
            WorkloadSpec.model_validate(dumped),
            catalog and CatalogSpec.model_validate(catalog),
            build_topology(TopologySpec.model_validate({"edges": edges}), seed),
            seed=seed,
            duration_s=duration_s,
        )
        blocks = list(islice(demand.source.blocks(), 50))
        assert all(len(block.time_s) for block in blocks)
        np.testing.assert_equal(list(islice(demand.source.blocks(), 50)), blocks)
        columns = {
            name: np.concatenate([getattr(block, name) for block in blocks] or [[]])
            for name in ("time_s", "device", "content")
        }
        assert (np.diff(columns["time_s"]) >= 0).all()
        return SimpleNamespace(catalog=built, demand=demand, **columns)

    return build
