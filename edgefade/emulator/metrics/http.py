"""The HTTP server of a live run: pages to read, and actions that need the run's token."""

import json
import socket
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from hmac import compare_digest
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from ipaddress import ip_address
from socketserver import ThreadingTCPServer
from threading import BoundedSemaphore, Thread
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

from edgefade.emulator.live.errors import ClusterError, NotReadyError
from edgefade.emulator.live.tickets import DEFAULT_PORT
from edgefade.workloads.errors import InputError

LOOPBACK = "127.0.0.1"
JSON = "application/json"
MAX_BODY_BYTES = 64 << 10
_MAX_CONNECTIONS = 64
_CONTENT_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)


class Page(NamedTuple):
    content_type: str
    body: bytes


Routes = Mapping[str, Callable[[dict[str, str]], Page]]
"""Each is called with the request's query."""
Actions = Mapping[str, Callable[[dict[str, Any]], dict[str, Any]]]


class Refusal(NamedTuple):
    status: HTTPStatus
    cause: str


def refusal(
    method: str, headers: Mapping[str, str], token: str, *, local: bool, asset: bool = False
) -> Refusal | None:
    """Say why a request may not be served, if so.

    `local` is whether the port is on loopback. An `asset` holds nothing of the run, and is open
    anywhere, since a browser has to load the page before it can offer the token.
    """
    host = headers.get("host", "").lower()
    # A page that points its own name at loopback still sends that name.
    if local and host and not _names_loopback(host):
        return Refusal(HTTPStatus.FORBIDDEN, "ask for this page as localhost or 127.0.0.1")
    if headers.get("origin", f"http://{host}").lower() != f"http://{host}":
        return Refusal(HTTPStatus.FORBIDDEN, "pages of other origins may not call this port")
    if method != "GET" or not (local or asset):
        offered = headers.get("authorization", "").encode(errors="replace")
        if not token or not compare_digest(offered, f"Bearer {token}".encode()):
            return Refusal(HTTPStatus.UNAUTHORIZED, "this needs the run's token")
    if method != "GET" and headers.get("content-type", "").partition(";")[0].strip() != JSON:
        return Refusal(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, f"the body must be {JSON}")
    return None


def _names_loopback(host: str) -> bool:
    name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
    try:
        return name == "localhost" or ip_address(name).is_loopback
    except ValueError:
        return False


class _Handler(BaseHTTPRequestHandler):
    server: "_Server"
    timeout = 10

    def do_GET(self) -> None:
        server, (path, _, query) = self.server, self.path.partition("?")
        asset = self.command == "GET" and path in server.assets
        headers = {name.lower(): value for name, value in self.headers.items()}
        known = server.routes if self.command == "GET" else server.actions
        try:
            if refused := refusal(
                self.command, headers, server.token, local=server.local, asset=asset
            ):
                self._refuse(*refused)
            elif asset:
                self._answer(HTTPStatus.OK, server.assets[path])
            elif path not in known:
                self._refuse(HTTPStatus.NOT_FOUND, f"try {', '.join(known)}")
            elif self.command == "GET":
                self._answer(HTTPStatus.OK, server.routes[path](dict(parse_qsl(query))))
            else:
                self._act(server.actions[path], headers.get("content-length", ""))
        except InputError as error:
            file = None if error.file is None else str(error.file)
            place = {"file": file, "line": error.line, "key": error.key}
            self._refuse(HTTPStatus.BAD_REQUEST, error.cause, **place)
        except NotReadyError as error:
            self._refuse(HTTPStatus.SERVICE_UNAVAILABLE, str(error))
        except ClusterError as error:
            self._refuse(HTTPStatus.CONFLICT, str(error))

    def do_POST(self) -> None:
        self.do_GET()

    def _act(self, action: Callable[[dict[str, Any]], dict[str, Any]], length: str) -> None:
        if not (length.isascii() and length.isdigit()):
            self._refuse(HTTPStatus.LENGTH_REQUIRED, "give the body's Content-Length")
            return
        if len(length) > 9 or int(length) > MAX_BODY_BYTES:
            cause = f"a call can be at most {MAX_BODY_BYTES:,} bytes"
            self._refuse(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, cause)
            return
        try:
            body = json.loads(self.rfile.read(int(length)))
        except (ValueError, RecursionError):
            body = None
        if not isinstance(body, dict):
            raise InputError("the body must be a JSON object")
        self._answer(HTTPStatus.OK, Page(JSON, json.dumps(action(body)).encode()))

    def _refuse(self, status: HTTPStatus, cause: str, **place: Any) -> None:
        self._answer(status, Page(JSON, json.dumps({"error": {"cause": cause, **place}}).encode()))

    def _answer(self, status: HTTPStatus, page: Page) -> None:
        self.send_response(status)
        self.send_header("Content-Type", page.content_type)
        self.send_header("Content-Length", str(len(page.body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Content-Security-Policy", _CONTENT_POLICY)
        if status == HTTPStatus.UNAUTHORIZED:
            self.send_header("WWW-Authenticate", "Bearer")
        self.end_headers()
        self.wfile.write(page.body)

    def log_message(self, format: str, *args: Any) -> None:
        """Stay quiet: a line for each scrape would break up the progress bar."""


# Unlike HTTPServer, this base class does not look up the host's name in DNS when it binds.
class _Server(ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True
    request_queue_size = _MAX_CONNECTIONS

    def __init__(
        self,
        bind: str,
        port: int,
        routes: Routes,
        actions: Actions,
        assets: Mapping[str, Page],
        token: str,
    ) -> None:
        self.assets = assets
        self.routes, self.actions, self.token = routes, actions, token
        self.local = ip_address(bind).is_loopback
        self.address_family = socket.AF_INET6 if ":" in bind else socket.AF_INET
        self._room = BoundedSemaphore(_MAX_CONNECTIONS)
        super().__init__((bind, port), _Handler)

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._room.acquire(blocking=False)

    def finish_request(self, request: Any, client_address: Any) -> None:
        try:
            super().finish_request(request, client_address)
        finally:
            self._room.release()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):
            super().handle_error(request, client_address)


@contextmanager
def serving(
    routes: Routes,
    port: int | None = None,
    *,
    actions: Actions | None = None,
    assets: Mapping[str, Page] | None = None,
    token: str = "",
    bind: str = LOOPBACK,
) -> Iterator[str]:
    """Serve in a thread, and yield the address. With no port, take the usual one or a free one."""
    try:
        address = ip_address(LOOPBACK if bind == "localhost" else bind)
    except ValueError:
        raise InputError("expected an IP address, such as 0.0.0.0", file=f"--bind {bind}") from None
    for number in (DEFAULT_PORT, 0) if port is None else (port,):
        try:
            server = _Server(str(address), number, routes, actions or {}, assets or {}, token)
            break
        except OSError as error:
            if number == 0:
                raise InputError(str(error.strerror), file=f"--bind {bind}") from None
            if port is not None:
                cause = f"{error.strerror} on {bind}; choose another port, or 0 for any free one"
                raise InputError(cause, file=f"--port {port}") from None
    if address.is_unspecified:
        address = ip_address(LOOPBACK if address.version == 4 else "::1")
    host = address if address.version == 4 else f"[{address}]"
    with server:
        Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield f"http://{host}:{server.server_address[1]}"
        finally:
            server.shutdown()
