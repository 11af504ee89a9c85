"""From a scenario's `policy` to an eviction rule and, if it plans, the controller's brief."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from edgefade.controller.observation import Observation
from edgefade.controller.policy import Policy
from edgefade.emulator.caches.eviction import Eviction
from edgefade.emulator.caches.rules import EVICTION_RULES
from edgefade.emulator.nodes.setup import Setup
from edgefade.emulator.planning.assigning import assign
from edgefade.emulator.planning.brief import Brief
from edgefade.emulator.planning.loop import coming_window_s
from edgefade.emulator.planning.observing import observe, planned_nodes
from edgefade.emulator.planning.solving import Solved
from edgefade.emulator.planning.telemetry import Telemetry
from edgefade.emulator.plugins.bundle import Bundle
from edgefade.emulator.plugins.finding import Found, blaming, find
from edgefade.emulator.plugins.makers import CheckedRule, PolicyMaker
from edgefade.emulator.runtime.solvers import solve_once
from edgefade.emulator.scenario.explaining import explain
from edgefade.emulator.scenario.schema import PolicySpec
from edgefade.emulator.scenario.tree import tree_of
from edgefade.workloads.demand.model import Demand
from edgefade.workloads.errors import InputError, suggestion

MAX_DELAY_CELLS = 25_000_000
_MOST_OPTIONAL_DEVICES = 500
_PERIODS_REMEMBERED = 6
_PRELOAD_VERSION = 1


class Choice(NamedTuple):
    name: str
    eviction: Callable[[int], Eviction]
    policy: Policy | None
    resolved: PolicySpec
    """With every option written out, and files by their absolute paths."""
    maker: PolicyMaker | None
    """Present for a planning policy that is not built in."""
    code: dict[str, Bundle]
    """Users' files, by the key of `policy` that names them."""


def choose(spec: PolicySpec, folder: Path, **forced: object) -> Choice:
    """`forced` replaces options of a planning policy."""
    options = spec.model_extra or {}
    found = find(spec.name, folder, ("policy", "name"))
    if not issubclass(found.kind, Policy):
        for key in options:
            cause = f"{found.name} only evicts, and takes no options"
            raise InputError(cause, key=("policy", key))
        resolved = PolicySpec(name=found.reference)
        return Choice(found.name, _rule_maker(found), None, resolved, None, _code(name=found))
    options = options | forced
    with blaming(found.plugin, f"setting up {found.name}", ("policy",)):
        try:
            policy = found.kind.model_validate(options, context={"folder": folder})
        except ValidationError as invalid:
            error = explain(invalid, found.kind, tree_of(options))
            error.key = error.key if error.file else ("policy", *error.key)
            raise error from None
        written = policy.model_dump(mode="json", by_alias=True)
    rule = find(policy.eviction, folder, ("policy", "eviction"))
    if issubclass(rule.kind, Policy):
        cause = f"{rule.name} is not an eviction rule{suggestion(rule.name, EVICTION_RULES)}"
        raise InputError(cause, key=("policy", "eviction"))
    resolved = PolicySpec.model_validate(
        written | {"name": found.reference, "eviction": rule.reference}
    )
    maker = None if found.plugin is None else PolicyMaker(found.plugin, options, folder)
    code = _code(name=found, eviction=rule)
    return Choice(found.name, _rule_maker(rule), policy, resolved, maker, code)


def _rule_maker(rule: Found) -> Callable[[int], Eviction]:
    if rule.plugin is None:
        return EVICTION_RULES[rule.name]
    return partial(CheckedRule, rule.name, rule.plugin)


def _code(**named: Found) -> dict[str, Bundle]:
    homes = {key: found.plugin.home for key, found in named.items() if found.plugin}
    return {key: home for key, home in homes.items() if isinstance(home, Bundle)}


def with_brief(setup: Setup, choice: Choice, demand: Demand, seed: int, span_s: float) -> Setup:
    """Return the setup with the controller's brief, and the first plan if it is preloaded."""
    policy = choice.policy
    if policy is None:
        return setup
    brief = Brief(
        name=choice.name,
        make_policy=choice.maker or partial(policy.model_copy, deep=True),
        is_built_in=choice.maker is None,
        seed=seed,
        period_s=policy.period_s,
        memory_s=policy.memory_s or _PERIODS_REMEMBERED * policy.period_s,
        solve_time_s=policy.solve_time_s,
        timeout_s=policy.timeout_s,
        on_failure=policy.on_failure,
        learns=policy.learns,
        reads_trail=policy.reads_trail,
        plans_devices=_plans_devices(policy, setup),
        keeps_misses_as=policy.keeps_misses_as,
        known=demand.known if policy.demand == "known" else None,
        span_s=span_s,
    )
    if len(planned_nodes(setup, brief)) ** 2 > MAX_DELAY_CELLS:
        raise InputError(
            f"a policy plans for at most {MAX_DELAY_CELLS**0.5:,.0f} nodes", key=("policy",)
        )
    seen = first_observation(setup, brief, coming_window_s(brief, 0.0))
    plugin = None if choice.maker is None else choice.maker.plugin
    with blaming(plugin, f"the check of {choice.name}", ("policy",)):
        policy.check(seen)
    if policy.preload:
        plan, seconds = solve_once(brief, seen)
        preloaded = assign(plan, seen, _PRELOAD_VERSION)
        brief = replace(
            brief, preloaded=preloaded, preload_record=Solved(plan, seconds).record(0.0)
        )
    return replace(setup, brief=brief)


def _plans_devices(policy: Policy, setup: Setup) -> bool:
    if policy.plans_devices != "if_caching":
        return bool(policy.plans_devices)
    layout = setup.layout
    few = len(layout.devices) <= _MOST_OPTIONAL_DEVICES
    return few and any(layout.capacity(device).amount for device in layout.devices)


def first_observation(setup: Setup, brief: Brief, window_s: tuple[float, float]) -> Observation:
    """Return what the policy sees before any heartbeat."""
    telemetry = Telemetry(setup, len(planned_nodes(setup, brief)), brief.memory_s, 0.0)
    return observe(setup, brief, telemetry, window_s, (), {})
