"""Detection, rerouting, hedging and repair, all by messages."""

import pytest

from edgefade.emulator.running import simulate

CONTENTS = 20
CHUNK_BYTES = 1000
NO_CLOUD = {"kind": "outage", "target": "cloud", "at": "2s"}
NO_CONTROLLER = {"kind": "crash", "target": "controller", "at": "2s"}


def rounds(*times_s):
    return [(t + i / 100, i, 4 * CHUNK_BYTES) for t in times_s for i in range(CONTENTS)]


def coded(workload, *faults, servers=8, duration="40s", **coding):
    return {
        "duration": duration,
        "topology": {"edges": {"count": servers, "capacity": "1MB"}, "devices": {"count": 1}},
        "workload": workload,
        "coding": {"k": 4, "parity": 2, **coding},
        "payload": {"real": True},
        "faults": [NO_CLOUD, NO_CONTROLLER, *faults],
    }


def crash(target, at, **more):
    return {"kind": "crash", "target": target, "at": at, **more}


def chunks(summary):
    return sum(server["cache_items"] for server in summary["servers"].values())


@pytest.mark.parametrize("repair", [True, False])
def test_repair_outlasts_more_failures_than_parity_with_no_cloud_or_controller(trace, repair):
    faults = crash(["edge-1", "edge-2"], "3s"), crash(["edge-3", "edge-4"], "15s")
    summary = simulate(coded(trace(rounds(0, 30)), *faults, repair=repair))
    assert summary["corrupt"] == 0
    assert (summary["served_by"]["decoded"] == CONTENTS) == repair


def test_repair_moves_k_chunks_in_and_the_lost_one_out(trace):
    held = simulate(coded(trace(rounds(0))))
    assert held["repair_bytes"] == 0
    lost = held["servers"]["edge-1"]["cache_items"]
    summary = simulate(coded(trace(rounds(0)), crash("edge-1", "3s")))
    assert (chunks(summary), summary["repaired_chunks"]) == (6 * CONTENTS, lost)
    # The repairer has one of the k chunks itself.
    assert summary["repair_bytes"] == lost * (3 + 1) * CHUNK_BYTES


def test_with_no_spare_a_restarted_server_is_refilled(trace):
    fault = crash("edge-1", "3s", **{"for": "15s"})
    assert chunks(simulate(coded(trace(rounds(0)), fault, servers=6))) == 6 * CONTENTS


def test_chunks_sent_to_a_server_not_yet_known_dead_are_repaired(trace):
    assert chunks(simulate(coded(trace(rounds(1)), crash("edge-1", "0.9s")))) == 6 * CONTENTS


def test_repair_keeps_to_its_rate(trace):
    scenario = coded(trace(rounds(0)), crash("edge-1", "3s"), duration="20s", repair_rate="100B/s")
    assert 0 < simulate(scenario)["repaired_chunks"] <= 7


def test_a_short_outage_causes_no_repair(trace):
    fault = {"kind": "outage", "target": "edge-1", "at": "3s", "for": "3.5s"}
    assert simulate(coded(trace(rounds(0)), fault))["repair_bytes"] == 0


def test_damaged_chunks_are_found_unread_and_rebuilt(trace):
    fault = {"kind": "corrupt", "target": ["edge-1", "edge-2"], "share": 1, "at": "3s"}
    summary = simulate(coded(trace(rounds(0, 30)), fault))
    assert summary["damaged_pieces"] > 0
    assert (chunks(summary), summary["corrupt"], summary["failed"]) == (6 * CONTENTS, 0, 0)


@pytest.mark.parametrize(("hedge", "p99_ms"), [(0, 110), (1, 30)])
def test_a_hedged_read_does_not_wait_for_a_slow_holder(trace, hedge, p99_ms):
    slow = {"kind": "slow", "between": ["edge-0", "edge-1"], "delay": "80ms"}
    scenario = coded(trace(rounds(0, 5)), slow, servers=6, hedge=hedge)
    assert simulate({**scenario, "warmup": "4s"})["latency_ms"]["p99"] == pytest.approx(p99_ms)


@pytest.mark.parametrize("direction", ["both", "forward", "backward"])
def test_a_cut_link_is_routed_round_and_used_again_once_healed(trace, direction):
    cut = {"kind": "partition", "between": ["edge-0", "edge-1"], "direction": direction}
    rows = [(0, "a", 1, "x"), (0, "b", 1, "x"), (10, "a", 1, "y"), (30, "b", 1, "y")]
    summary = simulate(
        {
            "warmup": "5s",
            "topology": {"edges": {"count": 4, "capacity": "1MB"}, "links": "ring"},
            "workload": trace(rows),
            "faults": [{**cut, "at": "1s", "for": "20s"}],
        }
    )
    assert summary["served_by"]["peer"] == 2
    assert summary["latency_ms"]["mean"] == pytest.approx((10 + 60 + 10 + 20) / 2)


def test_a_path_through_a_dead_server_is_replaced(trace):
    links = [{"between": [f"edge-{a}", f"edge-{b}"]} for a, b in ("02", "21", "03", "34", "41")]
    summary = simulate(
        {
            "warmup": "5s",
            "topology": {"edges": {"count": 5, "capacity": "1MB"}, "links": links},
            "workload": trace([(0, "a", 1, "x"), (10, "a", 1, "y")]),
            "faults": [crash("edge-2", "1s")],
        }
    )
    assert summary["latency_ms"]["mean"] == pytest.approx(10 + 60)


def test_stand_ins_give_up_their_chunks_when_the_holder_returns(trace):
    fault = {"kind": "outage", "target": "edge-1", "at": "3s", "for": "15s"}
    summary = simulate(coded(trace(rounds(0)), fault))
    assert summary["repaired_chunks"] > 0
    assert chunks(summary) == 6 * CONTENTS
