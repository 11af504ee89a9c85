"""What a policy is: one class, whose fields are its options and whose `plan` decides."""

from abc import abstractmethod
from typing import Annotated, ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from edgefade.controller.observation import Observation
from edgefade.controller.plan import Plan
from edgefade.workloads.errors import InputError
from edgefade.workloads.spec import PositiveSeconds, Seconds


class Policy(BaseModel):
    """Subclass this, add options as annotated fields, and write `plan`.

    One instance plans every period, so it can keep what it learns in attributes whose names start
    with an underscore. A controller that crashes starts again with a new instance.
    """

    model_config = ConfigDict(extra="forbid", defer_build=True, allow_inf_nan=False)

    name: ClassVar[str] = ""
    """What a scenario calls a built-in policy."""
    plans_devices: ClassVar[bool | Literal["if_caching"]] = False
    """Whether devices are among the nodes, and are the requesters, of its observations. With
    "if_caching" they are if they have caches and number at most 500."""
    keeps_misses_as: ClassVar[Literal["scenario", "whole", "own_chunk"]] = "scenario"
    """What a server stores after a miss: what the scenario's `coding` says, a whole copy, or
    chunk j on server j. Only the first has chunks repaired by the servers themselves."""
    reads_trail: ClassVar[bool] = False
    """Whether heartbeats list single requests, for the observation's `trail`."""
    learns: ClassVar[bool] = True
    """False lets the controller skip a period in which known demand and health are unchanged."""

    period_s: Annotated[PositiveSeconds, Field(ge=0.1)] = Field(default=10.0, alias="period")
    """The time between plans."""
    demand: Literal["observed", "known"] = "observed"
    """Whether the policy sees past requests, or the true rates of the coming period."""
    memory_s: PositiveSeconds | None = Field(default=None, alias="memory")
    """The half-life of past requests in observed rates; six periods if not given."""
    preload: bool = False
    """Whether the caches start with the first plan in place, at no cost."""
    on_failure: bool = False
    """Whether to plan again as soon as a server goes down or comes back."""
    eviction: str = "lru"
    """The rule for whatever a cache holds that is not pinned."""
    solve_time_s: Seconds = Field(default=0.1, alias="solve_time")
    """How long planning takes on the virtual clock."""
    timeout_s: PositiveSeconds = Field(default=60.0, alias="timeout")
    """The real time after which a call of `plan` counts as hung."""

    @model_validator(mode="after")
    def _check_preload(self) -> Self:
        if self.preload and self.demand != "known":
            cause = "nothing has been observed before the run; add `demand: known`"
            raise InputError(cause, key=("preload",))
        return self

    @abstractmethod
    def plan(self, seen: Observation) -> Plan:
        """Decide what the caches should hold until the next period."""

    def default_code(self, server_count: int) -> tuple[int, int] | None:
        """Return the k and parity to use if the scenario has no `coding`."""
        return None

    def deadline_s(self) -> float | None:
        """Return the latency past which a request fails, if the scenario has no `deadline`."""
        return None

    def check(self, seen: Observation) -> None:
        """Raise InputError if this cluster does not suit the policy. Called before the run."""
