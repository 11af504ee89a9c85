"""Pickles a value together with the files that it names, for a machine that has none of them.

The files are laid out there under one folder, by their absolute paths, and the value's paths are
moved to match as it is unpickled.
"""

import os
import pickle
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import edgefade

Piece = tuple[str, bytes]
"""A file's absolute path at its source, and its next bytes."""

_LOAD_BYTES = 16 << 20
_root: ContextVar[str] = ContextVar("root")


class Parcel(NamedTuple):
    pickled: bytes
    files: tuple[str, ...] = ()


def wrap(value: object) -> Parcel:
    buffer = BytesIO()
    pickler = _Wrapper(buffer)
    pickler.dump(value)
    return Parcel(buffer.getvalue(), tuple(sorted(pickler.files)))


def unwrap(pickled: bytes, root: str) -> Any:
    """Load a wrapped value whose files are under `root`, or a plain pickle."""
    _root.set(root)
    return pickle.loads(pickled)


def loads_of(files: Iterable[str], load_bytes: int = _LOAD_BYTES) -> Iterator[list[Piece]]:
    """Cut files into loads of bounded size, so that none is ever in memory whole."""
    load: list[Piece] = []
    room_bytes = load_bytes
    for name in files:
        with Path(name).open("rb") as file:
            while True:
                data = file.read(room_bytes)
                load.append((name, data))
                room_bytes -= len(data)
                if room_bytes:
                    break
                yield load
                load, room_bytes = [], load_bytes
    if load:
        yield load


def unload(load: list[Piece], root: str) -> None:
    for name, data in load:
        path = Path(root + name)
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as file:
            file.write(data)


@dataclass(frozen=True)
class _Moved:
    path: str
    kind: type[str] | type[Path] = Path

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrived, (self.path, self.kind)


def _arrived(path: str, kind: type[str] | type[Path]) -> str | Path:
    moved = Path(_root.get() + path)
    if not moved.exists():
        # A folder that no file came with may still be on the way to one, as in `../model`.
        moved.mkdir(parents=True, exist_ok=True)
    return kind(moved)


def _in_package(path: str) -> Path:
    return Path(edgefade.__file__).parent / path


def _blank(kind: type) -> object:
    return object.__new__(kind)


def _absolute(path: str | Path) -> str:
    """Unlike `resolve`, keep a link's own name, which is what the value knows it by."""
    return os.path.abspath(path)  # noqa: PTH100


class _Wrapper(pickle.Pickler):
    def __init__(self, buffer: BytesIO) -> None:
        from edgefade.emulator.coding.origin import Origin
        from edgefade.emulator.plugins.makers import PolicyMaker

        super().__init__(buffer, pickle.HIGHEST_PROTOCOL)
        self.files: set[str] = set()
        self._package = _in_package("").resolve()
        self._states = {Origin: self._origin_state, PolicyMaker: self._maker_state}

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Path) and value.is_file():
            if value.resolve().is_relative_to(self._package):
                return _in_package, (str(value.resolve().relative_to(self._package)),)
            return _Moved(self._take(value)).__reduce__()
        if state_of := self._states.get(type(value)):
            return _blank, (type(value),), state_of(dict(value.__getstate__()))
        return NotImplemented

    def _take(self, file: str | Path) -> str:
        self.files.add(name := _absolute(file))
        return name

    def _origin_state(self, state: dict[str, Any]) -> dict[str, Any]:
        if (folder := state["_folder"]) is not None:
            self.files.update(str(folder / name) for name in state["_names"])
            state["_folder"] = _Moved(str(folder))
        return state

    def _maker_state(self, state: dict[str, Any]) -> dict[str, Any]:
        folder = state["folder"]

        def moved(option: Any) -> Any:
            """Options are plain text here, so any that names a file counts."""
            if isinstance(option, dict):
                return {key: moved(each) for key, each in option.items()}
            if isinstance(option, list):
                return [moved(each) for each in option]
            if isinstance(option, str):
                # Unlike pathlib's, these do not raise on text that can be no file's name.
                file = folder / os.path.expanduser(option)  # noqa: PTH111
                if os.path.isfile(file):  # noqa: PTH113
                    name = self._take(file)
                    return _Moved(name, str) if option.startswith(("/", "~")) else option
            return option

        return state | {"options": moved(state["options"]), "folder": _Moved(_absolute(folder))}
