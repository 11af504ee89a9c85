"""gRPC streams between processes: one for each ordered pair that talks.

A sender never waits. What it sends while a frame is being written goes out in the next one, so
batches grow with the load. A frame costs as much as dozens of messages, so a busy stream also
spends part of the link's modelled delay gathering more; an idle one sends at once. What cannot be
sent is dropped, as on a real network, and the nodes' own timeouts deal with it.
"""

import asyncio
from collections import deque
from collections.abc import Callable, Container
from contextlib import suppress
from hmac import compare_digest
from math import inf
from typing import Any

import grpc

from edgefade.emulator.nodes.messages import Message
from edgefade.emulator.runtime.ray.pace import Pace
from edgefade.emulator.wire.codec import Bounds, WireError, payload_bytes
from edgefade.emulator.wire.frames import (
    MAX_BATCH_BYTES,
    MAX_FRAME_BYTES,
    Decoder,
    Letter,
    encode,
)
from edgefade.emulator.wire.transport_pb2 import DESCRIPTOR

SERVICE = DESCRIPTOR.services_by_name["Transport"].full_name
TOKEN_KEY = "edgefade-token"
MAX_QUEUED_BYTES = 512 << 20

_BATCH_BYTES = 3 << 20
# What a waiting message costs besides its payload; it also bounds how many can wait.
_OVERHEAD_BYTES = 2048
_RETRY_S = 0.5
_GATHERING_SHARE = 0.6
_LONGEST_GATHERING_S = 0.04
# With this much of its delay still to spare, a message can wait even if the last frame is older.
_AMPLE_SLACK_S = 0.01
_TIMER_STEP_S = 0.001
_COMMON_OPTIONS = [
    ("grpc.max_receive_message_length", MAX_FRAME_BYTES),
    ("grpc.enable_channelz", 0),
]
_SERVER_OPTIONS = [*_COMMON_OPTIONS, ("grpc.so_reuseport", 0)]
_CHANNEL_OPTIONS = [
    *_COMMON_OPTIONS,
    ("grpc.enable_http_proxy", 0),
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.enable_retries", 0),
]


async def _refuse(_: object, context: Any) -> None:
    await context.abort(grpc.StatusCode.UNAUTHENTICATED, "this needs the run's token")


def _has_token(metadata: Any, token: bytes) -> bool:
    return compare_digest(dict(metadata or ()).get(TOKEN_KEY, "").encode(), token)


class _Doorkeeper(grpc.aio.ServerInterceptor):  # type: ignore[misc]
    def __init__(self, token: bytes) -> None:
        self._token = token

    async def intercept_service(self, continuation: Any, handler_call_details: Any) -> Any:
        if _has_token(handler_call_details.invocation_metadata, self._token):
            return await continuation(handler_call_details)
        return grpc.stream_stream_rpc_method_handler(_refuse)


class Listener:
    """Takes the streams that come to one process. If `guarded`, every service needs the token."""

    def __init__(
        self,
        token: str,
        bounds: Bounds,
        receivers: Container[int],
        on_letters: Callable[[list[Letter]], None],
        *,
        guarded: bool = False,
    ) -> None:
        self._token = token.encode()
        self._bounds = bounds
        self._receivers = receivers
        self._on_letters = on_letters
        interceptors = [_Doorkeeper(self._token)] if guarded else []
        self.server = grpc.aio.server(interceptors=interceptors, options=_SERVER_OPTIONS)
        handlers = {"Carry": grpc.stream_stream_rpc_method_handler(self._carry)}
        self.server.add_generic_rpc_handlers(
            [grpc.method_handlers_generic_handler(SERVICE, handlers)]
        )

    async def start(self, ip: str, preferred_port: int = 0) -> str:
        """Listen, on any free port if the preferred one is taken, and return the address."""
        ip = f"[{ip}]" if ":" in ip else ip
        try:
            port = self.server.add_insecure_port(f"{ip}:{preferred_port}")
        except RuntimeError:
            port = self.server.add_insecure_port(f"{ip}:0")
        await self.server.start()
        return f"{ip}:{port}"

    async def _carry(self, _: object, context: Any) -> None:
        if not _has_token(context.invocation_metadata(), self._token):
            await _refuse(None, context)
        await context.write(b"")
        decoder = Decoder(self._bounds, self._receivers)
        try:
            while (frame := await context.read()) is not grpc.aio.EOF:
                self._on_letters(decoder.decode(frame))
        except WireError as error:
            await context.abort(grpc.StatusCode.INVALID_ARGUMENT, str(error))


class Stream:
    """All that this process sends to one other. It reconnects for as long as it is open."""

    def __init__(
        self,
        address: str,
        token: str,
        pace: Pace,
        on_drop: Callable[[int, int], None],
    ) -> None:
        self._now_s = pace.now_s
        self._pace = pace
        self._last_frame_s = -inf
        self._release_s = self._first_arrival_s = inf
        self._release_timer: asyncio.TimerHandle | None = None
        self._address = address
        self._metadata = ((TOKEN_KEY, token),)
        self._on_drop = on_drop
        self._queue: deque[tuple[int, Letter]] = deque()
        self._queued_bytes = 0
        self._writing: list[Letter] = []
        self._peer_dead = False
        self._wake = asyncio.Event()
        self.tried = asyncio.Event()
        """Set once the first attempt to connect has succeeded or failed."""
        self.task = asyncio.create_task(self._keep_open())

    def send(self, sender: int, receiver: int, arrival_s: float, message: Message) -> None:
        size_bytes = payload_bytes(message) + _OVERHEAD_BYTES
        full = self._queued_bytes >= MAX_QUEUED_BYTES
        if self._peer_dead or full or size_bytes > MAX_BATCH_BYTES - _BATCH_BYTES:
            self._on_drop(sender, receiver)
            return
        self._queue.append((size_bytes, (sender, receiver, arrival_s, message)))
        self._queued_bytes += size_bytes
        # A message due after one that already waits cannot bring the release forward.
        urgent = arrival_s < self._first_arrival_s or self._queued_bytes >= _BATCH_BYTES
        if urgent and self._release_s != -inf:
            self._first_arrival_s = arrival_s
            self._plan_release(arrival_s)

    def close(self) -> None:
        self.task.cancel()
        self._drop_all()

    async def _keep_open(self) -> None:
        while True:
            # A new channel connects at once, where an old one would wait out its back-off.
            async with grpc.aio.insecure_channel(self._address, _CHANNEL_OPTIONS) as channel:
                with suppress(grpc.RpcError, grpc.aio.InternalError, asyncio.InvalidStateError):
                    call = channel.stream_stream(f"/{SERVICE}/Carry")(metadata=self._metadata)
                    await self._feed(call)
            self._drop_all()
            self.tried.set()
            await asyncio.sleep(_RETRY_S)

    async def _feed(self, call: Any) -> None:
        call.add_done_callback(lambda _: self._wake.set())
        await call.read()
        self._peer_dead = False
        self.tried.set()
        while not call.done():
            if self._release_s != -inf:
                self._wake.clear()
                await self._wake.wait()
                continue
            self._take_batch()
            for frame in encode(self._writing):
                await call.write(frame)
            self._writing = []

    def _plan_release(self, arrival_s: float) -> None:
        """Let the queue go when its most urgent message has waited for as long as it may."""
        now_s = self._now_s()
        # A host that is behind must send fewer frames, not more, or it never catches up.
        room_s = arrival_s - now_s + self._pace.behind_s
        spacing_s = min(_GATHERING_SHARE * room_s, _LONGEST_GATHERING_S)
        idle_s = max(0.0, now_s - self._last_frame_s)
        patient = arrival_s - now_s - spacing_s >= _AMPLE_SLACK_S and idle_s < 4 * spacing_s
        release_s = now_s + spacing_s - (0.0 if patient else idle_s)
        if release_s < now_s + _TIMER_STEP_S or self._queued_bytes >= _BATCH_BYTES:
            self._release()
        elif release_s < self._release_s - _TIMER_STEP_S:
            self._set_release(release_s)
            wait_s = (release_s - now_s) * self._pace.slowdown
            self._release_timer = asyncio.get_running_loop().call_later(wait_s, self._release)

    def _release(self) -> None:
        self._set_release(-inf)
        self._wake.set()

    def _set_release(self, release_s: float) -> None:
        self._release_s = release_s
        if release_s == inf:
            self._first_arrival_s = inf
        if self._release_timer is not None:
            self._release_timer.cancel()
            self._release_timer = None

    def _take_batch(self) -> None:
        queue, batch, batch_bytes = self._queue, self._writing, 0
        while queue and batch_bytes < _BATCH_BYTES:
            size_bytes, letter = queue.popleft()
            batch.append(letter)
            batch_bytes += size_bytes
        self._queued_bytes -= batch_bytes
        self._last_frame_s = self._now_s()
        if not queue:
            self._set_release(inf)

    def _drop_all(self) -> None:
        self._peer_dead = True
        for letter in [*self._writing, *(letter for _, letter in self._queue)]:
            self._on_drop(letter[0], letter[1])
        self._queue.clear()
        self._set_release(inf)
        self._writing, self._queued_bytes = [], 0
