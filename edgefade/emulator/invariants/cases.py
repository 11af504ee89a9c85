"""Small random scenarios with random faults, each a function of its seed."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from random import Random
from typing import Any

from edgefade.emulator.caches.rules import EVICTION_RULES
from edgefade.emulator.faults.base import Fault, LinkFault
from edgefade.emulator.faults.registry import FAULT_KINDS

Section = dict[str, Any]

_DURATION_S = 8
_PLANNERS = (
    "lru",
    "greedy",
    "dcec",
    "dcec",
    "min-delay",
    "random",
    "coded-always",
    "coded-static",
    "adaptive",
)

_NODE_OPTIONS: dict[str, Callable[[Random], Section]] = {
    "crash": lambda random: {},
    "outage": lambda random: {},
    "leave": lambda random: {},
    "disk": lambda random: {},
    "churn": lambda random: {
        "availability": random.choice([0.3, 0.7, 0.9]),
        "mean_down": random.choice(["100ms", "1s", "4s"]),
        "lose_cache": random.random() < 0.5,
    },
    "corrupt": lambda random: {"share": random.choice([0.1, 0.5, 1])},
    "wear": lambda random: {
        "slot": random.choice(["200ms", "1s"]),
        "ageing": random.choice(["0.02/s", "0.5/s"]),
        "service_rate": random.choice(["2/s", "100/s"]),
    },
    "replay": lambda random: {
        "speed": random.choice([0.5, 1, 4]),
        "fold": random.random() < 0.5,
        "lose_cache": random.random() < 0.5,
    },
}
_LINK_OPTIONS: dict[str, Callable[[Random], Section]] = {
    "fade": lambda random: {
        "snr": random.choice(["8dB", "15dB"]),
        "coherence": random.choice(["10ms", "500ms"]),
    },
    "partition": lambda random: {},
    "slow": lambda random: _some(
        random,
        delay=random.choice(["50ms", "600ms", "4s"]),
        jitter=random.choice(["30ms", "500ms", "3s"]),
        bandwidth=random.choice(["100B/s", "20kB/s"]),
    ),
    "loss": lambda random: {
        "probability": random.choice([0.05, 0.3, 0.8]),
        **_some(random, burst=random.choice(["50ms", "2s"])),
    },
}


def _examples(kind: type[Fault], random: Random) -> Section:
    fields = kind.model_fields.items()
    return {it.alias or name: random.choice(it.examples) for name, it in fields if it.examples}


# A kind that is not listed above takes its keys from the `examples` of its fields.
for _name, _kind in FAULT_KINDS.items():
    if _name not in _NODE_OPTIONS | _LINK_OPTIONS:
        _options = _LINK_OPTIONS if issubclass(_kind, LinkFault) else _NODE_OPTIONS
        _options[_name] = partial(_examples, _kind)


def random_scenario(seed: int, folder: Path) -> Section:
    """Return a scenario of a few seconds. The logs that it replays are written to `folder`."""
    random = Random(seed)
    servers = random.randint(1, 6)
    topology = _topology(random, servers)
    cooperation = random.choice(["none", "nearest", "nearest", "hash", "hash"])
    scenario = {
        "seed": seed,
        "duration": f"{_DURATION_S}s",
        "topology": topology,
        "catalog": {"count": random.choice([3, 12, 40]), "size": "1B..2kB"},
        "workload": random.choice(
            [{"rate": "4/s"}, *[{"rate": "12/s"}] * 3, {"pace": "sequential", "requests": 60}]
        ),
        "cooperation": cooperation,
        "policy": random.choice(sorted(EVICTION_RULES)),
        "payload": {"real": True},
        "tuning": _some(random, failover=random.randint(0, 2), max_waiting=random.choice([2, 50])),
    }
    is_connected = topology["links"] != "none" and not isinstance(topology["links"], dict)
    if cooperation != "none" and is_connected and servers > 1 and random.random() < 0.7:
        k = random.randint(1, servers - 1)
        scenario["coding"] = {
            "k": k,
            "parity": random.randint(0, servers - k),
            "hedge": random.randint(0, 2),
            "repair": random.random() < 0.8,
        }
    elif servers > 2 and random.random() < 0.3:
        scenario["tuning"] = {"peers": 2}
    logs = (folder / f"failures-{seed}-{index}.csv" for index in range(random.randint(1, 5)))
    scenario["faults"] = [_fault(random, servers, log) for log in logs]
    return scenario


def heavy_scenario(seed: int, folder: Path) -> Section:
    """Return a random scenario with more load, jitter, and a planner whose controller crashes."""
    scenario, random = random_scenario(seed, folder), Random(f"heavy {seed}")
    servers = len(scenario["topology"]["edges"])
    scenario["workload"] = {"rate": random.choice(["20/s", "60/s", "200/s"])}
    name = random.choice(_PLANNERS)
    if name.startswith("coded") and "coding" not in scenario:
        name = "greedy"
    if name.startswith("coded"):
        k = scenario["coding"]["k"]
        scenario["coding"] = {"k": k, "parity": servers - k}
        scenario["cooperation"] = "nearest"
    elif name != "lru" and random.random() < 0.7:
        scenario.pop("coding", None)
    if name != "lru":
        known = {"demand": "known", "preload": random.random() < 0.5}
        scenario["policy"] = {
            "name": name,
            "eviction": scenario["policy"],
            "period": random.choice(["700ms", "2s", "5s"]),
            "on_failure": random.random() < 0.5,
            **(known if random.random() < 0.4 else {}),
        }
    crash = {"kind": "crash", "target": "controller", "at": f"{random.uniform(0, 6):.2f}s"}
    crash |= {"for": random.choice(["20ms", "1s"]), **_some(random, every="2500ms")}
    jitter = {"kind": "slow", "target": random.choice(["edges", "controller"])}
    jitter["jitter"] = random.choice(["40ms", "400ms", "3s"])
    scenario["faults"] += [crash, jitter]
    return scenario


def _some(random: Random, **options: object) -> Section:
    return {key: value for key, value in options.items() if random.random() < 0.5}


def _topology(random: Random, servers: int) -> Section:
    capacity = random.choice(["2 items", "10 items", "1500B", "6kB", "1MB"])
    edges = [
        {"capacity": capacity, "lat": round(random.random(), 3), "lon": round(random.random(), 3)}
        for _ in range(servers)
    ]
    tree = [{"between": [f"edge-{random.randrange(n)}", f"edge-{n}"]} for n in range(1, servers)]
    shapes = ["mesh", "mesh", "ring", "ring", "none", tree, {"nearest": 1}]
    return {
        "edges": edges,
        "links": random.choice(shapes) if servers > 1 else "none",
        "devices": _devices(random),
        "rtt": _some(random, peer="5ms..60ms", cloud="40ms..200ms"),
        "bandwidth": _some(random, access="100kB/s", peer="50kB/s", cloud="30kB/s"),
    }


def _devices(random: Random) -> Section:
    if random.random() < 0.5:
        return {"count": random.randint(1, 4), "capacity": random.choice([0, "2 items"])}
    walk = {"model": "random-waypoint", "speed": "5000m/s..50000m/s", "step": "700ms"}
    return {
        "count": random.randint(2, 5),
        "capacity": random.choice(["2 items", "3kB"]),
        "cell": "20km",
        "range": random.choice(["25km", "500km"]),
        **_some(random, movement=walk | _some(random, pause="0s..2s")),
    }


def _fault(random: Random, servers: int, log: Path) -> Section:
    kind = random.choice([*_NODE_OPTIONS, *_LINK_OPTIONS])
    fault = {"kind": kind, **(_NODE_OPTIONS | _LINK_OPTIONS)[kind](random)}
    # Round times make faults start and end at the same instant.
    fault["at"] = f"{random.choice([random.randrange(6), round(random.uniform(0, 7), 3)])}s"
    if kind != "corrupt" and random.random() < 0.8:
        fault["for"] = random.choice(["20ms", "500ms", "1s", "2s", "5s"])
    if (kind == "corrupt" or "for" in fault) and random.random() < 0.3:
        fault |= {"every": random.choice(["700ms", "2s"]), **_some(random, times=3, until="7s")}
    if kind in _LINK_OPTIONS:
        fault["direction"] = random.choice(["both", "both", "forward", "backward"])
    if kind in _LINK_OPTIONS and random.random() < 0.6:
        fault["between"] = [_servers(random, servers), _target(random, servers)]
    else:
        fault["target"] = (_servers if kind in ("corrupt", "disk") else _target)(random, servers)
    if kind == "corrupt" and random.random() < 0.3:
        fault["target"] = ["edges", "devices"]
    if kind == "leave":
        fault["target"] = random.choice(["device-0", "devices", {"of": "devices", "pick": 1}])
    if kind == "replay":
        starts_s = [random.randrange(12) / 2 for _ in range(6)]
        rows = (f"{s},{s + random.choice([0, 0.3, 2])},{random.choice('abc')}\n" for s in starts_s)
        log.write_text("start,end,node\n" + "".join(rows), encoding="utf-8")
        fault["file"] = str(log)
    return fault


def _servers(random: Random, servers: int) -> object:
    one, other = (f"edge-{random.randrange(servers)}" for _ in range(2))
    pick, near = {"pick": random.randint(1, servers)}, {"near": one, "within": "50km"}
    return random.choice([one, [one, other], "edge-*", pick, {"share": "40%"}, near])


def _target(random: Random, servers: int) -> object:
    if random.random() < 0.6:
        return _servers(random, servers)
    return random.choice(
        ["cloud", "cloud", "controller", "device-0", "devices", ["cloud", "edge-0"]]
    )
