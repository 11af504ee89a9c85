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


def names_from_labels(labels: Sequence[str], title: str, notes: list[str]) -> list[str]:
    """Return a valid name for each node of a graph, as near to its label as can be."""
    cleaned = [" ".join(label.split()) for label in labels]
    taken = set(cleaned)
    copies: dict[str, int] = {}
    names: list[str] = []
    repeated: list[str] = []
    unusable: list[str] = []
    for index, label in enumerate(cleaned):
        is_unusable = first_bad_name([label]) is not None
        name = label
        if is_unusable or label in copies:
            name = stem = f"edge-{index}" if is_unusable else label[: MAX_NAME_LENGTH - 7]
            while name in taken:
                copies[stem] = copies.get(stem, 1) + 1
                name = f"{stem}-{copies[stem]}"
            (unusable if is_unusable else repeated).append(name)
            taken.add(name)
        copies.setdefault(label, 1)
        names.append(name)
    if repeated:
        notes.append(
            f"Nodes of {title} that repeat a label stay apart and get a number, as in "
            f"{repeated[0]!r}: {len(repeated):,}."
        )
    if unusable:
        notes.append(
            f"Nodes of {title} whose label is too long, unprintable or reserved are named by "
            f"their place, as in {unusable[0]!r}: {len(unusable):,}."
        )
    return names
