"""The scenario that plays a worst case, as plain data."""

from glob import escape
from math import ceil, inf, isnan
from typing import Any

import numpy as np

from edgefade.emulator.running import resolved
from edgefade.emulator.worst.case import Case
from edgefade.workloads.topology.model import Topology

TOLERANCE = 0.05
_SAMPLING_ERROR = 0.01
_FEWEST_REQUESTS, _MOST_REQUESTS = 5_000, 1_000_000

Section = dict[str, Any]


def stage(case: Case, demand_file: str) -> tuple[Section, list[str]]:
    """Return the scenario, and notes on where it departs from its source or from the model."""
    loaded = case.solution.problem.loaded
    source, topology = resolved(loaded.scenario), loaded.blueprint.layout.topology
    tuning = loaded.scenario.tuning
    # Long enough for a crash too, so that a user can change the fault's kind.
    warmup_s = ceil(2 * tuning.silence_s + tuning.heartbeat_s)
    wanted = (case.latency_spread / _SAMPLING_ERROR) ** 2
    requests = min(max(wanted, _FEWEST_REQUESTS), _MOST_REQUESTS)
    duration_s = warmup_s + ceil(requests / case.rates.sum())
    policy = {"name": "fixed", "preload": True, "period": f"{duration_s}s"}
    if case.max_rtt_s is not None:
        policy["max_rtt"] = f"{case.max_rtt_s!r}s"
    latency_ms = case.prediction["mean_latency_ms"]
    scenario: Section = {
        "description": f"The worst case of a placement by {case.solution.problem.brief.name}.",
        "seed": source["seed"],
        "duration": f"{duration_s}s",
        "warmup": f"{warmup_s}s",
        "expect": [
            f"latency_ms.mean >= {latency_ms * (1 - TOLERANCE):.6g}ms",
            f"latency_ms.mean <= {latency_ms * (1 + TOLERANCE):.6g}ms",
        ],
        "faults": [{"kind": "disk", "target": _literally(case.failed)}] if case.failed else [],
        "workload": {"demand": demand_file},
        "cooperation": "none" if source["cooperation"] == "none" else "nearest",
        "topology": _topology(source["topology"], topology),
        "catalog": _catalog(source, case),
        **{key: source[key] for key in ("payload", "tuning") if key in source},
        "policy": policy | {"placement": case.solution.document()["placement"]},
    }
    devices, links = topology.devices, topology.links
    rates = [devices.access_bytes_per_s, topology.edges.cloud_bytes_per_s, *links.bytes_per_s]
    left_out = {
        "faults": source["faults"],
        "expect": source["expect"],
        "coding": "coding" in source,
        "deadline": "deadline" in source,
        "cooperation by hash": source["cooperation"] == "hash",
        "devices' caches": any(capacity.amount for capacity in devices.capacity),
        "movement": devices.movement is not None
        and "movement" not in scenario["topology"]["devices"],
    }
    notes = []
    if dropped := [name for name, was_there in left_out.items() if was_there]:
        notes.append(f"The worst case leaves out the scenario's {', '.join(dropped)}.")
    if case.figures["options"]["budget"] and not case.figures["surges"]:
        notes.append("Nothing surges. If the demand has no deviation, give one with --deviation.")
    if min(rates) < inf:
        notes.append("The prediction leaves out transfer times, so limited bandwidth can break it.")
    if "movement" in scenario["topology"]["devices"]:
        notes.append("The prediction leaves out that devices move, come and go.")
    if wanted > _MOST_REQUESTS:
        notes.append("Rare slow requests decide the mean; lengthen `duration` for a steady figure.")
    return scenario, notes


def _literally(names: list[str]) -> list[str]:
    """Targets are globs, and `edges` is every server."""
    return [
        f"[{name[0]}]{name[1:]}" if name in ("edges", "devices") else escape(name) for name in names
    ]


def _topology(source: Section, built: Topology) -> Section:
    devices = {
        key: value for key, value in source["devices"].items() if key not in ("capacity", "range")
    }
    if "sessions" not in devices.get("movement", {}):
        devices.pop("movement", None)
    section = source | {"devices": devices}
    if "file" in source["edges"]:
        section |= {"edges": _listed_edges(built), "links": _listed_links(built) or "none"}
    return section


def _listed_edges(built: Topology) -> list[Section]:
    edges = built.edges
    return [
        {
            "name": name,
            "capacity": f"{capacity.amount}{' items' if capacity.unit == 'items' else 'B'}",
            "storage_cost": cost,
            **({} if isnan(latitude) else {"lat": latitude, "lon": longitude}),
        }
        for name, capacity, cost, (latitude, longitude) in zip(
            edges.names,
            edges.capacity,
            edges.storage_cost.tolist(),
            edges.position_deg.tolist(),
            strict=True,
        )
    ]


def _listed_links(built: Topology) -> list[Section]:
    links, names = built.links, built.edges.names
    return [
        {
            "between": [names[a], names[b]],
            "rtt": f"{rtt_s!r}s",
            **({} if bytes_per_s == inf else {"bandwidth": f"{bytes_per_s!r}B/s"}),
        }
        for (a, b), rtt_s, bytes_per_s in zip(
            links.ends.tolist(), links.rtt_s.tolist(), links.bytes_per_s.tolist(), strict=True
        )
    ]


def _catalog(source: Section, case: Case) -> Section:
    """A count gives the same sizes again. Contents that came from a file are listed."""
    catalog: Section = source.get("catalog", {})
    if "trace" not in source["workload"] and catalog.keys() & {"count", "items"}:
        return catalog
    seen = case.solution.problem.seen
    sizes_bytes = seen.sizes_bytes.astype(np.int64).tolist()
    return {
        "items": [
            {"id": str(seen.catalog.ids[content]), "size": f"{size_bytes}B"}
            for content, size_bytes in zip(seen.contents.tolist(), sizes_bytes, strict=True)
        ]
    }
