"""Joining a Ray cluster that is someone else's to start and to stop."""

import logging
import socket
import time
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlsplit

import edgefade
from edgefade.emulator.live.errors import ClusterError
from edgefade.emulator.runtime.ray.control import Joined, Refused
from edgefade.emulator.runtime.ray.launcher import WORKER_SETTINGS, Driver
from edgefade.workloads.errors import InputError

AUTO = "auto"
_OPTION = "--address"
_REACH_TIMEOUT_S = 3.0
_JOIN_TIMEOUT_S = 45.0


def check_address(address: str) -> None:
    """Refuse at once what Ray would retry for minutes."""
    if address == AUTO:
        return
    try:
        parts = urlsplit(f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not host or not port or parts.netloc != address or "@" in address:
        cause = f"expected auto, or the HOST:PORT of Ray's head such as head:6379, not {address!r}"
        raise InputError(cause, file=_OPTION)
    try:
        socket.create_connection((host, port), _REACH_TIMEOUT_S).close()
    except (OSError, UnicodeError) as error:
        why = getattr(error, "strerror", None) or error
        raise InputError(f"no Ray cluster answers at {address}: {why}", file=_OPTION) from None


def await_joining(driver: Driver, should_stop: Callable[[], bool] = lambda: False) -> Joined | None:
    """Wait, in the caller, for the driver's first message. Return None if told to stop."""
    deadline_s = time.monotonic() + _JOIN_TIMEOUT_S
    try:
        while not driver.connection.poll(0.05):
            if should_stop():
                return None
            if time.monotonic() > deadline_s:
                cause = f"Ray did not answer in {_JOIN_TIMEOUT_S:g} s; is this its head's port?"
                raise InputError(cause, file=_OPTION)
        answer: Joined | Refused = driver.connection.recv()
    except (EOFError, OSError):
        raise ClusterError(f"Ray's driver failed.\n{driver.last_output()}".strip()) from None
    if isinstance(answer, Refused):
        raise InputError(f"cannot join the Ray cluster: {answer.reason}", file=_OPTION)
    return answer


def join_ray(address: str) -> Joined | Refused:
    """Connect, in the driver, and send this copy of the package for the workers to import."""
    import ray
    from ray._private.services import find_node_ids

    from edgefade.emulator.runtime.ray.sites import survey

    if not find_node_ids():  # type: ignore[no-untyped-call]
        return Refused("no Ray node runs on this machine; run this on one of the cluster's")
    try:
        ray.init(
            address=address,
            log_to_driver=False,
            logging_level=logging.ERROR,
            runtime_env={
                "py_modules": [str(Path(edgefade.__file__).resolve().parent)],
                "excludes": ["__pycache__"],
                "env_vars": WORKER_SETTINGS,
            },
        )
    except Exception as error:
        return Refused(str(error) or type(error).__name__)
    machines = survey()
    return Joined(sum(each.actors for each in machines), sum(each.cores for each in machines))
