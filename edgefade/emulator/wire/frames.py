"""Batches of messages as the frames of a stream."""

from collections.abc import Container, Iterable, Iterator
from math import isfinite

from google.protobuf.message import DecodeError

from edgefade.emulator.nodes.messages import Message
from edgefade.emulator.wire.codec import Bounds, WireError, read_body, write_body
from edgefade.emulator.wire.transport_pb2 import Frame

Letter = tuple[int, int, float, Message]
"""A sender, a receiver, a time of arrival and a message."""

MAX_FRAME_BYTES = 4 << 20
MAX_BATCH_BYTES = (2 << 30) - 1
"""Protobuf's own limit."""
_PART_BYTES = MAX_FRAME_BYTES - 64


def encode(letters: Iterable[Letter]) -> Iterable[bytes]:
    """Return one frame that holds the letters, or its parts if it is too long."""
    frame = Frame()
    add = frame.envelopes.add
    for sender, receiver, arrival_s, message in letters:
        envelope = add()
        envelope.sender = sender
        envelope.receiver = receiver
        envelope.arrival_s = arrival_s
        write_body(message, envelope.body)
    whole = frame.SerializeToString()
    return (whole,) if len(whole) <= MAX_FRAME_BYTES else _parts(whole)


def _parts(whole: bytes) -> Iterator[bytes]:
    for start in range(0, len(whole), _PART_BYTES):
        part = whole[start : start + _PART_BYTES]
        yield Frame(part=part, whole_bytes=len(whole)).SerializeToString()


class Decoder:
    """Reads the frames of one stream. A frame with any fault in it yields nothing."""

    def __init__(self, bounds: Bounds, receivers: Container[int]) -> None:
        self._bounds = bounds
        self._receivers = receivers
        self._parts: list[bytes] = []
        self._missing_bytes = 0

    def decode(self, data: bytes) -> list[Letter]:
        frame = _parse(data)
        if frame.whole_bytes or self._parts:
            if not self._add_part(frame):
                return []
            whole, self._parts = b"".join(self._parts), []
            frame = _parse(whole)
        bounds, letters = self._bounds, []
        for envelope in frame.envelopes:
            sender, receiver, arrival_s = envelope.sender, envelope.receiver, envelope.arrival_s
            if sender >= bounds.nodes or receiver not in self._receivers:
                raise WireError(f"no message goes from node {sender} to node {receiver} here")
            if not isfinite(arrival_s):
                raise WireError("the time of arrival is not finite")
            letters.append((sender, receiver, arrival_s, read_body(envelope.body, bounds)))
        return letters

    def _add_part(self, frame: Frame) -> bool:
        """Keep a part, and tell whether it was the last."""
        if frame.whole_bytes > MAX_BATCH_BYTES:
            raise WireError(f"a message of {frame.whole_bytes} bytes is too long")
        if not self._parts:
            self._missing_bytes = frame.whole_bytes
        part = frame.part
        if not 0 < len(part) <= self._missing_bytes:
            raise WireError("the parts of a frame do not add up to its length")
        self._parts.append(part)
        self._missing_bytes -= len(part)
        return self._missing_bytes == 0


def _parse(data: bytes) -> Frame:
    try:
        frame: Frame = Frame.FromString(data)
    except DecodeError as error:
        raise WireError("not a frame") from error
    return frame
