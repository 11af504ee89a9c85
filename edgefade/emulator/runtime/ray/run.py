"""Runs a scenario on Ray, to its end or for as long as it is wanted."""

from collections.abc import Callable
from typing import Protocol

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.metrics.meter import Report
from edgefade.emulator.runtime.amendments import EndLoad
from edgefade.emulator.runtime.ending import Ending
from edgefade.emulator.runtime.ray.cluster import Cluster

_STEP_S = 0.2
_LONGEST_DRAIN_S = 5.0
# `down` does not wait for ever, however slow the clock.
_LONGEST_DRAIN_WALL_S = 60.0


class Pilot(Protocol):
    """Whoever watches and changes the cluster while it runs."""

    stays: bool
    """Whether the cluster stays up after its load, so that being dismissed is its normal end."""
    dismissed: bool
    grpc_token: str
    """What the pilot's own clients offer, which the actors are to accept too."""

    def steer(self, cluster: Cluster) -> None:
        """Called once the cluster serves, and then before each batch of reports."""


def run_on_ray(
    blueprint: Blueprint,
    on_reports: Callable[[list[Report], float], None],
    should_stop: Callable[[], bool] = lambda: False,
    *,
    max_actors: int | None = None,
    address: str | None = None,
    on_started: Callable[[], None] = lambda: None,
    pilot: Pilot | None = None,
) -> Ending:
    """Run to the end, passing on each batch of reports with the time reached."""
    stays, reached_s = pilot is not None and pilot.stays, 0.0

    def dismissed() -> bool:
        return pilot is not None and pilot.dismissed

    def steer() -> None:
        if pilot is not None:
            pilot.steer(cluster)

    def run_until(over: Callable[[], bool]) -> None:
        nonlocal reached_s
        while not (over() or cluster.broke or should_stop()):
            reports = cluster.poll(_STEP_S)
            reached_s = max(reached_s, cluster.reported_s)
            steer()
            on_reports(reports, reached_s)

    token = None if pilot is None else pilot.grpc_token
    with Cluster(blueprint, max_actors=max_actors, address=address, token=token) as cluster:
        drained = False
        if cluster.start(lambda: should_stop() or dismissed()):
            steer()
            on_started()
            run_until(lambda: dismissed() or (cluster.load_done and not stays))
            if drained := stays and dismissed():
                drain_s = min(_LONGEST_DRAIN_S, _LONGEST_DRAIN_WALL_S / cluster.slowdown)
                deadline_s = cluster.now_s + drain_s
                cluster.amend(EndLoad(cluster.now_s))
                run_until(lambda: cluster.drained or cluster.now_s > deadline_s)
        done, end_s = cluster.load_done or drained, cluster.now_s
        on_reports(cluster.stop(), end_s)
    complete = done and cluster.broke is None
    wall_s = end_s * cluster.slowdown
    return Ending(complete, end_s, wall_s, cluster.actors, tuple(cluster.notes), cluster.broke)
