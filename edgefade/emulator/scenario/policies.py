"""From a scenario's `policy` to an eviction rule and, if it plans, the controller's brief."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from edgefade.controller.observation import Observation
from edgefade.controller.policy import Policy
from edgefade.controller.registry import builtin_policies
from edgefade.emulator.caches.eviction import Eviction
from edgefade.emulator.caches.rules import EVICTION_RULES
from edgefade.emulator.nodes.setup import Setup
from edgefade.emulator.planning.assigning import assign
from edgefade.emulator.planning.brief import Brief
from edgefade.emulator.planning.loop import coming_window_s
from edgefade.emulator.planning.observing import observe, planned_nodes
from edgefade.emulator.planning.solving import solve
from edgefade.emulator.planning.telemetry import Telemetry
from edgefade.emulator.scenario.schema import PolicySpec
from edgefade.workloads.demand.model import Demand
from edgefade.workloads.errors import InputError, suggestion

MAX_DELAY_CELLS = 25_000_000
_PERIODS_REMEMBERED = 6
_PRELOAD_VERSION = 1


class Choice(NamedTuple):
    name: str
    eviction: type[Eviction]
    policy: Policy | None


def choose(spec: PolicySpec, folder: Path, **forced: object) -> Choice:
    options = spec.model_extra or {}
    if spec.name in EVICTION_RULES:
        for key in options:
            raise InputError(f"{spec.name} takes no options", key=("policy", key))
        return Choice(spec.name, EVICTION_RULES[spec.name], None)
    planners = builtin_policies()
    if spec.name not in planners:
        hint = suggestion(spec.name, [*EVICTION_RULES, *planners])
        raise InputError(f"no policy is named {spec.name!r}{hint}", key=("policy",))
    try:
        policy = planners[spec.name].model_validate(options | forced, context={"folder": folder})
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(first["msg"], key=("policy", *first["loc"])) from None
    return Choice(spec.name, EVICTION_RULES[policy.eviction], policy)


def with_brief(setup: Setup, choice: Choice, demand: Demand, seed: int, span_s: float) -> Setup:
    """Return the setup with the controller's brief, and the first plan if it is preloaded."""
    policy = choice.policy
    if policy is None:
        return setup
    brief = Brief(
        name=choice.name,
        make_policy=partial(policy.model_copy, deep=True),
        seed=seed,
        period_s=policy.period_s,
        memory_s=policy.memory_s or _PERIODS_REMEMBERED * policy.period_s,
        solve_time_s=policy.solve_time_s,
        timeout_s=policy.timeout_s,
        on_failure=policy.on_failure,
        learns=policy.learns,
        plans_devices=policy.plans_devices,
        keeps_misses_as=policy.keeps_misses_as,
        known=demand.known if policy.demand == "known" else None,
        span_s=span_s,
    )
    if len(planned_nodes(setup, brief)) ** 2 > MAX_DELAY_CELLS:
        raise InputError(
            f"a policy plans for at most {MAX_DELAY_CELLS**0.5:,.0f} nodes", key=("policy",)
        )
    seen = first_observation(setup, brief, coming_window_s(brief, 0.0))
    policy.check(seen)
    if policy.preload:
        solved = solve(brief.make_policy(), seen)
        if solved.plan is None:
            raise InputError(f"{choice.name} failed: {solved.error}", key=("policy",))
        preloaded = assign(solved.plan, seen, _PRELOAD_VERSION)
        brief = replace(brief, preloaded=preloaded, preload_record=solved.record(0.0))
    return replace(setup, brief=brief)


def first_observation(setup: Setup, brief: Brief, window_s: tuple[float, float]) -> Observation:
    """Return what the policy sees before any heartbeat."""
    telemetry = Telemetry(setup, len(planned_nodes(setup, brief)), brief.memory_s, 0.0)
    return observe(setup, brief, telemetry, window_s, (), {})
