"""An emulator for caching at an unreliable edge."""

from importlib import import_module
from typing import TYPE_CHECKING

from edgefade.compiled import choose_modules

if TYPE_CHECKING:
    from edgefade.api import run
    from edgefade.cluster import Cluster
    from edgefade.comparing import compare
    from edgefade.controller.observation import Observation
    from edgefade.controller.plan import Plan
    from edgefade.controller.policy import Policy
    from edgefade.emulator.caches.eviction import Eviction
    from edgefade.emulator.live.errors import ClusterError
    from edgefade.offline import observe, plan
    from edgefade.version import __version__
    from edgefade.workloads.errors import InputError

__all__ = [
    "Cluster",
    "ClusterError",
    "Eviction",
    "InputError",
    "Observation",
    "Plan",
    "Policy",
    "__version__",
    "compare",
    "observe",
    "plan",
    "run",
]

_COMPILED = choose_modules()

# Every actor imports this package, so a name costs nothing until it is used.
_HOMES = {
    "plan": "offline",
    "observe": "offline",
    "Policy": "controller.policy",
    "Plan": "controller.plan",
    "Observation": "controller.observation",
    "Eviction": "emulator.caches.eviction",
    "run": "api",
    "compare": "comparing",
    "Cluster": "cluster",
    "ClusterError": "emulator.live.errors",
    "__version__": "version",
    "InputError": "workloads.errors",
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'edgefade' has no attribute {name!r}")
    return getattr(import_module(f"edgefade.{_HOMES[name]}"), name)
