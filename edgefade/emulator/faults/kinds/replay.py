from typing import Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from edgefade.emulator.faults.base import NodeFault
from edgefade.emulator.faults.failure_log import FailureLog, Spell, merged, read_failure_log
from edgefade.emulator.faults.stage import Scene
from edgefade.emulator.faults.targets import resolve
from edgefade.emulator.layout import Layout
from edgefade.workloads.errors import InputError
from edgefade.workloads.spec import FilePath

_DAY_S = 86_400


class Replay(NodeFault):
    """The nodes go down when those of a failure log did."""

    kind: Literal["replay"]
    file: FilePath
    speed: float | None = Field(default=None, ge=1e-9, le=1e12)
    """Seconds of the log in one of the run. If not given, the log fills `for`, or plays at 1."""
    fold: bool = False
    """Whether a target plays several of the log's nodes, so that all are played."""
    lose_cache: bool = False
    """Whether each failure is a crash, and not an outage."""
    _log: FailureLog = PrivateAttr()

    @model_validator(mode="after")
    def _read(self) -> Self:
        self._log = read_failure_log(self.file)
        if self.speed is None and self.for_s is None and self._log.span_s > _DAY_S:
            days = self._log.span_s / _DAY_S
            raise InputError(f"the log spans {days:.4g} days; give `for` to fit it in, or `speed`")
        return self

    def check(self, layout: Layout) -> None:
        super().check(layout)
        if not any(self._parts(resolve(self.target, layout, 0, key=()), layout).values()):
            raise InputError("the log names other nodes of this scenario", key=("target",))

    def notes(self, layout: Layout) -> list[str]:
        parts = self._parts(resolve(self.target, layout, 0, key=()), layout)
        played = len({name for names in parts.values() for name in names})
        return [
            f"plays {played} of the log's {len(self._log.spells)} nodes at speed "
            f"{self._speed:.4g}, which takes {self._log.span_s / self._speed:.4g}s.",
            *self._log.notes,
        ]

    def begin(self, scene: Scene) -> None:
        parts = self._parts(scene.episode.nodes, scene.layout)
        for node in scene.nodes:
            spells = self._spells(parts[node], scene.episode.start_s)
            scene.take_down_during(node, iter(spells), crash=self.lose_cache)

    @property
    def _speed(self) -> float:
        fitted = self._log.span_s / self.for_s if self.for_s else None
        return self.speed or fitted or 1.0

    def _spells(self, names: list[str], start_s: float) -> list[Spell]:
        speed = self._speed
        spells = merged(spell for name in names for spell in self._log.spells[name])
        return [(start_s + down_s / speed, start_s + up_s / speed) for down_s, up_s in spells]

    def _parts(self, targets: tuple[int, ...], layout: Layout) -> dict[int, list[str]]:
        """Return the log's nodes that each target plays: its namesake, or else those dealt it."""
        names, spells = list(self._log.spells), self._log.spells
        if any(name in layout.node_by_name for name in names):
            return {node: [*spells.keys() & {layout.names[node]}] for node in targets}
        step = len(targets) if self.fold else len(names)
        return {node: names[place % len(names) :: step] for place, node in enumerate(targets)}
