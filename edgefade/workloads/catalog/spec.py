"""The `catalog` part of a scenario."""

from typing import Annotated, Self

from pydantic import (
    AfterValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from edgefade.workloads.catalog.sizes import Sizes
from edgefade.workloads.spec import FilePath, Label, PositiveCount, SecondsRange, Spec
from edgefade.workloads.units import Range

DEFAULT_COUNT = 1000
DEFAULT_SIZE_BYTES = Range(64_000, 64_000)
MAX_CONTENTS = 10_000_000
MAX_FILES = 200_000
MAX_FILE_BYTES = 10**9
MAX_PRIORITY = 10**9


def _priority(value: object) -> Range:
    text = str(value) if isinstance(value, str | int | float) else ""
    try:
        ends = [float(end) for end in text.split("..", 1)]
    except ValueError:
        ends = [-1.0]
    if not 0 <= ends[0] <= ends[-1] <= MAX_PRIORITY:
        raise ValueError(f"expected a number from 0 to {MAX_PRIORITY:,}, or a range such as 1..10")
    return Range(ends[0], ends[-1])


def _write_priority(value: Range) -> float | str:
    return value.low if value.low == value.high else f"{value.low!r}..{value.high!r}"


def _above_zero(value: Range) -> Range:
    if value.low <= 0:
        raise ValueError("freshness must be more than 0")
    return value


Priority = Annotated[
    Range,
    PlainValidator(_priority),
    PlainSerializer(_write_priority, when_used="json"),
    WithJsonSchema({"type": ["string", "number"]}),
]
Freshness = Annotated[SecondsRange, AfterValidator(_above_zero)]


class ItemSpec(Spec):
    """One content. What it leaves out, it takes from the catalog."""

    id: Label
    size_bytes: Sizes | None = Field(default=None, alias="size")
    priority: Priority | None = None
    freshness_s: Freshness | None = Field(default=None, alias="freshness")


class CatalogSpec(Spec):
    """Numbered contents, listed ones, or a folder's files; the first is the most popular."""

    count: Annotated[PositiveCount, Field(le=MAX_CONTENTS)] | None = None
    size_bytes: Sizes | None = Field(default=None, alias="size")
    priority: Priority | None = None
    freshness_s: Freshness | None = Field(default=None, alias="freshness")
    items: Annotated[list[ItemSpec], Field(min_length=1, max_length=MAX_CONTENTS)] | None = None
    directory: FilePath | None = None

    @property
    def forms_given(self) -> list[str]:
        """The keys present that each say which contents there are."""
        return [key for key in ("count", "items", "directory") if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if len(self.forms_given) > 1:
            raise ValueError(f"give only one of {' and '.join(self.forms_given)}")
        if self.directory is not None and self.size_bytes is not None:
            raise ValueError("the files of a directory have their own sizes; remove size")
        return self
