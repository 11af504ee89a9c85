"""How large contents are: one size, a uniform range, or a distribution. Each has `draw`."""

from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Discriminator, Field, Tag, model_validator

from edgefade.workloads.spec import Bytes, BytesRange, Spec
from edgefade.workloads.units import format_bytes

MAX_CONTENT_BYTES = 10**12
_PARAMETERS = {
    "lognormal": ("median", "sigma"),
    "pareto": ("min", "shape"),
    "exponential": ("mean",),
}


class SizeDistribution(Spec):
    """Sizes from a distribution. A draw outside `min` and `max` becomes that bound."""

    distribution: Literal["lognormal", "pareto", "exponential"]
    median_bytes: Bytes | None = Field(default=None, alias="median")
    sigma: float | None = Field(default=None, ge=0, le=10)
    mean_bytes: Bytes | None = Field(default=None, alias="mean")
    shape: float | None = Field(default=None, ge=0.1, le=100)
    min_bytes: Bytes | None = Field(default=None, alias="min")
    max_bytes: Bytes | None = Field(default=None, alias="max")

    @property
    def low(self) -> float:
        return 1 if self.min_bytes is None else self.min_bytes

    @property
    def high(self) -> float:
        return MAX_CONTENT_BYTES if self.max_bytes is None else self.max_bytes

    def draw(self, random: np.random.Generator, count: int) -> NDArray[np.float64]:
        if self.median_bytes is not None and self.sigma is not None:
            sizes_bytes = self.median_bytes * random.lognormal(0, self.sigma, count)
        elif self.mean_bytes is not None:
            sizes_bytes = random.exponential(self.mean_bytes, count)
        else:
            assert self.shape is not None
            sizes_bytes = self.low * (1 + random.pareto(self.shape, count))
        return np.clip(sizes_bytes, self.low, self.high)

    @model_validator(mode="after")
    def _own_parameters(self) -> Self:
        given = self.model_dump(by_alias=True, exclude_none=True, exclude={"distribution"})
        needed = _PARAMETERS[self.distribution]
        takes = f"{self.distribution} takes {' and '.join(needed)}"
        for key in given:
            if key not in (*needed, "min", "max"):
                raise ValueError(f"{takes}; remove {key}")
        for key in needed:
            if key not in given:
                raise ValueError(f"{takes}; add {key}")
        if not given[needed[0]]:
            raise ValueError(f"{needed[0]} must be more than 0")
        if self.low > self.high:
            raise ValueError(f"min must be at most {format_bytes(self.high)}")
        return self


def _form(value: object) -> str:
    return "<distribution>" if isinstance(value, dict | SizeDistribution) else "<range>"


Sizes = Annotated[
    Annotated[BytesRange, Tag("<range>")] | Annotated[SizeDistribution, Tag("<distribution>")],
    Discriminator(_form),
]
