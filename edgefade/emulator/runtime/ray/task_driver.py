"""Ray's driver for a pool: runs each task that the caller sends, and returns its outcome."""

import asyncio
import os
import sys
import traceback
from concurrent.futures import Future
from functools import partial
from queue import SimpleQueue
from typing import Any

from edgefade.emulator.runtime.ray.supervisor import attend_caller, enter_ray
from edgefade.emulator.runtime.ray.tasks import Outcome, Task, perform, perform_away

_KEEP_IDLE_WORKERS_MS = 600_000
_MACHINES_TRIED = 3
_VERDICT_S = 5.0


def _died(number: int, error: BaseException) -> Outcome:
    return Outcome(number, None, f"its process died ({type(error).__name__})", str(error))


def _serve(incoming: SimpleQueue[Task], outgoing: SimpleQueue[Outcome | str]) -> None:
    # A worker that outlives the pause between two batches keeps its imports and compiled code.
    os.environ["RAY_idle_worker_killing_time_threshold_ms"] = str(_KEEP_IDLE_WORKERS_MS)  # noqa: SIM112
    enter_ray(outgoing)
    import ray

    def report(number: int, ended: Future[Outcome]) -> None:
        if error := ended.exception():
            outgoing.put(_died(number, error))
        else:
            outgoing.put(ended.result())

    # The caller limits how many run at once.
    remote: Any = ray.remote(num_cpus=0, max_retries=0)(perform)
    while True:
        task = incoming.get()
        remote.remote(task).future().add_done_callback(partial(report, task.number))


async def _serve_joined(incoming: SimpleQueue[Task], outgoing: SimpleQueue[Outcome | str]) -> None:
    import ray

    from edgefade.emulator.runtime.ray.sites import Site, Sites

    sites = Sites()
    await sites.open()
    remote: Any = ray.remote(max_retries=0)(perform_away)

    async def perform_at(site: Site, task: Task) -> Outcome:
        root = f"{site.root}-{task.number}"
        try:
            await site.stock(root, task.files)
            placed = remote.options(
                num_cpus=site.machine.task_cpus, scheduling_strategy=site.placement
            )
            outcome: Outcome = await site.guard(placed.remote(task, root))
            return outcome
        finally:
            site.tenants -= 1
            site.depot.drop.remote(root)

    async def see_through(task: Task) -> None:
        """A task whose machine is lost starts again elsewhere; one that dies alone has failed."""
        for _ in range(_MACHINES_TRIED):
            site = None
            try:
                site = await sites.take()
                outcome = await perform_at(site, task)
                break
            except Exception as error:
                outcome = _died(task.number, error)
                if site is None or not (await asyncio.wait([site.lost], timeout=_VERDICT_S))[0]:
                    break
        outgoing.put(outcome)

    async with asyncio.TaskGroup() as group:
        while True:
            group.create_task(see_through(await asyncio.to_thread(incoming.get)))


def main() -> None:
    incoming: SimpleQueue[Task] = SimpleQueue()
    outgoing: SimpleQueue[Outcome | str] = SimpleQueue()
    listener = attend_caller(incoming.put, outgoing)
    try:
        if not sys.argv[2]:
            _serve(incoming, outgoing)
        elif enter_ray(outgoing):
            asyncio.new_event_loop().run_until_complete(_serve_joined(incoming, outgoing))
    except BaseException:
        outgoing.put(traceback.format_exc())
    listener.join()


if __name__ == "__main__":
    main()
