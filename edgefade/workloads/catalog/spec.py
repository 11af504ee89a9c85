"""The `catalog` part of a scenario."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from edgefade.workloads.catalog.sizes import Sizes
from edgefade.workloads.spec import (
    BytesPerSecond,
    FilePath,
    Label,
    PositiveCount,
    SecondsRange,
    Spec,
    number_range,
)
from edgefade.workloads.units import Range

DEFAULT_COUNT = 1000
DEFAULT_SIZE_BYTES = Range(64_000, 64_000)
DEFAULT_LENGTH_S = Range(1800, 5400)
MAX_VERSIONS = 10
MAX_CONTENTS = 10_000_000
MAX_FILES = 200_000
MAX_FILE_BYTES = 10**9
MAX_PRIORITY = 10**9


def _above_zero(value: Range) -> Range:
    if value.low <= 0:
        raise ValueError("must be more than 0")
    return value


Priority = Annotated[Range, *number_range(MAX_PRIORITY, "1..10")]
_Span = Annotated[SecondsRange, AfterValidator(_above_zero)]
_Bitrates = Annotated[list[BytesPerSecond], Field(min_length=1, max_length=MAX_VERSIONS)]


class ItemSpec(Spec):
    """One content. What it leaves out, it takes from the catalog."""

    id: Label
    size_bytes: Sizes | None = Field(default=None, alias="size")
    priority: Priority | None = None
    freshness_s: _Span | None = Field(default=None, alias="freshness")
    length_s: _Span | None = Field(default=None, alias="length")


class CatalogSpec(Spec):
    """Numbered contents, listed ones, or a folder's files; the first is the most popular."""

    count: Annotated[PositiveCount, Field(le=MAX_CONTENTS)] | None = None
    size_bytes: Sizes | None = Field(default=None, alias="size")
    priority: Priority | None = None
    freshness_s: _Span | None = Field(default=None, alias="freshness")
    items: Annotated[list[ItemSpec], Field(min_length=1, max_length=MAX_CONTENTS)] | None = None
    directory: FilePath | None = None
    bitrates_bytes_per_s: _Bitrates | None = Field(default=None, alias="bitrates")
    """Makes the contents videos, each with a version at every one of these bitrates."""
    length_s: _Span | None = Field(default=None, alias="length")
    """How long a video plays; 30min..90min if not given."""

    @property
    def bitrates_mbit_per_s(self) -> list[float]:
        """From the lowest up."""
        return sorted(bitrate * 8 / 1e6 for bitrate in self.bitrates_bytes_per_s or ())

    @property
    def versions(self) -> int:
        return len(self.bitrates_bytes_per_s or ()) or 1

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

    @model_validator(mode="after")
    def _videos_or_not(self) -> Self:
        parts: list[CatalogSpec | ItemSpec] = [self, *(self.items or ())]
        if self.bitrates_bytes_per_s is None:
            if any(part.length_s is not None for part in parts):
                raise ValueError("only videos have a length; add bitrates, such as [4Mbit/s]")
        elif self.directory is not None:
            raise ValueError("the files of a directory have no versions; remove bitrates")
        elif any(part.size_bytes is not None for part in parts):
            raise ValueError("a video's size is its length times its bitrate; remove size")
        elif len(set(self.bitrates_bytes_per_s)) < self.versions:
            raise ValueError("two of the bitrates are the same")
        return self
