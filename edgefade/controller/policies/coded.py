"""Policies for erasure-coded chunks on unreliable servers, after Li and Kamiyama."""

from abc import abstractmethod
from dataclasses import replace
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from edgefade.controller.coded.model import CodedCluster, at_least
from edgefade.controller.coded.placing import place_chunks
from edgefade.controller.observation import NO_CHUNK, Floats, Observation
from edgefade.controller.plan import Plan
from edgefade.controller.policy import Policy
from edgefade.workloads.errors import InputError
from edgefade.workloads.spec import Share

_LISTED = 100
_REFIT_WORK = 0.25

Chance = Annotated[float, Field(ge=0, le=1)]


class _Fit(NamedTuple):
    contents: NDArray[np.int64]
    cluster: CodedCluster
    chances: Floats
    unseen_chance: float
    objective: float
    details: dict[str, Any]


class CodedPolicy(Policy):
    keeps_misses_as = "own_chunk"
    learns = False

    availability: Share | None = None
    """The share of the time that a server is up (r); as observed if not given."""

    def check(self, seen: Observation) -> None:
        if seen.code is None:
            cause = f"{self.name} stores chunks; add `coding`, with k + parity up to the servers"
            raise InputError(cause, key=("policy",))
        reach = int((np.isfinite(seen.delay_ms) & (seen.capacity > 0)).sum(axis=1).max())
        if reach < seen.code[0]:
            cause = f"a read needs {seen.code[0]} chunks, but can reach only {reach} caches"
            raise InputError(cause, key=("coding", "k"))


class CodedStatic(CodedPolicy):
    """Pins the number of chunks of each content that gives the highest recovery ratio."""

    name = "coded-static"

    def plan(self, seen: Observation) -> Plan:
        cluster = CodedCluster.of(seen, self.availability, within_reach=False)
        best = cluster.best_chunk_counts()
        chunks = place_chunks(seen, best.choice)
        placed = chunks != NO_CHUNK
        in_reach = np.isfinite(seen.delay_ms).astype(np.float64) @ placed
        chance = at_least(cluster.k, np.arange(len(chunks) + 1), cluster.availability)
        ratio = float((seen.rates * chance[in_reach.astype(int)]).sum() / (seen.rates.sum() or 1))
        one_unit = len(set(seen.in_items[seen.capacity > 0])) == 1
        return Plan(
            chunks=chunks,
            objective=ratio,
            bound=max(ratio, best.bound) if one_unit else None,
            details=_describe(seen, cluster, chunks=placed.sum(axis=0)),
        )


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
            **_describe(seen, cluster, **columns),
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


class CodedQLearn(CodedLru):
    """Learns insertion probabilities that imitate the best fixed chunk counts (Li and Kamiyama)."""

    name = "coded-qlearn"

    episodes: int = Field(default=400, ge=1, le=100_000)
    """Of the first fit. A refit goes on from there for a quarter as many."""
    learning_rate: Chance = 0.5
    discount: Chance = 0.9
    exploration: Chance = 0.3
    exploration_decay: Chance = 0.995
    min_exploration: Chance = 0.02
    step: float = Field(default=0.02, gt=0, le=1)
    """How far one action moves a probability."""
    start: Chance = 0.5
    """The probability that each content begins with."""

    _tables: Floats | None = None
    _episodes_done: int = 0

    def _choose(self, seen: Observation, cluster: CodedCluster) -> tuple[Floats, Floats]:
        from edgefade.controller.coded.qlearning import TABLE_SHAPE, Rule, learn

        live_servers = cluster.servers * max(cluster.availability, 1e-9)
        target = np.minimum(cluster.best_chunk_counts().choice / live_servers, 1.0)
        if self._fit is None or self._tables is None:
            chances, tables = (
                np.full(len(target), self.start),
                np.zeros((len(target), *TABLE_SHAPE)),
            )
            episodes = self.episodes
        else:
            chances = self._carried(seen, self._fit.chances, self.start)
            tables = self._carried(seen, self._tables, 0.0)
            episodes = max(1, round(self.episodes * _REFIT_WORK))
        explorations = [
            max(self.min_exploration, self.exploration * self.exploration_decay**episode)
            for episode in range(self._episodes_done, self._episodes_done + episodes)
        ]
        rule = Rule(self.step, self.learning_rate, self.discount)
        learn(cluster, target, chances, tables, explorations, rule, seen.random)
        self._tables, self._episodes_done = tables, self._episodes_done + episodes
        return chances, target


class CodedCalibrated(CodedLru):
    """Chooses the residencies with the best recovery ratio, and fits a real LRU cache to them."""

    name = "coded-calibrated"

    steps: int = Field(default=25, ge=1, le=1000)
    """Of the first fit. A refit goes on from there for a quarter as many."""
    fill_requests: float = Field(default=100.0, ge=1)
    """The longest mean wait of a server for a wanted chunk, in requests for each chunk it holds."""

    def _choose(self, seen: Observation, cluster: CodedCluster) -> tuple[Floats, Floats]:
        from edgefade.controller.coded.calibration import calibrate
        from edgefade.controller.coded.lru import Trial

        start, steps = np.zeros(len(seen.contents)), self.steps
        if self._fit is not None:
            start = self._carried(seen, self._fit.chances, 0.0)
            steps = max(2, round(steps * _REFIT_WORK))
        trial = Trial(cluster, seen.random)
        return calibrate(cluster, trial, start, steps, self.fill_requests * cluster.slots)


def _describe(seen: Observation, cluster: CodedCluster, **columns: NDArray[Any]) -> dict[str, Any]:
    """Return the details of a plan, with a column of figures for the busiest contents."""
    busiest = np.argsort(-cluster.popularity, kind="stable")[:_LISTED]
    return {
        "availability": cluster.availability,
        "contents": [str(seen.catalog.ids[content]) for content in seen.contents[busiest].tolist()],
        **{name: values[busiest].round(6).tolist() for name, values in columns.items()},
    }
