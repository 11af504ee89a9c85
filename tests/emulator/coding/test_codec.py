import itertools
import pickle
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgefade.emulator.coding import backends, codec
from edgefade.emulator.coding.codec import MAX_CHUNKS, Code
from edgefade.emulator.coding.pieces import WHOLE, Piece, flipped, intact, seal


@pytest.fixture(scope="module", params=["pyeclib", "reed_solomon_leopard"])
def library(request):
    pytest.importorskip(request.param)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(backends, "find_spec", lambda name: name == request.param)
        backends.backend_for.cache_clear()
        yield
    backends.backend_for.cache_clear()


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    st.integers(1, 40), st.integers(0, 30), st.integers(0, 9) | st.integers(0, 9000), st.integers()
)
def test_any_k_chunks_rebuild_the_bytes(library, k, parity, length, seed):
    draws = random.Random(seed)
    data = draws.randbytes(length)
    code = Code(k, parity)
    chunks = code.encode(5, length, data)
    assert [chunk.index for chunk in chunks] == list(range(k + parity))
    assert all(intact(5, chunk) for chunk in chunks)
    assert code.decode(draws.sample(chunks, k)) == data
    assert code.decode(draws.sample(chunks, draws.randint(k, code.n))) == data


@pytest.mark.parametrize(("k", "parity"), [(1, 0), (1, 3), (3, 0), (4, 2), (6, 6)])
def test_every_choice_of_k_chunks(library, k, parity):
    data = random.Random(0).randbytes(1001)
    code = Code(k, parity)
    for chosen in itertools.combinations(code.encode(0, 1001, data), k):
        assert code.decode(chosen) == data


@pytest.mark.parametrize("k", [1, 128, MAX_CHUNKS - 1])
def test_the_widest_codes(library, k):
    draws = random.Random(k)
    data = draws.randbytes(5000)
    code = Code(k, MAX_CHUNKS - k)
    chunks = code.encode(0, 5000, data)
    assert code.decode(chunks[-k:]) == code.decode(draws.sample(chunks, k)) == data


def test_100_megabytes(library):
    data = np.random.default_rng(0).bit_generator.random_raw(12_500_000).tobytes()
    code = Code(4, 2)
    same = code.decode(code.encode(0, len(data), data)[2:]) == data
    assert same


def test_sizes_only_needs_no_library(monkeypatch):
    monkeypatch.delattr(codec, "backend_for")
    code = pickle.loads(pickle.dumps(Code(4, 2)))
    chunks = code.encode(0, 1001, b"")
    assert [(chunk.size_bytes, chunk.data) for chunk in chunks] == [(251, b"")] * 6
    assert code.decode(chunks[2:]) == b""


def test_a_repeated_chunk_counts_once():
    first, *_ = Code(2, 1).encode(0, 4, b"data")
    with pytest.raises(ValueError, match="2 distinct chunks"):
        Code(2, 1).decode([first, first])


@pytest.mark.parametrize(("k", "parity"), [(0, 2), (2, -1), (MAX_CHUNKS, 1)])
def test_impossible_codes_are_refused(k, parity):
    with pytest.raises(ValueError, match="a code needs"):
        Code(k, parity)


@settings(derandomize=True, deadline=None)
@given(st.integers(0, 3), st.integers(WHOLE, 255), st.binary(), st.floats(0, 1, exclude_max=True))
def test_checksum_catches_damage_and_misfiling(content, index, data, position):
    piece = seal(content, index, 9, data)
    damaged = flipped(piece, position)
    assert intact(content, piece)
    assert not intact(content, damaged)
    assert 0 <= damaged.checksum < 2**64
    assert not intact(content + 1, piece)
    assert not intact(content, Piece(index + 1, 9, data, piece.checksum))
