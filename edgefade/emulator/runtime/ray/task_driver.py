"""Ray's driver for a pool: runs each task that the caller sends, and returns its outcome."""

import os
import traceback
from concurrent.futures import Future
from functools import partial
from queue import SimpleQueue
from typing import Any

from edgefade.emulator.runtime.ray.launcher import start_ray
from edgefade.emulator.runtime.ray.supervisor import attend_caller
from edgefade.emulator.runtime.ray.tasks import Outcome, Task, perform

_KEEP_IDLE_WORKERS_MS = 600_000


def _serve(incoming: SimpleQueue[Task], outgoing: SimpleQueue[Outcome | str]) -> None:
    # A worker that outlives the pause between two batches keeps its imports and compiled code.
    os.environ["RAY_idle_worker_killing_time_threshold_ms"] = str(_KEEP_IDLE_WORKERS_MS)  # noqa: SIM112
    start_ray()
    import ray

    def report(number: int, ended: Future[Outcome]) -> None:
        if error := ended.exception():
            cause = f"its process died ({type(error).__name__})"
            outgoing.put(Outcome(number, None, cause, str(error)))
        else:
            outgoing.put(ended.result())

    # The caller limits how many run at once.
    remote: Any = ray.remote(num_cpus=0, max_retries=0)(perform)
    while True:
        task = incoming.get()
        remote.remote(task).future().add_done_callback(partial(report, task.number))


def main() -> None:
    incoming: SimpleQueue[Task] = SimpleQueue()
    outgoing: SimpleQueue[Outcome | str] = SimpleQueue()
    listener = attend_caller(incoming.put, outgoing)
    try:
        _serve(incoming, outgoing)
    except BaseException:
        outgoing.put(traceback.format_exc())
    listener.join()


if __name__ == "__main__":
    main()
