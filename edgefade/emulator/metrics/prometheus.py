"""The ledger as Prometheus metrics.

The ledger lives in the driver and counts from the start of the run, so no counter falls when a
node dies or the warm-up ends.
"""

from collections.abc import Iterator

import numpy as np
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector

from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.metrics.meter import Counter
from edgefade.emulator.metrics.outcomes import OUTCOMES, TIERS
from edgefade.emulator.metrics.period import Period

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_BUCKETS_MS = (1, 2.5, 5, 10, 15, 25, 35, 50, 75, 100, 125, 150, 250, 500, 1000, 2500, 5000, 10000)
_COUNTER_HELP: dict[Counter, str] = {
    "cloud_fetches": "Requests that an edge server sent to the cloud, retries included.",
    "cloud_bytes": "Bytes that the cloud sent.",
    "coalesced": "Requests that joined a read already under way.",
    "partial_hits": "Requests sent on to the cloud with some chunks found, but fewer than k.",
    "decodes": "Contents rebuilt from chunks.",
    "evictions": "Entries evicted from a cache.",
    "failovers": "Times that a device gave up on one server and tried the next.",
    "corrupt": "Wrong payloads that reached a device.",
    "damaged_pieces": "Stored pieces that failed their checksum and were dropped.",
    "repaired_chunks": "Chunks restored after a loss.",
    "repair_bytes": "Bytes moved to restore chunks.",
    "placement_bytes": "Bytes fetched to follow a plan.",
    "placement_cloud_bytes": "Bytes fetched from the cloud to follow a plan.",
}


def exposition(ledger: Ledger) -> bytes:
    """Return the body of a scrape."""
    registry = CollectorRegistry()
    registry.register(LedgerCollector(ledger))
    return generate_latest(registry)


class LedgerCollector(Collector):
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger

    def collect(self) -> list[Metric]:
        with self._ledger.lock:
            totals = self._ledger.whole_run()
            return [
                *self._by_server(),
                *_timing(totals),
                *_links(totals),
                *self._caches(),
                *self._health(),
                *self._video(),
                GaugeMetricFamily("edgefade_run_seconds", "Time of the run.", self._ledger.now_s),
            ]

    def _by_server(self) -> Iterator[Metric]:
        early, late = self._ledger.warmup.servers, self._ledger.measured.servers
        requests = early.requests + late.requests
        # Series that exist from the start let rate() see their first increase.
        shown = requests > 0
        shown[:-2, OUTCOMES.index("edge") : len(TIERS)] = True
        shown[-1, len(TIERS) :] = True
        for name, text, table in (
            ("requests", "Requests that ended.", requests),
            ("request_bytes", "Bytes asked for.", early.size_bytes + late.size_bytes),
        ):
            family = CounterMetricFamily(f"edgefade_{name}", text, labels=["server", "outcome"])
            for row, outcome in np.argwhere(shown).tolist():
                family.add_metric([late.names[row], OUTCOMES[outcome]], float(table[row, outcome]))
            yield family
        for counter, amounts in late.counters.items():
            text = _COUNTER_HELP.get(counter, counter)
            family = CounterMetricFamily(f"edgefade_{counter}", text, labels=["server"])
            for server, amount in zip(late.names, amounts + early.counters[counter], strict=True):
                family.add_metric([server], int(amount))
            yield family

    def _caches(self) -> Iterator[Metric]:
        layout, gauges = self._ledger.blueprint.layout, self._ledger.gauges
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

    def _video(self) -> Iterator[Metric]:
        early, late = self._ledger.warmup.video, self._ledger.measured.video
        if early is None or late is None:
            return
        text = "Length in seconds times the utility of the bitrate served, summed over hits."
        utility = CounterMetricFamily("edgefade_video_utility", text, labels=["model"])
        for model, total in late.utilities().items():
            utility.add_metric([model], total + early.utilities()[model])
        yield utility
        text = "Requests served at a lower bitrate than they asked for."
        yield CounterMetricFamily(
            "edgefade_video_lower_quality", text, early.lowered + late.lowered
        )
        served, bitrates = early.served + late.served, late.ladder.bitrates_mbit_per_s * 1e6
        bounds = [*map(str, bitrates.tolist()), "+Inf"]
        counts = [*served.cumsum().tolist(), int(served.sum())]
        yield HistogramMetricFamily(
            "edgefade_video_bitrate_bits_per_second",
            "The bitrate of served requests.",
            buckets=list(zip(bounds, counts, strict=True)),
            sum_value=float(served @ bitrates),
        )

    def _health(self) -> Iterator[Metric]:
        ledger, layout = self._ledger, self._ledger.blueprint.layout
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
            yield GaugeMetricFamily(
                "edgefade_contents_short", text, ledger.redundancy.contents_short
            )


def _server_gauge(name: str, text: str) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"edgefade_{name}", text, labels=["server"])


def _timing(totals: Period) -> Iterator[Metric]:
    for name, text, histogram in (
        ("request_duration", "Latency of served requests, from when due.", totals.latency_ms),
        ("lag", "How late the emulator ran its events.", totals.lag_ms),
    ):
        bounds = [str(bound_ms / 1000) for bound_ms in _BUCKETS_MS]
        counts = histogram.counts_up_to(_BUCKETS_MS)
        buckets = [*zip(bounds, counts, strict=True), ("+Inf", histogram.count)]
        yield HistogramMetricFamily(
            f"edgefade_{name}_seconds", text, buckets=buckets, sum_value=histogram.total / 1000
        )


def _links(totals: Period) -> Iterator[Metric]:
    for name, text, field in (
        ("messages_sent", "Messages sent, once for each link crossed.", "sent"),
        ("messages_dropped", "Messages lost on a link or at a dead node.", "dropped"),
        ("link_bytes", "Payload bytes carried, once for each link crossed.", "size_bytes"),
    ):
        family = CounterMetricFamily(f"edgefade_{name}", text, labels=["link"])
        for link_class, tally in totals.messages.items():
            family.add_metric([link_class], getattr(tally, field))
        yield family
