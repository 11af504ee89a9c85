"""The metrics of caches, nodes, links, faults and the policy."""

from collections import Counter
from collections.abc import Iterator
from math import inf

import numpy as np
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from edgefade.emulator.faults.registry import FAULT_KINDS
from edgefade.emulator.layout import Layout
from edgefade.emulator.links.network import LinkSet
from edgefade.emulator.metrics.ledger import Ledger

_SERVER_LINKS = ("access", "peer", "cloud", "control")
_DEVICE_LINKS = ("d2d", "cloud")


def state(ledger: Ledger) -> Iterator[Metric]:
    for families in (_caches, _nodes, _faults, _incident_times, _policy):
        yield from families(ledger)
    yield GaugeMetricFamily("edgefade_run_seconds", "Time of the run.", ledger.now_s)


def _server_gauge(name: str, text: str) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"edgefade_{name}", text, labels=["server"])


def _kind_gauge(name: str, text: str) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"edgefade_{name}", text, labels=["kind"])


def _caches(ledger: Ledger) -> Iterator[Metric]:
    layout, gauges = ledger.blueprint.layout, ledger.gauges
    size = _server_gauge("cache_bytes", "Bytes in a cache.")
    items = _server_gauge("cache_items", "Entries in a cache.")
    fill = _server_gauge("cache_fill_ratio", "Share of a cache's capacity in use.")
    for edge, capacity in zip(layout.edges, layout.topology.edges.capacity, strict=True):
        labels = [layout.names[edge]]
        used = {
            "bytes": gauges.get(("cache_bytes", edge), 0),
            "items": gauges.get(("cache_items", edge), 0),
        }
        size.add_metric(labels, used["bytes"])
        items.add_metric(labels, used["items"])
        fill.add_metric(labels, used[capacity.unit] / capacity.amount if capacity.amount else 0)
    yield from (size, items, fill)


def _nodes(ledger: Ledger) -> Iterator[Metric]:
    layout = ledger.blueprint.layout
    up = GaugeMetricFamily("edgefade_node_up", "1 if a node serves.", labels=["node", "role"])
    for node in (*layout.edges, layout.cloud, layout.controller):
        up.add_metric([layout.names[node], layout.role(node)], int(ledger.up[node]))
    yield up
    believed = _server_gauge("controller_sees_up", "1 if the controller believes it is up.")
    for edge in layout.edges:
        if (value := ledger.gauges.get(("controller_sees_up", edge))) is not None:
            believed.add_metric([layout.names[edge]], value)
    yield believed
    devices_up = sum(ledger.up[layout.devices.start : layout.devices.stop])
    yield GaugeMetricFamily("edgefade_devices_up", "Devices that are up.", devices_up)
    if ledger.redundancy is not None:
        text = "Contents that lost chunks to a fault and do not have them back."
        yield GaugeMetricFamily("edgefade_contents_short", text, ledger.redundancy.contents_short)


def _faults(ledger: Ledger) -> Iterator[Metric]:
    layout, begun = ledger.blueprint.layout, ledger.incidents.begun
    active = [each for each in begun if each.episode.end_s > ledger.now_s]
    total = CounterMetricFamily("edgefade_incidents", "Faults that began.", labels=["kind"])
    in_force = _kind_gauge("faults_active", "Faults in force.")
    for family, incidents in ((total, begun), (in_force, active)):
        counts = Counter(incident.kind for incident in incidents)
        for kind in FAULT_KINDS:
            family.add_metric([kind], counts[kind])
        yield family
    hit: Counter[tuple[str, str]] = Counter()
    for incident in active:
        if incident.episode.links is not None:
            hit.update(_links_hit(incident.episode.links, layout))
    text = "Faults in force on a server's links of one class."
    links = GaugeMetricFamily("edgefade_link_faults", text, labels=["server", "link"])
    groups = [(layout.names[edge], link) for edge in layout.edges for link in _SERVER_LINKS]
    for group in (*groups, *(("", link) for link in _DEVICE_LINKS)):
        links.add_metric(group, hit[group])
    yield links


def _links_hit(links: LinkSet, layout: Layout) -> set[tuple[str, str]]:
    """Return each server and class that has a link in the set, in either direction."""
    sends, receives = (
        np.array([node in side for node in layout.nodes])
        for side in (links.senders, links.receivers)
    )
    devices, edges = slice(layout.devices.start, layout.devices.stop), len(layout.edges)
    hit = set()
    far_ends: dict[str, slice | int] = {
        "access": devices,
        "cloud": layout.cloud,
        "control": layout.controller,
    }
    for link, far in far_ends.items():
        joined = (sends & np.any(receives[far])) | (receives & np.any(sends[far]))
        hit |= {(layout.names[edge], link) for edge in np.flatnonzero(joined[:edges])}
        if link == "cloud" and joined[devices].any():
            hit.add(("", link))
    # One device alone has no link to itself.
    if sends[devices].any() and receives[devices].any() and (sends | receives)[devices].sum() > 1:
        hit.add(("", "d2d"))
    ends = layout.topology.links.ends
    peers = ends[(sends[ends] & receives[ends[:, ::-1]]).any(axis=1)]
    return hit | {(layout.names[edge], "peer") for edge in np.unique(peers)}


def _incident_times(ledger: Ledger) -> Iterator[Metric]:
    """Gauges, because later requests can revise a verdict and a histogram could not follow."""
    log = ledger.incidents
    detect = _kind_gauge("incident_detect_seconds", "Until the latest incident was noticed.")
    recover = _kind_gauge("incident_recover_seconds", "Until the hit ratio was back after it.")
    if log.begun:
        hits, starts_s = ledger.hit_series(), sorted({each.episode.start_s for each in log.begun})
        for kind, incident in {each.kind: each for each in log.begun}.items():
            detect_s = incident.detected_s - incident.episode.start_s
            _, recover_s = log.recovery(incident, hits, starts_s)
            for family, time_s in ((detect, detect_s), (recover, recover_s)):
                if time_s != inf:
                    family.add_metric([kind], round(time_s, 6))
    yield from (detect, recover)


def _policy(ledger: Ledger) -> Iterator[Metric]:
    policy, times = ledger.plans.figures(), ledger.plans.host_figures()
    calls = CounterMetricFamily("edgefade_plans", "Calls of the policy.", labels=["result"])
    calls.add_metric(["ok"], policy["plans"])
    calls.add_metric(["failed"], policy["failures"])
    yield calls
    text = "Real time spent in the policy."
    yield CounterMetricFamily("edgefade_solver_seconds", text, times["solver_s"])
    text = "The longest call of the policy."
    yield GaugeMetricFamily("edgefade_solver_longest_seconds", text, times["solver_max_s"])
    objective, bound = policy["objective"], policy["bound"]
    if objective is not None and bound is not None:
        gap = abs(bound - objective) / (max(abs(bound), abs(objective)) or 1)
        text = "How far the last good plan is from its bound, as a share of the larger."
        yield GaugeMetricFamily("edgefade_solver_gap_ratio", text, gap)
