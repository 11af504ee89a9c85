"""The HTTP server of a live run. It listens on loopback only."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from threading import Thread
from typing import Any, NamedTuple

from edgefade.workloads.errors import InputError

DEFAULT_PORT = 9470
_HOST = "127.0.0.1"


class Page(NamedTuple):
    content_type: str
    body: bytes


Routes = Mapping[str, Callable[[], Page]]


class _Handler(BaseHTTPRequestHandler):
    server: "_Server"
    timeout = 10

    def do_GET(self) -> None:
        route = self.server.routes.get(self.path.partition("?")[0])
        if route is None:
            self.send_error(HTTPStatus.NOT_FOUND, explain=f"Try {', '.join(self.server.routes)}")
            return
        page = route()
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", page.content_type)
        self.send_header("Content-Length", str(len(page.body)))
        self.end_headers()
        self.wfile.write(page.body)

    def log_message(self, format: str, *args: Any) -> None:
        """Stay quiet: a line for each scrape would break up the progress bar."""


# Unlike HTTPServer, this base class does not look up the host's name in DNS when it binds.
class _Server(ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True

    def __init__(self, port: int, routes: Routes) -> None:
        self.routes = routes
        super().__init__((_HOST, port), _Handler)

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):
            super().handle_error(request, client_address)


@contextmanager
def serving(routes: Routes, port: int | None = None) -> Iterator[str]:
    """Serve in a thread, and yield the address. With no port, take the usual one or a free one."""
    try:
        server = _Server(DEFAULT_PORT if port is None else port, routes)
    except OSError as error:
        if port is not None:
            cause = f"{error.strerror}; choose another port, or 0 for any free one"
            raise InputError(cause, file=f"--port {port}") from None
        server = _Server(0, routes)
    with server:
        Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield f"http://{_HOST}:{server.server_address[1]}"
        finally:
            server.shutdown()
