"""Greedy placement, and a lower bound that any placement gives."""

import heapq

import numpy as np

from edgefade.controller.observation import Flags
from edgefade.controller.placement.problem import Problem


def place_greedily(problem: Problem, start: Flags | None = None) -> Flags:
    """Add the copy with the largest gain for its weight, until none that fits gains anything.

    A copy changes only its own content's gains, and can only lower them. So a heap holds each
    content's best offer, and an offer whose node has filled is renewed only when it comes up.
    """
    pins = np.zeros(problem.weights.shape, dtype=bool) if start is None else start.copy()
    room = problem.room(pins)
    requesters, nodes = np.nonzero(problem.serves & (room > 0))
    if not pins.size or not len(nodes):
        return pins
    pair_ms = problem.delay_ms[requesters, nodes]
    rates, fetch_ms = problem.rates.T.copy(), problem.fetch_ms(pins).T.copy()
    weights, holding_cost = problem.weights.T.copy(), problem.holding_cost.T.copy()
    # Weights relative to a node's mean let caches counted in items compete with those in bytes.
    bulk = np.maximum(weights / np.maximum(weights.mean(axis=0), 1e-300), 1e-12)
    offers: list[tuple[float, int, int]] = []

    def offer(content: int) -> None:
        saved_ms = np.maximum(fetch_ms[content][requesters] - pair_ms, 0)
        gains = np.bincount(nodes, rates[content][requesters] * saved_ms, len(room))
        density = (gains - holding_cost[content]) / bulk[content]
        density[(weights[content] > room) | pins[:, content]] = 0
        node = int(density.argmax())
        if density[node] > 0:
            heapq.heappush(offers, (-float(density[node]), content, node))

    for content in range(len(rates)):
        offer(content)
    lightest = weights.min(axis=0)
    open_nodes = int((room >= lightest).sum())
    while offers and open_nodes:
        _, content, node = heapq.heappop(offers)
        if weights[content, node] <= room[node]:
            pins[node, content] = True
            room[node] -= weights[content, node]
            open_nodes -= int(room[node] < lightest[node])
            np.minimum(fetch_ms[content], problem.delay_ms[:, node], out=fetch_ms[content])
        offer(content)
    return pins


def marginal_bound(problem: Problem, pins: Flags) -> float:
    """Return a proven lower bound on the objective of every placement.

    Savings are submodular, so the best placement cannot improve on the delays of `pins` by more
    than its copies would one at a time. A fractional knapsack at each node limits that sum.
    """
    fetch_ms = problem.fetch_ms(pins)
    bound = float((problem.rates * fetch_ms).sum())
    for node in np.flatnonzero(problem.capacity > 0).tolist():
        served = np.flatnonzero(problem.serves[:, node])
        gains = np.maximum(problem.gains(node, served, fetch_ms[served]), 0)
        weights = np.maximum(problem.weights[node], 1e-12)
        order = np.argsort(-gains / weights)
        left = problem.capacity[node] - (np.cumsum(weights[order]) - weights[order])
        bound -= float(gains[order] @ np.clip(left / weights[order], 0, 1))
    return max(bound, 0.0) if (problem.holding_cost >= 0).all() else bound
