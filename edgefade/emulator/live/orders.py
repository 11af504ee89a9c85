"""From the words of a `chaos` command to a fault, checked by the scenario's own models."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from edgefade.emulator.faults.base import Fault, LinkFault
from edgefade.emulator.faults.registry import FAULT_KINDS, AnyFault
from edgefade.emulator.layout import Layout
from edgefade.emulator.scenario.document import read_document
from edgefade.emulator.scenario.parsing import parse_yaml
from edgefade.workloads.errors import InputError, suggestion
from edgefade.workloads.spec import Spec

_SELECTING = ("pick", "share", "near", "within")
_NOT_TEXT = re.compile(r"[\[{].*[\]}]|true|false|[-+]?[0-9.]+([eE][-+]?[0-9]+)?", re.DOTALL)


class Order(Spec):
    kind: str
    targets: list[Any]
    options: dict[str, Any]
    folder: str = "."
    """What relative paths start from."""


class _Checked(Spec):
    fault: AnyFault


def fault_of(order: Order, layout: Layout) -> Fault:
    """Return the fault that was ordered, with its times counted from the moment of the order."""
    if order.kind not in FAULT_KINDS:
        raise InputError(f"no fault is named {order.kind!r}{suggestion(order.kind, FAULT_KINDS)}")
    document = read_document({"fault": _keys(order, layout)})
    try:
        fault = replace(document, folder=Path(order.folder)).validate(_Checked).fault
    except InputError as error:
        if error.key:
            error.key, error.file, error.line = error.key[1:], None, None
        raise
    fault.check(layout)
    return fault


def _keys(order: Order, layout: Layout) -> dict[str, Any]:
    model = FAULT_KINDS[order.kind]
    known = {field.alias or name for name, field in model.model_fields.items()}
    is_link = issubclass(model, LinkFault)
    keys = {key.replace("-", "_"): _value(key, value) for key, value in order.options.items()}
    targets = [_target(target, layout) for target in order.targets]
    if len(targets) > 1 + is_link:
        most = "one or two targets" if is_link else "one target; join names with commas"
        raise InputError(f"{order.kind} takes {most}. Keys are options, as in --for 10s")
    for key, value in keys.items():
        if value is True and key in ("at", "for", "every", "until"):
            raise InputError("needs a time, as in 10s", key=(key,))
    # A key of the kind's own, such as a share of what it damages, comes first.
    selection = {key: keys.pop(key) for key in _SELECTING if key in keys and key not in known}
    if selection:
        targets[:1] = [{"of": targets[0], **selection} if targets else selection]
    own: dict[str, Any] = {"kind": order.kind}
    if keys.pop("one_way", False):
        if not is_link:
            raise InputError(f"--one-way applies to links, and {order.kind} hits nodes")
        own["direction"] = "forward"
    if targets:
        own |= {"between": targets} if len(targets) == 2 else {"target": targets[0]}
    elif not keys.keys() & {"target", "between"}:
        raise InputError("this is required; `edgefade status` names the nodes", key=("target",))
    if twice := own.keys() & keys.keys():
        raise InputError("is given twice", key=(min(twice),))
    return own | keys


def _value(key: str, value: Any) -> Any:
    if isinstance(value, str) and _NOT_TEXT.fullmatch(value):
        return parse_yaml(value, f"--{key}").plain()
    return value


def _target(target: Any, layout: Layout) -> Any:
    if not isinstance(target, str) or target in layout.node_by_name:
        return target
    if target.startswith("{"):
        return parse_yaml(target, "the target").plain()
    return [name.strip() for name in target.split(",")] if "," in target else target
