"""What befalls a process from outside, with its news in the orders that a real run gives rarely."""

import pytest

from edgefade.emulator.live.schedule import Schedule
from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.runtime.ray import control
from edgefade.emulator.runtime.ray.cluster import Cluster
from edgefade.emulator.scenario.build import load


def status(time_s):
    return control.Status(0, time_s, reports=[], issued=0, in_flight=[], down=[], done=False)


def spans_after(*news):
    """Return the spans of the incidents, and of the faults that would play them again."""
    blueprint = load("minimal", real_bytes=True).blueprint
    cluster, ledger = Cluster(blueprint), Ledger(blueprint)
    schedule = Schedule(ledger, lambda _: None)
    for each in news:
        cluster._hear(each)
    for mishap in cluster.take_mishaps():
        schedule.record(mishap)
    return (
        [(each["start_s"], each["end_s"]) for each in ledger.incidents_until(9.0)],
        [(fault.at_s, fault.until_s) for fault in schedule.faults],
    )


@pytest.mark.parametrize("mishap", [control.Frozen, control.Lost])
def test_a_status_written_before_a_mishap_does_not_end_it(mishap):
    assert spans_after(mishap(0, 2.0), status(1.5), status(3.0)) == ([(2.0, 3.0)],) * 2


def test_the_shortest_outage_has_a_length_and_so_plays_again():
    assert spans_after(control.Frozen(0, 2.0001), status(2.0002)) == ([(2.0, 2.001)],) * 2
