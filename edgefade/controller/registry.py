"""The built-in planning policies, as found in the `policies` folder."""

from functools import cache

from edgefade.controller import policies
from edgefade.controller.policy import Policy
from edgefade.workloads.discovery import by_name, subclasses_in


@cache
def builtin_policies() -> dict[str, type[Policy]]:
    """Every module there is imported, so each leaves its solver's imports to `plan`."""
    kinds = subclasses_in(policies.__name__, Policy)
    found = by_name("policies", ((kind.name, kind) for kind in kinds if vars(kind).get("name")))
    return dict(sorted(found.items()))
