"""Solving a scenario once, on the known demand of its whole run, with no cluster."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from edgefade.controller.observation import NO_CHUNK, Observation
from edgefade.controller.plan import Plan
from edgefade.controller.policy import Policy
from edgefade.emulator.planning.brief import Brief
from edgefade.emulator.runtime.solvers import solve_once
from edgefade.emulator.scenario.build import Loaded, Source, build
from edgefade.emulator.scenario.document import read_document
from edgefade.emulator.scenario.policies import choose, first_observation, with_brief
from edgefade.emulator.scenario.schema import Scenario
from edgefade.workloads.errors import InputError
from edgefade.workloads.tables.options import reading_with


@dataclass(frozen=True)
class Problem:
    loaded: Loaded
    policy: Policy
    brief: Brief
    seen: Observation

    def column_of(self, content_id: str) -> int:
        ids = self.seen.catalog.ids
        for column, content in enumerate(self.seen.contents.tolist()):
            if str(ids[content]) == content_id:
                return column
        example = str(ids[self.seen.contents.min()])
        cause = f"no content {content_id!r} is planned for; give an id such as {example!r}"
        raise InputError(cause, file="--explain")


@dataclass(frozen=True)
class Solution:
    """All that a command needs to report a plan, explain it or derive a scenario from it."""

    problem: Problem
    plan: Plan
    seconds: float

    def document(self) -> dict[str, Any]:
        seen, plan = self.problem.seen, self.plan
        ids = [str(seen.catalog.ids[content]) for content in seen.contents.tolist()]
        pins = seen.pins if plan.pins is None else plan.pins
        chunks = chances = None
        if plan.chunks is not None:
            chunks = {
                name: {ids[at]: int(row[at]) for at in np.flatnonzero(row != NO_CHUNK)}
                for name, row in zip(seen.names, plan.chunks, strict=False)
            }
        if plan.insert_probability is not None:
            chances = dict(zip(ids, plan.insert_probability.astype(float).tolist(), strict=True))
        return {
            "policy": self.problem.brief.name,
            "placement": {
                name: [ids[column] for column in np.flatnonzero(row)]
                for name, row in zip(seen.names, pins, strict=True)
            },
            "objective": None if plan.objective is None else float(plan.objective),
            "bound": None if plan.bound is None else float(plan.bound),
            "seconds": round(self.seconds, 6),
            "chunks": chunks,
            "insert_probability": chances,
            "details": dict(plan.details),
        }


class _Onlooker(Policy):
    """Gives an observation its axes where the scenario's policy only evicts."""

    def plan(self, seen: Observation) -> Plan:
        return Plan()


def pose(source: Source, settings: Sequence[str], *, needs_planner: bool = True) -> Problem:
    document = read_document(source, settings)
    scenario = document.validate(Scenario)
    with document.located(), reading_with(scenario.files):
        choice = choose(scenario.policy, document.folder, demand="known", preload=False)
        if choice.policy is None and needs_planner:
            cause = (
                f"{choice.name} only evicts, so it has no plan; give --policy a planning "
                "policy, as `edgefade list policies` shows"
            )
            raise InputError(cause, key=("policy",))
        blueprint = build(scenario, document.name, real_bytes=False, choice=choice)
        setup, demand = blueprint.setup, blueprint.demand
        policy = choice.policy or _Onlooker(demand="known")
        if choice.policy is None:
            span_s = blueprint.duration_s or demand.span_s
            setup = with_brief(setup, choice._replace(policy=policy), demand, scenario.seed, span_s)
    assert setup.brief is not None
    seen = first_observation(setup, setup.brief, (0.0, setup.brief.span_s))
    blueprint = replace(blueprint, notes=(*document.notes, *blueprint.notes))
    loaded = Loaded(scenario.model_copy(update={"policy": choice.resolved}), blueprint, choice.code)
    return Problem(loaded, policy, setup.brief, seen)


def solve_problem(problem: Problem) -> Solution:
    """Raise PolicyError if the policy fails."""
    return Solution(problem, *solve_once(problem.brief, problem.seen))
