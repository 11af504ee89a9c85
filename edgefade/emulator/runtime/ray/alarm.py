"""Wakes an event loop at a time on the monotonic clock.

uvloop's timers count whole milliseconds, which would show in every latency. Linux has a timer
that a loop can watch like a socket, good to some tens of microseconds.
"""

import asyncio
import ctypes
import os
import sys
import time
from collections.abc import Callable
from math import ceil
from typing import Protocol

_TFD_TIMER_ABSTIME = 1


class Alarm(Protocol):
    def set(self, monotonic_s: float) -> None:
        """Ring at this time instead of any set before. Whoever is rung sets or closes the alarm."""

    def close(self) -> None: ...


def new_alarm(ring: Callable[[], None]) -> Alarm:
    return KernelAlarm(ring) if sys.platform == "linux" else LoopAlarm(ring)


class KernelAlarm:
    def __init__(self, ring: Callable[[], None]) -> None:
        libc = ctypes.PyDLL(None, use_errno=True)
        self._settime = libc.timerfd_settime
        descriptor = libc.timerfd_create(time.CLOCK_MONOTONIC, 0)
        if descriptor < 0:
            raise OSError(ctypes.get_errno(), "cannot create a timer")
        self._descriptor: int = descriptor
        self._itimerspec = (ctypes.c_long * 4)()
        self._loop = asyncio.get_running_loop()
        self._loop.add_reader(descriptor, ring)

    def set(self, monotonic_s: float) -> None:
        # Setting the timer also clears its last expiry, so it is never read.
        self._itimerspec[2], self._itimerspec[3] = divmod(int(monotonic_s * 1e9) + 1, 10**9)
        self._settime(self._descriptor, _TFD_TIMER_ABSTIME, self._itimerspec, None)

    def close(self) -> None:
        self._loop.remove_reader(self._descriptor)
        os.close(self._descriptor)


class LoopAlarm:
    def __init__(self, ring: Callable[[], None]) -> None:
        self._ring = ring
        self._timer: asyncio.Handle | None = None

    def set(self, monotonic_s: float) -> None:
        self.close()
        delay_s = ceil((monotonic_s - time.monotonic()) * 1000) / 1000
        self._timer = asyncio.get_running_loop().call_later(delay_s, self._ring)

    def close(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
