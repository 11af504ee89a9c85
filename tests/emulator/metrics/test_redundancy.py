import csv
import io
import random

import pytest

from edgefade.emulator.metrics import redundancy
from edgefade.emulator.metrics.meter import Signal
from edgefade.emulator.metrics.prometheus import exposition
from edgefade.emulator.reports.series import write_series
from edgefade.emulator.runtime.ending import Ending

END = Ending(True, 10.0, 1.0)
STOCKED = [
    *(Signal(0, "up", node) for node in range(3)),
    *(Signal(1, "chunk_stored", node, 0, node) for node in range(3)),
]


@pytest.fixture
def after(make_ledger, report):
    """Content 0 has one of its 2 + 1 chunks on each server, and edge-0 fails from 2 s to 6 s."""

    def play(*signals, kind="crash", seed=None):
        fault = {"kind": kind, "target": "edge-0", "at": "2s", "for": "4s"}
        ledger = make_ledger(coding={"k": 2, "parity": 1}, faults=[fault])
        everything = [*STOCKED, *(Signal(*signal) for signal in signals)]
        if seed is not None:
            random.Random(seed).shuffle(everything)
        ledger.add([report(0, signals=[signal]) for signal in everything], 10.0)
        return ledger

    return play


def verdict(ledger):
    incident = ledger.summary("ray", END)["incidents"][0]
    return incident["redundancy"], incident["redundancy_s"]


@pytest.mark.parametrize("seed", range(5))
def test_a_rebuilt_chunk_restores_redundancy_in_any_order_of_arrival(after, seed):
    ledger = after((2, "crashed", 0), (6, "up", 0), (7.5, "chunk_stored", 0, 0, 0), seed=seed)
    assert verdict(ledger) == ("restored", 5.5)
    file = io.StringIO()
    write_series(ledger, file)
    rows = csv.DictReader(file.getvalue().splitlines())
    assert "".join(row["contents_short"] for row in rows) == "0011111000"


def test_a_second_copy_of_a_surviving_chunk_restores_nothing(after):
    ledger = after((2, "crashed", 0), (6, "up", 0), (7, "chunk_stored", 0, 0, 1))
    assert verdict(ledger) == ("never restored", None)
    assert b"edgefade_contents_short 1.0" in exposition(ledger)


def test_an_outage_gives_its_chunks_back(after):
    assert verdict(after((2, "down", 0), (6, "up", 0), kind="outage")) == ("restored", 4)


def test_eviction_lowers_what_is_owed(after):
    lost = (2, "crashed", 0), (3, "chunk_evicted", 1, 0), (6, "up", 0)
    assert verdict(after(*lost)) == ("never restored", None)
    assert verdict(after(*lost, (7, "chunk_stored", 0, 0, 0))) == ("restored", 5)
    assert verdict(after(*lost, (8, "chunk_evicted", 2, 0))) == ("restored", 6)


def test_a_server_with_no_chunk_costs_no_redundancy(after):
    assert verdict(after((1.5, "chunk_evicted", 0, 0), (2, "crashed", 0))) == ("not affected", 0)


def test_whole_copies_are_not_followed(make_ledger):
    ledger = make_ledger(faults=[{"kind": "crash", "target": "edge-0", "at": "2s"}])
    assert verdict(ledger) == ("not affected", None)
    assert b"contents_short" not in exposition(ledger)


def test_losses_that_nobody_makes_good_take_bounded_memory(monkeypatch):
    monkeypatch.setattr(redundancy, "_MOST_DEBTS", 50)
    loss = redundancy.Loss()
    tracker = redundancy.Redundancy(1, lambda signal: loss, int)
    for content in range(500):
        for kind in ("up", "chunk_stored", "crashed"):
            tracker.add(Signal(content, kind, 0, content, 0))
    tracker.advance(1000)
    assert 0 < tracker.contents_short <= 50
    assert loss.verdict == "never restored"
