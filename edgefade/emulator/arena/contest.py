"""Choose each policy's mode on the development seed, then measure it on the others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from edgefade.emulator.arena.cases import Case
from edgefade.emulator.arena.entries import DEVELOPMENT_SEED, Arena, Entry, Option
from edgefade.emulator.experiments.batches import Batches
from edgefade.emulator.experiments.comparison import Row, Run, first_warnings, make_runs, row_of
from edgefade.emulator.experiments.intervals import Interval, paired

SCORE = "charged_latency_ms"
FAILURE_COSTS_MS = 3000.0
"""What a device waits by default before it gives up: two servers and the cloud, 1 s each."""


class Standing(NamedTuple):
    case: Case
    judged: Row
    rival: Row | None
    """The other policy of least score; None if none ended all its runs."""
    difference_ms: Interval
    """The judged policy less its rival, seed by seed."""

    @property
    def difference_share(self) -> Interval:
        rival_ms = self.rival and self.rival.metrics[SCORE].mean
        mean, low, high = (
            None if ms is None or not rival_ms else ms / rival_ms for ms in self.difference_ms[:3]
        )
        return Interval(mean, low, high, self.difference_ms.n)


@dataclass(frozen=True)
class Contest:
    arena: Arena
    trials: list[Run]
    """On the development seed."""
    reported: list[Run]
    rows: list[Row]
    standings: list[Standing]

    @property
    def runs(self) -> list[Run]:
        return [*self.trials, *self.reported]

    @property
    def failures(self) -> list[Run]:
        return [run for run in self.runs if run.error]

    @property
    def warnings(self) -> list[str]:
        return first_warnings(self.reported)


def charged_latency_ms(numbers: Mapping[str, float | None]) -> float | None:
    """Return the mean over all requests, so that failing the slow ones gains nothing."""
    served, failed = numbers.get("served") or 0, numbers.get("failed") or 0
    if not served + failed:
        return None
    served_ms = served * (numbers.get("latency_ms.mean") or 0)
    return (served_ms + failed * FAILURE_COSTS_MS) / (served + failed)


def hold(arena: Arena, batches: Batches) -> Contest:
    entries, trials = arena.entries, dict[str, Run]()

    def play(tries: Sequence[tuple[Entry, Sequence[Option]]], seeds: range) -> list[list[Run]]:
        cells = [(entry.case.source, entry.cell(*options)) for entry, options in tries]
        made = list(make_runs(cells, seeds, batches).values())
        for run in (run for runs in made for run in runs):
            run.numbers[SCORE] = charged_latency_ms(run.numbers)
        return made

    def best(choices: list[list[tuple[Option, Option]]]) -> list[tuple[Option, Option]]:
        tries = [
            (entry, options)
            for entry, own in zip(entries, choices, strict=True)
            for options in own
            if len(own) > 1 and entry.cell(*options).name not in trials
        ]
        for (run,) in play(tries, range(DEVELOPMENT_SEED, DEVELOPMENT_SEED + 1)):
            trials[run.cell.name] = run
        return [
            min(own, key=lambda options: _score(trials.get(entry.cell(*options).name)))
            for entry, own in zip(entries, choices, strict=True)
        ]

    chosen = best([[(mode, entry.paces[0]) for mode in entry.modes] for entry in entries])
    chosen = best(
        [[(mode, pace) for pace in e.paces] for e, (mode, _) in zip(entries, chosen, strict=True)]
    )
    made = play(list(zip(entries, chosen, strict=True)), arena.seeds)
    rows, standings = list[Row](), list[Standing]()
    for case in {entry.case.name: entry.case for entry in entries}.values():
        own = {r[0].cell.policy: r for r in made if r[0].cell.sweep["case"] == case.name}
        by_policy = {
            policy: row_of(runs, own[arena.judged], [SCORE, *arena.metrics])
            for policy, runs in own.items()
        }
        rows += by_policy.values()
        standings.append(_standing(case, arena.judged, by_policy, own))
    return Contest(
        arena, list(trials.values()), [r for runs in made for r in runs], rows, standings
    )


def _score(run: Run | None) -> float:
    score = run.numbers[SCORE] if run else None
    return inf if score is None else score


def _standing(
    case: Case, judged: str, rows: dict[str, Row], runs: dict[str, list[Run]]
) -> Standing:
    totals = {policy: sum(map(_score, own)) for policy, own in runs.items() if policy != judged}
    rival = min(totals, key=totals.__getitem__)
    if totals[rival] == inf:
        return Standing(case, rows[judged], None, Interval(None, None, None, 0))
    ours, theirs = ([run.numbers[SCORE] for run in runs[policy]] for policy in (judged, rival))
    return Standing(case, rows[judged], rows[rival], paired(ours, theirs))
