"""The gRPC services that an edge server offers to outside clients: Get, health and reflection."""

import asyncio
from collections.abc import AsyncIterator, Callable
from hashlib import sha256
from typing import Any

import grpc
from google.protobuf.message import DecodeError
from grpc import StatusCode
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.metrics import outcomes
from edgefade.emulator.runtime.guests import OnEnd
from edgefade.emulator.runtime.port import Port
from edgefade.emulator.wire.edge_pb2 import DESCRIPTOR, GetReply, GetRequest

SERVICE = DESCRIPTOR.services_by_name["Edge"].full_name
MAX_GETS = 64

_MAX_HELD_BYTES = 512 << 20
_MAX_REQUEST_BYTES = 16 << 10
_PART_BYTES = 256 << 10
_WRITE_TIMEOUT_S = 30.0
_WATCH_EVERY_S = 0.2
_HEALTH = health_pb2.HealthCheckResponse
_CODES = {
    outcomes.TIMEOUT: StatusCode.DEADLINE_EXCEEDED,
    outcomes.OVERLOADED: StatusCode.RESOURCE_EXHAUSTED,
    outcomes.CORRUPT: StatusCode.DATA_LOSS,
}


class Gateway:
    def __init__(
        self, blueprint: Blueprint, edges: list[Port], ask: Callable[[Port, int, OnEnd], None]
    ) -> None:
        self.serving = False
        self._catalog = blueprint.catalog
        self._edges = {blueprint.layout.names[port.node]: port for port in edges}
        self._ask = ask
        self._gets = self._held_bytes = 0

    def add_to(self, server: Any) -> None:
        get = grpc.unary_stream_rpc_method_handler(self._get, None, GetReply.SerializeToString)
        handler = grpc.method_handlers_generic_handler(SERVICE, {"Get": get})
        server.add_generic_rpc_handlers([handler])
        health_pb2_grpc.add_HealthServicer_to_server(self, server)
        health = health_pb2.DESCRIPTOR.services_by_name["Health"].full_name
        reflection.enable_server_reflection([SERVICE, health, reflection.SERVICE_NAME], server)

    async def Check(self, request: Any, context: Any) -> Any:
        status = self._health(request.service)
        if status == _HEALTH.SERVICE_UNKNOWN:
            await context.abort(StatusCode.NOT_FOUND, "no such service or edge server here")
        return _HEALTH(status=status)

    async def List(self, *_: Any) -> Any:
        statuses = {name: _HEALTH(status=self._health(name)) for name in (SERVICE, *self._edges)}
        return health_pb2.HealthListResponse(statuses=statuses)

    async def Watch(self, request: Any, _: Any) -> AsyncIterator[Any]:
        told = None
        while True:
            if (status := self._health(request.service)) != told:
                told = status
                yield _HEALTH(status=status)
            await asyncio.sleep(_WATCH_EVERY_S)

    def _health(self, service: str) -> Any:
        name = "" if service == SERVICE else service
        if name and name not in self._edges:
            return _HEALTH.SERVICE_UNKNOWN
        return _HEALTH.NOT_SERVING if self._living(name) is None else _HEALTH.SERVING

    def _living(self, name: str) -> Port | None:
        ports = [self._edges[name]] if name else self._edges.values()
        return next((port for port in ports if port.up and self.serving), None)

    async def _get(self, raw: bytes, context: Any) -> None:
        port, content = await self._admit(raw, context)
        size_bytes = int(self._catalog.sizes_bytes[content])
        self._gets += 1
        self._held_bytes += size_bytes
        try:
            ended: asyncio.Queue[tuple[int, bytes]] = asyncio.Queue()
            self._ask(port, content, lambda outcome, data: ended.put_nowait((outcome, data)))
            outcome, data = await ended.get()
            if outcome > outcomes.CLOUD:
                code = _CODES.get(outcome, StatusCode.UNAVAILABLE)
                await context.abort(code, f"the read failed: {outcomes.OUTCOMES[outcome]}")
            await _stream(data, outcomes.TIERS[outcome], len(data) < size_bytes, context)
        finally:
            self._gets -= 1
            self._held_bytes -= size_bytes

    async def _admit(self, raw: bytes, context: Any) -> tuple[Port, int]:
        if len(raw) > _MAX_REQUEST_BYTES:
            await context.abort(StatusCode.INVALID_ARGUMENT, "the request is too long")
        try:
            request = GetRequest.FromString(raw)
        except DecodeError:
            await context.abort(StatusCode.INVALID_ARGUMENT, "this is not a GetRequest")
        # An id is only ever a key of the catalog, and never part of a path.
        content = self._catalog.index_by_id.get(request.content)
        if content is None:
            await context.abort(StatusCode.NOT_FOUND, "the catalog has no such content")
        if request.edge and request.edge not in self._edges:
            await context.abort(StatusCode.INVALID_ARGUMENT, "no such edge server at this address")
        port = self._living(request.edge)
        if port is None:
            await context.abort(StatusCode.UNAVAILABLE, "the server is down")
        if self._gets >= MAX_GETS or self._held_bytes >= _MAX_HELD_BYTES:
            await context.abort(StatusCode.RESOURCE_EXHAUSTED, "too many reads are under way")
        assert port is not None and content is not None
        return port, content


async def _stream(data: bytes, tier: str, truncated: bool, context: Any) -> None:
    # Hashing a large content would hold up the nodes, which share this loop.
    digest = await asyncio.to_thread(sha256, data) if len(data) > _PART_BYTES else sha256(data)
    reply = GetReply(
        size_bytes=len(data), sha256=digest.hexdigest(), served_by=tier, truncated=truncated
    )
    for start in range(0, max(len(data), 1), _PART_BYTES):
        reply.data = data[start : start + _PART_BYTES]
        await asyncio.wait_for(context.write(reply), _WRITE_TIMEOUT_S)
        reply = GetReply()
