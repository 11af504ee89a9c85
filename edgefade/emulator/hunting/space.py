"""The schedules that a fault budget allows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf
from random import Random
from typing import Any, NamedTuple

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.faults.targets import candidates
from edgefade.emulator.layout import Layout
from edgefade.workloads.errors import InputError, suggestion

NODE_KINDS: dict[str, dict[str, Any]] = {
    "crash": {},
    "outage": {},
    "disk": {},
    "corrupt": {"share": 1},
}
LINK_KINDS: dict[str, dict[str, Any]] = {
    "partition": {},
    "slow": {"delay": "500ms", "jitter": "500ms"},
    "loss": {"probability": 0.5},
    "fade": {"snr": "10dB"},
}
_STEPS = 100
_ROUND_STEPS_MS = [digit * 10**power for power in range(12) for digit in (1, 2, 5)]


class Site(NamedTuple):
    """A kind of fault at one node, or between two."""

    kind: str
    names: tuple[str, ...]

    @property
    def is_link(self) -> bool:
        return len(self.names) == 2


class Blow(NamedTuple):
    start_ms: int
    length_ms: int
    site: Site

    def fault(self) -> dict[str, Any]:
        """Return the entry in a scenario's `faults`."""
        kind, names = self.site
        place = {"between": list(names)} if self.site.is_link else {"target": names[0]}
        length = {} if kind == "corrupt" else {"for": f"{self.length_ms / 1000:.15g}s"}
        at = f"{self.start_ms / 1000:.15g}s"
        return {"kind": kind, **place, "at": at, **length, **(NODE_KINDS | LINK_KINDS)[kind]}


Schedule = tuple[Blow, ...]


def schedule_of(blows: Iterable[Blow]) -> Schedule:
    """Return the one spelling of a set of blows, so that none is run twice."""
    return tuple(sorted(set(blows)))


@dataclass(frozen=True)
class Budget:
    crashes: int | None = None
    """The most faults of nodes."""
    cuts: int | None = None
    """The most faults of links."""
    seconds: float | None = None
    """The longest that any one fault lasts."""
    kinds: Sequence[str] = ()
    targets: Sequence[str] = ()


class Space:
    def __init__(self, blueprint: Blueprint, budget: Budget, span_s: float) -> None:
        if budget.seconds is not None and not 0.001 <= budget.seconds < inf:
            raise InputError("must be a number of seconds, 0.001 or more", file="--seconds")
        self.span_ms = max(round(span_s * 1000), 1)
        self.longest_ms = min(round(min(budget.seconds or inf, span_s) * 1000), self.span_ms) or 1
        finest_ms = max(min(self.span_ms / _STEPS, self.longest_ms), 1)
        self.step_ms = max(step for step in _ROUND_STEPS_MS if step <= finest_ms)
        self.most, self.kinds = _allowance(budget)
        """How many blows a schedule may have, by whether they hit links."""
        self.sites = _sites(blueprint.layout, self.kinds, budget.targets)
        for is_link in (False, True):
            if self.most[is_link] and not self.sites[is_link]:
                raise InputError("none of these can take such a fault", file="--targets")
        moments_s = [
            *sorted(start_s for start_s, _ in blueprint.windows),
            blueprint.warmup_s,
            *(fault.at_s for fault in blueprint.faults),
        ]
        self.openings_ms = [round(at_s * 1000) for at_s in moments_s if at_s < span_s] or [0]
        """When measuring begins or the scenario's own faults do: good times to strike."""

    def allows(self, schedule: Schedule) -> bool:
        return all(self.room(schedule, is_link) >= 0 for is_link in (False, True))

    def room(self, schedule: Schedule, is_link: bool) -> int:
        return self.most[is_link] - sum(blow.site.is_link == is_link for blow in schedule)

    def blow(self, site: Site, start_ms: int, length_ms: int | None = None) -> Blow:
        """Return the nearest blow within the run and the budget; by default the longest."""
        start_ms = max(min(start_ms, self.span_ms - self.step_ms), 0)
        length_ms = self.longest_ms if length_ms is None else max(length_ms, self.step_ms)
        return Blow(start_ms, min(length_ms, self.longest_ms, self.span_ms - start_ms), site)

    def any_start_ms(self, random: Random) -> int:
        return random.randrange(0, self.span_ms, self.step_ms)

    def any_length_ms(self, random: Random) -> int:
        """Half are as long as allowed."""
        drawn_ms = random.randrange(self.step_ms, self.longest_ms + 1, self.step_ms)
        return random.choice([drawn_ms, self.longest_ms])

    def any_blow(self, site: Site, random: Random) -> Blow:
        return self.blow(site, self.any_start_ms(random), self.any_length_ms(random))

    def any_schedule(self, random: Random) -> Schedule:
        """Spend the whole budget. Half of the schedules strike all at once, for full length."""
        sites = [
            site
            for is_link, known in self.sites.items()
            for site in random.sample(known, min(self.most[is_link], len(known)))
        ]
        if random.random() < 0.5:
            return schedule_of(self.any_blow(site, random) for site in sites)
        start_ms = random.choice([random.choice(self.openings_ms), self.any_start_ms(random)])
        return schedule_of(self.blow(site, start_ms) for site in sites)


def _allowance(budget: Budget) -> tuple[dict[bool, int], list[str]]:
    known = [*NODE_KINDS, *LINK_KINDS]
    for kind in budget.kinds:
        if kind not in known:
            hint = suggestion(kind, known)
            raise InputError(f"a hunt cannot add {kind!r}{hint}", file="--kinds")
    most, kinds = {}, []
    is_bare = budget.crashes is None and budget.cuts is None and not budget.kinds
    for is_link, flag, given, usual, family in (
        (False, "--crashes", budget.crashes, 2, NODE_KINDS),
        (True, "--cuts", budget.cuts, 1, LINK_KINDS),
    ):
        named = [kind for kind in family if kind in budget.kinds]
        if named and given == 0:
            raise InputError(f"is 0, which leaves no room for {named[0]}", file=flag)
        most[is_link] = (usual if named or is_bare else 0) if given is None else given
        if most[is_link]:
            kinds += named or [next(iter(family))]
    if not kinds:
        raise InputError("the budget allows no fault; raise --crashes or --cuts")
    return most, kinds


def _sites(layout: Layout, kinds: list[str], targets: Sequence[str]) -> dict[bool, list[Site]]:
    try:
        nodes = candidates(list(targets) or "edges", layout, key=())
    except InputError as error:
        raise InputError(error.cause, file="--targets") from None

    def suits(kind: str, node: int) -> bool:
        if kind == "corrupt":
            return node < layout.cloud and layout.capacity(node).amount > 0
        return kind != "disk" or node in layout.edges

    names, links = layout.names, _links(layout, set(nodes))
    return {
        False: [
            Site(kind, (names[node],))
            for kind in kinds
            for node in nodes
            if kind in NODE_KINDS and suits(kind, node)
        ],
        True: [
            Site(kind, (names[a], names[b]))
            for kind in kinds
            for a, b in links
            if kind in LINK_KINDS
        ],
    }


def _links(layout: Layout, targets: set[int]) -> list[tuple[int, int]]:
    """Return the targets' links to servers, and those of target servers to the cloud."""
    topology = layout.topology
    links = [(a, b) for a, b in topology.links.ends.tolist() if {a, b} & targets]
    links += [(edge, layout.cloud) for edge in layout.edges if {edge, layout.cloud} & targets]
    if layout.controller in targets:
        links += [(edge, layout.controller) for edge in layout.edges]
    homes = zip(topology.devices.edge.tolist(), layout.devices, strict=True)
    return links + [(edge, device) for edge, device in homes if device in targets]
