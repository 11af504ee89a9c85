"""The worst case of any policy's plan, and what a run of it should measure."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pydantic import ValidationError

from edgefade.controller.observation import Floats
from edgefade.controller.policies.fixed import Fixed
from edgefade.controller.policies.robust import RobustPolicy
from edgefade.controller.policy import Policy
from edgefade.emulator.offline import Solution
from edgefade.workloads.errors import InputError

OPTIONS = ("failures", "budget", "beta", "deviation", "max_rtt")
_PLANS_DEVICES = "a worst case covers copies on servers, and this policy plans for devices"


@dataclass(frozen=True, eq=False)
class Case:
    solution: Solution
    max_rtt_s: float | None
    failed: list[str]
    rates: Floats
    """[server, content] With the surges."""
    prediction: Mapping[str, float]
    latency_spread: float
    """The standard deviation of a request's latency over its mean."""
    figures: Mapping[str, Any]
    """All that `plan` reports of it, as JSON values."""


def assessor_for(policy: Policy, changes: Mapping[str, Any]) -> Fixed:
    """Return an empty `fixed` with the policy's robust options, or else their usual defaults."""
    if policy.plans_devices is True:
        raise InputError(_PLANS_DEVICES, key=("policy",))
    options = {}
    for name, field in RobustPolicy.model_fields.items():
        if (key := field.alias or name) in OPTIONS and isinstance(policy, RobustPolicy):
            options[key] = policy.model_dump(mode="json", include={name})[name]
        elif key in OPTIONS:
            options[key] = field.default
    try:
        return Fixed.model_validate({**options, **changes, "placement": {}})
    except ValidationError as invalid:
        first = invalid.errors()[0]
        flag = f"--{first['loc'][0]}".replace("_", "-")
        cause = first["msg"].removeprefix("Value error, ").replace("Input should", "must")
        raise InputError(cause, file=flag) from None


def assess(solution: Solution, assessor: Fixed) -> Case:
    seen, plan = solution.problem.seen, solution.plan
    if len(seen.names) > seen.server_count:
        raise InputError(_PLANS_DEVICES, key=("policy",))
    if plan.pins is None or plan.chunks is not None:
        cause = "a worst case needs a policy that pins whole copies, and no chunks"
        raise InputError(cause, key=("policy",))
    if not seen.rates.any():
        raise InputError("a worst case needs requests", key=("workload",))
    problem, pins = assessor.problem(seen), plan.pins.astype(bool)
    assessed = assessor.finish(seen, problem, pins)
    worst, rates = assessed.details, problem.rates.copy()
    columns = {str(seen.catalog.ids[c]): at for at, c in enumerate(seen.contents.tolist())}
    for surge in worst["surges"]:
        rates[seen.names.index(surge["edge"]), columns[surge["content"]]] += surge["rate"]
    outcome = replace(problem.under(map(seen.names.index, worst["failed"])), rates=rates)
    prediction = outcome.details(pins, seen)
    latency_ms = outcome.fetch_ms(pins) + np.reshape(seen.access_ms, (-1, 1))
    mean_ms = np.average(latency_ms, weights=rates)
    spread_ms = np.sqrt(np.average((latency_ms - mean_ms) ** 2, weights=rates))
    written = assessor.model_dump(mode="json", by_alias=True)
    figures = {
        "options": {key: written[key] for key in OPTIONS},
        "cost": assessed.objective,
        **{key: worst[key] for key in ("storage_cost", "delay_cost", "failed", "surges")},
        **prediction,
        "usual_latency_ms": worst["mean_latency_ms"],
    }
    spread = float(spread_ms / mean_ms) if mean_ms else 0.0
    return Case(solution, assessor.max_rtt_s, worst["failed"], rates, prediction, spread, figures)
