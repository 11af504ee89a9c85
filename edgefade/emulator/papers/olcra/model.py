"""The paper's own experiment: each policy places, and equations 9 and 10 score the placement."""

from dataclasses import dataclass, replace
from time import process_time
from typing import Any

import numpy as np

from edgefade.controller.observation import Flags, Floats, Observation
from edgefade.controller.olcra.reliability import expected_delay_ms, path_loss
from edgefade.controller.olcra.scoring import score
from edgefade.controller.olcra.value import true_values
from edgefade.controller.policies.olcra import Olcra
from edgefade.controller.registry import builtin_policies
from edgefade.emulator.offline import pose
from edgefade.workloads.seeds import stream

SERVERS = 15
SLOTS = 3
SLOT_S = 10.0
RTT = {"access": "5ms..10ms", "peer": "15ms..30ms", "cloud": "200ms"}
CATALOG = {"size": "500MB..2000MB", "priority": "1..10", "freshness": "10s..50s"}


@dataclass(frozen=True)
class Case:
    contents: int = 800
    capacity_gb: float | None = None
    """Of every server. None draws each from the paper's range."""
    omega: float = 0.5


@dataclass(frozen=True)
class Run:
    policy: str
    case: Case
    seed: int
    sites: str | None


def measure(run: Run) -> dict[str, float]:
    """Return the paper's measures of the last slot's placement."""
    slots = _slots(run)
    seen = slots[-1]
    fetch_cost_ms = seen.delay_ms if run.policy == "olcra-nf" else expected_delay_ms(seen)
    if run.policy in ("lru", "lfu"):
        started_s, pins = process_time(), _evicting(run.policy, seen)
    else:
        kind = builtin_policies()[run.policy]
        options: dict[str, Any] = {"omega": run.case.omega} if issubclass(kind, Olcra) else {}
        if run.policy == "uedc-l":
            # About one server is down at a time.
            options = {"failures": 1}
        # Compiling and importing are no part of a slot's time.
        kind(demand="known", **options).plan(_slots(replace(run, case=Case(20, 2)))[-1])
        policy = kind(demand="known", **options)
        if isinstance(policy, Olcra):
            # Rewards do not depend on the placement, so earlier slots need no solving.
            for earlier in slots[:-1]:
                policy.estimate_values(earlier)
        started_s, plan = process_time(), policy.plan(seen)
        plan.check(seen)
        assert plan.pins is not None
        pins = plan.pins
    cpu_ms = 1000 * (process_time() - started_s)
    values = true_values(seen, Olcra().rarity)
    return score(seen, pins, values, run.case.omega, fetch_cost_ms) | {"cpu_ms": cpu_ms}


def _slots(run: Run) -> list[Observation]:
    case = run.case
    capacity = "60GB..150GB" if case.capacity_gb is None else f"{case.capacity_gb}GB"
    places = {"generate": "geometric"} if run.sites is None else {"file": run.sites}
    scenario = {
        "seed": run.seed,
        "duration": f"{SLOTS * SLOT_S}s",
        "topology": {
            "edges": {**places, "count": SERVERS, "capacity": capacity, "storage_cost": 0},
            "links": {"nearest": 4},
            "rtt": RTT,
        },
        "catalog": {"count": case.contents, **CATALOG},
        "workload": {"rate": f"{SERVERS * 10}/s", "zipf": 1.0},
    }
    posed = pose(scenario, (), needs_planner=False)
    random = stream(run.seed, "olcra", "risks")
    availability = random.uniform(0.85, 0.99, SERVERS)
    link_loss = np.triu(random.uniform(0.01, 0.10, (SERVERS, SERVERS)), 1)
    link_loss += link_loss.T
    loss = np.zeros_like(link_loss)
    for server, peers in enumerate(posed.loaded.blueprint.setup.neighbourhoods.routes):
        for peer, (_, route) in peers.items():
            loss[server, peer] = path_loss(link_loss, route)
    return [
        replace(
            posed.seen,
            time_s=slot * SLOT_S,
            random=stream(run.seed, "olcra", "policy", slot),
            recent=random.poisson(posed.seen.rates * SLOT_S).astype(np.float64),
            elapsed_s=SLOT_S,
            availability=availability,
            loss=loss,
        )
        for slot in range(1, SLOTS + 1)
    ]


def _evicting(rule: str, seen: Observation) -> Flags:
    """Return what each server holds in the long run if it follows the rule alone.

    Under Poisson demand the time since a content's last request is exponential, which gives LRU's
    order. LFU's counts come to rank contents by their rates.
    """
    merit: Floats = seen.rates
    if rule == "lru":
        merit = merit / seen.random.exponential(size=merit.shape)
    order = np.argsort(-merit, axis=1, kind="stable")
    fits = np.take_along_axis(seen.weights, order, 1).cumsum(axis=1) <= seen.capacity[:, None]
    pins = np.zeros_like(seen.pins)
    np.put_along_axis(pins, order, fits, 1)
    return pins
