"""Turns messages into their protobuf twins and back.

The functions for a message are written out from its twin's fields and compiled at import, as
`dataclasses` does for `__init__`, so a new message needs no code here and pays for no reflection.
"""

import re
from collections.abc import Callable
from dataclasses import fields
from typing import Any, NamedTuple, get_args

from edgefade.emulator.coding.pieces import Piece
from edgefade.emulator.nodes.messages import Message
from edgefade.emulator.wire.messages_pb2 import DESCRIPTOR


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


def _field_source(field: Any) -> _Source:
    m, w = f"m.{field.name}", f"w.{field.name}"
    inner = field.message_type
    if inner is None:
        if field.is_repeated:
            return _Source(f"{w}.extend({m})", f"{w}[:]", f"8 * len({m})")
        has_length = field.type in (field.TYPE_BYTES, field.TYPE_STRING)
        return _Source(f"{w} = {m}", w, f"len({m})" if has_length else "0")
    if inner.GetOptions().map_entry:
        return _Source(f"{w}.update({m})", f"dict({w})", f"16 * len({m})")
    if inner.name == "Body":
        return _Source(f"write_body({m}, {w})", f"read_body({w}, bounds)", f"payload_bytes({m})")
    if inner.name != "Piece":
        raise TypeError(f"the field {field.full_name} has no form in a message")
    piece = _Source(f"write_piece({m}, {w})", f"read_piece({w}, bounds)", f"len({m}.data)")
    # Protobuf puts an `optional` field in a oneof of its own.
    if field.containing_oneof is None:
        return piece
    return _Source(
        f"if {m} is not None: {piece.write}",
        f"{piece.read} if w.HasField('{field.name}') else None",
        f"(0 if {m} is None else {piece.size})",
    )


def _range_check(field: Any) -> str:
    name, limit = field.name, _LIMITS[field.name]
    inside = f"0 <= {name} < {limit}"
    if field.is_repeated:
        inside = f"(not {name} or 0 <= min({name}) and max({name}) < {limit})"
    return f"if not {inside}: raise WireError('{name} is out of range')"


def _compile(cls: type, label: str) -> tuple[Any, Any, Any]:
    """Return the functions that write, read and size one class."""
    twin = DESCRIPTOR.message_types_by_name[cls.__name__].fields_by_name
    own = [twin[field.name] for field in fields(cls)]
    sources = {field.name: _field_source(field) for field in own}
    write = [source.write for source in sources.values()]
    if all(field.is_repeated or field.message_type for field in own):
        write.append("w.SetInParent()")
    read = [f"{name} = {source.read}" for name, source in sources.items()]
    read += [_range_check(field) for field in own if field.name in _LIMITS]
    read.append(f"return cls({', '.join(sources)})")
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
