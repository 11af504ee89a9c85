from itertools import combinations

import numpy as np
import pytest

from edgefade.controller.robust import worst_case as module
from edgefade.controller.robust.problem import RobustProblem


def draw(seed, servers, contents, **options):
    random = np.random.default_rng(seed)
    delay_ms = random.integers(1, 12, (servers, servers)) * 10.0
    np.fill_diagonal(delay_ms, 0)
    sizes = random.integers(1, 5, contents).astype(float)
    shape = servers, contents
    drawn = {
        "failures": int(random.integers(0, servers + 2)),
        "budget": float(random.choice([0, 0.5, 1, 2.25, 100])),
        "beta": float(random.choice([0.1, 1, 3])),
        "max_rtt_ms": float(random.choice([40, np.inf])),
    }
    return RobustProblem(
        rates=random.random(shape) * (random.random(shape) < 0.8),
        delay_ms=delay_ms,
        cloud_ms=random.uniform(80, 120, servers),
        weights=np.tile(sizes, (servers, 1)),
        capacity=random.integers(2, 9, servers).astype(float),
        holding_cost=np.outer(random.uniform(0, 4, servers), sizes),
        deviation=random.random(shape) * (random.random(shape) < 0.7),
        **drawn | options,
    )


def cost_by_definition(problem, pins):
    servers, contents = pins.shape
    worst = 0.0
    for size in range(min(problem.failures, servers) + 1):
        for failed in combinations(range(servers), size):
            total, harms, left = 0.0, [], problem.budget
            for j, i in np.ndindex(servers, contents):
                held = [k for k in range(servers) if pins[k, i] and k not in failed]
                delay = min([problem.cloud_ms[j], *problem.delay_ms[j, held]])
                total += problem.rates[j, i] * delay
                harms.append(problem.deviation[j, i] * delay)
            for harm in sorted(harms, reverse=True):
                total, left = total + min(left, 1) * harm, max(left - 1, 0)
            worst = max(worst, total)
    return (problem.holding_cost * pins).sum() + problem.beta * worst


@pytest.mark.parametrize("max_sets", [module.MAX_SETS, 0], ids=["enumeration", "milp"])
def test_worst_case_equals_the_definition(max_sets, monkeypatch):
    monkeypatch.setattr(module, "MAX_SETS", max_sets)
    for seed in range(40):
        problem = draw(seed, 5, 4)
        pins = np.random.default_rng(seed).random((5, 4)) < seed % 5 / 4
        worst = module.worst_case(problem, pins)
        assert worst.cost == pytest.approx(cost_by_definition(problem, pins))
        assert worst.cost == pytest.approx(problem.under(worst.failed, worst.surge).objective(pins))
        assert len(worst.failed) <= problem.failures
        assert worst.surge.sum() <= problem.budget
