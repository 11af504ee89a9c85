"""From a scenario's `topology.devices` to arrays."""

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.devices import places
from edgefade.workloads.devices.places import Area, Degrees
from edgefade.workloads.devices.reach import Contacts, Coverage, count_pairs
from edgefade.workloads.devices.sessions import SessionReplay, Sessions, read_sessions, replay
from edgefade.workloads.devices.spec import MAX_DEVICES, DevicesSpec, SessionsSpec, WaypointSpec
from edgefade.workloads.devices.waypoint import RandomWaypoint
from edgefade.workloads.errors import InputError
from edgefade.workloads.seeds import stream
from edgefade.workloads.topology import geo
from edgefade.workloads.topology.model import Devices, Edges, Movement, Topology
from edgefade.workloads.topology.names import numbered
from edgefade.workloads.topology.spec import TopologySpec

MAX_PAIRS = 1_000_000
MAX_STEPS = 1_000_000
_KEY = ("topology", "devices")
_FAR_M = 50_000


class _Placing(NamedTuple):
    servers_deg: Degrees
    edge: NDArray[np.int32]
    position_deg: Degrees | None = None
    neighbours: list[tuple[int, ...]] | None = None
    movement: Movement | None = None


def build_devices(
    spec: TopologySpec, edges: Edges, seed: int, notes: list[str]
) -> tuple[Edges, Devices]:
    """Return the servers, with any positions that they had to be given, and the devices."""
    placing = _place(spec.devices, edges.position_deg, seed, notes)
    count = len(placing.edge)
    if placing.position_deg is not None:
        away_m = geo.distance_m(placing.position_deg, placing.servers_deg[placing.edge])
        if spec.devices.cell_m is None and (usual_m := np.median(away_m)) > _FAR_M:
            notes.append(f"Half the devices are over {usual_m / 1000:,.0f} km from any server.")
    return replace(edges, position_deg=placing.servers_deg), Devices(
        names=numbered("device", count),
        capacity=spec.devices.capacity.draw(stream(seed, "topology", "device capacity"), count),
        edge=placing.edge,
        access_rtt_s=spec.rtt.access_s.draw(stream(seed, "topology", "access rtt"), count),
        access_bytes_per_s=spec.bandwidth.access_bytes_per_s or math.inf,
        d2d_rtt_s=spec.rtt.d2d_s.draw(stream(seed, "topology", "d2d rtt"), count),
        d2d_bytes_per_s=spec.bandwidth.d2d_bytes_per_s or math.inf,
        position_deg=placing.position_deg,
        neighbours=placing.neighbours,
        movement=placing.movement,
    )


def fit_movement(topology: Topology, span_s: float) -> Topology:
    """Suit the movement to a load that lasts this long, or inf where that is not known."""
    movement = topology.devices.movement
    if (
        isinstance(movement, RandomWaypoint)
        and MAX_STEPS < span_s / movement.spec.step_s < math.inf
    ):
        least_s = math.ceil(1000 * span_s / MAX_STEPS) / 1000
        cause = f"a run can have at most {MAX_STEPS:,} steps; use {least_s}s or more"
        raise InputError(cause, key=(*_KEY, "movement", "step"))
    if not isinstance(movement, SessionReplay):
        return topology
    log_s = float(movement.time_s[-1])
    if movement.speedup is None and not 0 < span_s < math.inf:
        cause = "the run has no known length to fit the sessions to; set `duration` or `speedup`"
        raise InputError(cause, key=(*_KEY, "movement"))
    speedup = movement.speedup or log_s / span_s
    note = (
        f"The sessions span {log_s:,.0f} s and play at {speedup:,.6g} times their pace; "
        f"the last ends at {log_s / speedup:,.6g} s of the run."
    )
    devices = replace(topology.devices, movement=replace(movement, speedup=speedup))
    return replace(topology, devices=devices, notes=(*topology.notes, note))


def _place(spec: DevicesSpec, servers_deg: Degrees, seed: int, notes: list[str]) -> _Placing:
    random = stream(seed, "topology", "device positions")
    if isinstance(spec.movement, SessionsSpec):
        return _from_sessions(spec.movement, spec.count, servers_deg, random, notes)
    dealt = np.arange(spec.count or len(servers_deg)) % len(servers_deg)
    if spec.file is not None:
        area = Area(places.read_positions(spec.file, notes), 0.0)
        rows = _sample(len(area.centres_deg), spec.count, "positions", spec.file, random, notes)
        position_deg = area.centres_deg[rows]
        servers_deg = places.lay_out_over(servers_deg, area.centres_deg, notes)
    elif spec.cell_m is not None:
        servers_deg = places.lay_out_cells(servers_deg, spec.cell_m, notes)
        area = Area(servers_deg, spec.cell_m)
        position_deg = area.draw(random, dealt)
    else:
        return _Placing(servers_deg, dealt.astype(np.int32))

    points, neighbours, movement = geo.unit_vectors(position_deg), None, None
    if spec.range_m is not None:
        pairs = count_pairs(points, spec.range_m)
        if pairs > MAX_PAIRS:
            cause = f"{pairs:,} pairs of devices are within range, and the limit is {MAX_PAIRS:,}"
            raise InputError(cause, key=(*_KEY, "range"))
        notes.append(f"Pairs of devices within range at the start: {pairs:,}.")
        neighbours = Contacts(points, spec.range_m).neighbours(np.arange(len(points)))
    if isinstance(spec.movement, WaypointSpec):
        if len(servers_deg) == 1 and spec.range_m is None:
            cause = "movement has no effect with one server and no `range`"
            raise InputError(cause, key=(*_KEY, "movement"))
        movement = RandomWaypoint(
            spec.movement, area, position_deg, servers_deg, spec.range_m, seed
        )
    edge = Coverage(servers_deg).nearest(points)
    return _Placing(servers_deg, edge, position_deg, neighbours, movement)


def _from_sessions(
    spec: SessionsSpec,
    count: int | None,
    servers_deg: Degrees,
    random: np.random.Generator,
    notes: list[str],
) -> _Placing:
    log = read_sessions(spec.sessions, notes)
    servers_deg = places.lay_out_over(servers_deg, log.position_deg, notes)
    users = _sample(int(log.user[-1]) + 1, count, "users", spec.sessions, random, notes)
    kept = np.isin(log.user, users)
    _, first, device = np.unique(log.user[kept], return_index=True, return_inverse=True)
    log = Sessions(device, log.start_s[kept], log.end_s[kept], log.position_deg[kept])
    edge = Coverage(servers_deg).nearest(geo.unit_vectors(log.position_deg))
    movement = replay(log, edge, spec.speedup)
    return _Placing(servers_deg, edge[first], log.position_deg[first], None, movement)


def _sample(
    total: int,
    count: int | None,
    what: str,
    path: Path,
    random: np.random.Generator,
    notes: list[str],
) -> NDArray[np.int64]:
    if count is None and total > MAX_DEVICES:
        cause = f"{path.name} has {total:,} {what} and the limit is {MAX_DEVICES:,}; set count"
        raise InputError(cause, key=(*_KEY, "count"))
    if count is None or count == total:
        return np.arange(total)
    if count > total:
        raise InputError(f"{path.name} has only {total:,} {what}", key=(*_KEY, "count"))
    notes.append(f"Took a random {count:,} of the {total:,} {what} in {path.name}.")
    return np.sort(random.permutation(total)[:count])
