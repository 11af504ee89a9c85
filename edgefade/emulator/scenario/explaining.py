"""Pydantic's errors retold in the scenario's own keys.

An error's location mixes keys with the labels of union members, and a label can equal a key. The
model's core schema tells them apart, and also lists the keys that were valid at that place.
"""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from edgefade.emulator.scenario.tree import Node
from edgefade.workloads.errors import InputError, KeyPath, suggestion

_Schema = Mapping[str, Any]
_UNKNOWN_KEY = "unknown key"
_EXPECTED = {
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "dict_type": "keys and values",
    "int_type": "a whole number",
    "list_type": "a list",
    "model_attributes_type": "keys and values",
    "model_type": "keys and values",
    "tuple_type": "a list",
}


def explain(error: ValidationError, model: type[BaseModel], root: Node) -> InputError:
    """Return the one error to fix first. A misspelt key comes before all that it causes."""
    errors = [_retell(each, model, root) for each in error.errors(include_url=False)[:200]]
    first = next((each for each in errors if each.cause.startswith(_UNKNOWN_KEY)), errors[0])
    # Of a union's members, the one that got furthest is the one that the user meant.
    below = [each for each in errors if each.key[: len(first.key)] == first.key]
    return max([first, *below], key=lambda each: len(each.key))


def unknown_key(model: type[BaseModel], key: KeyPath) -> InputError | None:
    """Return an error if some part of the key is certainly not in the model."""
    for depth, part in enumerate(key):
        _, known = _follow(model, key[:depth], Node(None))
        if known and part not in known:
            return InputError(_UNKNOWN_KEY + suggestion(str(part), known), key=key[: depth + 1])
    return None


def _retell(error: ErrorDetails, model: type[BaseModel], root: Node) -> InputError:
    kind, location, context = error["type"], error["loc"], error.get("ctx", {})
    if kind in ("extra_forbidden", "missing") and location:
        parent, known = _follow(model, location[:-1], root)
        name = location[-1]
        if kind == "missing":
            return InputError("this is required", key=(*parent, name))
        homes = [each for each in known if name in _follow(model, (*location[:-1], each), root)[1]]
        hint = suggestion(str(name), (each for each in known if each != name))
        if homes:
            hint = f"; did you mean {' or '.join(repr(f'{home}.{name}') for home in homes)}?"
        return InputError(_UNKNOWN_KEY + hint, key=(*parent, name))
    key, _ = _follow(model, location, root)
    raised = context.get("error")
    if isinstance(raised, InputError):
        return raised if raised.file else InputError(raised.cause, key=(*key, *raised.key))
    if isinstance(raised, Exception):
        return InputError(str(raised), key=key)
    if kind in ("union_tag_invalid", "union_tag_not_found"):
        return _retell_tag(error, key)
    if kind in ("literal_error", "enum"):
        return _not_one_of(error["input"], context["expected"], key)
    cause = error["msg"].replace("Input should be", "expected", 1)
    if kind in _EXPECTED:
        cause = f"expected {_EXPECTED[kind]}"
    elif kind == "string_type":
        cause = "expected text (put a number in quotes)"
    elif kind.startswith(("greater_than", "less_than")):
        cause = cause.replace("expected", "must be", 1)
    if kind in ("too_short", "too_long"):
        cause = re.sub(r"^\w+ should have| after validation", "", cause)
        return InputError(f"expected{cause}", key=key)
    return InputError(f"{cause}, got {_shown(error['input'])}", key=key)


def _retell_tag(error: ErrorDetails, key: KeyPath) -> InputError:
    context, given = error["ctx"], error["input"]
    # A union is told apart by a field, which is quoted here, or by a function.
    fields = re.findall(r"'([^']+)'", context["discriminator"])
    if error["type"] == "union_tag_invalid":
        return _not_one_of(context["tag"], context["expected_tags"], (*key, *fields[-1:]))
    if not fields or not isinstance(given, dict):
        return InputError(f"{_shown(given)} is not one of the forms allowed here", key=key)
    for misspelt in get_close_matches(fields[-1], given, n=1, cutoff=0.7):
        return InputError(_UNKNOWN_KEY + suggestion(misspelt, fields[-1:]), key=(*key, misspelt))
    return InputError("this is required", key=(*key, fields[-1]))


def _not_one_of(given: object, expected: str, key: KeyPath) -> InputError:
    words = [word for word in re.findall(r"'([^']*)'", expected) if not word.startswith("<")]
    hint = suggestion(str(given)[:60], words) if words else f"; expected {expected}"
    return InputError(f"{_shown(given)} is not allowed here{hint}", key=key)


def _shown(value: object) -> str:
    if isinstance(value, dict | list):
        return "a list" if isinstance(value, list) else "a mapping"
    return "nothing" if value is None else repr(value)[:60]


def _follow(model: type[BaseModel], location: KeyPath, root: Node) -> tuple[KeyPath, list[str]]:
    """Return the location without its union labels, and the keys that are valid there."""
    definitions: dict[str, _Schema] = {}
    schema = _unwrapped(model.__pydantic_core_schema__, definitions)
    key: KeyPath = ()
    for part in location:
        if "choices" in schema:
            is_key = False
        elif schema:
            is_key = part != "[key]"
        else:
            # Inside a validator that does its own validation, only the data can tell.
            is_key = root.nearest(key).child(part) is not None
        if is_key:
            key = (*key, part)
        schema = _unwrapped(_inside(schema, part, definitions), definitions)
    return key, list(_fields(schema))


def _unwrapped(schema: _Schema, definitions: dict[str, _Schema]) -> _Schema:
    """Pass through defaults, validators and references, which add nothing to a location."""
    while True:
        definitions.update((each["ref"], each) for each in schema.get("definitions", ()))
        if "schema_ref" in schema:
            schema = definitions.get(schema["schema_ref"], {})
        elif inner := schema.get("schema") or schema.get("lax_schema"):
            schema = inner
        else:
            return {} if schema.get("type") in ("function-plain", "any") else schema


def _fields(schema: _Schema) -> dict[str, _Schema]:
    if schema.get("type") != "model-fields":
        return {}
    return {
        alias if isinstance(alias := field.get("validation_alias"), str) else name: field
        for name, field in schema["fields"].items()
    }


def _inside(schema: _Schema, part: str | int, definitions: dict[str, _Schema]) -> _Schema:
    inner: Any
    match schema.get("type"):
        case "model-fields":
            inner = _fields(schema).get(str(part))
        case "tagged-union":
            inner = schema["choices"].get(part)
        case "union":
            inner = _member(schema["choices"], str(part), definitions)
        case "tuple" if isinstance(part, int) and schema["items_schema"]:
            inner = schema["items_schema"][: part + 1][-1]
        case "list" | "set" | "frozenset":
            inner = schema.get("items_schema")
        case _:
            inner = schema.get("values_schema")
    return inner or {}


def _member(choices: list[Any], label: str, definitions: dict[str, _Schema]) -> Any:
    """Find an untagged union's member from a label such as `Nearest` or `list[Link]`."""
    words = re.findall(r"\w+", label)
    members = [choice[0] if isinstance(choice, tuple) else choice for choice in choices]
    by_name = {
        inner.get("model_name", inner.get("type")): inner
        for inner in (_unwrapped(member, definitions) for member in members)
    }
    return next((by_name[word] for word in words if word in by_name), None)
