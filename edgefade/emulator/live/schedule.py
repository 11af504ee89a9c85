"""The fault schedule of a running cluster, kept the same in the ledger and on every host."""

from collections.abc import Callable
from math import ceil, floor
from typing import Any, Literal

from edgefade.emulator.faults.base import Fault
from edgefade.emulator.faults.registry import FAULT_KINDS
from edgefade.emulator.metrics.ledger import Ledger
from edgefade.emulator.runtime.amendments import AddFault, Amendment, HealFault
from edgefade.emulator.runtime.ray.cluster import Mishap
from edgefade.emulator.scenario.schema import MAX_FAULTS
from edgefade.workloads.errors import InputError

Source = Literal["scenario", "chaos", "outside"]


class Schedule:
    """A fault's id is its place in the schedule. Hold the ledger's lock to use this."""

    def __init__(self, ledger: Ledger, amend: Callable[[Amendment], None]) -> None:
        self.faults = list(ledger.blueprint.faults)
        self._sources: list[Source] = ["scenario"] * len(self.faults)
        self._ledger = ledger
        self._amend = amend
        self._mishaps: dict[int, int] = {}
        """The id of the fault that stands for what ails each actor."""

    def add(self, fault: Fault, at_s: float) -> int:
        """Start a fault whose times count from `at_s`, and return its id."""
        if len(self.faults) >= MAX_FAULTS:
            raise InputError(f"a run can have at most {MAX_FAULTS:,} faults")
        until_s = None if fault.until_s is None else at_s + fault.until_s
        fault = fault.model_copy(update={"at_s": round(at_s + fault.at_s, 6), "until_s": until_s})
        index = self._append(fault, "chaos")
        self._amend(AddFault(at_s, fault))
        return index

    def heal(self, index: int | None, at_s: float) -> list[int]:
        """End one fault, or all but those that the scenario has yet to start. Return which."""
        if index is not None and not 0 <= index < len(self.faults):
            raise InputError(f"no fault has the id {index}; see `edgefade chaos list`")
        if index is not None and index in self._mishaps.values():
            raise InputError(f"fault {index} came from outside, and ends when its process is back")
        healed = []
        for entry in self.entries(at_s):
            waiting = entry["state"] == "scheduled" and entry["source"] == "scenario"
            chosen = not waiting if index is None else entry["id"] == index
            if chosen and entry["state"] != "over" and entry["source"] != "outside":
                self._end(entry["id"], at_s)
                self._amend(HealFault(at_s, entry["id"]))
                healed.append(entry["id"])
        return healed

    def record(self, mishap: Mishap) -> None:
        """Note what befell a process from outside as the fault that would do the same."""
        if mishap.actor in self._mishaps:
            # Rounding outwards keeps a length, without which the fault would not play again.
            self._end(self._mishaps.pop(mishap.actor), ceil(mishap.time_s * 1000) / 1000)
        if mishap.kind is None or len(self.faults) >= MAX_FAULTS:
            return
        names = [self._ledger.blueprint.layout.names[node] for node in mishap.nodes]
        at_s, target = max(floor(mishap.time_s * 1000), 0) / 1000, names if names[1:] else names[0]
        keys = {"kind": mishap.kind, "target": target, "at": f"{at_s}s"}
        fault = FAULT_KINDS[mishap.kind].model_validate(keys)
        self._mishaps[mishap.actor] = self._append(fault, "outside")
        self._ledger.incidents.advance(at_s + 1e-6)
        # It has already happened, so on the hosts it only keeps its place in the schedule.
        self._amend(AddFault(at_s, fault.model_copy(update={"until_s": fault.at_s})))

    def entries(self, now_s: float) -> list[dict[str, Any]]:
        return [self.entry(index, now_s) for index in range(len(self.faults))]

    def entry(self, index: int, now_s: float) -> dict[str, Any]:
        fault = self.faults[index]
        end_s = _end_s(fault)
        state = "scheduled" if now_s < fault.at_s else "active"
        if end_s is not None and (end_s <= now_s or (end_s <= fault.at_s and fault.lasts)):
            state = "over"
        keys = fault.model_dump(mode="json", by_alias=True, exclude_none=True)
        ends = keys["between"] if "between" in keys else [keys.get("target", "")]
        return {
            "id": index,
            "kind": fault.kind,
            "target": " and ".join(map(_label, ends)),
            "state": state,
            "source": self._sources[index],
            "start_s": fault.at_s,
            "end_s": end_s,
            "fault": keys,
        }

    def _append(self, fault: Fault, source: Source) -> int:
        self._ledger.incidents.add(fault)
        self.faults.append(fault)
        self._sources.append(source)
        return len(self.faults) - 1

    def _end(self, index: int, at_s: float) -> None:
        fault = self.faults[index]
        until_s = max(fault.at_s, round(at_s, 3))
        self.faults[index] = fault.model_copy(update={"until_s": until_s})
        self._ledger.incidents.heal(index, round(at_s, 3))


def _end_s(fault: Fault) -> float | None:
    """Return when the fault's last repeat is over, if it ever is."""
    ends_s = [] if fault.until_s is None else [fault.until_s]
    length_s = fault.for_s if fault.lasts else 0.0
    if length_s is not None and (fault.every_s is None or fault.times is not None):
        ends_s.append(fault.at_s + ((fault.times or 1) - 1) * (fault.every_s or 0.0) + length_s)
    return round(min(ends_s), 6) if ends_s else None


def _label(target: Any) -> str:
    if isinstance(target, dict):
        return ", ".join(f"{key} {_label(value)}" for key, value in target.items())
    return ",".join(target) if isinstance(target, list) else str(target)
