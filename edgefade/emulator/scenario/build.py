"""From a scenario file to a blueprint. All bad input is found here, before anything starts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import inf
from pathlib import Path
from typing import Any

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.metrics.expectations import Expectation
from edgefade.emulator.metrics.incidents import INCIDENT_FIGURES
from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.nodes.setup import Setup
from edgefade.emulator.plugins.bundle import Bundle
from edgefade.emulator.runtime.ending import Ending
from edgefade.emulator.scenario.document import read_document
from edgefade.emulator.scenario.nodes import build_setup, longest_peer_rtt_s
from edgefade.emulator.scenario.policies import Choice, choose, with_brief
from edgefade.emulator.scenario.schema import Scenario
from edgefade.workloads.demand.build import build_demand
from edgefade.workloads.demand.model import Demand
from edgefade.workloads.devices.build import fit_movement
from edgefade.workloads.errors import InputError
from edgefade.workloads.tables.options import reading_with
from edgefade.workloads.topology.build import build_topology
from edgefade.workloads.topology.shares import fit_capacities

Source = str | Path | Mapping[str, Any]

_USUAL_MOST_ROWS = 3600
_MAX_ROWS = 1_000_000
_ROUND_INTERVALS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600)


@dataclass(frozen=True)
class Loaded:
    scenario: Scenario
    blueprint: Blueprint
    code: Mapping[str, Bundle] = field(default_factory=dict)
    """Users' files, by the key of `policy` that names them."""


def load(source: Source, overrides: Sequence[str] = (), *, real_bytes: bool) -> Loaded:
    document = read_document(source, overrides)
    scenario = document.validate(Scenario)
    with document.located(), reading_with(scenario.files):
        choice = choose(scenario.policy, document.folder)
        blueprint = build(scenario, document.name, real_bytes=real_bytes, choice=choice)
    blueprint = replace(blueprint, notes=(*document.notes, *blueprint.notes))
    return Loaded(scenario.model_copy(update={"policy": choice.resolved}), blueprint, choice.code)


def build(
    scenario: Scenario, name: str, *, real_bytes: bool, choice: Choice | None = None
) -> Blueprint:
    seed, duration_s = scenario.seed, scenario.duration_s
    choice = choice or choose(scenario.policy, Path.cwd())
    topology = build_topology(scenario.topology, seed)
    catalog, demand = build_demand(
        scenario.workload, scenario.catalog, topology, seed=seed, duration_s=duration_s
    )
    topology = fit_movement(topology, duration_s or (inf if demand.sequential else demand.span_s))
    topology = fit_capacities(topology, catalog.sizes_bytes.sum(dtype=float))
    notes = [*topology.notes, *catalog.notes, *demand.notes]
    setup = build_setup(scenario, choice, topology, catalog, real_bytes, notes)
    settle_s = 1.001 * longest_peer_rtt_s(setup.neighbourhoods)
    span_s = duration_s or _estimate_span_s(demand, setup, settle_s)
    if scenario.warmup_s and scenario.warmup_s >= span_s:
        cause = f"the load lasts only {span_s:.4g}s, so nothing would be measured"
        raise InputError(f"{cause}; shorten the warm-up, as with --set warmup=0s", key=("warmup",))
    for index, fault in enumerate(scenario.faults):
        try:
            fault.check(setup.layout)
        except InputError as error:
            error.key = error.key if error.file else ("faults", index, *error.key)
            raise
        notes += [f"faults[{index}]: {note}" for note in fault.notes(setup.layout)]
        if fault.at_s >= span_s:
            notes.append(f"faults[{index}] starts at {fault.at_s:g}s, after the load has ended.")
    blueprint = Blueprint(
        name=name,
        seed=seed,
        setup=with_brief(setup, choice, demand, seed, span_s),
        demand=demand,
        faults=tuple(scenario.faults),
        duration_s=duration_s,
        warmup_s=scenario.warmup_s,
        interval_s=_interval_s(scenario, span_s),
        settle_s=settle_s,
        policy_name=choice.name,
        slowdown=scenario.slowdown,
        notes=tuple(dict.fromkeys(notes)),
    )
    return replace(blueprint, expectations=expectations_of(scenario, blueprint))


def expectations_of(scenario: Scenario, blueprint: Blueprint) -> tuple[Expectation, ...]:
    if not scenario.expect:
        return ()
    # The summary of a run with no requests has every key that a check may name.
    empty = Ledger(blueprint)
    shape = empty.summary("virtual", Ending(complete=True, end_s=0.0, wall_s=0.0))
    shape["incidents"] = [dict.fromkeys(INCIDENT_FIGURES)]
    in_window = empty.measured.figures(0.0)
    last_s, expectations = scenario.duration_s or inf, []
    for index, spec in enumerate(scenario.expect):
        try:
            expectation = Expectation.parse(spec, shape, in_window)
            start_s, end_s = expectation.window or (0.0, inf)
            if start_s >= last_s or last_s < end_s < inf:
                raise InputError(f"the window must lie within the run's {last_s:g}s")
            if expectation.path.endswith(".redundancy_s") and scenario.coding is None:
                raise InputError("redundancy is measured only with `coding`")
        except InputError as error:
            error.key = ("expect", index)
            raise
        expectations.append(expectation)
    return tuple(expectations)


def _estimate_span_s(demand: Demand, setup: Setup, settle_s: float) -> float:
    if not demand.sequential:
        return demand.span_s
    topology = setup.layout.topology
    miss_s = topology.devices.access_rtt_s.max() + topology.edges.cloud_rtt_s.max()
    return float(demand.expected_requests * (miss_s + 2 * settle_s))


def _interval_s(scenario: Scenario, span_s: float) -> float:
    interval_s = scenario.output.interval_s
    if interval_s is None:
        least_s = span_s / _USUAL_MOST_ROWS
        return float(next((s for s in _ROUND_INTERVALS_S if s >= least_s), round(least_s)))
    if span_s / interval_s > _MAX_ROWS:
        cause = f"the time series can have at most {_MAX_ROWS:,} rows"
        raise InputError(cause, key=("output", "interval"))
    return interval_s
