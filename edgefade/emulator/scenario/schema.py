"""The keys of a scenario file."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from edgefade.emulator.faults.registry import AnyFault
from edgefade.emulator.metrics.expectations import ExpectSpec
from edgefade.emulator.nodes.options import CodingSpec, Cooperation, PayloadSpec, Tuning
from edgefade.workloads.catalog.spec import CatalogSpec
from edgefade.workloads.demand.spec import WorkloadSpec
from edgefade.workloads.spec import Count, PositiveSeconds, Seconds, Spec
from edgefade.workloads.tables.options import FileOptions
from edgefade.workloads.topology.spec import TopologySpec

MAX_FAULTS = 10_000
MAX_EXPECTATIONS = 200
MAX_SLOWDOWN = 100


class PolicySpec(Spec):
    """An eviction rule, or a planning policy with its options."""

    model_config = ConfigDict(extra="allow")

    name: str = "lru"


class OutputSpec(Spec):
    interval_s: Annotated[PositiveSeconds, Field(ge=0.01)] | None = Field(
        default=None, alias="interval"
    )
    """The step of the time series: 1s, or more where that would give over 3,600 rows."""
    requests: bool = False
    """Whether a run's results folder gets requests.parquet, with a row for each request."""


def _named(value: Any) -> Any:
    return {"name": value} if isinstance(value, str) else value


class Scenario(Spec):
    version: Literal[1] = 1
    description: str | None = None
    seed: Count = 0
    duration_s: PositiveSeconds | None = Field(default=None, alias="duration")
    warmup_s: Seconds = Field(default=0.0, alias="warmup")
    topology: TopologySpec
    catalog: CatalogSpec | None = None
    workload: WorkloadSpec
    cooperation: Cooperation = "nearest"
    coding: CodingSpec | None = None
    policy: Annotated[PolicySpec, BeforeValidator(_named)] = PolicySpec()
    deadline_s: PositiveSeconds | None = Field(default=None, alias="deadline")
    """The latency past which a request counts as failed."""
    slowdown: float = Field(default=1.0, ge=1, le=MAX_SLOWDOWN)
    """On Ray, how many seconds of wall time one second of the run takes."""
    payload: PayloadSpec = PayloadSpec()
    tuning: Tuning = Tuning()
    faults: list[AnyFault] = Field(default_factory=list, max_length=MAX_FAULTS)
    expect: list[ExpectSpec] = Field(default_factory=list, max_length=MAX_EXPECTATIONS)
    files: FileOptions = FileOptions()
    output: OutputSpec = OutputSpec()
