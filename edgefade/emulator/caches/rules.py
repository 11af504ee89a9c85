"""The eviction rules, as found in this folder. Each has the name of its file."""

from edgefade.emulator import caches
from edgefade.emulator.caches.eviction import Eviction
from edgefade.workloads.discovery import by_name, subclasses_in


def _name(rule: type[Eviction]) -> str:
    return rule.__module__.rpartition(".")[2].replace("_", "-")


_DEFAULT_FIRST = sorted(
    subclasses_in(caches.__name__, Eviction), key=lambda rule: _name(rule) != "lru"
)
EVICTION_RULES: dict[str, type[Eviction]] = by_name(
    "eviction rules", ((_name(rule), rule) for rule in _DEFAULT_FIRST)
)
