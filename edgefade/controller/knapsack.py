"""The multiple-choice knapsack: take one option of each group, for the most value that fits.

A price on weight separates the groups. The least price at which their favourite options fit gives
a solution and an upper bound. Any other option loses a known amount against that bound, so few can
be part of a better solution. Dynamic programming tries those, least loss first, and keeps the best
solution so far: if it runs out of work, that solution and the bound still stand.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgefade.controller.observation import Floats

Indices = NDArray[np.intp]

_BISECTIONS = 40
_TOLERANCE = 1e-12
_WORK_PER_GROUP = 500


class Packing(NamedTuple):
    choice: Indices
    """[group] The option taken."""
    value: float
    bound: float
    """No packing is worth more. Equal to `value` when that is proven best."""


def pack(
    values: ArrayLike, weights: ArrayLike, capacity: float, *, work_limit: int = 2_000_000
) -> Packing:
    """Solve for [group, option] values, and weights that broadcast to them.

    A group that may be left out needs an option of no weight. A value of -inf marks an option that
    a group lacks. Weights need not be whole. `work_limit` counts partial solutions, of which about
    ten million take a second.
    """
    value = np.asarray(values, dtype=np.float64)
    weight = np.broadcast_to(np.asarray(weights, dtype=np.float64), value.shape)
    if not ((value < np.inf).all() and np.isfinite(weight).all() and (weight >= 0).all()):
        raise ValueError("values must be numbers or -inf, and weights numbers of 0 or more")
    value = np.where(weight <= capacity, value, -np.inf)
    groups = np.arange(len(value))
    lightest = np.where(np.isfinite(value), weight, np.inf).min(axis=1)
    if not (np.isfinite(lightest).all() and lightest.sum() <= capacity):
        raise ValueError("even the lightest options do not fit")
    price = _least_price(value, weight, capacity)
    profit = value - price * weight
    choice = profit.argmax(axis=1)
    if price == 0:
        total = float(value[groups, choice].sum())
        return Packing(choice, total, total)
    start = float(value[groups, choice].sum())
    room = capacity - float(weight[groups, choice].sum())
    gain = value - value[groups, choice, None]
    extra = weight - weight[groups, choice, None]
    changes, proven = _search(gain, extra, room, price, work_limit, _TOLERANCE * abs(start))
    for group, option in changes:
        choice[group] = option
    if not proven:
        _fill(value, weight, capacity, choice)
    total = float(value[groups, choice].sum())
    return Packing(choice, total, total if proven else max(total, start + price * room))


def _least_price(value: Floats, weight: Floats, capacity: float) -> float:
    groups = np.arange(len(value))

    def fits(price: float) -> bool:
        return bool(weight[groups, (value - price * weight).argmax(axis=1)].sum() <= capacity)

    if fits(0.0):
        return 0.0
    low, high = 0.0, float(np.ptp(value[np.isfinite(value)]) / weight.max()) or 1.0
    while not fits(high):
        low, high = high, 4 * high
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if fits(middle) else (middle, high)
    return high


def _search(
    gain: Floats, extra: Floats, room: float, price: float, work_limit: int, tolerance: float
) -> tuple[list[tuple[int, int]], bool]:
    """Return the best (group, option) changes found, and whether none are better."""
    loss = price * extra - gain
    least_loss = np.where((gain == 0) & (extra == 0), np.inf, loss).min(axis=1)
    gains, extras = np.zeros(1), np.zeros(1)
    trail: list[tuple[int, Indices, Indices]] = []
    best, best_at, proven = 0.0, (0, 0), True
    for group in np.argsort(least_loss, kind="stable").tolist():
        gap = price * room - best
        if least_loss[group] >= gap - tolerance or not len(gains):
            break
        options = np.flatnonzero(loss[group] <= gap)
        work_limit -= len(options) * len(gains) + _WORK_PER_GROUP
        if work_limit < 0:
            proven = False
            break
        gains = (gains[:, None] + gain[group, options]).ravel()
        extras = (extras[:, None] + extra[group, options]).ravel()
        kept = np.flatnonzero(price * extras - gains <= gap + tolerance)
        kept = kept[np.lexsort((-gains[kept], extras[kept]))]
        record = np.maximum.accumulate(gains[kept])
        kept = kept[np.diff(record, prepend=-np.inf) > 0]
        gains, extras = gains[kept], extras[kept]
        trail.append((group, kept // len(options), options[kept % len(options)]))
        fitting = int(np.searchsorted(extras, room, side="right")) - 1
        if fitting >= 0 and gains[fitting] > best:
            best, best_at = float(gains[fitting]), (len(trail), fitting)
    depth, state = best_at
    changes = []
    for group, parents, taken in reversed(trail[:depth]):
        changes.append((group, int(taken[state])))
        state = int(parents[state])
    return changes, proven


def _fill(value: Floats, weight: Floats, capacity: float, choice: Indices) -> None:
    """Spend the room that is left, which is much when many groups tie at the price."""
    groups = np.arange(len(value))
    room = capacity - weight[groups, choice].sum()
    gain, extra = value - value[groups, choice, None], weight - weight[groups, choice, None]
    useful = (gain > 0) & (extra <= room)
    density = np.where(useful, gain / np.maximum(extra, 1e-100), 0.0)
    best = density.argmax(axis=1)
    for group in np.argsort(-density[groups, best], kind="stable")[: useful.any(axis=1).sum()]:
        if extra[group, best[group]] <= room:
            choice[group] = best[group]
            room -= extra[group, best[group]]
