"""Kills a process of a live cluster every few seconds, then kills `up` itself.

Shows that no wrong byte is served, that memory stays flat and that no process is left.

    python benchmarks/soak.py [--seconds 600] [--every 10] [--rate 20]
"""

import argparse
import json
import os
import random
import signal
import sys
import time
from contextlib import suppress

import psutil

import edgefade
from edgefade.emulator.live import tickets

SCENARIO = {
    "topology": {"edges": {"count": 4, "capacity": "1MB"}, "devices": {"count": 2}},
    "catalog": {"count": 300, "size": "16kB"},
    "coding": {"k": 2, "parity": 1},
}
SPARED = "edge-0"
"""Never killed, so that its memory shows what a long life does to an actor."""


def memory_mb(up: psutil.Process, spared_pid: int) -> dict[str, float]:
    sizes = {}
    for process in [up, *up.children(recursive=True)]:
        with suppress(psutil.Error):
            sizes[process.pid] = process.memory_full_info().uss / 1e6
    (supervisor,) = up.children()
    own = {"up": up.pid, "supervisor": supervisor.pid, SPARED: spared_pid}
    rounded = {name: round(sizes[pid], 1) for name, pid in own.items()}
    return {**rounded, "all": round(sum(sizes.values())), "processes": len(sizes)}


def alive(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--every", type=float, default=10)
    parser.add_argument("--rate", type=float, default=20)
    args = parser.parse_args()
    load = {"duration": f"{args.seconds + 60}s", "workload": {"rate": f"{args.rate}/s"}}
    cluster = edgefade.Cluster({**SCENARIO, **load}).start()
    random_source, started_s = random.Random(1), time.monotonic()
    up = psutil.Process(cluster.status()["pid"])
    seen, kills, wrong_gets, failed_gets = set(), 0, 0, 0
    expected = cluster.get(0)
    for turn in range(int(args.seconds / args.every)):
        status = cluster.status()
        pids = {node["name"]: node["pid"] for node in status["nodes"] if node["state"] == "up"}
        seen.update(up.children(recursive=True))
        if turn % 6 == 0:
            print(json.dumps({"s": status["time_s"], **memory_mb(up, pids[SPARED])}), flush=True)
        os.kill(pids[random_source.choice(sorted(pids.keys() - {SPARED}))], signal.SIGKILL)
        kills += 1
        try:
            wrong_gets += cluster.get(0) != expected
        except edgefade.ClusterError:
            failed_gets += 1
        time.sleep(max(0.0, started_s + (turn + 1) * args.every - time.monotonic()))

    status, faults = cluster.status(), cluster.faults()
    spared_pid = next(node["pid"] for node in status["nodes"] if node["name"] == SPARED)
    print(json.dumps({"s": status["time_s"], **memory_mb(up, spared_pid)}), flush=True)
    seen.update(up.children(recursive=True))
    up.kill()
    killed_s = time.monotonic()
    while any(map(alive, seen)) and time.monotonic() < killed_s + 30:
        time.sleep(0.05)
    restarts_s = sorted(each["end_s"] - each["start_s"] for each in faults if each["end_s"])
    result = {
        **{key: status[key] for key in ("requests", "failed", "corrupt")},
        "kills": kills,
        "kills_noticed": len(faults),
        "median_restart_s": round(restarts_s[len(restarts_s) // 2], 2),
        "wrong_gets": wrong_gets,
        "failed_gets": failed_gets,
        "processes_left": sum(map(alive, seen)),
        "cleared_in_s": round(time.monotonic() - killed_s, 2),
        "still_listed": any(ticket.pid == up.pid for ticket in tickets.running()),
    }
    print(json.dumps(result))
    return int(any(result[k] for k in ("corrupt", "wrong_gets", "processes_left", "still_listed")))


if __name__ == "__main__":
    sys.exit(main())
