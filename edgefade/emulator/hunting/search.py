"""Chooses the schedules to try. Batches have fixed sizes, so the number of jobs changes nothing."""

from collections.abc import Iterable
from contextlib import suppress
from random import Random

from edgefade.emulator.hunting.space import Blow, Schedule, Site, Space, schedule_of
from edgefade.emulator.hunting.trials import Trials

_BATCH = 8
_ELITE = 4
_PROBING_SHARE = 0.25
_LARGEST_GROUP = 32
_MUTATIONS_A_ROUND = 4
_MOST_IDLE_ROUNDS = 20


class _OverError(Exception):
    """The runs are spent, or something broke within the budget."""


class Search:
    def __init__(self, space: Space, trials: Trials, runs: int, random: Random) -> None:
        self._space = space
        self._trials = trials
        self._runs = runs
        self._random = random
        self._families = [is_link for is_link, most in space.most.items() if most]
        self._suspects: list[Site] = []
        """The sites that did harm alone, worst first."""

    def elite(self) -> list[Schedule]:
        """Return the worst schedules so far that keep to the budget."""
        return self._trials.ranked(filter(self._space.allows, self._trials.verdicts))[:_ELITE]

    def run(self, *, guided: bool) -> None:
        trials, idle_rounds = self._trials, 0
        with suppress(_OverError):
            if guided:
                self._open()
            while idle_rounds < _MOST_IDLE_ROUNDS:
                before = trials.runs.total()
                if guided:
                    self._improve()
                self._try("random", (self._space.any_schedule(self._random) for _ in range(_BATCH)))
                idle_rounds = 0 if trials.runs.total() > before else idle_rounds + 1

    def _open(self) -> None:
        start_ms = self._space.openings_ms[0]
        for is_link in self._families:
            self._narrow(is_link, start_ms)
        self._probe(start_ms)
        self._extend(())
        self._extend(self.elite()[0])

    def _improve(self) -> None:
        space, random = self._space, self._random
        # With no harm to climb, the neighbours of a schedule are no better than any other.
        if self._trials.harm(self.elite()[0]) > 0:
            for _ in range(_MUTATIONS_A_ROUND):
                parents = self.elite()
                mutants = (self._mutant(self._favour(parents)) for _ in range(4 * _BATCH))
                self._try("mutation", self._trials.untried(mutants)[:_BATCH])
        start_ms = random.choice([random.choice(space.openings_ms), space.any_start_ms(random)])
        self._extend(self._narrow(random.choice(self._families), start_ms))

    def _try(self, stage: str, schedules: Iterable[Schedule]) -> Schedule:
        """Run them, and return the worst."""
        trials, wanted = self._trials, list(schedules)
        fresh = trials.untried(wanted)
        for first in range(0, len(fresh), _BATCH):
            batch = fresh[first : first + _BATCH][: self._runs - trials.runs.total()]
            trials.run(stage, batch)
            has_broken = any(trials.breaks(each) and self._space.allows(each) for each in batch)
            if has_broken or trials.runs.total() >= self._runs:
                raise _OverError
        return trials.ranked(wanted)[0] if wanted else ()

    def _narrow(self, is_link: bool, start_ms: int) -> Schedule:
        """Group testing: strike many sites, then follow the worst part down to the budget.

        Half of the sites hold a given pair one time in four, even if each is harmless alone.
        """
        space, most = self._space, self._space.most[is_link]
        group = schedule_of(space.blow(site, start_ms) for site in space.sites[is_link])
        size = min(len(group), max(most, min(len(group) // 2, _LARGEST_GROUP)))
        while True:
            parts = (schedule_of(self._random.sample(group, size)) for _ in range(4 * _BATCH))
            group = self._try("groups", list(dict.fromkeys(parts))[:_BATCH])
            if self._trials.harm(group) <= 0 and not self._trials.breaks(group):
                return ()
            if size <= most:
                return group
            size = max(most, size * 2 // 3)

    def _probe(self, start_ms: int) -> None:
        space, trials = self._space, self._trials
        singles: list[Schedule] = []
        for is_link in self._families:
            sites, spare = space.sites[is_link], self._runs * _PROBING_SHARE / len(self._families)
            chosen = self._random.sample(sites, min(len(sites), int(spare)))
            singles += [(space.blow(site, start_ms),) for site in chosen]
        self._try("probes", singles)
        self._suspects = [each[0].site for each in trials.ranked(singles) if trials.harm(each) > 0]

    def _extend(self, schedule: Schedule) -> None:
        """Add the suspect that does most harm beside the rest, until the budget is full."""
        space = self._space
        while True:
            start_ms = schedule[0].start_ms if schedule else space.openings_ms[0]
            taken = {blow.site for blow in schedule}
            sites = [
                site
                for site in self._suspects
                if site not in taken and space.room(schedule, site.is_link) > 0
            ]
            if not sites:
                return
            longer = (schedule_of([*schedule, space.blow(s, start_ms)]) for s in sites[:_BATCH])
            schedule = self._try("extension", longer)

    def _favour(self, ranked: list[Schedule]) -> Schedule:
        return ranked[int(len(ranked) * self._random.random() ** 2)]

    def _site(self, is_link: bool) -> Site:
        suspects = [site for site in self._suspects if site.is_link == is_link][:_BATCH]
        use_suspect = suspects and self._random.random() < 0.4
        return self._random.choice(suspects if use_suspect else self._space.sites[is_link])

    def _mutant(self, parent: Schedule) -> Schedule:
        space, random, blows = self._space, self._random, list(parent)
        if not blows:
            return space.any_schedule(random)
        at = random.randrange(len(blows))
        start_ms, length_ms, site = blows[at]
        reach_ms = random.choice([space.span_ms / 20, space.span_ms / 3])
        shift_ms = space.step_ms * round(random.gauss(0, reach_ms) / space.step_ms)
        unfilled = [is_link for is_link in self._families if space.room(parent, is_link) > 0]
        move = random.random()
        if unfilled and random.random() < 0.5:
            blows.append(Blow(start_ms, length_ms, self._site(random.choice(unfilled))))
        elif move < 0.6:
            blows[at] = Blow(start_ms, length_ms, self._site(site.is_link))
        elif move < 0.75:
            blows = [space.blow(blow.site, blow.start_ms + shift_ms) for blow in blows]
        elif move < 0.9:
            blows[at] = space.blow(site, start_ms + shift_ms)
        else:
            blows[at] = space.blow(site, start_ms, length_ms + shift_ms)
        return schedule_of(blows)
