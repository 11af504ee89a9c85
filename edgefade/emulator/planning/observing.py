"""Builds a policy's observation from telemetry, the configuration and the plan in force."""

from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import NDArray

from edgefade.controller.observation import NO_CHUNK, Floats, Observation
from edgefade.emulator.coding.pieces import WHOLE
from edgefade.emulator.nodes.messages import Assignment
from edgefade.emulator.nodes.setup import Setup
from edgefade.emulator.planning.brief import Brief
from edgefade.emulator.planning.telemetry import Telemetry
from edgefade.workloads.seeds import stream

MAX_CELLS = 4_000_000
"""The most nodes x contents in an observation. The quietest contents are left out."""
_SCRAMBLE = 0x9E3779B1


def planned_nodes(setup: Setup, brief: Brief) -> range:
    return range(setup.layout.devices.stop if brief.plans_devices else setup.layout.edges.stop)


def observe(
    setup: Setup,
    brief: Brief,
    telemetry: Telemetry,
    window_s: tuple[float, float],
    down: Collection[int],
    assignments: Mapping[int, Assignment],
) -> Observation:
    """Return the observation at the start of a window, which is what known demand covers."""
    layout, nodes = setup.layout, planned_nodes(setup, brief)
    servers = len(layout.edges)
    versions = 1 if setup.catalog.ladder is None else setup.catalog.ladder.versions
    most = MAX_CELLS // len(nodes) // versions
    contents, rates, deviation = _demand(brief, telemetry, window_s, most, versions)
    delay_ms, cloud_ms = _server_delays_ms(setup), layout.topology.edges.cloud_rtt_s * 1000
    if brief.plans_devices:
        cell, share = telemetry.device_server, _device_shares(brief, telemetry, servers)[:, None]
        rates, deviation = rates[cell] * share, deviation[cell] * share
        access_ms = layout.topology.devices.access_rtt_s * 1000
        to_servers_ms = access_ms[:, None] + delay_ms[cell]
        delay_ms = np.hstack([to_servers_ms, _device_delays_ms(setup, telemetry)])
        cloud_ms = access_ms + cloud_ms[cell]
    pieces = _pieces(assignments, len(nodes), contents)
    capacities = [layout.capacity(node) for node in nodes]
    return Observation(
        time_s=window_s[0],
        random=stream(brief.seed, "policy", round(window_s[0] * 1000)),
        names=layout.names[: len(nodes)],
        server_count=servers,
        capacity=np.array([capacity.amount for capacity in capacities], dtype=np.float64),
        in_items=np.array([capacity.unit == "items" for capacity in capacities]),
        storage_cost=np.pad(layout.topology.edges.storage_cost, (0, len(nodes) - servers)),
        delay_ms=delay_ms,
        cloud_ms=cloud_ms,
        catalog=setup.catalog,
        contents=contents,
        rates=rates,
        deviation=deviation,
        recent=telemetry.recent[:, contents].toarray(),
        elapsed_s=telemetry.elapsed_s,
        up=np.array([node not in down for node in nodes]),
        availability=telemetry.availability.copy(),
        loss=telemetry.loss.copy(),
        load_per_s=telemetry.load_per_s.copy(),
        pins=pieces == WHOLE,
        chunks=np.maximum(pieces[:servers], NO_CHUNK),
        code=None if setup.coding is None else (setup.coding.k, setup.coding.parity),
        access_ms=0.0 if brief.plans_devices else _mean_access_ms(setup, telemetry),
        storage_works=telemetry.storage_works.copy(),
        trail=telemetry.trail if brief.reads_trail else None,
    )


def _demand(
    brief: Brief, telemetry: Telemetry, window_s: tuple[float, float], most: int, versions: int
) -> tuple[NDArray[np.int64], Floats, Floats]:
    """Choose at most `most` videos and all their versions; any other content is its own video."""

    def versions_of(videos: NDArray[np.int64]) -> NDArray[np.int64]:
        return (videos[:, None] * versions + np.arange(versions)).ravel()

    if brief.known is not None:
        known = brief.known.rates(*window_s)
        totals = known.by_content().reshape(-1, versions).sum(axis=1)
        contents = versions_of(np.sort(np.argsort(-totals, kind="stable")[:most]))
        return contents, known.by_edge(contents), brief.known.deviation(contents)
    totals = telemetry.requests.sum(axis=0).reshape(-1, versions).sum(axis=1)
    # A synthetic catalog is in order of popularity, which a tie must not give away.
    asked = np.flatnonzero(totals)
    asked = asked[np.argsort(asked * _SCRAMBLE % 2**32)]
    contents = versions_of(asked[np.sort(np.argsort(-totals[asked], kind="stable")[:most])])
    counts, exposure_s = telemetry.requests[:, contents].toarray(), max(telemetry.exposure_s, 1e-9)
    return contents, counts / exposure_s, np.sqrt(counts) / exposure_s


def _device_shares(brief: Brief, telemetry: Telemetry, servers: int) -> Floats:
    """One device asks too seldom to show a taste, so each gets a share of its cell's demand."""
    cell = telemetry.device_server
    activity = np.ones(len(cell)) if brief.known else telemetry.node_requests[servers:] + 1
    shares: Floats = activity / np.bincount(cell, activity, servers)[cell]
    return shares


def _mean_access_ms(setup: Setup, telemetry: Telemetry) -> Floats:
    cell, servers = telemetry.device_server, len(setup.layout.edges)
    total_s = np.bincount(cell, setup.layout.topology.devices.access_rtt_s, servers)
    mean_ms: Floats = 1000 * total_s / np.maximum(np.bincount(cell, minlength=servers), 1)
    return mean_ms


def _server_delays_ms(setup: Setup) -> Floats:
    routes = setup.neighbourhoods.routes
    delay_ms = np.full((len(routes), len(routes)), np.inf)
    for server, peers in enumerate(routes):
        delay_ms[server, list(peers)] = [rtt_s * 1000 for rtt_s, _ in peers.values()]
    np.fill_diagonal(delay_ms, 0)
    return delay_ms


def _device_delays_ms(setup: Setup, telemetry: Telemetry) -> Floats:
    rtt_s = setup.layout.topology.devices.d2d_rtt_s
    delay_ms = np.full((len(rtt_s), len(rtt_s)), np.inf)
    for device, neighbours in enumerate(telemetry.device_neighbours):
        for other in neighbours:
            delay_ms[device, other] = rtt_s[max(device, other)] * 1000
    np.fill_diagonal(delay_ms, 0)
    return delay_ms


def _pieces(
    assignments: Mapping[int, Assignment], node_count: int, contents: NDArray[np.int64]
) -> NDArray[np.int16]:
    """Return [node, content] the piece index pinned, or less than WHOLE where none is."""
    pieces = np.full((node_count, len(contents)), WHOLE - 1, dtype=np.int16)
    column_of = {content: column for column, content in enumerate(contents.tolist())}
    for node, assignment in assignments.items():
        for content, index in assignment.added.items():
            if content in column_of:
                pieces[node, column_of[content]] = index
    return pieces
