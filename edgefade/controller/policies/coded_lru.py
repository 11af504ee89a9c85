"""LRU caches of chunks that store a miss with a probability, and the simple ways to choose it."""

from abc import abstractmethod
from dataclasses import replace
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from edgefade.controller.coded.model import CodedCluster
from edgefade.controller.observation import Floats, Observation
from edgefade.controller.plan import Plan
from edgefade.controller.policies.coded import CodedPolicy, describe
from edgefade.workloads.errors import InputError

Chance = Annotated[float, Field(ge=0, le=1)]


class _Fit(NamedTuple):
    contents: NDArray[np.int64]
    cluster: CodedCluster
    chances: Floats
    unseen_chance: float
    objective: float
    details: dict[str, Any]


class CodedLru(CodedPolicy):
    """A server that misses stores its own chunk with a probability, which subclasses choose."""

    drift: Chance = 0.02
    """Refit once this share of requests has moved between contents, or availability this far."""

    _fit: _Fit | None = None

    @abstractmethod
    def _choose(self, seen: Observation, cluster: CodedCluster) -> tuple[Floats, Floats | None]:
        """Return the insertion probabilities, and the residencies that they aim at."""

    def plan(self, seen: Observation) -> Plan:
        cluster = CodedCluster.of(seen, self.availability, within_reach=True)
        if not cluster.popularity.any():
            return Plan()
        if self._fit is None or self._has_drifted(seen, cluster, self._fit.cluster):
            self._fit = self._refit(seen, cluster)
        fit = self._fit
        return Plan(
            insert_probability=self._carried(seen, fit.chances, fit.unseen_chance),
            unseen_insert_probability=fit.unseen_chance,
            objective=fit.objective,
            details=fit.details,
        )

    def _has_drifted(self, seen: Observation, now: CodedCluster, then: CodedCluster) -> bool:
        unmoved = np.minimum(now.popularity, self._carried(seen, then.popularity, 0.0)).sum()
        return bool(max(1 - unmoved, abs(now.availability - then.availability)) > self.drift)

    def _carried(self, seen: Observation, old: Floats, default: float) -> Floats:
        """Return an array of the last fit in the order of this observation's contents."""
        assert self._fit is not None
        carried = np.full((len(seen.contents), *old.shape[1:]), default)
        _, here, there = np.intersect1d(seen.contents, self._fit.contents, return_indices=True)
        carried[here] = old[there]
        return carried

    def _refit(self, seen: Observation, cluster: CodedCluster) -> _Fit:
        from edgefade.controller.coded.lru import Trial

        chances, target = self._choose(seen, cluster)
        residency = Trial(cluster, seen.random).residency(chances)
        paper = cluster.paper_residency(chances)
        columns = {"insert_probability": chances, "residency": residency, "paper_residency": paper}
        if target is not None:
            columns["target_residency"] = target
        details = {
            "paper_model_recovery": cluster.recovery_ratio(paper),
            "insertion_model_recovery": cluster.recovery_ratio(
                cluster.insertion_residency(chances)
            ),
            **describe(seen, cluster, **columns),
        }
        # A content never asked for is like the quietest, unless there is room for everything.
        quietest = np.argsort(cluster.popularity, kind="stable")[: 1 + len(chances) // 10]
        has_room = cluster.weights.sum() < cluster.capacity
        unseen = 1.0 if has_room else float(np.median(chances[quietest]))
        ratio = cluster.recovery_ratio(residency)
        return _Fit(seen.contents, cluster, chances, unseen, ratio, details)


class CodedAlways(CodedLru):
    """Stores a chunk after every miss."""

    name = "coded-always"

    def _choose(self, seen: Observation, cluster: CodedCluster) -> tuple[Floats, None]:
        return np.ones(len(seen.contents)), None


class CodedLhd(CodedLru):
    """Stores a chunk with a probability in proportion to the content's popularity."""

    name = "coded-lhd"

    def _choose(self, seen: Observation, cluster: CodedCluster) -> tuple[Floats, None]:
        return cluster.popularity / cluster.popularity.max(), None


class CodedFixed(CodedLru):
    """Stores chunks with probabilities that you give, such as those of an earlier fit."""

    name = "coded-fixed"

    probabilities: dict[Annotated[str, Field(coerce_numbers_to_str=True)], Chance] = Field(
        default_factory=dict
    )
    """By the id of a content."""
    others: Chance = 1.0
    """For every content not listed."""

    def check(self, seen: Observation) -> None:
        super().check(seen)
        for unknown in sorted(set(self.probabilities).difference(seen.catalog.ids))[:1]:
            cause = f"the catalog has no content {unknown!r}"
            raise InputError(cause, key=("policy", "probabilities"))

    def plan(self, seen: Observation) -> Plan:
        # Contents not yet asked for cannot be named in a plan, so they too get `others`.
        chances = self._given(seen)
        plan = super().plan(seen)
        return replace(plan, insert_probability=chances, unseen_insert_probability=self.others)

    def _choose(self, seen: Observation, cluster: CodedCluster) -> tuple[Floats, None]:
        return self._given(seen), None

    def _given(self, seen: Observation) -> Floats:
        ids = (seen.catalog.ids[content] for content in seen.contents.tolist())
        return np.array([self.probabilities.get(each, self.others) for each in ids])
