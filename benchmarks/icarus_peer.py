"""Runs one case on an installed Icarus, in that installation's own interpreter.

Usage: python icarus_peer.py CACHES ITEMS CONTENTS ZIPF REQUESTS
"""

import json
import sys
import time

import fnss
from icarus.execution import exec_experiment
from icarus.scenarios import IcnTopology, StationaryWorkload


def tree_of_caches(caches: int, items: int, contents: int) -> IcnTopology:
    """A binary tree with a receiver at every cache, and each cache a long link from the source."""
    topology = IcnTopology()
    # Icarus's nearest-replica routing fails when the source is node 0.
    source = 2 * caches
    for cache in range(caches):
        receiver = caches + cache
        topology.add_edge(receiver, cache, delay=5, weight=5, type="internal")
        topology.add_edge(cache, source, delay=50, weight=50, type="external")
        if cache:
            topology.add_edge(cache, (cache - 1) // 2, delay=2, weight=2, type="internal")
        fnss.add_stack(topology, cache, "router", {"cache_size": items})
        fnss.add_stack(topology, receiver, "receiver")
    fnss.add_stack(topology, source, "source", {"contents": set(range(1, contents + 1))})
    topology.graph["delay_unit"] = "ms"
    return topology


def main() -> None:
    caches, items, contents, requests = (int(sys.argv[i]) for i in (1, 2, 3, 5))
    topology = tree_of_caches(caches, items, contents)
    workload = StationaryWorkload(
        topology, contents, float(sys.argv[4]), n_warmup=0, n_measured=requests, seed=1
    )
    strategy = {"name": "LCE"} if caches == 1 else {"name": "NRR", "metacaching": "LCE"}
    collectors = {"CACHE_HIT_RATIO": {}, "LATENCY": {}}
    started_s = time.process_time()
    results = exec_experiment(topology, workload, {}, strategy, {"name": "LRU"}, collectors)
    cpu_s = time.process_time() - started_s
    print(json.dumps({"cpu_s": cpu_s, "hit_ratio": results["CACHE_HIT_RATIO"]["MEAN"]}))


if __name__ == "__main__":
    main()
