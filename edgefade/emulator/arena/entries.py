"""Who meets whom in which case. All bad input is found here, before the first run."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from edgefade.emulator.arena.cases import BUILTIN, WINDOW_REQUESTS, Case, trace_cases
from edgefade.emulator.experiments.axes import Entrant, refuse_repeats
from edgefade.emulator.experiments.design import MAX_RUNS, Cell, design
from edgefade.emulator.experiments.journal import digest_of
from edgefade.emulator.scenario.build import load
from edgefade.emulator.scenario.overrides import Override
from edgefade.emulator.settings import as_json
from edgefade.workloads.errors import InputError, suggestion

FIELD = ("adaptive", "lru", "lfu", "s3fifo", "greedy", "min-delay")
DEVELOPMENT_SEED = 0
FIRST_SEED = 100
_SAME_INFORMATION = ("policy.demand=observed", "policy.preload=false")


class Option(NamedTuple):
    """A cooperation mode or a pace of planning."""

    name: str
    settings: tuple[str, ...]


AS_WRITTEN = Option("", ())
_WHOLE_MODES = (
    Option("nearest", ("cooperation=nearest", "tuning.keep_peer_copies=true")),
    Option("one copy", ("cooperation=nearest", "tuning.keep_peer_copies=false")),
    Option("hash", ("cooperation=hash",)),
)
_PACES = (
    Option("10s", ("policy.period=10s",)),
    Option("3s", ("policy.period=3s", "policy.on_failure=true")),
    Option("1s", ("policy.period=1s", "policy.on_failure=true")),
)


class Entry(NamedTuple):
    """One policy in one case, with what it may choose from."""

    case: Case
    written: Cell
    modes: tuple[Option, ...]
    paces: tuple[Option, ...]
    digest: str
    """Of its scenario and files. It keys the journal, so that policies can join a folder later."""

    def cell(self, *options: Option) -> Cell:
        policy, *rest = self.written.settings
        chosen = [setting for option in options for setting in option.settings]
        mode = ", ".join(option.name for option in options if option.name)
        name = f"{self.case.name}, {self.written.policy} [{mode}] {self.digest}"
        place = {"case": self.case.name, "mode": mode or "as written"}
        return Cell(name, self.written.policy, place, (policy, *chosen, *rest))


@dataclass(frozen=True)
class Arena:
    entries: list[Entry]
    judged: str
    """The policy that the summary sets against the best of the others."""
    seeds: range
    metrics: list[str]
    asked_metrics: list[str]
    inputs: dict[str, Any]
    notes: list[str]


def arrange(
    policies: Sequence[str] = (),
    *,
    cases: Sequence[str] = (),
    traces: Path | None = None,
    window: int | None = None,
    seeds: int,
    first_seed: int | None = None,
    settings: Sequence[str] = (),
    metrics: Sequence[str] = (),
    judged: str | None = None,
) -> Arena:
    first_seed = FIRST_SEED if first_seed is None else first_seed
    if first_seed <= DEVELOPMENT_SEED:
        cause = f"modes are chosen on seed {DEVELOPMENT_SEED}, so report on later ones"
        raise InputError(cause, file="--seed")
    if any(Override.parse(setting).key == ("seed",) for setting in settings):
        raise InputError("use --seed for the arena's first seed", file="--set")
    if window is not None and traces is None:
        raise InputError("applies only with --traces", file="--window")
    notes = [f"Every case was changed by --set {setting}." for setting in settings]
    found = [] if traces is None else trace_cases(traces, window or WINDOW_REQUESTS, notes)
    picked = _picked([*BUILTIN, *found], cases)
    first = Entrant.parse((policies or FIELD)[0]).label
    entries, all_metrics, digests = list[Entry](), list[str](), dict[str, str]()
    for case in picked:
        planned = design(
            case.source,
            _field(policies, case),
            seeds=1,
            settings=[*_SAME_INFORMATION, *settings],
            metrics=metrics,
            baseline=judged,
        )
        all_metrics += planned.metrics
        coded = _coded_modes(case, settings)
        for cell in planned.cells:
            scenario = planned.inputs["scenarios"][cell.name]
            entries.append(_entry(case, cell, scenario, coded))
            if _plans(scenario) and scenario["policy"]["demand"] == "known":
                notes.append(f"{cell.policy} is told the true demand, unlike the arena's rule.")
            own_files = _own_files(cell, planned.inputs["files"], scenario)
            text = as_json([scenario, own_files]).encode(errors="replace")
            entries[-1] = entries[-1]._replace(digest=hashlib.sha256(text).hexdigest()[:8])
        if isinstance(case.source, dict):
            trace = case.source["workload"]["trace"]
            digests[trace] = planned.inputs["files"].get(trace) or digest_of(Path(trace))
    if seeds * len(entries) > MAX_RUNS:
        raise InputError(f"a comparison makes from 1 to {MAX_RUNS:,} runs", file="--seeds")
    sources = {case.name: case.source for case in picked}
    return Arena(
        entries=entries,
        judged=judged or first,
        seeds=range(first_seed, first_seed + seeds),
        metrics=list(dict.fromkeys(all_metrics)),
        asked_metrics=list(metrics),
        inputs={"cases": sources, "settings": list(settings), "files": digests},
        notes=list(dict.fromkeys(notes)),
    )


def _picked(known: list[Case], names: Sequence[str]) -> list[Case]:
    by_name = {case.name: case for case in known}
    refuse_repeats(names, "--cases")
    for name in names:
        if name not in by_name:
            hint = suggestion(name, by_name) or f"; there are {', '.join(by_name)}"
            raise InputError(f"no case is named {name!r}{hint}", file="--cases")
    return [by_name[name] for name in names] or known


def _field(policies: Sequence[str], case: Case) -> list[str]:
    """Two or more policies meet each other. One meets the usual field."""
    if len(policies) > 1:
        return list(policies)
    named = {Entrant.parse(policy).label for policy in policies}
    usual = [*FIELD, *case.own_policies]
    return [*policies, *(each for each in usual if Entrant.parse(each).label not in named)]


def _coded_modes(case: Case, settings: Sequence[str]) -> tuple[Option, ...]:
    k, parity = case.code
    mode = Option(f"coded {k}+{parity}", (f"coding={{k: {k}, parity: {parity}}}",))
    try:
        load(case.source, [*mode.settings, *settings], real_bytes=False)
    except InputError:
        return ()  # Too few servers can cooperate.
    return (mode,)


def _plans(scenario: dict[str, Any]) -> bool:
    return isinstance(scenario["policy"], dict) and "period" in scenario["policy"]


def _entry(case: Case, cell: Cell, scenario: dict[str, Any], coded: tuple[Option, ...]) -> Entry:
    fixed = (AS_WRITTEN,)
    if _plans(scenario) and scenario["policy"]["name"] == "adaptive":
        # It claims to need no tuning, so it gets none.
        return Entry(case, cell, fixed, fixed, "")
    keys = {".".join(Override.parse(setting).key) for setting in cell.settings}
    roots = {key.partition(".")[0] for key in keys}
    # A plan says itself what to keep whole, so coding everything is a mode of eviction rules.
    modes = _WHOLE_MODES if _plans(scenario) else (*_WHOLE_MODES, *coded)
    has_mode = bool(roots & {"cooperation", "coding"}) or "tuning.keep_peer_copies" in keys
    has_pace = not _plans(scenario) or bool(keys & {"policy.period", "policy.on_failure"})
    return Entry(case, cell, fixed if has_mode else modes, fixed if has_pace else _PACES, "")


def _own_files(cell: Cell, files: dict[str, str], scenario: dict[str, Any]) -> list[str]:
    """Return the digests that may matter, so that editing one policy repeats only its runs."""
    is_users = ".py:" in as_json(scenario["policy"])
    written = as_json([cell.settings, scenario])
    return [digest for file, digest in files.items() if is_users or Path(file).name in written]
