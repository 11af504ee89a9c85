"""A live cluster from Python."""

import os
import subprocess
import tempfile
import time
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from typing import Any, Self

from edgefade.api import Source, child_command, settings_from, summary_of
from edgefade.emulator.live import tickets
from edgefade.emulator.live.client import Client
from edgefade.emulator.live.errors import ClusterError
from edgefade.workloads.errors import InputError


class Cluster:
    """Runs `edgefade up` in a child process for the length of a `with` block.

    The arguments are those of `edgefade.run`; `port` defaults to a free one. Where a `with` block
    does not suit, as across a notebook's cells, call `start` and `stop`.
    """

    def __init__(
        self,
        scenario: Source,
        *,
        seed: int | None = None,
        policy: str | None = None,
        overrides: Mapping[str, Any] | None = None,
        max_actors: int | None = None,
        address: str | None = None,
        out: str | os.PathLike[str] | None = None,
        port: int = 0,
    ) -> None:
        self.summary: dict[str, Any] | None = None
        """The run's summary, once the cluster has stopped."""
        if port not in range(65536):
            raise InputError("expected a number from 0, for a free one, to 65535", key=("port",))
        settings = settings_from(seed, policy, overrides)
        verb = ["up", f"--port={port}", f"--parent={os.getpid()}"]
        self._command, self._document = child_command(
            verb, scenario, settings, out, max_actors, address
        )
        self._child: subprocess.Popen[bytes] | None = None
        self._client: Client | None = None

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, raised: type[BaseException] | None, *_: object) -> None:
        if raised is None:
            self.stop()
        else:
            with suppress(RuntimeError):
                self.stop()

    def start(self) -> Self:
        """Start the cluster, and return once it serves."""
        if self._child is not None:
            raise ClusterError("the cluster is already running")
        self.summary = None
        with ExitStack() as stack:
            files = [stack.enter_context(tempfile.TemporaryFile()) for _ in range(3)]
            source, self._output, self._errors = files
            source.write(self._document)
            source.seek(0)
            # In a session of its own, the cluster survives the interrupt of a notebook's cell.
            self._child = child = subprocess.Popen(
                self._command,
                stdin=source,
                stdout=self._output,
                stderr=self._errors,
                start_new_session=True,
            )
            self._files = stack.pop_all()
        try:
            while self._client is None and child.poll() is None:
                time.sleep(0.05)
                own = (Client(ticket) for ticket in tickets.running() if ticket.pid == child.pid)
                self._client = next(own, None)
            self.status()
        except ClusterError:
            # The child's own error says more.
            self.stop()
            raise
        except BaseException:
            self._client = None
            with suppress(RuntimeError):
                self.stop()
            raise
        return self

    def stop(self) -> dict[str, Any]:
        """Stop the cluster, and return its summary."""
        if (child := self._child) is not None:
            try:
                self._running().down()
            except ClusterError:
                child.terminate()
            exit_code = child.wait()
            self._child = self._client = None
            with self._files:
                self._output.seek(0)
                self._errors.seek(0)
                errors = self._errors.read().decode(errors="replace")
                self.summary = summary_of(exit_code, self._output.read(), errors)
        if self.summary is None:
            raise ClusterError("the cluster is not running")
        return self.summary

    @property
    def port(self) -> int:
        """The HTTP port, which the command line takes as `--port`."""
        return self._running().ticket.port

    def status(self) -> dict[str, Any]:
        """Return what `edgefade status --json` prints."""
        return self._running().status()

    def get(self, content: str | int, *, via: str | None = None) -> bytes:
        """Return a content's bytes, checked against their digest."""
        from edgefade.emulator.live.fetching import fetch

        return fetch(self.status()["nodes"], str(content), via, self._running().ticket.token).data

    def chaos(self, kind: str, *targets: Any, **keys: Any) -> dict[str, Any]:
        """Inject a fault, and return it once it is in force. Write `for` as `for_="10s"`."""
        options = {key.removesuffix("_"): value for key, value in keys.items()}
        return self._running().chaos(kind, targets, options)

    def faults(self) -> list[dict[str, Any]]:
        """Return every fault so far, as `edgefade chaos list` does."""
        return list(self._running().faults()["faults"])

    def heal(self, fault_id: int | None = None) -> list[dict[str, Any]]:
        """End one fault or all of them, and return those that were ended."""
        return list(self._running().heal(fault_id)["healed"])

    def metrics(self) -> str:
        """Return the text of `/metrics`."""
        return self._running().metrics()

    def _running(self) -> Client:
        if self._client is None:
            raise ClusterError("the cluster is not running")
        return self._client
