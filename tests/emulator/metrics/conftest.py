import numpy as np
import pytest

from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.metrics.meter import Report
from edgefade.emulator.scenario.build import load


@pytest.fixture
def make_ledger():
    """Nodes 0 to 2 are servers, and 3 to 5 devices. Contents a and b have 100 and 900 bytes."""

    def make(**changes):
        scenario = {
            "duration": "10s",
            "topology": {"edges": {"count": 3, "capacity": "2kB"}},
            "catalog": {"items": [{"id": "a", "size": "100B"}, {"id": "b", "size": "900B"}]},
            "workload": {"rate": "100/s"},
        }
        return Ledger(load(scenario | changes, real_bytes=False).blueprint)

    return make


@pytest.fixture
def report():
    def make(start_s, requests=(), *, counters=(), gauges=(), messages=(), signals=(), lags_s=()):
        rows = np.array(requests, dtype=float).reshape(-1, 6)
        parts = dict(counters), dict(gauges), dict(messages), list(signals), np.array(lags_s)
        return Report(start_s, rows, *parts)

    return make
