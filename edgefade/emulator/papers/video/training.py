"""Figure 10: CDA trained afresh on one catalog's training days."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from edgefade.controller.video.episodes import Preset
from edgefade.emulator.learning.curriculum import from_library
from edgefade.emulator.learning.training import require_extra, train_cda
from edgefade.emulator.papers.frame import Bench, Claim, Findings, Table
from edgefade.emulator.papers.video.claims import MARGIN
from edgefade.emulator.papers.video.contest import Case, Contest
from edgefade.emulator.reports.figures import Figure, Series
from edgefade.workloads.errors import InputError

QUICK_STEPS: dict[Preset, int] = {"default": 200_000}
FULL_STEPS: dict[Preset, int] = {"default": 1_000_000, "paper": 1_000_000}


def train(run: tuple[Preset, int, int]) -> dict[str, Any]:
    preset, steps, seed = run
    contest = Contest(Case(), seed)
    training = train_cda(from_library(contest.library), steps=steps, preset=preset, seed=seed)
    share = contest.share(training.agent.choose(contest.problem()))
    return {"curve": training.curve, "seconds": training.seconds, "share": share}


def learning(bench: Bench, seeds: Sequence[int]) -> Findings:
    try:
        require_extra()
    except InputError as error:
        return Findings(notes=[f"Figure 10 is left out: {error.cause}"])
    steps = QUICK_STEPS if bench.quick else FULL_STEPS
    runs = [(preset, steps[preset], seed) for preset, seed in product(steps, seeds)]
    done = list(zip(runs, bench.map(train, runs), strict=True))
    series, rows = [], []
    for (preset, _, seed), result in done:
        x, y = zip(*result["curve"], strict=True)
        series.append(Series(f"{preset} preset, seed {seed}", x, y, group=preset))
        rows.append([preset, seed, x[-1], round(result["seconds"]), round(result["share"], 3)])
    columns = ["preset", "seed", "steps", "time (s)", "share of the optimum"]
    return Findings(
        figures=[Figure("figure-10", "Learning curve", "steps", "share of the optimum", series)],
        tables=[Table("training", "CDA trained afresh, on unseen days", columns, rows)],
        claims=[
            _converges(preset, [result for run, result in done if run[0] == preset])
            for preset in steps
        ],
    )


def _converges(preset: str, results: Sequence[Mapping[str, Any]]) -> Claim:
    curves = [[share for _, share in result["curve"]] for result in results]
    ends = [curve[len(curve) * 3 // 4 :] for curve in curves]
    rise = min(min(end) - curve[0] for curve, end in zip(curves, ends, strict=True))
    spread = max(max(end) - min(end) for end in ends)
    return Claim(
        f"Figure 10: learning rises and settles ({preset} preset)",
        rise > MARGIN > spread,
        f"the last quarter is {rise:.1%} of the optimum above the start, and spans {spread:.1%}",
    )
