"""A scenario as it was written, able to say where each of its values came from."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from edgefade.emulator.scenario.explaining import explain, unknown_key
from edgefade.emulator.scenario.overrides import Override
from edgefade.emulator.scenario.parsing import parse_file
from edgefade.emulator.scenario.switching import keeping_options
from edgefade.emulator.scenario.tree import Node, tree_of
from edgefade.workloads.errors import InputError
from edgefade.workloads.tables.options import FileOptions, reading_with
from edgefade.workloads.tables.text import read_text, text_chunks
from edgefade.workloads.topology.nodelink import with_plain_graph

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
    notes: tuple[str, ...] = ()

    def validate(self, model: type[Model]) -> Model:
        """Return the scenario as this model, or raise an InputError that says where it is wrong."""
        # Some parts read their files as they are validated.
        with self.located(), reading_with(self._file_options()):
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

    def _file_options(self) -> FileOptions:
        section = self._root.child("files")
        try:
            return FileOptions.model_validate(section.plain() if section else {})
        except ValidationError:
            return FileOptions()  # Validating the whole scenario says what is wrong.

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


def builtin_descriptions() -> dict[str, str]:
    roots = {name: _read_tree(_BUILTIN_FOLDER / f"{name}.yaml", (), []) for name in builtin_names()}
    found = {name: root.child("description") for name, root in roots.items()}
    return {name: " ".join(str(it.value).split()) if it else "" for name, it in found.items()}


def read_document(
    source: str | Path | Mapping[str, Any], overrides: Sequence[str] = ()
) -> Document:
    """Read a YAML or JSON file, a built-in scenario or a dict, and apply `a.b=value` overrides."""
    notes: list[str] = []
    changes = [Override.parse(override) for override in overrides]
    if isinstance(source, Mapping):
        name, folder, root = "scenario", Path.cwd(), tree_of(with_plain_graph(source))
    else:
        file = _find(source)
        name = file.stem
        folder = Path.cwd() if file.parent == _BUILTIN_FOLDER else file.absolute().parent
        root = _read_tree(file, changes, notes)
        if not isinstance(root.value, dict):
            found = "is empty" if root.value is None else "is not a scenario"
            raise InputError(f"{found}; expected keys such as topology and workload", file=file)
    idle_removals = []
    for override in keeping_options(root, changes, folder, notes):
        before, root = root, override.applied_to(root)
        if root is before:
            idle_removals.append(override)
    return Document(name, folder, root, tuple(idle_removals), tuple(notes))


def _read_tree(file: Path, changes: Sequence[Override], notes: list[str]) -> Node:
    """A file in a code page is read twice, since it may name its own in `files.encoding`."""
    doubts: list[str] = []
    text = "".join(text_chunks(file, notes, max_bytes=MAX_FILE_BYTES, doubts=doubts))
    root = changed = parse_file(text, file)
    if not notes or not isinstance(root.value, dict):
        return root
    for change in changes:
        changed = change.applied_to(changed)
    if isinstance(encoding := changed.nearest(("files", "encoding")).value, str):
        notes.clear()
        return parse_file(read_text(file, max_bytes=MAX_FILE_BYTES, encoding=encoding), file)
    for key, node in root.value.items() if doubts else ():
        if key != "description" and not json.dumps(node.plain(), ensure_ascii=False).isascii():
            raise InputError(doubts[0], file=file, line=node.line)
    return root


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
    raise InputError(f"no such file or built-in scenario; {_hint(str(source), known)}", file=source)


def _hint(name: str, files: list[str]) -> str:
    if name == "arena":
        return "the arena is a suite of them, which `edgefade compare arena` runs"
    # Suffixes are left out, or any two YAML files would look alike.
    by_stem = {_stem(each): each for each in (*builtin_names(), *sorted(files))}
    for nearest in get_close_matches(_stem(name), by_stem, n=1):
        return f"did you mean {by_stem[nearest]!r}?"
    return "`edgefade list scenarios` names the built-in ones, and `edgefade init` writes a file"


def _stem(name: str) -> str:
    return os.path.splitext(name)[0].casefold()  # noqa: PTH122
