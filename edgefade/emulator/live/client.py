"""Talks to a running cluster, for the command line and for Python."""

import json
import os
import time
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any

from edgefade.emulator.live import tickets
from edgefade.emulator.live.errors import ClusterError
from edgefade.emulator.settings import as_json
from edgefade.workloads.errors import InputError

_CALL_TIMEOUT_S = 60.0
_START_TIMEOUT_S = 600.0
_STOP_TIMEOUT_S = 120.0
_EXIT_TIMEOUT_S = 5.0


class Client:
    """Calls wait for a cluster that is still starting."""

    def __init__(self, ticket: tickets.Ticket) -> None:
        self.ticket = ticket

    def status(self) -> dict[str, Any]:
        return self._json("/status")

    def metrics(self) -> str:
        return self._call("/metrics", None).decode()

    def chaos(
        self, kind: str, targets: Sequence[Any], options: Mapping[str, Any]
    ) -> dict[str, Any]:
        order = {"kind": kind, "targets": targets, "options": options, "folder": Path.cwd()}
        return self._json("/chaos", order)

    def faults(self) -> dict[str, Any]:
        return self._json("/faults", {})

    def heal(self, fault_id: int | None) -> dict[str, Any]:
        return self._json("/heal", {"id": fault_id})

    def down(self) -> dict[str, Any]:
        """Stop the cluster, and return when its results are written and its processes are gone."""
        import psutil

        answer = self._json("/down", {})
        deadline_s = time.monotonic() + _STOP_TIMEOUT_S
        while self.ticket in tickets.running():
            if time.monotonic() > deadline_s:
                raise ClusterError(f"the cluster, process {self.ticket.pid}, has not stopped")
            time.sleep(0.05)
        deadline_s = time.monotonic() + _EXIT_TIMEOUT_S
        with suppress(psutil.Error):
            process = psutil.Process(self.ticket.pid)
            while process.pid != os.getpid() and process.status() != psutil.STATUS_ZOMBIE:
                if time.monotonic() > deadline_s:
                    break
                time.sleep(0.02)
        return answer

    def _json(self, path: str, body: Mapping[str, Any] | None = None) -> dict[str, Any]:
        document: dict[str, Any] = json.loads(self._call(path, body))
        return document

    def _call(self, path: str, body: Mapping[str, Any] | None) -> bytes:
        deadline_s = time.monotonic() + _START_TIMEOUT_S
        status, answer = self._send(path, body)
        while status == HTTPStatus.SERVICE_UNAVAILABLE and time.monotonic() < deadline_s:
            time.sleep(0.1)
            status, answer = self._send(path, body)
        if status == HTTPStatus.OK:
            return answer
        error = json.loads(answer)["error"]
        if status in (HTTPStatus.BAD_REQUEST, HTTPStatus.REQUEST_ENTITY_TOO_LARGE):
            key = tuple(error.get("key", ()))
            raise InputError(
                error["cause"], file=error.get("file"), line=error.get("line"), key=key
            )
        raise ClusterError(error["cause"])

    def _send(self, path: str, body: Mapping[str, Any] | None) -> tuple[int, bytes]:
        # Unlike urllib, this never sends the token through a proxy.
        ticket = self.ticket
        headers = {"Authorization": f"Bearer {ticket.token}", "Content-Type": "application/json"}
        data = None if body is None else as_json(body).encode(errors="replace")
        try:
            with closing(HTTPConnection(ticket.host, ticket.port, _CALL_TIMEOUT_S)) as connection:
                connection.request("GET" if body is None else "POST", path, data, headers)
                response = connection.getresponse()
                return response.status, response.read()
        except (OSError, HTTPException) as error:
            cause = f"the cluster on port {ticket.port} does not answer: {error}"
            raise ClusterError(cause) from None
