"""Runs every node in this process, on a simulated clock."""

import gc
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from time import perf_counter

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.metrics.meter import Report
from edgefade.emulator.runtime.ending import Ending
from edgefade.emulator.runtime.host import Host

_REQUESTS_PER_STEP = 20_000


def run_virtual(
    blueprint: Blueprint,
    on_reports: Callable[[list[Report], float], None],
    should_stop: Callable[[], bool] = lambda: False,
) -> Ending:
    """Run to the end, passing on each batch of reports with the time reached."""
    host = Host(blueprint, blueprint.layout.nodes, should_stop=should_stop)
    demand, duration_s = blueprint.demand, blueprint.duration_s or 0.0
    # Short enough to keep memory flat and Ctrl-C prompt, however high the rate.
    step_s = max(_REQUESTS_PER_STEP * demand.span_s / max(demand.expected_requests, 1), 0.001)
    started_s = perf_counter()
    host.start()
    complete = True
    with closing(host), _rare_collections():
        while complete and not (host.load_done and host.clock.now_s >= duration_s):
            now_s = host.clock.now_s
            end_s = min(blueprint.next_boundary_s(now_s), now_s + step_s)
            host.clock.run_until(min(end_s, duration_s) if now_s < duration_s else end_s)
            if should_stop():
                host.interrupt()
                complete = False
            on_reports(host.take_reports(), host.clock.now_s)
    return Ending(complete, host.clock.now_s, perf_counter() - started_s)


@contextmanager
def _rare_collections() -> Iterator[None]:
    """The event loop makes few cycles, and frequent collections would scan every cache."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000, *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
