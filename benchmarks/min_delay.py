"""How fast min-delay and its relaxation are, and how near their bounds they end."""

import argparse
import time
from dataclasses import replace
from itertools import product

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from edgefade.controller.observation import NO_CHUNK, Observation
from edgefade.controller.placement.greedy import place_greedily
from edgefade.controller.placement.problem import Problem
from edgefade.controller.placement.relaxation import relax
from edgefade.controller.policies.min_delay import MinDelay
from edgefade.workloads.catalog.model import Catalog


def draw(seed, servers=15, contents=1000, peers=None, zipf=0.8):
    """OLCRA's sizes and capacities, on random sites with their own tastes."""
    random = np.random.default_rng(seed)
    sites = random.random((servers, 2))
    delay_ms = 5 + 30 * np.linalg.norm(sites[:, None] - sites, axis=2)
    np.fill_diagonal(delay_ms, 0)
    if peers:
        delay_ms[delay_ms > np.sort(delay_ms, axis=1)[:, peers, None]] = np.inf
    rates = np.arange(1, contents + 1) ** -zipf * random.lognormal(0, 0.5, (servers, contents))
    return Problem(
        rates=100 * rates / rates.sum(axis=1, keepdims=True),
        delay_ms=delay_ms,
        cloud_ms=np.full(servers, 100.0),
        weights=np.tile(random.integers(500, 2001, contents) * 1e6, (servers, 1)),
        capacity=random.integers(60, 151, servers) * 1e9,
        holding_cost=np.zeros((servers, contents)),
    )


def observe(problem):
    servers, contents = problem.weights.shape
    return Observation(
        time_s=0.0,
        random=np.random.default_rng(0),
        names=[f"edge-{server}" for server in range(servers)],
        server_count=servers,
        capacity=problem.capacity,
        in_items=np.zeros(servers, dtype=bool),
        storage_cost=np.zeros(servers),
        delay_ms=problem.delay_ms,
        cloud_ms=problem.cloud_ms,
        catalog=Catalog(list(map(str, range(contents))), problem.weights[0].astype(np.int64)),
        contents=np.arange(contents),
        rates=problem.rates,
        deviation=np.zeros(problem.rates.shape),
        recent=np.zeros(problem.rates.shape),
        elapsed_s=0.0,
        up=np.ones(servers, dtype=bool),
        availability=np.ones(servers),
        loss=np.zeros((servers, servers)),
        load_per_s=np.zeros(servers),
        pins=np.zeros((servers, contents), dtype=bool),
        chunks=np.full((servers, contents), NO_CHUNK, dtype=np.int16),
        code=None,
    )


def timed(function, *args, **options):
    """Processor time, which other work on the machine disturbs least."""
    began_s = time.process_time()
    return function(*args, **options), time.process_time() - began_s


def above(plan):
    return plan.objective / plan.bound - 1


def paper_size():
    for seed in range(3):
        problem = draw(seed)
        relaxed, relax_s = timed(relax, problem)
        plan, plan_s = timed(MinDelay().plan, observe(problem))
        greedy = problem.objective(place_greedily(problem)) / plan.bound - 1
        print(
            f"relaxation {relax_s:.2f} s, {relaxed.iterations} iterations; "
            f"plan {plan_s:.2f} s, {above(plan):.2%} above the bound (greedy {greedy:.1%})"
        )


def replans():
    problem, random = draw(0), np.random.default_rng(1)
    seen = observe(problem)
    drift = np.cumprod(random.lognormal(0, 0.1, (30, *seen.rates.shape)), axis=0)
    counts = np.cumsum(random.poisson(10 * seen.rates, drift.shape), axis=0)
    observed = counts / (10 * np.arange(1, 31))[:, None, None]
    for name, series in ("drifting", seen.rates * drift), ("observed", observed):
        policy, pins, rows = MinDelay(), seen.pins, []
        for rates in series:
            plan, seconds = timed(policy.plan, replace(seen, rates=rates, pins=pins))
            pins = plan.pins
            moved = plan.details["moved_bytes"] / seen.capacity.sum()
            rows.append((1000 * seconds, above(plan), moved))
        (median_ms, gap, moved), most_ms = np.median(rows[1:], axis=0), max(rows[1:])[0]
        last = plan.objective / relax(replace(problem, rates=rates)).bound - 1
        print(
            f"{name} replans: median {median_ms:.0f} ms, most {most_ms:.0f} ms, {gap:.1%} above "
            f"their bounds, moving {moved:.1%} of capacity; the last {last:.1%} above the LP"
        )


def large():
    problem = draw(0, 1000, 1000, peers=16)
    # A neighbourhood then holds about a third of the catalog.
    seen, policy = observe(replace(problem, capacity=problem.capacity / 4)), MinDelay()
    plan, cold_s = timed(policy.plan, seen)
    _, warm_s = timed(policy.plan, replace(seen, pins=plan.pins))
    print(
        f"1,000 x 1,000: {cold_s:.1f} s, {above(plan):.1%} above the bound; replan {warm_s:.1f} s"
    )


def tiny():
    random, gaps = np.random.default_rng(0), []
    subsets = np.array(list(product([False, True], repeat=6)))
    for seed in range(100):
        problem = replace(draw(seed, 3, 6), capacity=random.integers(1000, 4000, 3) * 1e6)
        fitting = [subsets[subsets @ problem.weights[0] <= room] for room in problem.capacity]
        pins = np.array(list(product(*fitting)))
        delay_ms = np.where(pins[:, None], problem.delay_ms[:, :, None], 100).min(axis=2)
        optimum = (delay_ms * problem.rates).sum(axis=(1, 2)).min()
        gaps.append(MinDelay().plan(observe(problem)).objective / optimum - 1)
    print(f"3 x 6: optimal in {np.sum(np.less(gaps, 1e-9))} of 100, at worst {max(gaps):.2%} above")


def highs():
    problem = draw(0)
    relaxed, ours_s = timed(relax, problem)
    servers, contents = problem.weights.shape
    each_content, each_server = sparse.eye(contents), sparse.eye(servers)
    all_servers = np.ones((1, servers))
    saving = (problem.cloud_ms[:, None] - problem.delay_ms)[:, :, None] * problem.rates[:, None]
    # Copies are [node, content], and routes [requester, node, content].
    rows = sparse.bmat(
        [
            [
                -sparse.kron(all_servers.T, sparse.eye(problem.weights.size)),
                sparse.eye(saving.size),
            ],
            [None, sparse.kron(each_server, sparse.kron(all_servers, each_content))],
            [sparse.block_diag((problem.weights / problem.capacity[:, None])[:, None]), None],
        ]
    )
    limits = np.r_[np.zeros(saving.size), np.ones(problem.rates.size + servers)]
    costs = np.r_[np.zeros(problem.weights.size), -saving.ravel()]
    options = {"time_limit": 30 * ours_s}
    result, theirs_s = timed(linprog, costs, rows, limits, bounds=(0, 1), options=options)
    ending = "unfinished"
    if result.success:
        ending = f"{problem.cloud_ms @ problem.rates.sum(axis=1) + result.fun:.3f}"
    print(
        f"ours {relaxed.objective:.3f} in {ours_s:.2f} s; "
        f"HiGHS {ending} in {theirs_s:.1f} s: {theirs_s / ours_s:.0f}x"
    )


def main():
    parts = {part.__name__: part for part in (paper_size, replans, large, tiny, highs)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=parts, action="append")
    chosen = parser.parse_args().part or parts
    seen, policy = observe(draw(0, 3, 400)), MinDelay()
    _, seconds = timed(lambda: policy.plan(replace(seen, pins=policy.plan(seen).pins)))
    print(f"first calls, which compile or load the kernels: {seconds:.1f} s")
    for name in chosen:
        parts[name]()


if __name__ == "__main__":
    main()
