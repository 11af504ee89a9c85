"""A scenario's values, each with the place it came from."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from edgefade.workloads.errors import InputError, KeyPath

MAX_DEPTH = 32
MAX_VALUES = 500_000
TOO_DEEP = f"values are nested more than {MAX_DEPTH} levels deep"
TOO_MANY = f"there are more than {MAX_VALUES:,} values; put long lists in a table file"


@dataclass(slots=True)
class Node:
    """`value` is a scalar, a list of nodes or a dict of them. Aliases share nodes: change none."""

    value: Any
    source: Path | str | None = None
    """A file, or the `--set` that gave the value."""
    line: int | None = None

    def plain(self) -> Any:
        """Return a fresh copy made of dicts, lists and scalars."""
        if isinstance(self.value, dict):
            return {key: child.plain() for key, child in self.value.items()}
        if isinstance(self.value, list):
            return [child.plain() for child in self.value]
        return self.value

    def child(self, part: str | int) -> "Node | None":
        found: Node | None = None
        if isinstance(self.value, dict):
            found = self.value.get(str(part))
        elif isinstance(self.value, list) and isinstance(part, int) and part < len(self.value):
            found = self.value[part]
        return found

    def nearest(self, key: KeyPath) -> "Node":
        """Return the node at the key, or the last one on the way to it."""
        child = self.child(key[0]) if key else None
        return self if child is None else child.nearest(key[1:])


def tree_of(data: Mapping[str, Any]) -> Node:
    """Copy a scenario given in Python, under the same limits as a file."""
    count = 0

    def convert(value: object, depth: int) -> Node:
        nonlocal count
        count += 1
        if depth > MAX_DEPTH or count > MAX_VALUES:
            raise InputError(TOO_DEEP if depth > MAX_DEPTH else TOO_MANY)
        if isinstance(value, Mapping):
            return Node({str(key): convert(child, depth + 1) for key, child in value.items()})
        if isinstance(value, list | tuple):
            return Node([convert(child, depth + 1) for child in value])
        return Node(value)

    return convert(data, 0)
