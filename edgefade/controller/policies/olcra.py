"""OLCRA (Zou and others), and its ablations without value and without risk."""

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from edgefade.controller.observation import Floats, Observation
from edgefade.controller.olcra import value
from edgefade.controller.olcra.linucb import LinUcb, regret
from edgefade.controller.olcra.reliability import expected_delay_ms
from edgefade.controller.olcra.rounding import draw_copies, evict_by_density
from edgefade.controller.olcra.scoring import score
from edgefade.controller.placement.greedy import marginal_bound, place_greedily
from edgefade.controller.placement.problem import Problem, spare_absent_nodes
from edgefade.controller.plan import Plan
from edgefade.controller.policy import Policy
from edgefade.workloads.errors import InputError, suggestion
from edgefade.workloads.spec import Share

Values = Literal["learned", "known", "ignored"]


class Olcra(Policy):
    """Learns what contents are worth, and weighs that against delay under failures."""

    name = "olcra"

    omega: float = Field(default=0.5, ge=0, le=1e6)
    """The weight of value against delay."""
    rarity: float = Field(default=1.2, ge=0, le=4)
    """The paper's nu: how much more a rarely requested content is worth."""
    values: Values = "learned"
    """Whether values are learned from rewards, given to the policy, or left out of the plan."""
    risk_aware: bool = True
    """Whether placement and routing use expected delay instead of the round trip."""
    ridge: float = Field(default=0.1, ge=1e-6, le=1e6)
    exploration: float = Field(default=1.0, ge=0, le=1e6)
    noise: float = Field(default=0.1, ge=0, le=1e6)
    """The standard deviation of a reward about the true value."""
    availability: Share | None = None
    """Of every server, instead of what is observed."""
    availability_of: dict[str, Share] = Field(default_factory=dict)
    """The same for single servers, by name."""
    loss: Share | None = None
    """Of every path between two servers, instead of what is observed."""
    loss_of: dict[str, Share] = Field(default_factory=dict)
    """The same for the paths that end at a server, by name. The worse end counts."""

    _learner: LinUcb | None = None
    _regret: float = 0.0

    def check(self, seen: Observation) -> None:
        for option in ("availability_of", "loss_of"):
            for name in getattr(self, option):
                if name not in seen.names:
                    cause = f"no server is called {name!r}{suggestion(name, seen.names)}"
                    raise InputError(cause, key=("policy", option, name))

    def plan(self, seen: Observation) -> Plan:
        from edgefade.controller.placement.relaxation import is_tractable, relax

        seen = self._with_stated_risks(seen)
        truth = value.true_values(seen, self.rarity)
        estimates = self.estimate_values(seen)
        fetch_cost_ms = expected_delay_ms(seen) if self.risk_aware else seen.delay_ms
        rewards = self.omega * value.cost_of_unit_value(seen) * estimates
        problem = Problem.from_observation(
            replace(seen, delay_ms=fetch_cost_ms), -np.outer(seen.up, rewards)
        )
        if relaxes := is_tractable(problem):
            relaxed = relax(problem)
            drawn = draw_copies(relaxed.fractions, seen.random) & seen.up[:, None]
            worth = value.popularity(seen) if self.values == "ignored" else estimates
            pins, bound = evict_by_density(problem, drawn, worth), relaxed.bound
        else:
            pins = place_greedily(problem)
            bound = marginal_bound(problem, pins)
        details = score(seen, pins, truth, self.omega, fetch_cost_ms) | {"relaxed": relaxes}
        if self._learner is not None:
            fitted = value.features(seen) @ self._learner.coefficients
            details |= {
                "rewards": self._learner.reward_count,
                "regret": self._regret,
                "value_error": float(np.abs(fitted - truth).mean()),
            }
        return Plan(
            pins=spare_absent_nodes(pins, seen),
            reactive=self.demand == "observed",
            fetch_cost_ms=fetch_cost_ms if self.risk_aware else None,
            objective=problem.objective(pins),
            bound=bound,
            details=details,
        )

    def estimate_values(self, seen: Observation) -> Floats:
        """[content] Learn from one period's rewards. `plan` calls this once."""
        if self.values == "ignored":
            return np.zeros(len(seen.contents))
        truth = value.true_values(seen, self.rarity)
        if self.values == "known":
            return truth
        if self._learner is None:
            self._learner = LinUcb(value.FEATURE_COUNT, self.ridge, self.exploration)
        contexts, requested = value.features(seen), seen.recent.any(axis=0)
        self._learner.learn(contexts[requested], seen.random.normal(truth[requested], self.noise))
        # Before any reward the bounds are all bonus, and would crowd out delay for no reason.
        estimates = np.ones(len(truth))
        if self._learner.reward_count:
            estimates = np.maximum(self._learner.upper_bounds(contexts), 0)
        fitting = (seen.capacity / np.maximum(seen.weights.mean(axis=1), 1)).mean()
        # A synthetic catalog is in order of popularity, which must not break ties.
        order = seen.random.permutation(len(truth))
        self._regret += regret(truth[order], estimates[order], max(round(fitting), 1))
        return estimates

    def _with_stated_risks(self, seen: Observation) -> Observation:
        availability, loss = seen.availability.copy(), seen.loss.copy()
        if self.availability is not None:
            availability[:] = self.availability
        if self.loss is not None:
            loss[:] = self.loss
        for name, share in self.availability_of.items():
            availability[seen.names.index(name)] = share
        for name, share in sorted(self.loss_of.items(), key=lambda item: item[1]):
            server = seen.names.index(name)
            loss[server] = loss[:, server] = share
        return replace(seen, availability=availability, loss=loss)


class OlcraWithoutValue(Olcra):
    """OLCRA-NV: plans for expected delay alone."""

    name = "olcra-nv"

    values: Values = "ignored"


class OlcraWithoutRisk(Olcra):
    """OLCRA-NF: places and routes as if nothing failed."""

    name = "olcra-nf"

    risk_aware: bool = False
