"""The scenario's keys as a JSON Schema, for editors."""

import ast
import inspect
import json
from itertools import pairwise
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

from edgefade.controller.policy import Policy
from edgefade.controller.registry import builtin_policies
from edgefade.emulator.caches.rules import EVICTION_RULES
from edgefade.emulator.scenario.schema import Scenario


def schema_text() -> str:
    schema = Scenario.model_json_schema(schema_generator=_Generator)
    _add_policy_options(schema["$defs"])
    heading = {"$schema": _Generator.schema_dialect, "title": "edgefade scenario"}
    return json.dumps({**heading, **schema, **heading}, indent=1) + "\n"


def _add_policy_options(definitions: dict[str, Any]) -> None:
    """A user's policy may have any options, so only built-in ones are held to theirs."""
    spec = definitions["PolicySpec"]
    common = Policy.model_json_schema(schema_generator=_Generator)["properties"]
    names = {"type": "string", "default": "lru", "examples": [*EVICTION_RULES, *builtin_policies()]}
    spec["properties"] = {"name": names, **common}
    for name, policy in builtin_policies().items():
        own = policy.model_json_schema(schema_generator=_Generator)
        definitions.update(own.get("$defs", {}))
        options: dict[str, Any] = {
            key: {} if described == common.get(key) else described
            for key, described in own["properties"].items()
        }
        spec.setdefault("allOf", []).append(
            {
                "if": {"properties": {"name": {"const": name}}, "required": ["name"]},
                "then": {"properties": {"name": {}, **options}, "additionalProperties": False},
            }
        )


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: Any) -> JsonSchemaValue:
        # Other defaults are held in base units or as objects, not as users write them.
        if isinstance(schema.get("default"), str | int):
            return super().default_schema(schema)
        return self.generate_inner(schema["schema"])

    def function_before_schema(self, schema: Any) -> JsonSchemaValue:
        """Such a validator expands a short form, as in `policy: lru`."""
        long_form = super().function_before_schema(schema)
        if "json_schema_input_schema" in schema:
            return long_form
        return {"anyOf": [long_form, {"type": "string"}]}

    def tagged_union_schema(self, schema: Any) -> JsonSchemaValue:
        # Forms told apart by a function may overlap, which oneOf would refuse.
        return {"anyOf": super().tagged_union_schema(schema)["oneOf"]}

    def model_schema(self, schema: Any) -> JsonSchemaValue:
        described = super().model_schema(schema)
        model, properties = schema["cls"], described.get("properties", {})
        for name, text in _attribute_docstrings(model).items():
            field = model.model_fields.get(name)
            if field and (key := field.alias or name) in properties:
                properties[key]["description"] = text
        return described


def _attribute_docstrings(model: type[BaseModel]) -> dict[str, str]:
    """Pydantic can gather these itself, but would then parse source code at every start."""
    found = {}
    for owner in reversed(model.__mro__):
        if not owner.__module__.startswith("edgefade."):
            continue
        for pair in pairwise(_class_body(owner)):
            match pair:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(ast.Constant(str(text))):
                    found[name] = " ".join(text.split())
    return found


def _class_body(owner: type) -> list[ast.stmt]:
    module = ast.parse(inspect.getsource(inspect.getmodule(owner) or owner))
    classes = (node for node in module.body if isinstance(node, ast.ClassDef))
    return next((node.body for node in classes if node.name == owner.__name__), [])
