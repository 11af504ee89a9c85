"""The built-in planning policies, as found in the `policies` folder."""

from functools import cache
from importlib import import_module
from pkgutil import walk_packages

from edgefade.controller import policies
from edgefade.controller.policy import Policy


@cache
def builtin_policies() -> dict[str, type[Policy]]:
    """Every module there is imported, so each leaves its solver's imports to `plan`."""
    found = {}
    for module_info in walk_packages(policies.__path__, f"{policies.__name__}."):
        for value in vars(import_module(module_info.name)).values():
            if isinstance(value, type) and issubclass(value, Policy) and vars(value).get("name"):
                found[value.name] = value
    return dict(sorted(found.items()))
