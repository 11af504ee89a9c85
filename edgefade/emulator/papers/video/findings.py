"""Everything that `reproduce video` reports."""

import time

from edgefade.emulator.papers.frame import Bench, Claim, Findings, Table
from edgefade.emulator.papers.video.claims import MARGIN, sweep_claims
from edgefade.emulator.papers.video.contest import POLICIES, TEST_DAYS, TRAIN_DAYS, Case, Contest
from edgefade.emulator.papers.video.sweeps import Results, sweeps
from edgefade.emulator.papers.video.training import learning
from edgefade.workloads.video.samples import Setting

PAPER_DECISION_S = {300: 0.1, 500: 0.3, 700: 0.37, 900: 0.49}
_TIMINGS = 3


def findings(bench: Bench) -> Findings:
    swept = sweeps(bench)
    seeds = range(bench.seed, bench.seed + (1 if bench.quick else 3))
    results = Results(bench, swept, seeds)
    learned = learning(bench, seeds)
    times, timely = _decision_times(bench.seed)
    return Findings(
        figures=[*map(results.figure, swept), *learned.figures],
        tables=[*map(results.table, swept), *learned.tables, times],
        claims=[*sweep_claims(results, swept), *learned.claims, timely],
        notes=[
            f"Catalogs a point: {len(seeds)}. Policies plan from {TRAIN_DAYS} days and are scored "
            f"on {TEST_DAYS} others; the optimum is the best placement for those others.",
            "The sweeps use the models that come with edgefade. That of cda has our default "
            "preset, whose observation and network are not the paper's.",
            f"A difference under {MARGIN:.0%} is a tie. A mean lead is over all six baselines.",
            "Figure 9 is left out: give a trace with --data."
            if bench.data is None
            else f"Figure 9 has the popularity of {bench.data.name}.",
            *learned.notes,
        ],
    )


def _decision_times(seed: int) -> tuple[Table, Claim]:
    contests = [Contest(Case(Setting(videos=videos)), seed) for videos in PAPER_DECISION_S]
    times_s = {
        policy: [min(_time_s(contest, policy) for _ in range(_TIMINGS)) for contest in contests]
        for policy in POLICIES
    }
    times_s["cda in the paper"] = list(PAPER_DECISION_S.values())
    rows = [[policy, *(round(1000 * each, 1) for each in row)] for policy, row in times_s.items()]
    title = "Table 3: processor time of a decision (ms), by videos"
    pairs = list(zip(times_s["cda"], PAPER_DECISION_S.values(), strict=True))
    return Table("decision-times", title, ["policy", *map(str, PAPER_DECISION_S)], rows), Claim(
        "Table 3: CDA decides within the paper's times",
        all(ours <= theirs for ours, theirs in pairs),
        ", ".join(f"{ours:.3f} s against {theirs:g}" for ours, theirs in pairs),
    )


def _time_s(contest: Contest, policy: str) -> float:
    started_s = time.thread_time()
    contest.choose(policy)
    return time.thread_time() - started_s
