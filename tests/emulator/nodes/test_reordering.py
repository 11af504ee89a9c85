import pytest

from edgefade.emulator.invariants.check import check_run
from edgefade.emulator.scenario.build import load


@pytest.mark.parametrize("seed", [64, 72])
def test_a_late_denial_does_not_erase_newer_gossip(seed):
    scenario = {
        "seed": seed,
        "duration": "1s",
        "topology": {"edges": {"count": 4, "capacity": "5 items"}},
        "catalog": {"count": 7, "size": "100B"},
        "workload": {"rate": "150/s"},
        "tuning": {"announce": "0s"},
        "faults": [{"kind": "slow", "between": ["edges", "edges"], "jitter": "150ms"}],
    }
    assert check_run(load(scenario, real_bytes=True).blueprint) == []
