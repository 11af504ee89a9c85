import io
import json

import numpy as np
import pytest
from rich.console import Console

from edgefade.emulator.cli import progress
from edgefade.emulator.metrics.meter import Signal, Tally
from edgefade.emulator.metrics.outcomes import CLOUD, DECODED, EDGE, OUTCOMES, TIMEOUT
from edgefade.emulator.runtime.ending import Ending

END = Ending(complete=True, end_s=10.0, wall_s=1.0)


def test_figures_of_a_few_requests_worked_by_hand(make_ledger, report):
    ledger = make_ledger(warmup="2.5s")
    requests = [
        (2.49, 2.6, CLOUD, 3, 0, 1),  # due in the warm-up, though it ended after
        (2.5, 2.51, EDGE, 3, 0, 0),
        (2.6, 2.63, DECODED, 4, 1, 0),
        (2.7, 2.81, CLOUD, 3, 0, 1),
        (2.8, 2.99, TIMEOUT, 5, -1, 1),
    ]
    early = report(2.0, counters={("evictions", 0): 5, ("corrupt", 3): 1})
    late = report(2.5, requests, counters={("evictions", 0): 2}, messages={"peer": Tally(4, 1, 70)})
    ledger.add([late, early], 10)
    summary = ledger.summary("ray", END)
    assert (summary["requests"], summary["served"], summary["warmup_requests"]) == (4, 3, 1)
    assert summary["failed_by_cause"]["timeout"] == summary["failed"] == 1
    assert (summary["hit_ratio"], summary["byte_hit_ratio"]) == (0.5, 0.1)
    assert summary["recovery_ratio"] == 0.25
    assert summary["latency_ms"] == {"mean": 50.0, "p50": 30.0, "p95": 110.0, "p99": 110.0}
    assert summary["messages"]["peer"] == {"sent": 4, "dropped": 1}
    assert summary["link_bytes"]["peer"] == 70
    assert (summary["evictions"], summary["corrupt"]) == (2, 1)
    edge = summary["servers"]["edge-0"]
    assert (edge["requests"], edge["hit_ratio"], edge["evictions"]) == (2, 0.5, 2)


def test_the_recent_hit_ratio_counts_failures_that_took_long(make_ledger, report):
    ledger = make_ledger(duration="30s")
    ledger.add([report(0, [(0.5, 0.6, EDGE, 3, 0, 0)])], 1)
    assert ledger.recent_hit_ratio() == 1
    ledger.add([report(9, [(1, 9.1, TIMEOUT, 5, -1, 1), (9, 9.1, EDGE, 3, 0, 0)])], 10)
    assert ledger.recent_hit_ratio() == 0.5
    ledger.add([], 20)
    assert ledger.recent_hit_ratio() is None


def test_windows_match_counting_whatever_the_order_of_reports(make_ledger, report):
    random = np.random.default_rng(0)
    due_s = random.uniform(0, 10, 2000)
    outcomes = random.integers(0, len(OUTCOMES), 2000)
    rows = np.column_stack([due_s, due_s + 0.02, outcomes, np.full((2000, 3), (3, 0, 0))])
    ledger = make_ledger()
    for batch in np.array_split(rows, 9):
        ledger.add([report(random.integers(10), batch)], 10)
    inside = (due_s >= 3) & (due_s < 7)
    window = ledger.window(3, 7)
    assert window["requests"] == inside.sum()
    assert window["hit_ratio"] == pytest.approx((outcomes[inside] < CLOUD).mean())
    assert ledger.window(0, 99).items() <= ledger.summary("ray", END).items()
    assert len(ledger.series()) == 10


def test_a_run_without_requests_is_strict_json(make_ledger):
    summary = make_ledger(faults=[{"kind": "crash", "target": "edge-0"}]).summary("ray", END)
    assert json.loads(json.dumps(summary, allow_nan=False)) == summary
    assert summary["hit_ratio"] is summary["latency_ms"]["p99"] is None


@pytest.mark.parametrize(("lag_s", "warned"), [(0.002, False), (0.2, True)])
def test_a_lagging_host_is_warned_of(make_ledger, report, lag_s, warned):
    ledger = make_ledger()
    ledger.add([report(0, lags_s=[0.001] * 90 + [lag_s] * 10)], 1)
    summary = ledger.summary("ray", END)
    assert summary["host"]["lag_p99_ms"] == lag_s * 1000
    assert any("workload.rate" in warning for warning in summary["warnings"]) == warned


@pytest.mark.parametrize(
    ("lag_s", "latency_s", "warned"), [(0.02, 0.05, True), (0.02, 0.1, False), (0.004, 0.01, False)]
)
def test_a_little_lag_is_warned_of_where_latencies_are_short(
    make_ledger, report, lag_s, latency_s, warned
):
    ledger = make_ledger()
    ledger.add([report(0, [(0, latency_s, EDGE, 3, 0, 0)], lags_s=[lag_s] * 10)], 1)
    assert any("too high" in each for each in ledger.summary("ray", END)["warnings"]) == warned


def test_detection_is_the_first_suspicion_that_the_fault_explains(make_ledger, report):
    fade = {"snr": "10dB", "threshold": "10dB", "coherence": "50ms"}
    ledger = make_ledger(
        faults=[
            {"kind": "crash", "target": "edge-0", "at": "2s", "for": "1s", "every": "6s"},
            {"kind": "fade", "between": ["edge-1", "edge-2"], "at": "4s", **fade},
        ]
    )
    signals = [
        *(Signal(0, "up", node) for node in range(6)),
        Signal(1.9, "suspects", 1, 0),  # too early
        Signal(2.0, "down", 5),
        Signal(2.1, "suspects", 5, 0),  # by a node that is itself down
        Signal(2.2, "suspects", 1, 2),  # about another node, and before the fade
        Signal(2.7, "suspects", 1, 0),
        Signal(4.1, "suspects", 3, 2),  # across another link
        Signal(4.5, "suspects", 2, 1),
    ]
    ledger.add([report(0, signals=signals)], 5)
    ledger.add([report(2, signals=[Signal(2.4, "suspects", 3, 0)])], 10)
    found = [
        (each["kind"], each["start_s"], each["end_s"], each["healed"], each["detect_s"])
        for each in ledger.summary("ray", END)["incidents"]
    ]
    assert found == [
        ("crash", 2, 3, True, 0.4),
        ("fade", 4, 10, False, 0.5),
        ("crash", 8, 9, True, None),
    ]


@pytest.mark.parametrize(("lag_s", "counts"), [(0.2, [0, 1, 1]), (0.02, [0, 0, 0])])
def test_overload_is_shown_once_while_the_run_goes_on(
    make_ledger, report, monkeypatch, lag_s, counts
):
    monkeypatch.setattr(progress, "_LINE_PERIOD_S", 0.0)
    ledger, console = make_ledger(), Console(file=io.StringIO(), force_interactive=False)
    shown, seen = progress.RunProgress(ledger, console), []
    for now_s in (1, 6, 7):
        ledger.add([report(now_s - 1, lags_s=[lag_s] * 10)], now_s)
        shown.update()
        seen.append(console.file.getvalue().count("could not keep up"))
    assert seen == counts
