"""Turns messages into their protobuf twins and back.

The functions for a message are written out from its dataclass fields and compiled at import, as
`dataclasses` does for `__init__`, so a new message needs no code here and pays for no reflection.
"""

import re
from collections.abc import Callable
from dataclasses import fields
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

from edgefade.emulator.coding.pieces import Piece
from edgefade.emulator.nodes.messages import Message


class WireError(Exception):
    """What arrived is not something that a node of this cluster could have sent."""


class Bounds(NamedTuple):
    nodes: int
    contents: int


# Fields that nodes use as indices, and the number that each must stay below.
_LIMITS = {
    "content": "bounds.contents",
    "added": "bounds.contents",
    "removed": "bounds.contents",
    "demand": "bounds.contents",
    "trail": "bounds.contents",
    "server": "bounds.nodes",
    "loss": "bounds.nodes",
    "neighbours": "bounds.nodes",
    "route": "bounds.nodes",
    "silent": "bounds.nodes",
    "hop": "len(route)",
}


class _Source(NamedTuple):
    """Code for one field, of the message `m` and its twin `w`."""

    write: str
    read: str
    size: str = "0"


def _field_source(name: str, kind: Any) -> _Source:
    m, w = f"m.{name}", f"w.{name}"
    if kind in (int, float, bool):
        return _Source(f"{w} = {m}", w)
    if kind in (bytes, str):
        return _Source(f"{w} = {m}", w, f"len({m})")
    if get_origin(kind) is list and get_args(kind)[0] in (int, float, bool):
        return _Source(f"{w}.extend({m})", f"{w}[:]", f"8 * len({m})")
    if get_origin(kind) is list and get_args(kind)[0] in (bytes, str):
        return _Source(f"{w}.extend({m})", f"{w}[:]", f"sum(map(len, {m}))")
    if kind == dict[int, int]:
        return _Source(f"{w}.update({m})", f"dict({w})", f"16 * len({m})")
    if kind is Piece:
        return _Source(f"write_piece({m}, {w})", f"read_piece({w}, bounds)", f"len({m}.data)")
    if kind == Piece | None:
        piece = _field_source(name, Piece)
        return _Source(
            f"if {m} is not None: {piece.write}",
            f"{piece.read} if w.HasField('{name}') else None",
            f"(0 if {m} is None else {piece.size})",
        )
    if kind == Message:
        return _Source(f"write_body({m}, {w})", f"read_body({w}, bounds)", f"payload_bytes({m})")
    raise TypeError(f"the field {name}: {kind} has no form on the wire")


def _range_check(name: str, kind: Any) -> str:
    limit = _LIMITS[name]
    inside = f"0 <= {name} < {limit}"
    if kind is not int:
        inside = f"(not {name} or 0 <= min({name}) and max({name}) < {limit})"
    return f"if not {inside}: raise WireError('{name} is out of range')"


def _compile(cls: type, label: str) -> tuple[Any, Any, Any]:
    """Return the functions that write, read and size one class."""
    hints = get_type_hints(cls)
    kinds = {field.name: hints[field.name] for field in fields(cls)}
    sources = {name: _field_source(name, kind) for name, kind in kinds.items()}
    write = [source.write for source in sources.values()]
    if not any(kind in (int, float, bool) for kind in kinds.values()):
        write.append("w.SetInParent()")
    read = [f"{name} = {source.read}" for name, source in sources.items()]
    read += [_range_check(name, kind) for name, kind in kinds.items() if name in _LIMITS]
    read.append(f"return cls({', '.join(kinds)})")
    size = [f"return {' + '.join(source.size for source in sources.values()) or 0}"]
    text = "\n".join(
        "\n    ".join([f"def {signature}:", *body])
        for signature, body in [
            ("write(m, w)", write),
            ("read(w, bounds)", read),
            ("size(m)", size),
        ]
    )
    scope = {**_SCOPE, "cls": cls}
    exec(compile(text, f"<codec of {label}>", "exec"), scope)
    return scope["write"], scope["read"], scope["size"]


def write_body(message: Message, body: Any) -> None:
    """Fill in an empty `Body`."""
    field, write = _WRITERS[type(message)]
    write(message, getattr(body, field))


def read_body(body: Any, bounds: Bounds) -> Message:
    field = body.WhichOneof("kind")
    if field is None:
        raise WireError("a message of no known kind")
    return _READERS[field](getattr(body, field), bounds)


def payload_bytes(message: Message) -> int:
    """Return about how much a message carries in its fields of varying length."""
    return _SIZERS[type(message)](message)


_SCOPE: dict[str, Any] = {
    "WireError": WireError,
    "write_body": write_body,
    "read_body": read_body,
    "payload_bytes": payload_bytes,
}
_WRITERS: dict[type, tuple[str, Callable[[Message, Any], None]]] = {}
_READERS: dict[str, Callable[[Any, Bounds], Message]] = {}
_SIZERS: dict[type, Callable[[Message], int]] = {}


def _compile_all() -> None:
    _SCOPE["write_piece"], _SCOPE["read_piece"], _ = _compile(Piece, "piece")
    for cls in get_args(Message):
        field = re.sub(r"(?<!^)(?=[A-Z])", "_", cls.__name__).lower()
        write, _READERS[field], _SIZERS[cls] = _compile(cls, field)
        _WRITERS[cls] = field, write


_compile_all()
