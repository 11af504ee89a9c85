"""Reads one content from a live cluster's edge servers, and checks it."""

import os
import time
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

import grpc

from edgefade.emulator.live.errors import ClusterError
from edgefade.emulator.live.tickets import grpc_token
from edgefade.emulator.runtime.ray.transport import TOKEN_KEY
from edgefade.emulator.wire.edge_pb2 import DESCRIPTOR, GetReply, GetRequest
from edgefade.workloads.errors import InputError, suggestion
from edgefade.workloads.writing import drafting

_METHOD = f"/{DESCRIPTOR.services_by_name['Edge'].full_name}/Get"
_TIMEOUT_S = 300.0
_MOST_TRIES = 8
_LONGEST_ID = 4096


@dataclass(frozen=True)
class Fetched:
    data: bytes
    via: str
    served_by: str
    sha256: str
    truncated: bool
    seconds: float


def fetch(
    nodes: list[dict[str, Any]], content: str, via: str | None = None, token: str = ""
) -> Fetched:
    """Ask the server `via`, or else those that are up in turn. `nodes` come from a status."""
    edges = {node["name"]: node for node in nodes if node["role"] == "edge"}
    if via is not None and via not in edges:
        raise InputError(f"no edge server is named {via!r}{suggestion(via, edges)}")
    if len(content) > _LONGEST_ID or content.encode(errors="replace").decode() != content:
        raise InputError(f"the catalog has no content {content[:80]!r}")
    living = [name for name, node in edges.items() if node["state"] == "up" and via in (None, name)]
    failed_by_cause: dict[str, list[str]] = {}
    for name in living[:_MOST_TRIES]:
        try:
            return _fetch_from(name, edges[name]["address"], content, token)
        except ClusterError as error:
            failed_by_cause.setdefault(str(error), []).append(name)
    failures = [f"{', '.join(names)}: {cause}" for cause, names in failed_by_cause.items()]
    nobody = "every edge server is down" if via is None else f"{via} is down"
    raise ClusterError(f"cannot get {content!r}: {'; '.join(failures) or nobody}")


def _fetch_from(edge: str, address: str, content: str, token: str) -> Fetched:
    started_s = time.monotonic()
    with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
        get = channel.unary_stream(_METHOD, GetRequest.SerializeToString, GetReply.FromString)
        try:
            request = GetRequest(content=content, edge=edge)
            replies = list(
                get(request, timeout=_TIMEOUT_S, metadata=[(TOKEN_KEY, grpc_token(token))])
            )
        except grpc.RpcError as error:
            if error.code() == grpc.StatusCode.NOT_FOUND:
                raise InputError(f"the catalog has no content {content!r}") from None
            raise ClusterError(error.details()) from None
    data, first = b"".join(reply.data for reply in replies), replies[0] if replies else GetReply()
    if len(data) != first.size_bytes or sha256(data).hexdigest() != first.sha256:
        raise ClusterError("the bytes do not match their length and digest")
    seconds = time.monotonic() - started_s
    return Fetched(data, edge, first.served_by, first.sha256, first.truncated, seconds)


def save(data: bytes, file: Path) -> None:
    """Write the file whole or not at all."""
    try:
        if file.exists() and not file.is_file():
            # A device or a pipe must be written to, and not replaced.
            file.write_bytes(data)
            return
        with drafting(Path(os.path.realpath(file))) as draft:
            draft.write_bytes(data)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", file=file) from None
