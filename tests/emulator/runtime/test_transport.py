import asyncio
from time import monotonic

import grpc
import pytest

from edgefade.emulator.nodes.messages import Reply, Request
from edgefade.emulator.runtime.ray import transport
from edgefade.emulator.runtime.ray.pace import Pace
from edgefade.emulator.runtime.ray.transport import SERVICE, TOKEN_KEY, Listener, Stream
from edgefade.emulator.wire.codec import Bounds
from edgefade.emulator.wire.frames import MAX_FRAME_BYTES, encode


class Pair:
    """A listener for node 1, and a stream to it."""

    async def __aenter__(self):
        self.batches, self.dropped = [], []
        self.address = await self.listen(0)
        self.stream = Stream(
            self.address,
            "secret",
            Pace(epoch_s=monotonic()),
            lambda *ends: self.dropped.append(ends),
        )
        await self.stream.tried.wait()
        return self

    async def __aexit__(self, *_):
        self.stream.close()
        await self.listener.server.stop(None)

    async def listen(self, port):
        self.listener = Listener("secret", Bounds(2, 10), {1}, self.batches.append)
        return await self.listener.start("127.0.0.1", port)

    def ids(self):
        return [letter[3].id for batch in self.batches for letter in batch]


async def until(condition, meanwhile=lambda: None):
    async with asyncio.timeout(20):
        while not condition():
            meanwhile()
            await asyncio.sleep(0.01)


def test_waiting_messages_go_in_one_frame_in_order():
    async def check():
        async with Pair() as pair:
            for number in range(100):
                pair.stream.send(0, 1, 0.0, Request(number, 0))
            await until(lambda: pair.batches)
            assert len(pair.batches) == 1
            assert pair.ids() == list(range(100))

    asyncio.run(check())


def test_a_full_queue_drops_and_counts(monkeypatch):
    monkeypatch.setattr(transport, "MAX_QUEUED_BYTES", 2_500_000)

    async def check():
        async with Pair() as pair:
            for number in range(10):
                pair.stream.send(0, 1, 0.0, Reply(number, 0, 0, bytes(1_000_000)))
            await until(lambda: pair.ids() == [0, 1, 2])
            assert pair.dropped == [(0, 1)] * 7

    asyncio.run(check())


def test_a_stream_drops_while_its_peer_is_dead_and_then_reconnects():
    async def check():
        async with Pair() as pair:
            await pair.listener.server.stop(None)
            await until(lambda: pair.dropped, lambda: pair.stream.send(0, 1, 0.0, Request(1, 0)))
            assert await pair.listen(int(pair.address.split(":")[1])) == pair.address
            await until(lambda: 2 in pair.ids(), lambda: pair.stream.send(0, 1, 0.0, Request(2, 0)))

    asyncio.run(check())


@pytest.mark.parametrize(
    ("token", "frames", "code"),
    [
        ("wrong", encode([(0, 1, 0.0, Request(5, 0))]), "UNAUTHENTICATED"),
        (None, encode([(0, 1, 0.0, Request(5, 0))]), "UNAUTHENTICATED"),
        ("secret", [b"\xff\xff"], "INVALID_ARGUMENT"),
        ("secret", encode([(9, 1, 0.0, Request(5, 0))]), "INVALID_ARGUMENT"),
        ("secret", [bytes(MAX_FRAME_BYTES + 1)], "RESOURCE_EXHAUSTED"),
    ],
    ids=["wrong token", "no token", "garbage", "unknown node", "oversized"],
)
def test_a_bad_stream_is_refused_and_others_go_on(token, frames, code):
    def call(address):
        with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
            carry = channel.stream_stream(f"/{SERVICE}/Carry")
            with pytest.raises(grpc.RpcError) as refusal:
                list(carry(iter(frames), metadata=[(TOKEN_KEY, token)] if token else []))
            return refusal.value.code().name

    async def check():
        async with Pair() as pair:
            assert await asyncio.to_thread(call, pair.address) == code
            pair.stream.send(0, 1, 0.0, Request(6, 0))
            await until(pair.ids)
            assert pair.ids() == [6]

    asyncio.run(check())


def test_an_urgent_message_releases_those_that_were_gathering(monkeypatch):
    monkeypatch.setattr(transport, "_LONGEST_GATHERING_S", 1000.0)

    async def check():
        async with Pair() as pair:
            pair.stream.send(0, 1, 1000.0, Request(0, 0))
            await until(pair.ids)
            pair.stream.send(0, 1, 1000.0, Request(1, 0))
            await asyncio.sleep(0.05)
            assert pair.ids() == [0]
            pair.stream.send(0, 1, 0.0, Request(2, 0))
            await until(lambda: pair.ids() == [0, 1, 2])
            assert len(pair.batches) == 2

    asyncio.run(check())


def test_a_gathering_message_leaves_by_itself():
    async def check():
        async with Pair() as pair:
            for number in range(3):
                pair.stream.send(0, 1, 0.05, Request(number, 0))
                await until(lambda count=number + 1: len(pair.batches) == count)
            assert pair.ids() == [0, 1, 2]

    asyncio.run(check())
