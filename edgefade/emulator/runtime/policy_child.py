"""The process that a policy runs in: `policy_process` starts it and talks to it."""

import ctypes
import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection

_PR_SET_PDEATHSIG = 1


def _die_with(parent: int) -> None:
    if sys.platform == "linux":
        # Unlike a thread, this also ends a policy that hangs while it holds the interpreter.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os.killpg(0, signal.SIGKILL)

    threading.Thread(target=watch, daemon=True).start()


def _serve(connection: Connection, niceness: int) -> None:
    from dataclasses import fields, replace

    from edgefade.controller.plan import Plan
    from edgefade.emulator.planning.solving import solve

    sys.path[:], pickled_maker = connection.recv()
    policy = pickle.loads(pickled_maker)()
    # Not before the imports, which would hold up the first plan on a busy machine.
    os.nice(niceness)
    connection.send(None)
    catalog = connection.recv()
    while True:
        solved = solve(policy, replace(connection.recv(), catalog=catalog))
        if solved.plan is not None:
            # The other side has none of the policy's own classes.
            parts = {field.name: getattr(solved.plan, field.name) for field in fields(Plan)}
            solved = solved._replace(plan=Plan(**parts))
        connection.send(solved)


def main() -> None:
    descriptor, parent, niceness = map(int, sys.argv[1:])
    os.set_inheritable(descriptor, False)
    _die_with(parent)
    with suppress(EOFError, ConnectionError):
        _serve(Connection(descriptor), niceness)


if __name__ == "__main__":
    main()
