"""Decides which nodes share an actor."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, takewhile
from pathlib import Path

import psutil

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.runtime.ray.launcher import usable_cores
from edgefade.workloads.errors import InputError

# About twice what an idle actor takes, which leaves half of the memory for caches.
_BYTES_PER_ACTOR = 160 << 20
_ACTORS_PER_CORE = 24
_SHARED_ACTORS_PER_CORE = 2
_EPISODES_SEARCHED = 200


@dataclass(frozen=True)
class Packing:
    groups: list[list[int]]
    """The nodes of each actor."""
    notes: tuple[str, ...]


def machine_limit() -> int:
    """Return how many actors this machine, or this container, carries with ease."""
    memory_bytes: int = psutil.virtual_memory().total
    with suppress(OSError, ValueError):
        memory_bytes = min(memory_bytes, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return actor_limit(memory_bytes, usable_cores())


def actor_limit(memory_bytes: int, cores: int) -> int:
    return max(4, min(memory_bytes // _BYTES_PER_ACTOR, _ACTORS_PER_CORE * cores))


def pack(blueprint: Blueprint, max_actors: int | None = None) -> Packing:
    """Give each node an actor; past the limit devices share, then edge servers, then the cloud."""
    limit = machine_limit() if max_actors is None else max_actors
    if limit < 2:
        raise InputError(
            f"--max-actors is {limit}, but a cluster needs 2: the controller has its own actor"
        )
    layout = blueprint.layout
    edges, attached = list(layout.edges), layout.topology.devices.edge.tolist()
    # Devices of one server go together, so that their actor needs few streams.
    devices = sorted(layout.devices, key=lambda node: attached[node - layout.devices.start])
    because = f"to keep within {limit} actors (--max-actors)"
    if max_actors is None:
        because = f"since this machine suits at most {limit} actors (--max-actors)"
    if limit < 4:
        servers = [*edges, layout.cloud]
        groups = [servers, devices] if limit == 3 and devices else [servers + devices]
        who = "The edge servers and the cloud" if limit == 3 else "All nodes but the controller"
        return Packing([*groups, [layout.controller]], (f"{who} share one actor, {because}.",))

    targets = _crash_targets(blueprint)
    room, sequential = limit - 2, blueprint.demand.sequential
    spare = room - len(edges) if len(edges) < room else max(1, room // 4)
    device_actors = min(len(devices), 1 if sequential else spare)
    edge_actors = min(len(edges), room - device_actors)
    if max_actors is None:
        # Nodes that must share gain nothing from more processes, and pay for every stream.
        few = _SHARED_ACTORS_PER_CORE * usable_cores() + len(targets.intersection(edges))
        edge_actors = edge_actors if edge_actors == len(edges) else min(edge_actors, few)
        few = _SHARED_ACTORS_PER_CORE * usable_cores() + len(targets.intersection(devices))
        device_actors = device_actors if device_actors == len(devices) else min(device_actors, few)
    notes = []
    if device_actors < len(devices):
        why = "since requests go one at a time" if sequential else because
        notes.append(f"{len(devices)} devices share {_actors(device_actors)}, {why}.")
    if edge_actors < len(edges):
        notes.append(f"{len(edges)} edge servers share {_actors(edge_actors)}, {because}.")
    groups = _split(edges, edge_actors, targets) + _split(devices, device_actors, targets)
    if any(len(group) > 1 and targets.intersection(group) for group in groups):
        notes.append("A crash of a node that shares an actor drops its state but kills no process.")
    return Packing([*groups, [layout.cloud], [layout.controller]], tuple(notes))


def _actors(count: int) -> str:
    return "one actor" if count == 1 else f"{count} actors"


def _crash_targets(blueprint: Blueprint) -> set[int]:
    end_s = blueprint.duration_s or blueprint.demand.span_s
    targets: set[int] = set()
    for index, fault in enumerate(blueprint.faults):
        if fault.kind == "crash" or getattr(fault, "lose_cache", False):
            episodes = fault.episodes(blueprint.layout, blueprint.seed, index)
            if not blueprint.demand.sequential:
                episodes = takewhile(lambda episode: episode.start_s <= end_s, episodes)
            for episode in islice(episodes, _EPISODES_SEARCHED):
                targets.update(episode.nodes)
    return targets


def _split(nodes: list[int], actors: int, crash_targets: set[int]) -> list[list[int]]:
    """Spread nodes evenly, but first set apart those that are to be killed."""
    alone = [node for node in nodes if node in crash_targets]
    if len(alone) >= actors:
        alone = alone[: actors // 2]
    apart = set(alone)
    rest, shares = [node for node in nodes if node not in apart], actors - len(alone)
    shared = [rest[len(rest) * i // shares : len(rest) * (i + 1) // shares] for i in range(shares)]
    return sorted([[node] for node in alone] + shared)
