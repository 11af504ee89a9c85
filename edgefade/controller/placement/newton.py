"""The relaxation as an LP, and its Newton system solved block by block.

A *request* is a requester and a content that some node could serve faster than the cloud, and a
*route* is a request and such a node. The variables are x, the fraction of each copy, and y, the
share of its request that each route takes. The constraints are G(x, y) <= b, with these slacks:

    y,   x - y,   1 - sum of a request's y,   x,   1 - x,   1 - a node's load

Eliminating y from G'DG leaves one node-by-node block a content. Only the loads join the blocks.
"""

import numpy as np
from numba import njit

from edgefade.controller.observation import Floats
from edgefade.controller.placement.problem import Indexes, Problem


class Program:
    """Copies are on [content, node] axes here. Capacities are 1, and costs are at most 1."""

    def __init__(self, problem: Problem) -> None:
        capacity = problem.capacity[:, None]
        # A copy that cannot help stays as an idle variable, so that all blocks are alike.
        fits = (problem.weights <= capacity) & (problem.holding_cost < np.inf)
        saved_ms = np.maximum(problem.cloud_ms[:, None] - problem.delay_ms, 0)
        worth = saved_ms.T @ problem.rates > problem.holding_cost
        self.useful = np.ascontiguousarray((fits & worth).T)
        routes = (problem.rates.T > 0)[:, :, None] & (saved_ms > 0) & self.useful[:, None, :]
        self.content, self.requester = np.nonzero(routes.any(axis=2))
        self.request, node = np.nonzero(routes[self.content, self.requester])
        self.node = np.ascontiguousarray(node)
        self.first_route = np.searchsorted(self.request, np.arange(len(self.content) + 1))
        self.content = np.ascontiguousarray(self.content)
        self.copy = self.content[self.request] * len(capacity) + self.node
        self.rates = problem.rates[self.requester, self.content]
        saving = self.rates[self.request] * saved_ms[self.requester[self.request], self.node]
        cost = np.where(self.useful, problem.holding_cost.T, 0.0)
        self.scale = float(max(saving.max(initial=0), np.abs(cost).max(initial=0))) or 1.0
        self.saving, self.cost = saving / self.scale, np.ascontiguousarray(cost / self.scale)
        load = problem.weights / np.where(capacity > 0, capacity, 1)
        self.load = np.ascontiguousarray(np.where(self.useful, load.T, 0.0))
        sizes = [len(node), len(node), len(self.content), cost.size, cost.size]
        self._splits = np.cumsum(sizes)

    def parts(self, values: Floats) -> list[Floats]:
        """Split a value for each constraint into views of the six kinds."""
        parts = np.split(values, self._splits)
        parts[3:5] = [part.reshape(self.cost.shape) for part in parts[3:5]]
        return parts

    def by_copy(self, values: Floats) -> Floats:
        """Sum a value for each route over the routes to each copy."""
        sums = np.bincount(self.copy, values, self.cost.size)
        return sums.astype(np.float64, copy=False).reshape(self.cost.shape)


class Newton:
    """Factors G'DG once, for several right-hand sides."""

    def __init__(self, program: Program, stiffness: Floats) -> None:
        self._program = program
        low, link, whole, empty, full, self._tight = program.parts(stiffness)
        contents, nodes = program.cost.shape
        self._give = 1 / (low + link)
        self._follow = link * self._give
        self._share = 1 / whole
        self._inverses = np.zeros((contents, nodes, nodes))
        self._inverses[:, np.arange(nodes), np.arange(nodes)] = empty + full
        self._routes = program.content, program.first_route, program.node
        _assemble(*self._routes, low, self._give, self._follow, self._share, self._inverses)
        _invert(self._inverses)
        schur = np.einsum("ci,cij,cj->ij", program.load, self._inverses, program.load)
        self._schur_inverse = (schur + np.diag(1 / self._tight))[None].copy()
        _invert(self._schur_inverse)

    def slack_step(self, pull: Floats) -> Floats:
        """Return -G d, where G'DG d = -(c + G' pull)."""
        program = self._program
        low, link, whole, empty, full, tight = program.parts(pull)
        on_x = empty - full - program.cost - program.load * tight
        on_y = program.saving + low - link
        reduced = self._give, self._follow, self._share
        _eliminate(*self._routes, *reduced, link, whole, on_y, on_x)
        free = np.einsum("cij,cj->ci", self._inverses, on_x)
        prices = self._schur_inverse[0] @ (program.load * free).sum(axis=0)
        step_x = np.einsum("cij,cj->ci", self._inverses, on_x - program.load * prices)
        step = np.empty_like(pull)
        low, link, whole, empty, full, tight = program.parts(step)
        _recover(*self._routes, *reduced, on_y, step_x, low, link, whole)
        # Summing the loads instead would lose a nearly full node's step to cancellation.
        empty[:], full[:], tight[:] = step_x, -step_x, -prices / self._tight
        return step


@njit(cache=True, error_model="numpy")
def _assemble(
    content: Indexes,
    first_route: Indexes,
    node: Indexes,
    low: Floats,
    give: Floats,
    follow: Floats,
    share: Floats,
    blocks: Floats,
) -> None:
    """Add to the lower triangles. Every term is positive, so nothing cancels."""
    for request in range(len(content)):
        first, last = first_route[request], first_route[request + 1]
        block = blocks[content[request]]
        total = share[request]
        for route in range(first, last):
            total += give[route]
        share[request] = 1 / total
        for route in range(first, last):
            row, factor = node[route], follow[route] / total
            block[row, row] += low[route] * follow[route]
            for other in range(first, route + 1):
                block[row, node[other]] += factor * follow[other]


@njit(cache=True, error_model="numpy")
def _invert(blocks: Floats) -> None:
    """Invert in place by Cholesky. A pivot lost to rounding freezes its variable for one step."""
    size = blocks.shape[1]
    root = np.empty((size, size))
    for index in range(len(blocks)):
        block = blocks[index]
        for row in range(size):
            for column in range(row + 1):
                rest = block[row, column]
                for inner in range(column):
                    rest -= block[row, inner] * block[column, inner]
                if column < row:
                    block[row, column] = rest * block[column, column]
                else:
                    block[row, row] = rest**-0.5 if rest > 1e-15 * block[row, row] else 0.0
        for column in range(size):
            for row in range(column, size):
                rest = 1.0 if row == column else 0.0
                for inner in range(column, row):
                    rest -= block[row, inner] * root[column, inner]
                root[column, row] = rest * block[row, row]
        for row in range(size):
            for column in range(row + 1):
                rest = 0.0
                for inner in range(row, size):
                    rest += root[row, inner] * root[column, inner]
                block[row, column] = block[column, row] = rest


@njit(cache=True, error_model="numpy")
def _eliminate(
    content: Indexes,
    first_route: Indexes,
    node: Indexes,
    give: Floats,
    follow: Floats,
    share: Floats,
    link: Floats,
    whole: Floats,
    on_y: Floats,
    on_x: Floats,
) -> None:
    for request in range(len(content)):
        total = 0.0
        for route in range(first_route[request], first_route[request + 1]):
            on_y[route] -= whole[request]
            total += give[route] * on_y[route]
        total *= share[request]
        for route in range(first_route[request], first_route[request + 1]):
            on_x[content[request], node[route]] += link[route] + follow[route] * (
                on_y[route] - total
            )


@njit(cache=True, error_model="numpy")
def _recover(
    content: Indexes,
    first_route: Indexes,
    node: Indexes,
    give: Floats,
    follow: Floats,
    share: Floats,
    on_y: Floats,
    step_x: Floats,
    low: Floats,
    link: Floats,
    whole: Floats,
) -> None:
    for request in range(len(content)):
        steps = step_x[content[request]]
        total = 0.0
        for route in range(first_route[request], first_route[request + 1]):
            total += give[route] * on_y[route] + follow[route] * steps[node[route]]
        total *= share[request]
        whole[request] = 0.0
        for route in range(first_route[request], first_route[request + 1]):
            low[route] = give[route] * (on_y[route] - total) + follow[route] * steps[node[route]]
            link[route] = steps[node[route]] - low[route]
            whole[request] -= low[route]
