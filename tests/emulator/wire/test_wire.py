import dataclasses
import math
import random
import runpy
import typing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgefade.compiled import SOURCES
from edgefade.emulator.coding.pieces import Piece, seal
from edgefade.emulator.nodes.messages import Message, Ping, Relay, Request, Store
from edgefade.emulator.wire import messages_pb2
from edgefade.emulator.wire.codec import Bounds, WireError
from edgefade.emulator.wire.frames import MAX_FRAME_BYTES, Decoder, encode
from edgefade.emulator.wire.transport_pb2 import Frame

KINDS = typing.get_args(Message)
BOUNDS = Bounds(nodes=100, contents=100)
SMALL = st.integers(0, 99)
PIECES = st.builds(Piece, st.integers(-1, 255), SMALL, st.binary(), st.integers(0, 2**64 - 1))
VALUES = {
    int: SMALL,
    float: st.floats(allow_nan=False),
    bool: st.booleans(),
    bytes: st.binary(),
    str: st.text(),
    list[int]: st.lists(SMALL),
    list[float]: st.lists(st.floats(allow_nan=False)),
    dict[int, int]: st.dictionaries(SMALL, st.integers(-1, 255)),
    Piece: PIECES,
    Piece | None: st.none() | PIECES,
}
# Compiling drops the arguments of a field's type.
AS_WRITTEN = runpy.run_path(str(SOURCES["edgefade.emulator.nodes.messages"]))


def instances(kind):
    if kind is Relay:
        inner = st.one_of([instances(other) for other in KINDS if other is not Relay])
        return st.builds(Relay, st.lists(SMALL, min_size=3), st.integers(1, 2), SMALL, inner)
    hints = typing.get_type_hints(AS_WRITTEN[kind.__name__])
    return st.builds(kind, *(VALUES[hint] for hint in hints.values()))


def decode(frames):
    decoder = Decoder(BOUNDS, receivers={1})
    return [letter for frame in frames for letter in decoder.decode(frame)]


def test_every_message_has_a_twin_with_the_same_fields():
    twins = {
        name: [field.name for field in twin.fields]
        for name, twin in messages_pb2.DESCRIPTOR.message_types_by_name.items()
    }
    assert len(twins.pop("Body")) == len(KINDS)
    assert twins == {
        kind.__name__: [field.name for field in dataclasses.fields(kind)]
        for kind in (*KINDS, Piece)
    }


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.data())
def test_messages_survive_the_wire(kind, drawn):
    letters = [
        (0, 1, 0.25, message) for message in drawn.draw(st.lists(instances(kind), max_size=3))
    ]
    assert decode(encode(letters)) == letters


def test_stock_protobuf_reads_a_frame():
    (frame,) = encode([(7, 1, 0.5, Request(2**62, 9))])
    request = {"request": {"id": 2**62, "content": 9}}
    expected = Frame(envelopes=[{"sender": 7, "receiver": 1, "arrival_s": 0.5, "body": request}])
    assert Frame.FromString(frame) == expected


@pytest.mark.parametrize("size_bytes", [MAX_FRAME_BYTES - 60, MAX_FRAME_BYTES, 9_000_000])
def test_a_long_message_is_split_and_joined(size_bytes):
    piece = seal(3, 0, size_bytes, random.Random(1).randbytes(size_bytes))
    first, second = (0, 1, 0.0, Store(3, piece)), (0, 1, 0.0, Ping())
    frames = [*encode([first]), *encode([second])]
    assert max(map(len, frames)) <= MAX_FRAME_BYTES
    assert decode(frames) == [first, second]


@pytest.mark.parametrize(
    "frames",
    [
        [b"\xff\xff\xff"],
        encode([(100, 1, 0.0, Ping())]),
        encode([(0, 2, 0.0, Ping())]),
        encode([(0, 1, math.nan, Ping())]),
        encode([(0, 1, 0.0, Request(1, 100))]),
        encode([(0, 1, 0.0, Request(1, -1))]),
        encode([(0, 1, 0.0, Relay([0, 1, 100], 1, 0, Ping()))]),
        encode([(0, 1, 0.0, Relay([0, 1, 2], 3, 0, Ping()))]),
        [Frame(envelopes=[{"receiver": 1}]).SerializeToString()],
        [Frame(part=b"x", whole_bytes=2**40).SerializeToString()],
        [Frame(part=b"xyz", whole_bytes=2).SerializeToString()],
    ],
)
def test_what_no_node_could_send_is_refused(frames):
    with pytest.raises(WireError):
        decode(frames)
