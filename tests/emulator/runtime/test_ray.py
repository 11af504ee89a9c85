"""Runs on a real Ray. Each start takes seconds, so each test checks several things."""

import dataclasses
import ipaddress
import os
import random
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

from edgefade.emulator.metrics import outcomes
from edgefade.emulator.runtime.ray.cluster import Cluster
from edgefade.emulator.runtime.ray.run import run_on_ray
from edgefade.emulator.runtime.virtual import run_virtual
from edgefade.emulator.scenario.build import load

SCENARIO = {
    "duration": "4s",
    "topology": {"edges": {"count": 2, "capacity": "60kB"}, "devices": {"count": 2}},
    "catalog": {"count": 300, "size": "1kB"},
    "workload": {"rate": "200/s", "zipf": 0.8},
}


def build(**changes):
    return load({**SCENARIO, **changes}, real_bytes=True).blueprint


def run(runtime, blueprint, **options):
    reports = []
    return runtime(blueprint, lambda batch, _: reports.extend(batch), **options), reports


def rows_of(reports):
    rows = np.vstack([report.requests for report in reports])
    return rows[np.argsort(rows[:, 0], kind="stable")]


def hit_ratio(rows):
    return np.mean(rows[:, 2] < outcomes.CLOUD)


def due_times_s(blueprint):
    return np.concatenate([block.time_s for block in blueprint.demand.source.blocks()])


class Footprint:
    """The processes and the folder of a cluster that is running now."""

    def __init__(self, caller_pid):
        (supervisor,) = (
            child
            for child in psutil.Process(caller_pid).children()
            if child.is_running() and "supervisor" in " ".join(child.cmdline())
        )
        self.processes = [supervisor, *supervisor.children(recursive=True)]
        self.folder = Path(supervisor.cwd())

    def is_gone(self):
        living = [process for process in self.processes if process.is_running()]
        return not self.folder.exists() and all(p.status() == psutil.STATUS_ZOMBIE for p in living)


def test_shared_actors_agree_with_virtual_from_a_folder_of_clashing_modules(tmp_path, monkeypatch):
    for name in ("controller", "random", "numpy", "ray", "edgefade"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    monkeypatch.chdir(tmp_path)
    blueprint, environment = build(), dict(os.environ)
    ending, reports = run(run_on_ray, blueprint, max_actors=4)
    real, simulated = rows_of(reports), rows_of(run(run_virtual, blueprint)[1])
    assert (ending.complete, ending.broke, ending.actors) == (True, None, 4)
    assert any("2 edge servers share one actor" in note for note in ending.notes)
    assert np.array_equal(real[:, [0, 3, 5]], simulated[:, [0, 3, 5]])
    assert hit_ratio(real) == pytest.approx(hit_ratio(simulated), abs=0.01)
    assert dict(os.environ) == environment


def test_crashes_kill_processes_and_lose_no_request():
    crash = {"kind": "crash", "target": "edge-0", "at": "1s", "for": "1s"}
    blueprint = build(duration="7s", faults=[crash])
    with Cluster(blueprint) as cluster:
        assert cluster.start(), cluster.broke
        before = {node.name: node for node in cluster.nodes()}
        assert len({node.pid for node in before.values()}) == 6
        footprint = Footprint(os.getpid())
        for process in footprint.processes:
            sockets = []
            # On a busy host the crash comes before this loop ends.
            with suppress(psutil.NoSuchProcess):
                sockets = process.net_connections()
            for socket in sockets:
                for end in filter(None, (socket.laddr, socket.raddr)):
                    assert ipaddress.ip_address(end.ip.removeprefix("::ffff:")).is_loopback
        reports = []
        while cluster.now_s < 2:
            reports += cluster.poll(0.1)
        os.kill(before["device-1"].pid, signal.SIGKILL)
        while not (cluster.load_done and all(node.up for node in cluster.nodes())):
            reports += cluster.poll(0.1)
            assert cluster.broke is None
            assert cluster.now_s < 60
        after = {node.name: node for node in cluster.nodes()}
        assert not psutil.pid_exists(before["edge-0"].pid)
        reports += cluster.stop()
    assert footprint.is_gone()
    assert {name for name in before if before[name].pid != after[name].pid} == {
        "edge-0",
        "device-1",
    }
    rows, killed = rows_of(reports), blueprint.layout.node_by_name["device-1"]
    assert np.array_equal(rows[:, 0], due_times_s(blueprint))
    failed = rows[rows[:, 2] > outcomes.CLOUD]
    assert {tuple(row) for row in failed[:, 2:4]} == {(outcomes.DEVICE_DOWN, killed)}
    signals = sorted(signal for report in reports for signal in report.signals)
    for node in (0, killed):
        kinds = [s.kind for s in signals if s.node == node and s.kind in ("up", "crashed")]
        assert kinds == ["up", "crashed", "up"]


def test_a_100_mb_file_is_decoded_from_chunks_sent_over_grpc(tmp_path):
    (tmp_path / "large.bin").write_bytes(random.Random(1).randbytes(100_000_000))
    scenario = {
        "topology": {"edges": {"count": 6, "capacity": "64MB"}, "devices": {"count": 1}},
        "catalog": {"directory": str(tmp_path)},
        "workload": {"zipf": 0.8, "requests": 3, "pace": "sequential"},
        "coding": {"k": 4, "parity": 2},
    }
    ending, reports = run(run_on_ray, load(scenario, real_bytes=True).blueprint, max_actors=6)
    assert ending.complete, ending.broke
    served_by = rows_of(reports)[:, 2].tolist()
    assert (served_by[0], served_by[-1]) == (outcomes.CLOUD, outcomes.DECODED)
    assert not any(name == "corrupt" for report in reports for name, _ in report.counters)


def test_an_exception_in_a_node_ends_the_run():
    blueprint = build()
    broken = dataclasses.replace(blueprint.setup, origin=None)
    ending, _ = run(run_on_ray, dataclasses.replace(blueprint, setup=broken), max_actors=2)
    assert not ending.complete
    assert "AttributeError" in ending.broke


def test_stopping_during_start_up_leaves_nothing():
    footprints = []

    def once_ray_is_starting():
        footprints.append(Footprint(os.getpid()))
        return len(footprints[-1].processes) > 2

    ending, reports = run(run_on_ray, build(), should_stop=once_ray_is_starting)
    assert (ending.complete, ending.broke, reports) == (False, None, [])
    assert footprints[-1].is_gone()


CALLER = f"""
import signal
from edgefade.emulator.runtime.ray.run import run_on_ray
from edgefade.emulator.scenario.build import load

stop, counts = [], []
signal.signal(signal.SIGINT, lambda *_: stop.append(True))

def on_reports(reports, time_s):
    counts.extend(len(report.requests) for report in reports)
    if time_s > 0.3:
        print("serving", flush=True)

blueprint = load({ {**SCENARIO, "duration": "90s"} }, real_bytes=True).blueprint
ending = run_on_ray(blueprint, on_reports, lambda: bool(stop), max_actors=2)
print(ending.complete, ending.broke, sum(counts) > 0)
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill"])
def test_a_signal_to_the_callers_group_leaves_nothing(number):
    command = [sys.executable, "-c", CALLER]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, process_group=0) as caller:
        assert caller.stdout.readline() == "serving\n"
        footprint = Footprint(caller.pid)
        os.killpg(caller.pid, number)
        output = caller.stdout.read()
    if number == signal.SIGINT:
        assert output.endswith("False None True\n")
    deadline_s = time.monotonic() + 20
    while not footprint.is_gone():
        assert time.monotonic() < deadline_s
        time.sleep(0.05)


@pytest.mark.skipif(sys.platform != "linux", reason="workers are forked only on Linux")
def test_actors_are_forked_and_start_afresh_without_the_fork_server():
    with Cluster(build(duration="600s"), max_actors=3) as cluster:
        assert cluster.start()
        actor = psutil.Process(cluster.nodes()[0].pid)
        server = actor.parent()
        assert "forkserver" in " ".join(server.cmdline())
        server.kill()
        actor.kill()
        deadline_s = time.monotonic() + 120
        while cluster.nodes()[0].pid in (None, actor.pid):
            assert time.monotonic() < deadline_s
            assert not cluster.broke
            cluster.poll(0.1)
        assert psutil.Process(cluster.nodes()[0].pid).parent().name() == "raylet"


def test_a_slowed_run_takes_longer_and_measures_in_its_own_time():
    blueprint = build(duration="1.5s", slowdown=4)
    began_s = []
    ending, reports = run(
        run_on_ray, blueprint, max_actors=3, on_started=lambda: began_s.append(time.monotonic())
    )
    assert time.monotonic() - began_s[0] > 6
    assert (ending.complete, ending.wall_s) == (True, 4 * ending.end_s)
    real, simulated = rows_of(reports), rows_of(run(run_virtual, blueprint)[1])
    assert np.array_equal(real[:, [0, 3, 5]], simulated[:, [0, 3, 5]])
    # A hit takes 10 ms of the run, which is 40 ms of the wall clock.
    assert 0.01 - 1e-9 <= (real[:, 1] - real[:, 0]).min() < 0.04
