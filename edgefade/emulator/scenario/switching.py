"""Which of a scenario's options outlive a change of its policy from the command line."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from edgefade.controller.policy import Policy
from edgefade.emulator.plugins.finding import find
from edgefade.emulator.scenario.overrides import Override
from edgefade.emulator.scenario.tree import Node
from edgefade.workloads.errors import InputError


def from_working_folder(override: Override) -> Override:
    """A policy's file that is named on the command line is looked for there first."""
    name = override.value.value
    if override.key in (("policy",), ("policy", "name"), ("policy", "eviction")):
        file = name.rpartition(":")[0] if isinstance(name, str) else ""
        if file.endswith(".py") and os.path.isfile(file):  # noqa: PTH113
            return replace(override, value=Node(str(Path.cwd() / name), override.label))
    return override


def keeping_options(
    root: Node, changes: Sequence[Override], folder: Path, notes: list[str]
) -> list[Override]:
    """Return the overrides, with `policy=NAME` widened to the options that carry over."""
    kept: list[Override] = []
    evicts_only = None
    for change in map(from_working_folder, changes):
        if change.key == ("policy",) and isinstance(name := change.value.value, str):
            before = root
            for earlier in kept:
                before = earlier.applied_to(before)
            options, plans = _carried(before.child("policy"), name, folder)
            evicts_only = None if plans else name
            kept.append(
                replace(change, value=Node({**options, "name": change.value}, change.label))
            )
        elif change.key in (("policy",), ("policy", "name")):
            evicts_only = None
            kept.append(change)
        elif evicts_only and change.key[0] == "policy":
            # This lets one comparison give its planners an option and still have a baseline.
            notes.append(f"{evicts_only} only evicts, so {change.label} does not apply.")
        else:
            kept.append(change)
    return kept


def _carried(old: Node | None, name: str, folder: Path) -> tuple[dict[str, Node], bool]:
    """Return the options that the new policy keeps, and whether it plans."""
    try:
        new = find(name, folder, ())
    except InputError:
        return {}, True  # Building the scenario says what is wrong, and where.
    if not issubclass(new.kind, Policy):
        return {}, False
    options = dict(old.value) if old is not None and isinstance(old.value, dict) else {}
    old_name = options.pop("name", Node(name)).value
    if old_name == name or str(folder / str(old_name)) == new.reference:
        return options, True
    known = {field.alias or key for key, field in new.kind.model_fields.items()}
    return {key: value for key, value in options.items() if key in known}, True
