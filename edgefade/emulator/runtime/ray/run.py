"""Runs a scenario to its end on Ray."""

from collections.abc import Callable

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.metrics.meter import Report
from edgefade.emulator.runtime.ending import Ending
from edgefade.emulator.runtime.ray.cluster import Cluster

_STEP_S = 0.2


def run_on_ray(
    blueprint: Blueprint,
    on_reports: Callable[[list[Report], float], None],
    should_stop: Callable[[], bool] = lambda: False,
    *,
    max_actors: int | None = None,
    on_started: Callable[[], None] = lambda: None,
) -> Ending:
    """Run to the end, passing on each batch of reports with the time reached."""
    with Cluster(blueprint, max_actors=max_actors) as cluster:
        if cluster.start(should_stop):
            on_started()
            reached_s = 0.0
            while not (cluster.load_done or cluster.broke or should_stop()):
                reports = cluster.poll(_STEP_S)
                reached_s = max(reached_s, cluster.reported_s)
                on_reports(reports, reached_s)
        done, end_s = cluster.load_done, cluster.now_s
        on_reports(cluster.stop(), end_s)
    complete = done and cluster.broke is None
    return Ending(complete, end_s, end_s, cluster.actors, tuple(cluster.notes), cluster.broke)
