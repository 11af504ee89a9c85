import pytest

from edgefade.emulator.running import simulate
from edgefade.emulator.scenario.build import load
from edgefade.workloads.errors import InputError


def coded(workload, faults=(), servers=6, **coding):
    return {
        "topology": {"edges": {"count": servers, "capacity": "1MB"}, "devices": {"count": 1}},
        "workload": workload,
        "coding": {"k": 4, "parity": 2, **coding},
        "payload": {"real": True},
        "faults": list(faults),
    }


def crash(*servers):
    return {"kind": "crash", "target": [f"edge-{i}" for i in servers], "at": "1s", "for": "1s"}


@pytest.mark.parametrize("cooperation", ["nearest", "hash"])
def test_one_chunk_goes_to_each_server_and_the_next_read_decodes(trace, cooperation):
    scenario = coded(trace([(0, "a", 4000), (0.111, "a", 4000)]))
    summary = simulate({**scenario, "cooperation": cooperation})
    assert (summary["served_by"]["decoded"], summary["corrupt"]) == (1, 0)
    assert [server["cache_bytes"] for server in summary["servers"].values()] == [1000] * 6
    assert summary["latency_ms"]["mean"] == pytest.approx((110 + 30) / 2)


def test_losing_the_parity_count_still_decodes(trace):
    workload = trace([(0, "a", 4000), (1.5, "a", 4000)])
    summary = simulate(coded(workload, [crash(1, 2)]))
    assert (summary["served_by"]["decoded"], summary["cloud_fetches"]) == (1, 1)


def test_too_few_chunks_is_a_partial_hit_that_restores_the_rest(trace):
    workload = trace([(0, "a", 4000), (3, "a", 4000), (4, "a", 4000)])
    summary = simulate(coded(workload, [crash(1, 2, 3)]))
    assert (summary["served_by"]["cloud"], summary["served_by"]["decoded"]) == (2, 1)
    assert summary["partial_hits"] == 1
    assert [server["cache_items"] for server in summary["servers"].values()] == [1] * 6


def test_a_code_wider_than_the_cluster_is_refused():
    with pytest.raises(InputError, match="only 5 can cooperate"):
        load(coded({"rate": "1/s"}, servers=5), real_bytes=False)
