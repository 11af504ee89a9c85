import pickle

import numpy as np
import pytest

from edgefade.workloads.errors import InputError


@pytest.fixture
def trace(tmp_path):
    def write(rows, header="time,id,size"):
        path = tmp_path / "trace.csv"
        path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
        return path

    return write


def test_a_trace_keeps_its_times_and_speed_scales_them(load, trace):
    path = trace([(10, "a", 5), (10, "b", 6), (14, "a", 5)])
    run = load(trace=path)
    assert run.time_s.tolist() == [0, 0, 4]
    assert [run.catalog.ids[content] for content in run.content] == ["a", "b", "a"]
    assert (run.demand.expected_requests, run.demand.span_s) == (3, 4)
    assert load(trace=path, speed=8).time_s.tolist() == [0, 0, 0.5]
    assert load(trace=path, duration_s=4).demand.expected_requests == 2
    assert len(load(trace=path, duration_s=1e-6, pace="sequential").time_s) == 3
    assert len(load(trace=path, requests=1).time_s) == 1


def test_whole_seconds_are_spread_across_blocks(load, trace):
    counts = {0: 3, 1: 140_000, 2: 56_605, 60: 2}
    run = load(trace=trace((second, 1, 1) for second, n in counts.items() for _ in range(n)))
    expected = [second + np.arange(n) / n for second, n in counts.items()]
    np.testing.assert_allclose(run.time_s, np.concatenate(expected))


def test_a_rate_keeps_the_order_and_the_devices(load, trace):
    path = trace((row / 7, row % 13, 1) for row in range(10_000))
    own, paced = load(trace=path), load(trace=path, rate="500/s")
    np.testing.assert_equal((paced.content, paced.device), (own.content, own.device))
    assert paced.demand.span_s == paced.time_s[-1] == pytest.approx(20, rel=0.04)
    assert len(pickle.dumps(paced.demand.source)) < 1000


def test_a_long_slow_trace_is_played_faster(load, trace):
    path = trace((row * 3600, row, 1) for row in range(10))
    run = load(trace=path)
    assert run.demand.span_s < 1
    assert any("200/s" in note for note in run.demand.notes)
    assert load(trace=path, speed=1).demand.span_s == 9 * 3600


def test_a_trace_without_times_or_sizes(load, trace):
    path = trace(([row % 5] for row in range(2000)), header="id")
    run = load(trace=path, catalog={"size": "2kB"})
    assert run.catalog.sizes_bytes.tolist() == [2000] * 5
    assert run.demand.span_s == pytest.approx(10, rel=0.1)
    with pytest.raises(InputError, match=r"workload\.speed: the trace has no times"):
        load(trace=path, speed=2)
    with pytest.raises(InputError, match=r"catalog\.count: with a trace"):
        load(trace=path, catalog={"count": 5})


def test_clients_keep_their_device_whatever_the_seed(load, trace):
    path = trace(((row, 1, client) for row, client in enumerate("xyzxzy")), "time,id,client")
    for seed in (1, 2):
        assert load(trace=path, devices=2, seed=seed).device.tolist() == [0, 1, 0, 0, 0, 1]


def test_a_published_trace_keeps_each_request_in_its_second(load, data):
    path = data / "traces" / "cloudPhysicsIO.oracleGeneral.bin"
    seconds = np.fromfile(path, dtype="<u4").reshape(-1, 6)[:, 0]
    run = load(trace=path)
    assert run.demand.expected_requests == 113_872
    np.testing.assert_equal(np.floor(run.time_s), seconds - seconds[0])
    assert (np.diff(run.time_s) > 0).all()


def test_a_window_keeps_each_client_on_its_device(load, trace):
    rows = ((row + 0.5, row, 10, client) for row, client in enumerate("xyzzyx"))
    path = trace(rows, "time,id,size,client")
    run = load(trace=path, skip=1, to="5s", **{"from": "1s"})
    assert run.device.tolist() == load(trace=path).device[2:5].tolist() == [2, 2, 1]
    assert run.demand.about == {
        "format": "csv",
        "requests": 3,
        "clients": 2,
        "span_s": 2,
        "skipped_lines": 0,
        "working_set_bytes": 30,
    }


def test_missing_sizes_are_drawn_from_a_range(load, trace):
    run = load(trace=trace(([row] for row in range(2000)), "id"), catalog={"size": "1kB..3kB"})
    quartiles = np.percentile(run.catalog.sizes_bytes, [0, 25, 50, 75, 100])
    np.testing.assert_allclose(quartiles, [1000, 1500, 2000, 2500, 3000], rtol=0.05)
