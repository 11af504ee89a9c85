import csv
import json

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

import edgefade
from edgefade.emulator.cli.main import app
from edgefade.emulator.experiments import comparison
from edgefade.emulator.experiments.axes import Entrant, split
from edgefade.emulator.experiments.intervals import interval, paired

SMALL = {"duration": "1s", "topology.edges.capacity": "10 items"}
ARGUMENTS = ["compare", "minimal", "--set=duration=1s", "--jobs=1", "--metric=hit_ratio", "--json"]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(*more):
    result = CliRunner().invoke(app, [*ARGUMENTS, *more])
    return result.exit_code, json.loads(result.stdout), result.stderr


def break_run(monkeypatch, number, error):
    """Make one call raise, and return the list of all calls."""
    calls, run_one = [], comparison._load

    def breaking(call):
        calls.append(call)
        if len(calls) == number:
            raise error
        return run_one(call)

    monkeypatch.setattr(comparison, "_load", breaking)
    return calls


@pytest.mark.parametrize("n", [2, 3, 5, 40])
def test_intervals_equal_scipys(n):
    a, b = np.random.default_rng(n).normal(3, 2, (2, n))
    assert interval(a)[1:3] == pytest.approx(stats.ttest_1samp(a, 0).confidence_interval())
    assert paired(a, b)[1:3] == pytest.approx(stats.ttest_rel(a, b).confidence_interval())


def test_missing_samples_are_left_out_in_pairs():
    assert paired([1, None, 7], [None, 2, 4]) == (3, None, None, 1)


def test_options_go_to_the_policy_or_the_scenario():
    text = "lru, a (1)/p.py:P(period=5s, coding={k: 2, parity: 1}, label='A, b')"
    assert [Entrant.parse(each) for each in split(text, "")] == [
        ("lru", "lru", ()),
        ("A, b", "a (1)/p.py:P", ("policy.period=5s", "coding={k: 2, parity: 1}")),
    ]


def test_policies_meet_the_same_requests_and_match_single_runs():
    policies = ["lru", "fifo(cooperation=none)"]
    lru, fifo = edgefade.compare("minimal", policies, seeds=3, seed=7, overrides=SMALL, jobs=1)
    assert lru["requests.low"] < lru["requests.high"]
    assert fifo["requests.diff_low"] == fifo["requests.diff_high"] == 0
    assert fifo["served_by.peer"] == 0 < lru["served_by.peer"]
    alone = [
        edgefade.run("minimal", runtime="virtual", seed=seed, overrides=SMALL)["hit_ratio"]
        for seed in (7, 8, 9)
    ]
    assert lru["hit_ratio"] == pytest.approx(np.mean(alone))
    assert fifo["hit_ratio.diff"] == pytest.approx(fifo["hit_ratio"] - lru["hit_ratio"])


def test_a_sweep_gives_a_row_for_each_point(tmp_path):
    sweep = "--sweep=workload.zipf=0.2,1.4"
    code, document, _ = command(
        "--policies=lru,lfu", "--baseline=lfu", sweep, "--seeds=1", "--out=o"
    )
    rows = document["rows"]
    assert code == 0
    assert [(r["policy"], r["sweep"]["workload.zipf"], bool(r["differences"])) for r in rows] == [
        ("lru", 0.2, True),
        ("lfu", 0.2, False),
        ("lru", 1.4, True),
        ("lfu", 1.4, False),
    ]
    flat, steep = rows[0]["metrics"], rows[2]["metrics"]
    assert flat["hit_ratio"]["mean"] < steep["hit_ratio"]["mean"]
    assert flat["hit_ratio"]["low"] is None
    assert flat["latency_ms"]["mean"] == flat["latency_ms.mean"]
    saved = list(csv.DictReader((tmp_path / "o/rows.csv").read_text().splitlines()))
    assert float(saved[2]["hit_ratio"]) == steep["hit_ratio"]["mean"]


def test_the_same_command_resumes_after_an_interrupt(monkeypatch, tmp_path):
    calls = break_run(monkeypatch, 3, KeyboardInterrupt)
    assert command("--policies=lru,fifo", "--seeds=2")[0] == 130
    (journal,) = tmp_path.glob("results/*/journal.jsonl")
    journal.write_text(journal.read_text() + '["cut sho')
    code, resumed, _ = command("--policies=lru,fifo", "--seeds=2")
    assert (code, len(calls), resumed["results"]) == (0, 5, str(journal.parent))
    _, afresh, _ = command("--policies=lru,fifo", "--seeds=2")
    assert len(calls) == 9 and afresh["rows"] == resumed["rows"]


def test_a_failed_run_is_named_and_alone_is_run_again(monkeypatch):
    calls = break_run(monkeypatch, 2, MemoryError("full"))
    code, document, said = command("--policies=lru,fifo", "--seeds=2", "--out=o")
    assert code == 3 and "fifo, seed 0 failed: MemoryError: full" in said
    assert [row["runs"] for row in document["rows"]] == [2, 1]
    assert command("--policies=lru,fifo", "--seeds=2", "--out=o")[0] == 0
    assert len(calls) == 5


def test_a_changed_trace_is_refused(trace):
    scenario = {"topology": {"edges": {"count": 1, "capacity": "1MB"}}}
    scenario["workload"] = trace([(0, "a", 10), (1, "a", 10)])
    edgefade.compare(scenario, "lru", seeds=1, jobs=1, metrics="hit_ratio", out="o")
    trace([(0, "a", 10), (1, "b", 10)])
    with pytest.raises(edgefade.InputError, match=r"other inputs.*trace\.csv"):
        edgefade.compare(scenario, "lru", seeds=1, jobs=1, out="o")


@pytest.mark.parametrize(
    ("argument", "cause"),
    [
        ("--policies=lfuu", "did you mean 'lfu'"),
        ("--policies=lru", "twice"),
        ("--policies=fifo(", "brackets"),
        ("--policies=fifo(seed=3)", "share their seeds"),
        ("--sweep=workload.rate=10/s,fast", "rate"),
        ("--set=policy=lfu", "--policies"),
        ("--metric=hit_rate", "did you mean 'hit_ratio'"),
        ("--baseline=lfu", "not among"),
    ],
)
def test_bad_input_starts_nothing(argument, cause, tmp_path):
    code, document, _ = command("--policies=lru", argument)
    assert code == 2 and cause in document["error"]["cause"]
    assert not list(tmp_path.iterdir())


def test_a_policy_file_is_compared_and_a_change_to_its_sibling_is_refused(tmp_path):
    (tmp_path / "amount.py").write_text("PINNED = 50\n")
    (tmp_path / "mine.py").write_text(
        "import amount\n"
        "from edgefade import Plan, Policy\n"
        "class Head(Policy):\n"
        "    def plan(self, seen):\n"
        "        pins = seen.pins & False\n"
        "        pins[:, : amount.PINNED] = True\n"
        "        return Plan(pins=pins)\n"
    )
    arguments = ("--policies=lru,mine.py:Head(preload=true,demand=known)", "--seeds=1", "--out=o")
    code, document, _ = command(*arguments)
    assert code == 0 and document["rows"][1]["differences"]["hit_ratio"]["mean"] > 0
    (tmp_path / "amount.py").write_text("PINNED = 5\n")
    code, document, _ = command(*arguments)
    assert code == 2 and "amount.py" in document["error"]["cause"]
