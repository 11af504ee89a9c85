"""From a scenario to the configuration that its nodes start with."""

from math import inf

import numpy as np

from edgefade.emulator.coding.origin import Origin
from edgefade.emulator.layout import Layout
from edgefade.emulator.nodes.neighbourhoods import (
    Neighbourhoods,
    default_peer_count,
    find_neighbourhoods,
)
from edgefade.emulator.nodes.options import CodingSpec
from edgefade.emulator.nodes.patience import Patience
from edgefade.emulator.nodes.setup import Setup
from edgefade.emulator.scenario.policies import Choice
from edgefade.emulator.scenario.schema import Scenario
from edgefade.workloads.catalog.model import Catalog
from edgefade.workloads.errors import InputError
from edgefade.workloads.topology.geo import unit_vectors
from edgefade.workloads.topology.model import Topology
from edgefade.workloads.units import format_bytes

MAX_CARRIED_BYTES = 10**9
VIDEO_PAYLOAD_BYTES = 64_000
MAX_PEER_PAIRS = 1_000_000
_SHORTEST_REQUEST_TIMEOUT_S = 1.0
# Devices know of a few more servers than they try, so that they can pass over dead ones.
_SPARE_FALLBACKS = 3


def build_setup(
    scenario: Scenario,
    choice: Choice,
    topology: Topology,
    catalog: Catalog,
    real_bytes: bool,
    notes: list[str],
) -> Setup:
    policy = choice.policy
    code = None if policy is None else policy.default_code(len(topology.edges.names))
    if scenario.coding is None and code is not None and scenario.cooperation != "none":
        scenario = scenario.model_copy(update={"coding": CodingSpec(k=code[0], parity=code[1])})
    tuning = scenario.tuning
    if scenario.workload.pace == "sequential" and tuning.announce_s is None:
        tuning = tuning.model_copy(update={"announce_s": 0.0})
    neighbourhoods = _neighbourhoods(scenario, topology, notes)
    max_bytes = max_payload_bytes(scenario, catalog)
    carried_bytes = max_bytes if real_bytes or scenario.payload.real else 0
    if carried_bytes and scenario.payload.max_bytes is None:
        notes.append(
            f"Only the first {format_bytes(carried_bytes)} of each version is carried, while "
            "capacity and transfer time use its full size. Set payload.max to choose."
        )
    _check_carried(catalog, carried_bytes)
    return Setup(
        layout=Layout(topology),
        catalog=catalog,
        origin=Origin(catalog, scenario.seed, carried_bytes),
        eviction=choice.eviction,
        cooperation=scenario.cooperation,
        coding=scenario.coding,
        tuning=tuning,
        patience=_patience(scenario, topology, neighbourhoods, max_bytes),
        neighbourhoods=neighbourhoods,
        deadline_s=scenario.deadline_s or (policy and policy.deadline_s()) or inf,
        fallbacks=_fallbacks(topology, tuning.failover + _SPARE_FALLBACKS),
    )


def max_payload_bytes(scenario: Scenario, catalog: Catalog) -> int | None:
    if scenario.payload.max_bytes is None and catalog.ladder is not None:
        return VIDEO_PAYLOAD_BYTES
    return scenario.payload.max_bytes


def longest_peer_rtt_s(neighbourhoods: Neighbourhoods) -> float:
    routes = neighbourhoods.routes
    return max((rtt_s for peers in routes for rtt_s, _ in peers.values()), default=0.0)


def _neighbourhoods(scenario: Scenario, topology: Topology, notes: list[str]) -> Neighbourhoods:
    coding, count = scenario.coding, len(topology.edges.names)
    chunk_count = 0 if coding is None else coding.k + coding.parity
    if scenario.cooperation == "none":
        if chunk_count > 1:
            cause = "coding keeps chunks on other servers, so it needs `nearest` or `hash`"
            raise InputError(cause, key=("cooperation",))
        return find_neighbourhoods(topology, 0)
    peer_count = min(scenario.tuning.peers or default_peer_count(count, chunk_count), count - 1)
    if peer_count * count > MAX_PEER_PAIRS:
        cause = f"servers x peers can be at most {MAX_PEER_PAIRS:,}"
        raise InputError(cause, key=("tuning", "peers"))
    if peer_count < count - 1:
        notes.append(f"Each server cooperates with its {peer_count} nearest; see tuning.peers.")
    found = find_neighbourhoods(topology, peer_count)
    sizes = [len(peers) + 1 for peers in found.routes]
    if max(sizes) < chunk_count:
        cause = (
            f"k + parity is {chunk_count}, one chunk a server, but only {max(sizes)} can cooperate"
        )
        raise InputError(cause, key=("coding",))
    short = sum(size < chunk_count for size in sizes)
    if short:
        notes.append(f"{short} servers reach too few others to store all {chunk_count} chunks.")
    return found


def _check_carried(catalog: Catalog, carried_bytes: int | None) -> None:
    largest_bytes = int(catalog.sizes_bytes.max(initial=0))
    if min(largest_bytes, inf if carried_bytes is None else carried_bytes) > MAX_CARRIED_BYTES:
        raise InputError(
            f"a content of {format_bytes(largest_bytes)} is over the limit of "
            f"{format_bytes(MAX_CARRIED_BYTES)} of real bytes; set payload.max, such as 64kB",
            key=("catalog",),
        )


def _patience(
    scenario: Scenario, topology: Topology, neighbourhoods: Neighbourhoods, max_bytes: int | None
) -> Patience:
    slowest_miss_s = float(
        topology.devices.access_rtt_s.max(initial=0)
        + longest_peer_rtt_s(neighbourhoods)
        + topology.edges.cloud_rtt_s.max()
    )
    return Patience(
        request_s=scenario.workload.timeout_s
        or max(_SHORTEST_REQUEST_TIMEOUT_S, 4 * slowest_miss_s),
        access_s_per_byte=1 / topology.devices.access_bytes_per_s,
        peer_s_per_byte=1 / float(topology.links.bytes_per_s.min(initial=inf)),
        cloud_s_per_byte=1 / topology.edges.cloud_bytes_per_s,
        d2d_s_per_byte=1 / topology.devices.d2d_bytes_per_s,
        max_carried_bytes=inf if max_bytes is None else max_bytes,
    )


def _fallbacks(topology: Topology, wanted: int) -> list[list[int]]:
    """Return each server's nearest others by position, or else those that follow it in order."""
    positions_deg = topology.edges.position_deg
    count = len(positions_deg)
    wanted = min(wanted, count - 1)
    if np.isnan(positions_deg).any():
        return [[(own + step) % count for step in range(1, wanted + 1)] for own in range(count)]
    points = unit_vectors(positions_deg)
    nearest = []
    for own in range(count):
        gaps = np.square(points - points[own]).sum(axis=1)
        gaps[own] = inf
        few = np.argpartition(gaps, wanted)[:wanted]
        nearest.append(few[np.lexsort((few, gaps[few]))].tolist())
    return nearest
