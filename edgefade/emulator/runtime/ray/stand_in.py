"""What Ray starts as a worker. It has `forkserver.py` fork the real one, and ends when that does.

It runs once an actor, so it imports next to nothing.
"""

import json
import os
import socket
import sys

RAY_WORKER = "ray._private.workers.default_worker"
SOCKET_NAME = "forkserver"


def _forked(connection: socket.socket) -> bool:
    try:
        connection.connect(f"{os.environ['HOME']}/{SOCKET_NAME}")
        socket.send_fds(connection, [b"\0"], [1, 2])
        request = json.dumps([sys.argv, dict(os.environ), os.getpgid(0)])
        connection.sendall(request.encode() + b"\n")
        return bool(connection.recv(1))
    except OSError:
        return False


def main() -> None:
    with socket.socket(socket.AF_UNIX) as connection:
        if _forked(connection):
            connection.recv(1)
        else:
            os.execv(sys.executable, [sys.executable, "-m", RAY_WORKER, *sys.argv[1:]])


if __name__ == "__main__":
    main()
