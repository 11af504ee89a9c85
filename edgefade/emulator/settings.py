"""The seed and the policy of a run, as changes to its scenario like any other."""

import json
from collections.abc import Iterable

from edgefade.workloads.topology.nodelink import plain_graph


class Flag(str):
    """A `KEY=VALUE` that the user gave as `--KEY VALUE`, which is how errors then name it."""

    __slots__ = ()

    def as_typed(self) -> str:
        key, _, value = self.partition("=")
        return f"--{key} {json.loads(value)}".removesuffix(".0")


def settings_of(seed: int | None, policy: str | None, others: Iterable[str]) -> list[str]:
    """Return `KEY=VALUE` overrides. The policy comes first, so that others can set its options."""
    named = {"seed": seed, "policy": policy}
    return [*(setting(key, value) for key, value in named.items() if value is not None), *others]


def setting(key: str, value: object) -> str:
    return f"{key}={as_json(value)}"


def as_json(value: object) -> str:
    """Write part of a scenario. Callers' values include paths and NumPy numbers."""
    return json.dumps(value, ensure_ascii=False, default=_simpler)


def _simpler(value: object) -> object:
    if (graph := plain_graph(value)) is not value:
        return graph
    if hasattr(value, "tolist"):
        return value.tolist()
    if hasattr(value, "items"):
        return dict(value.items())
    return str(value)
