"""How commands find a running cluster: a file with its address and token, for the user alone.

The cluster holds a lock on its file, so one that a killed cluster left is known to be stale.
"""

import fcntl
import json
import os
import secrets
import socket
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from hashlib import sha256
from pathlib import Path

from edgefade.workloads.errors import InputError

DEFAULT_PORT = 9470


@dataclass(frozen=True)
class Ticket:
    host: str
    port: int
    pid: int
    network: str
    """Loopback is another place on each machine and in each network namespace."""
    token: str = field(repr=False)


def grpc_token(token: str) -> str:
    """Return the token of a run's gRPC calls. It crosses the network, so it gives no control."""
    return sha256(token.encode()).hexdigest()


def folder() -> Path:
    """Return the user's folder of tickets, which nobody else can enter."""
    runtime = Path(os.environ.get("XDG_RUNTIME_DIR") or "")
    usable = runtime.is_absolute() and os.access(runtime, os.W_OK)
    path = (runtime if usable else Path("~/.local/state").expanduser()) / "edgefade"
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
        found = path.lstat()
        if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid():
            raise PermissionError(0, "it is not a folder of your own")
        if found.st_mode & 0o077:
            path.chmod(0o700)
    except OSError as error:
        cause = f"cannot keep tokens here ({error.strerror}); set XDG_RUNTIME_DIR to another folder"
        raise InputError(cause, file=path) from None
    return path


@contextmanager
def published(host: str, port: int, token: str) -> Iterator[None]:
    running()  # clears away stale tickets
    ticket = Ticket(host, port, os.getpid(), _network(), token)
    draft = folder() / f"{port}-{secrets.token_hex(4)}.draft"
    path = draft.with_suffix(".json")
    with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        json.dump(asdict(ticket), file)
        file.flush()
        draft.replace(path)
        try:
            yield
        finally:
            path.unlink(missing_ok=True)


def running() -> list[Ticket]:
    """Return the tickets of this user's clusters that can be reached from here."""
    tickets = []
    for path in sorted(folder().glob("*.json")):
        with suppress(OSError, ValueError, TypeError), path.open() as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                tickets.append(Ticket(**json.load(file)))
            else:
                path.unlink()
    return [ticket for ticket in tickets if ticket.network == _network()]


def find(port: int | None) -> Ticket:
    """Return the cluster on this port. With none, the one on the usual port or the only one."""
    tickets = running()
    wanted = DEFAULT_PORT if port is None else port
    for ticket in tickets:
        if ticket.port == wanted or (port is None and len(tickets) == 1):
            return ticket
    if not tickets:
        where = "" if port is None else f" on port {port}"
        raise InputError(
            f"no cluster of yours is running{where}; start one with `edgefade up live`"
        )
    ports = " or ".join(f"--port {ticket.port}" for ticket in tickets)
    raise InputError(f"no cluster of yours is running on port {wanted}; give {ports}")


def _network() -> str:
    with suppress(OSError):
        return f"{socket.gethostname()} {Path('/proc/self/ns/net').readlink()}"
    return ""
