"""A policy in a child process, where it can hang, exit or print without harm."""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection, Pipe
from time import perf_counter
from typing import Any, cast

from edgefade.controller.observation import Observation
from edgefade.emulator.planning.brief import Brief
from edgefade.emulator.planning.solving import Solved

MOST_HANGS = 2
_START_TIMEOUT_S = 120.0
_POLL_S = 0.05
_EXIT_WAIT_S = 1.0
_STANDARD_ERROR = 2


class PolicyProcess:
    """Use it from one thread, which must outlive it: Linux ties the child's life to that thread."""

    def __init__(self, brief: Brief, should_stop: Callable[[], bool], niceness: int = 0) -> None:
        self._brief = brief
        self._should_stop = should_stop
        self._niceness = niceness
        self._child: tuple[subprocess.Popen[bytes], Connection] | None = None
        self._is_ready = False
        self._hangs = 0

    def start(self) -> tuple["subprocess.Popen[bytes]", Connection]:
        if self._child is None:
            ours, theirs = Pipe()
            command = [sys.executable, "-P", "-u", "-m", "edgefade.emulator.runtime.policy_child"]
            with theirs:
                process = subprocess.Popen(
                    [*command, *map(str, (theirs.fileno(), os.getpid(), self._niceness))],
                    stdin=subprocess.DEVNULL,
                    stdout=_STANDARD_ERROR,
                    pass_fds=[theirs.fileno()],
                    start_new_session=True,
                )
            self._child, self._is_ready = (process, ours), False
        return self._child

    def solve(self, seen: Observation) -> Solved | None:
        """Wait for the policy's answer. Return None if told to stop, or if it hangs too often."""
        if self._hangs >= MOST_HANGS:
            return None
        process, connection = self.start()
        started_s = perf_counter()
        try:
            if not self._is_ready:
                connection.send((sys.path, pickle.dumps(self._brief.make_policy)))
                self._receive(connection, _START_TIMEOUT_S)
                connection.send(seen.catalog)
                self._is_ready, started_s = True, perf_counter()
            connection.send(replace(seen, catalog=cast("Any", None)))
            return cast("Solved", self._receive(connection, self._brief.timeout_s))
        except InterruptedError:
            self.close()
            return None
        except TimeoutError as error:
            self._hangs += 1
            cause = f"{error}, and is not called again" if self._hangs == MOST_HANGS else str(error)
        except (EOFError, OSError):
            with suppress(subprocess.TimeoutExpired):
                process.wait(_EXIT_WAIT_S)
            cause = _how_it_ended(process.returncode)
        self.close()
        return Solved(None, perf_counter() - started_s, cause)

    def close(self) -> None:
        if self._child is not None:
            (process, connection), self._child = self._child, None
            # The group includes any workers that the policy started.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
            connection.close()

    def _receive(self, connection: Connection, timeout_s: float) -> object:
        deadline_s = perf_counter() + timeout_s
        while not connection.poll(min(_POLL_S, timeout_s)):
            if self._should_stop():
                raise InterruptedError
            if perf_counter() > deadline_s:
                raise TimeoutError(f"it hung: there was no answer in {timeout_s:g} s")
        return connection.recv()


def _how_it_ended(code: int | None) -> str:
    if code is None:
        return "its process closed its connection"
    if code < 0:
        return f"its process was ended by signal {-code} ({signal.strsignal(-code)})"
    return f"its process exited with code {code}"
