"""One hunt: a baseline, a search and shrinking, and the document that reports them."""

from collections.abc import Callable
from random import Random
from typing import Any

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.experiments.pool import Pool
from edgefade.emulator.hunting.goals import Goal, WorstMetric
from edgefade.emulator.hunting.search import Search
from edgefade.emulator.hunting.shrinking import shrink
from edgefade.emulator.hunting.space import Budget, Schedule, Space
from edgefade.emulator.hunting.trials import Trials
from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.running import play
from edgefade.version import __version__
from edgefade.workloads.seeds import derive_seed

FORMAT = 1
"""The version of hunt.json. Adding a key does not change it."""
_MOST_ERRORS_KEPT = 20


def space_of(blueprint: Blueprint, budget: Budget) -> Space:
    span_s = blueprint.duration_s or blueprint.demand.span_s
    if blueprint.demand.sequential:
        # Only a run can tell how long one request after another takes.
        span_s = play(Ledger(blueprint), "virtual")["duration_s"]
    return Space(blueprint, budget, span_s)


def hunt(
    blueprint: Blueprint,
    goal: Goal,
    space: Space,
    pool: Pool,
    *,
    runs: int,
    strategy: str = "guided",
    on_run: Callable[[str, int], None] = lambda stage, done: None,
) -> dict[str, Any]:
    """Return the content of hunt.json. After an interrupt it holds the best so far."""
    trials = Trials(blueprint, goal, pool, on_run)
    search = Search(space, trials, runs, Random(derive_seed(blueprint.seed, "hunt")))
    shrunk: Schedule | None = None
    complete = True
    try:
        if not trials.baseline.broken:
            search.run(guided=strategy == "guided")
        if _outcome(trials, search.elite()[0]) in ("broken", "worse"):
            for smaller in shrink(search.elite()[0], trials, space.step_ms):
                shrunk = smaller
    except KeyboardInterrupt:
        complete = False
    worst = search.elite()[0]
    outcome = _outcome(trials, worst)

    def described(schedule: Schedule) -> dict[str, Any]:
        return {"faults": _faults(schedule), **trials.verdicts[schedule]._asdict()}

    finding = () if outcome == "nothing" else worst if shrunk is None else shrunk
    errors = sorted(trials.errors.items())[:_MOST_ERRORS_KEPT]
    seeks = None
    if isinstance(goal, WorstMetric):
        seeks = "max" if goal.seeks_high else "min"
    return {
        "format": FORMAT,
        "version": __version__,
        "scenario": blueprint.name,
        "seed": blueprint.seed,
        "goal": goal.name,
        "seeks": seeks,
        "strategy": strategy,
        "budget": {
            "crashes": space.most[False],
            "cuts": space.most[True],
            "seconds": space.longest_ms / 1000,
            "kinds": space.kinds,
            "runs": runs,
        },
        "complete": complete,
        "outcome": outcome,
        **described(finding),
        "baseline": described(()),
        "worst": described(worst),
        "tried": {
            "runs": trials.runs.total(),
            "by_stage": dict(trials.runs),
            "over_budget": sum(not space.allows(each) for each in trials.verdicts),
            "sites": sum(map(len, space.sites.values())),
            "sites_struck": len({blow.site for each in trials.verdicts for blow in each}),
            "step_s": space.step_ms / 1000,
            "failed_runs": len(trials.errors),
            "errors": [{"faults": _faults(each), "error": error} for each, error in errors],
        },
    }


def _faults(schedule: Schedule) -> list[dict[str, Any]]:
    return [blow.fault() for blow in schedule]


def _outcome(trials: Trials, worst: Schedule) -> str:
    if trials.baseline.broken:
        return "already_broken"
    if trials.breaks(worst):
        return "broken"
    return "worse" if isinstance(trials.goal, WorstMetric) and worst else "nothing"
