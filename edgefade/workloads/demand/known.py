"""The true demand, for policies that are allowed to know it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.integer]


class Spread(NamedTuple):
    """Rates for every content, which all divide among the edges in the same shares."""

    edge_share: Floats
    content_per_s: Floats

    def add_by_edge(self, total: Floats, contents: Indices) -> None:
        total += np.outer(self.edge_share, self.content_per_s[contents])

    def add_by_content(self, total: Floats) -> None:
        total += self.edge_share.sum() * self.content_per_s


class Entries(NamedTuple):
    """Rates for some pairs of edge and content. Repeated pairs add up."""

    edge: Indices
    content: Indices
    per_s: Floats

    def add_by_edge(self, total: Floats, contents: Indices) -> None:
        wanted, columns = np.unique(contents, return_inverse=True)
        kept = np.isin(self.content, wanted)
        found = np.zeros((len(total), len(wanted)))
        column = np.searchsorted(wanted, self.content[kept])
        np.add.at(found, (self.edge[kept], column), self.per_s[kept])
        total += found[:, columns]

    def add_by_content(self, total: Floats) -> None:
        total += np.bincount(self.content, self.per_s, len(total))

    def plus(self, other: "Entries") -> "Entries":
        """Return the sum with each pair once, so that a running total stays small."""
        edge = np.concatenate([self.edge, other.edge]).astype(np.int64)
        content = np.concatenate([self.content, other.content])
        pairs, pair = np.unique(edge << 32 | content, return_inverse=True)
        per_s = np.bincount(pair, np.concatenate([self.per_s, other.per_s]), len(pairs))
        return Entries(pairs >> 32, pairs & 0xFFFFFFFF, per_s.astype(np.float64))


Term = Spread | Entries
NO_ENTRIES = Entries(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


@dataclass(frozen=True, eq=False)
class Rates:
    """Mean requests a second, held as a sum of terms so that no full matrix is ever needed."""

    edge_count: int
    content_count: int
    terms: Sequence[Term]

    def by_edge(self, contents: Indices) -> Floats:
        """Return a row for each edge, with a column for each of `contents`."""
        total = np.zeros((self.edge_count, len(contents)))
        for term in self.terms if len(contents) else ():
            term.add_by_edge(total, contents)
        return total

    def by_content(self) -> Floats:
        total = np.zeros(self.content_count)
        for term in self.terms:
            term.add_by_content(total)
        return total


class KnownDemand(Protocol):
    """A request counts at the edge to which its device is attached at the start."""

    def rates(self, start_s: float, end_s: float) -> Rates:
        """Return the means over a finite window, which must start at 0 or later."""

    def deviation(self, contents: Indices) -> Floats:
        """Return how far each rate may be off, shaped as `Rates.by_edge`."""


class UncountedDemand:
    """Holds the place of a stream's known demand until its devices have edges."""

    def rates(self, start_s: float, end_s: float) -> Rates:
        raise LookupError("only build_demand gives a known demand")

    def deviation(self, contents: Indices) -> Floats:
        raise LookupError("only build_demand gives a known demand")


def window_length_s(start_s: float, end_s: float) -> float:
    if not 0 <= start_s < end_s < np.inf:
        raise ValueError(f"{start_s} s to {end_s} s is not a window of the run")
    return end_s - start_s
