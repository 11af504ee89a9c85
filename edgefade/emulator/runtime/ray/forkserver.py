"""Imports what an actor needs once, and forks each of Ray's workers from that.

Importing is nearly all that starting an actor costs. Ray starts `stand_in.py` in a worker's place,
which hands its command line, environment and output to this process.
"""

import gc
import json
import os
import runpy
import signal
import socket
import sys
import traceback
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

import psutil

from edgefade.emulator.runtime.ray.launcher import skip_extra_serializers
from edgefade.emulator.runtime.ray.stand_in import RAY_WORKER

_PRELOADED = (
    "edgefade.emulator.runtime.ray.actor",
    "edgefade.workloads.demand.replay",
    "edgefade.workloads.demand.synthetic",
    "numpy.random",
    "uvloop",
    "ray._private.node",
    # Ray imports these in every worker, once it has started.
    "ray._common.usage.usage_lib",
    "ray.dag.compiled_dag_node",
)


def _become_worker(connection: socket.socket) -> NoReturn:
    """The connection stays open, so the stand-in lives for as long as this process."""
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        _, outputs, _, _ = socket.recv_fds(connection, 1, 2)
        for target, output in enumerate(outputs, start=1):
            os.dup2(output, target)
            os.close(output)
        with connection.makefile("rb") as lines:
            sys.argv, environment, group = json.loads(lines.readline())
        os.environ.update(environment)
        # Ray ends a worker by its process group.
        os.setpgid(0, group)
        connection.sendall(b"\0")
        gc.enable()
        runpy.run_module(RAY_WORKER, run_name="__main__")
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)


def main() -> None:
    listener = socket.socket(fileno=int(sys.argv[1]))
    gc.disable()
    for module in _PRELOADED:
        with suppress(ImportError):
            import_module(module)
    skip_extra_serializers()
    if psutil.Process().num_threads() > 1:
        sys.exit("a library started a thread, so workers start afresh and are not forked")
    # The collector would otherwise write to, and so copy, the pages that the workers share.
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while True:
        with listener.accept()[0] as connection:
            if os.fork() == 0:
                listener.close()
                _become_worker(connection)


if __name__ == "__main__":
    main()
