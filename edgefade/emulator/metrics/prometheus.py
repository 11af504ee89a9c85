"""The ledger as Prometheus metrics.

The ledger lives in the driver and counts from the start of the run, so no counter falls when a
node dies or the warm-up ends.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from prometheus_client import generate_latest
from prometheus_client.core import Metric
from prometheus_client.registry import Collector

from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.metrics.prometheus_state import state
from edgefade.emulator.metrics.prometheus_traffic import traffic

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"


@dataclass
class Collected(Collector):
    families: Iterable[Metric]

    def collect(self) -> Iterable[Metric]:
        return self.families


def snapshot(ledger: Ledger) -> list[Metric]:
    with ledger.lock:
        return [*traffic(ledger), *state(ledger)]


def exposition(ledger: Ledger) -> bytes:
    """Return the body of a scrape."""
    return generate_latest(Collected(snapshot(ledger)))
