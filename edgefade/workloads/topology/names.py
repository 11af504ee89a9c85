"""What nodes are called."""

import re
from collections.abc import Sequence

from edgefade.workloads.topology.spec import MAX_NAME_LENGTH

_RESERVED = re.compile(r"cloud|controller|device-[0-9]+")


def numbered(role: str, count: int) -> list[str]:
    return [f"{role}-{index}" for index in range(count)]


def first_bad_name(names: Sequence[str]) -> tuple[int, str] | None:
    """Return the index of the first name that a server cannot have, and the reason."""
    seen = set()
    for index, name in enumerate(names):
        if not name:
            return index, "a name is empty"
        if len(name) > MAX_NAME_LENGTH:
            return index, f"a name is longer than {MAX_NAME_LENGTH} characters"
        if not name.isprintable():
            return index, f"the name {name!r} holds a character that cannot be printed"
        if _RESERVED.fullmatch(name):
            return index, f"the name {name!r} is reserved for another node"
        if name in seen:
            return index, f"two servers are named {name!r}"
        seen.add(name)
    return None
