"""The counters and histograms of traffic. Those of the phase `measured` equal the summary."""

from collections.abc import Iterator, Mapping

import numpy as np
from prometheus_client.core import CounterMetricFamily, HistogramMetricFamily, Metric

from edgefade.emulator.metrics.ledger import Ledger, Phase
from edgefade.emulator.metrics.meter import Counter
from edgefade.emulator.metrics.outcomes import OUTCOMES, TIERS
from edgefade.emulator.metrics.period import COUNTERS

_BUCKETS_MS = (1, 2.5, 5, 10, 15, 25, 35, 50, 75, 100, 125, 150, 250, 500, 1000, 2500, 5000, 10000)
_COUNTER_HELP: dict[Counter, str] = {
    "cloud_fetches": "Requests that an edge server sent to the cloud, retries included.",
    "cloud_bytes": "Bytes that the cloud sent.",
    "coalesced": "Requests that joined a read already under way.",
    "partial_hits": "Requests sent on to the cloud with some chunks found, but fewer than k.",
    "decodes": "Contents rebuilt from chunks.",
    "evictions": "Entries evicted from a cache.",
    "handovers": "Times that a device moved to another server.",
    "absent_requests": "Requests not made, because their device had left.",
    "failovers": "Times that a device gave up on one server and tried the next.",
    "corrupt": "Wrong payloads that reached a device.",
    "damaged_pieces": "Stored pieces that failed their checksum and were dropped.",
    "repaired_chunks": "Chunks restored after a loss.",
    "repair_bytes": "Bytes moved to restore chunks.",
    "placement_bytes": "Bytes fetched to follow a plan.",
    "placement_cloud_bytes": "Bytes fetched from the cloud to follow a plan.",
}


def traffic(ledger: Ledger) -> Iterator[Metric]:
    phases = {"warmup": ledger.warmup} if ledger.blueprint.warmup_s else {}
    phases["measured"] = ledger.measured
    for families in (_requests, _counters, _timing, _links, _video):
        yield from families(phases)


def _counter(name: str, text: str, *labels: str) -> CounterMetricFamily:
    return CounterMetricFamily(f"edgefade_{name}", text, labels=["phase", *labels])


def _histogram(name: str, text: str) -> HistogramMetricFamily:
    return HistogramMetricFamily(f"edgefade_{name}", text, labels=["phase"])


def _requests(phases: Mapping[str, Phase]) -> Iterator[Metric]:
    count = _counter("requests", "Requests that ended.", "server", "outcome")
    size = _counter("request_bytes", "Bytes asked for.", "server", "outcome")
    for name, phase in phases.items():
        table = phase.servers
        # Series that exist from the start let rate() see their first increase.
        shown = table.requests > 0
        shown[:-2, OUTCOMES.index("edge") : len(TIERS)] = True
        shown[-1, len(TIERS) :] = True
        for row, outcome in np.argwhere(shown).tolist():
            labels = [name, table.names[row], OUTCOMES[outcome]]
            count.add_metric(labels, float(table.requests[row, outcome]))
            size.add_metric(labels, float(table.size_bytes[row, outcome]))
    yield from (count, size)


def _counters(phases: Mapping[str, Phase]) -> Iterator[Metric]:
    for counter in COUNTERS:
        family = _counter(counter, _COUNTER_HELP.get(counter, counter), "server")
        for name, phase in phases.items():
            amounts = phase.servers.counters[counter].tolist()
            for server, amount in zip(phase.servers.names, amounts, strict=True):
                family.add_metric([name, server], amount)
        yield family


def _timing(phases: Mapping[str, Phase]) -> Iterator[Metric]:
    latency = _histogram("request_duration_seconds", "Latency of served requests, from when due.")
    lag = _histogram("lag_seconds", "How late the emulator ran its events.")
    bounds = [str(bound_ms / 1000) for bound_ms in _BUCKETS_MS]
    for name, phase in phases.items():
        for family, times_ms in ((latency, phase.totals.latency_ms), (lag, phase.totals.lag_ms)):
            counts = times_ms.counts_up_to(_BUCKETS_MS)
            buckets = [*zip(bounds, counts, strict=True), ("+Inf", times_ms.count)]
            family.add_metric([name], buckets, times_ms.total / 1000)
    yield from (latency, lag)


def _links(phases: Mapping[str, Phase]) -> Iterator[Metric]:
    for metric, text, field in (
        ("messages_sent", "Messages sent, once for each link crossed.", "sent"),
        ("messages_dropped", "Messages lost on a link or at a dead node.", "dropped"),
        ("link_bytes", "Payload bytes carried, once for each link crossed.", "size_bytes"),
    ):
        family = _counter(metric, text, "link")
        for name, phase in phases.items():
            for link_class, tally in phase.totals.messages.items():
                family.add_metric([name, link_class], getattr(tally, field))
        yield family


def _video(phases: Mapping[str, Phase]) -> Iterator[Metric]:
    text = "Length in seconds times the utility of the bitrate served, summed over hits."
    utility = _counter("video_utility", text, "model")
    lowered = _counter("video_lower_quality", "Requests served below the bitrate asked for.")
    bitrate = _histogram("video_bitrate_bits_per_second", "The bitrate of served requests.")
    for name, phase in phases.items():
        if (video := phase.video) is None:
            return
        for model, total in video.utilities().items():
            utility.add_metric([name, model], total)
        lowered.add_metric([name], video.lowered)
        bitrates = video.ladder.bitrates_mbit_per_s * 1e6
        bounds = [*map(str, bitrates.tolist()), "+Inf"]
        counts = [*video.served.cumsum().tolist(), int(video.served.sum())]
        buckets = list(zip(bounds, counts, strict=True))
        bitrate.add_metric([name], buckets, float(video.served @ bitrates))
    yield from (utility, lowered, bitrate)
