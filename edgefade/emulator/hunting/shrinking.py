"""Cuts a schedule down to the fewest and shortest faults that show the same thing."""

from collections.abc import Iterator

from edgefade.emulator.hunting.space import Blow, Schedule, schedule_of
from edgefade.emulator.hunting.trials import Trials


def shrink(found: Schedule, trials: Trials, step_ms: int) -> Iterator[Schedule]:
    """Yield ever smaller schedules. No fault of the last can be dropped or trimmed by a step."""
    goal, wanted = trials.goal, trials.verdicts[found]

    def first_kept(options: list[Schedule]) -> Schedule | None:
        trials.run("shrinking", options)
        for option in options:
            verdict = trials.verdicts.get(option)
            if verdict is not None and goal.keeps(verdict, wanted, trials.baseline):
                return option
        return None

    schedule, cut_ms = found, _first_cut_ms(found, step_ms)
    may_drop, has_changed = True, False
    while schedule:
        if may_drop:
            options = [schedule[:at] + schedule[at + 1 :] for at in range(len(schedule))]
        else:
            options = list(_trimmed(schedule, cut_ms, step_ms))
        if (smaller := first_kept(options)) is not None:
            schedule, has_changed = smaller, has_changed or not may_drop
            yield schedule
        elif may_drop:
            may_drop = False
        elif cut_ms > step_ms:
            cut_ms //= 2
        elif has_changed:
            may_drop, has_changed = True, False
        else:
            return


def _first_cut_ms(schedule: Schedule, step_ms: int) -> int:
    steps = max((blow.length_ms for blow in schedule), default=0) // step_ms
    return step_ms << max(steps.bit_length() - 1, 0)


def _trimmed(schedule: Schedule, cut_ms: int, step_ms: int) -> Iterator[Schedule]:
    """Yield the schedule with all its faults, then each one, ending sooner or starting later."""
    long = [
        blow
        for blow in schedule
        if blow.length_ms - cut_ms >= step_ms and blow.site.kind != "corrupt"
    ]
    for chosen in (long, *([blow] for blow in long)) if long else ():
        for delay_ms in (0, cut_ms):
            yield schedule_of(
                Blow(blow.start_ms + delay_ms, blow.length_ms - cut_ms, blow.site)
                if blow in chosen
                else blow
                for blow in schedule
            )
