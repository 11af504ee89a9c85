import csv
import gzip
import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

import edgefade
from edgefade.emulator.arena import entries
from edgefade.emulator.arena.cases import BUILTIN, trace_cases
from edgefade.emulator.arena.contest import SCORE, charged_latency_ms
from edgefade.emulator.cli.main import app
from edgefade.emulator.experiments import comparison
from edgefade.emulator.scenario.build import load

SHORT = ["--set=duration=4s", "--set=warmup=1s", "--jobs=1", "--json"]
MINE = """
from edgefade.controller.policies.baselines import Greedy

class Mine(Greedy):
    pass
"""


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("edgefade.emulator.reports.report.try_report", lambda _: [])


def command(*more, scenario="arena"):
    result = CliRunner().invoke(app, ["compare", scenario, *SHORT, *more])
    return result.exit_code, json.loads(result.stdout), result.stderr


def table(file):
    with Path(file).open() as lines:
        return list(csv.DictReader(lines))


def trace_text(seed, count=1500):
    ids = np.random.default_rng(seed).zipf(1.3, count) % 400
    return "time,id,size\n" + "".join(f"{at},{each},1000\n" for at, each in enumerate(ids))


def test_failing_the_slow_requests_does_not_lower_the_score():
    patient = charged_latency_ms({"served": 100, "failed": 0, "latency_ms.mean": 20})
    hasty = charged_latency_ms({"served": 90, "failed": 10, "latency_ms.mean": 10})
    assert (patient, hasty) == (20, 309)
    assert charged_latency_ms({"served": 0, "failed": 4, "latency_ms.mean": None}) == 3000
    assert charged_latency_ms({}) is None


def test_every_policy_has_the_same_information_and_planners_the_same_choices():
    arena = entries.arrange(seeds=1)
    assert {entry.case for entry in arena.entries} == set(BUILTIN)
    planners = [entry for entry in arena.entries if len(entry.paces) > 1]
    assert {entry.written.policy for entry in arena.entries if entry not in planners} == {
        "adaptive",
        "lru",
        "lfu",
        "s3fifo",
    }
    assert len({entry.paces for entry in planners}) == 1
    for entry in (entry for entry in planners if entry.written.policy not in entries.FIELD):
        settings = entry.cell(entry.modes[-1], entry.paces[-1]).settings
        policy = load(entry.case.source, settings, real_bytes=False).scenario.policy.model_extra
        assert (policy["demand"], policy["preload"], policy["period"]) == ("observed", False, "1s")


def test_the_summary_follows_from_runs_in_modes_chosen_on_another_seed():
    code, document, _ = command(
        "--policies=lru,lfu,greedy", "--cases=churn", "--seeds=3", "--out=a"
    )
    assert code == 0
    trials, runs = table("a/trials.csv"), table("a/runs.csv")
    assert {run["seed"] for run in trials} == {"0"}
    assert {run["seed"] for run in runs} == {"100", "101", "102"}
    scores = {}
    for row in document["rows"]:
        tried = {t["mode"]: float(t[SCORE]) for t in trials if t["policy"] == row["policy"]}
        assert (row["case"], tried[row["mode"]]) == ("churn", min(tried.values()))
        assert len(tried) == (5 if row["policy"] == "greedy" else 4)
        scores[row["policy"]] = [float(r[SCORE]) for r in runs if r["policy"] == row["policy"]]
    (verdict,) = document["summary"]
    rival = min(["lfu", "greedy"], key=lambda policy: sum(scores[policy]))
    low, high = stats.ttest_rel(scores["lru"], scores[rival]).confidence_interval()
    assert verdict["best_other"]["policy"] == rival
    assert verdict["difference_ms"]["low"] == pytest.approx(low)
    assert verdict["difference_share"]["high"] == pytest.approx(high / np.mean(scores[rival]))

    row = document["rows"][2]
    alone = load("arena-churn", [*row["settings"], "seed=100"], real_bytes=False).blueprint
    (run,) = (r for r in runs if (r["policy"], r["seed"]) == ("greedy", "100"))
    summary = comparison.play(comparison.Ledger(alone), "virtual")
    assert summary["latency_ms"]["mean"] == float(run["latency_ms.mean"])
    assert CliRunner().invoke(app, ["report", "a"]).exit_code == 0
    assert "against the best other policy" in Path("a/report.html").read_text()


def test_a_users_policy_joins_a_folder_and_only_its_runs_are_made():
    def kept():
        return [json.loads(line)[0] for line in Path("a/journal.jsonl").read_text().splitlines()]

    same = ["--cases=drift", "--seeds=1", "--out=a"]
    command("--policies=lru(cooperation=hash),lfu(cooperation=hash)", *same)
    assert len(kept()) == 2
    for edit in ("", "# edited\n"):
        before = len(kept())
        Path("mine.py").write_text(MINE + edit)
        code, document, _ = command("--policies=mine.py:Mine,lru(cooperation=hash)", *same)
        assert (code, document["summary"][0]["judged"]["policy"]) == (0, "mine.py:Mine")
        assert ["Mine" in key for key in kept()[before:]] == [True] * 6


def test_a_lone_policy_meets_the_usual_field():
    arena = entries.arrange(["lfu"], cases=["dcec"], seeds=1)
    names = [entry.written.policy for entry in arena.entries]
    assert (arena.judged, sorted(names)) == ("lfu", sorted([*entries.FIELD, "dcec"]))
    assert not any("coded" in mode.name for entry in arena.entries for mode in entry.modes)


def test_a_folder_of_traces_gives_two_cases_each_and_notes_the_rest():
    Path("t/old").mkdir(parents=True)
    Path("t/web.csv").write_text(trace_text(1))
    Path("t/web.csv.gz").write_bytes(gzip.compress(trace_text(1).encode()))
    Path("t/old/web.csv").write_text(trace_text(2))
    Path("t/drift.csv").write_text(trace_text(3))
    Path("t/few.csv").write_text(trace_text(4, count=20))
    Path("t/empty").touch()
    Path("t/.DS_Store").write_bytes(b"\0\1")
    notes = []
    cases = trace_cases(Path("t"), 1200, notes)
    assert [case.name for case in cases[::2]] == ["drift-2", "web", "web-2"]
    assert [case.mixed for case in cases] == [False, True] * 3
    assert [note.split(":")[0] for note in notes] == [
        f"Skipped {name}" for name in ("empty", "few.csv", "web.csv.gz")
    ]
    summary = edgefade.run(cases[1].source, runtime="virtual")
    assert summary["requests"] + summary["warmup_requests"] == 1200
    assert len(summary["incidents"]) == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--cases=drfit"], "drift"),
        (["--traces=nowhere"], "not a folder"),
        (["--traces=."], "no trace"),
        (["--seed=0"], "later ones"),
        (["--window=2000"], "only with --traces"),
        (["--sweep=workload.zipf=1,2"], "does not apply"),
        (["--runtime=ray"], "does not apply"),
        (["--policies=lru,lur"], "lur"),
    ],
)
def test_bad_input_is_refused_before_any_run(arguments, cause):
    code, document, _ = command(*arguments)
    assert (code, cause in json.dumps(document), Path("results").exists()) == (2, True, False)


def test_other_scenarios_refuse_the_arenas_options_and_need_policies():
    assert command("--policies=lru", "--cases=drift", scenario="minimal")[0] == 2
    assert command(scenario="minimal")[0] == 2
