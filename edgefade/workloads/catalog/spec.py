"""The `catalog` part of a scenario."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from edgefade.workloads.spec import BytesRange, FilePath, Label, PositiveCount, Spec
from edgefade.workloads.units import Range

DEFAULT_COUNT = 1000
DEFAULT_SIZE_BYTES = Range(64_000, 64_000)
MAX_CONTENTS = 10_000_000
MAX_CONTENT_BYTES = 10**12
MAX_FILES = 200_000
MAX_FILE_BYTES = 10**9


class ItemSpec(Spec):
    """One content. Without a size it takes the catalog's."""

    id: Label
    size_bytes: BytesRange | None = Field(default=None, alias="size")


class CatalogSpec(Spec):
    """Numbered contents, listed ones, or a folder's files; the first is the most popular."""

    count: Annotated[PositiveCount, Field(le=MAX_CONTENTS)] | None = None
    size_bytes: BytesRange | None = Field(default=None, alias="size")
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
