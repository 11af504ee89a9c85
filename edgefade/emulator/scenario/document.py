"""A scenario as it was written, able to say where each of its values came from."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from edgefade.emulator.scenario.explaining import explain, unknown_key
from edgefade.emulator.scenario.overrides import Override
from edgefade.emulator.scenario.parsing import parse_file
from edgefade.emulator.scenario.tree import Node, tree_of
from edgefade.workloads.errors import InputError, suggestion
from edgefade.workloads.tables.text import read_text

MAX_FILE_BYTES = 8_000_000
_BUILTIN_FOLDER = Path(__file__).parent / "builtin"
_SUFFIXES = (".yaml", ".yml", ".json")

Model = TypeVar("Model", bound=BaseModel)


@dataclass(frozen=True)
class Document:
    name: str
    folder: Path
    """What the scenario's relative paths start from."""
    _root: Node
    _idle_removals: tuple[Override, ...]
    """Overrides that found nothing to remove, which is harmless unless their key is misspelt."""

    def validate(self, model: type[Model]) -> Model:
        """Return the scenario as this model, or raise an InputError that says where it is wrong."""
        with self.located():
            try:
                valid = model.model_validate(self._root.plain(), context={"folder": self.folder})
            except ValidationError as invalid:
                error = explain(invalid, model, self._root)
                if not error.key and error.file is None:
                    error.file = self._root.source
                raise error from None
        for removal in self._idle_removals:
            if unknown := unknown_key(model, removal.key):
                unknown.file = removal.label
                raise unknown
        return valid

    @contextmanager
    def located(self) -> Iterator[None]:
        """Add the file and line to an InputError that has a key and no file."""
        try:
            yield
        except InputError as error:
            if error.key and error.file is None:
                node = self._root.nearest(error.key)
                error.file, error.line = node.source, node.line
            raise


def builtin_names() -> list[str]:
    return sorted(file.stem for file in _BUILTIN_FOLDER.glob("*.yaml"))


def read_document(
    source: str | Path | Mapping[str, Any], overrides: Sequence[str] = ()
) -> Document:
    """Read a YAML or JSON file, a built-in scenario or a dict, and apply `a.b=value` overrides."""
    if isinstance(source, Mapping):
        name, folder, root = "scenario", Path.cwd(), tree_of(source)
    else:
        file = _find(source)
        name, folder = file.stem, file.absolute().parent
        root = parse_file(read_text(file, max_bytes=MAX_FILE_BYTES), file)
        if not isinstance(root.value, dict):
            found = "is empty" if root.value is None else "is not a scenario"
            raise InputError(f"{found}; expected keys such as topology and workload", file=file)
    idle_removals = []
    for override in map(Override.parse, overrides):
        before, root = root, override.applied_to(root)
        if root is before:
            idle_removals.append(override)
    return Document(name, folder, root, tuple(idle_removals))


def _find(source: str | Path) -> Path:
    """A user's file comes before a built-in scenario of the same name, and a folder after."""
    # Unlike pathlib's, these functions do not raise on an unknown user or an impossible name.
    file = Path(os.path.expanduser(source))  # noqa: PTH111
    is_folder = os.path.isdir(file)  # noqa: PTH112
    if os.path.lexists(file) and not is_folder:
        return file
    if str(source) in builtin_names():
        return _BUILTIN_FOLDER / f"{source}.yaml"
    if is_folder:
        raise InputError("is a folder; give a YAML or JSON file", file=source)
    try:
        known = [str(each) for each in file.parent.iterdir() if each.suffix.lower() in _SUFFIXES]
    except (OSError, ValueError):
        known = []
    hint = suggestion(str(source), [*builtin_names(), *sorted(known)])
    raise InputError(f"no such file or built-in scenario{hint}", file=source)
