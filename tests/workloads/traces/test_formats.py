import gzip
import io
import json
import lzma
import random
import struct
import subprocess
import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from edgefade.emulator.caches.cache import Cache
from edgefade.emulator.caches.rules import EVICTION_RULES
from edgefade.emulator.coding.pieces import WHOLE, Piece
from edgefade.workloads.errors import InputError
from edgefade.workloads.units import Capacity

APACHE = r"""::1 - - [10/Oct/2000:13:00:00 -0700] "GET /a HTTP/1.1" 304 -
10.0.0.2 - ann [10/Oct/2000:20:00:01 +0000] "GET /a HTTP/1.0" 200 100 "-" "an \"agent\", 1"
10.0.0.2 - - [11/Oct/2000:01:30:02 +0530] "GET /a?q=1 2" 200 300
10.0.0.2 - - [10/Oct/2000:20:00:03 +0000] "POST /a HTTP/1.1" 200 5
10.0.0.2 - - [10/Oct/2000:20:00:03 +0000] "GET /gone HTTP/1.1" 404 5
10.0.0.2 - - [10/Oct/2000:20:00:03 +0000] "\x16\x03" 400 0
10.0.0.3 - - [10/Oct/2000:20:00:04 +0000] "GET /film HTTP/2.0" 206 7
"""
SQUID = """1066038165.500    345 10.0.0.1 TCP_MISS/200 2836 GET http://a/x - DIRECT/a text/html
1066038166.000      1 10.0.0.2 TCP_TUNNEL/200 99 CONNECT a:443 - HIER_DIRECT/10.0.0.9 -
1066038167.000      1 10.0.0.2 TCP_IMS_HIT/304 210 GET http://a/x - NONE/- text/html
"""
TWITTER = "0,n:a,3,0,1,get,0\n0,n:a,3,50,1,set,60\n1,n:a,3,50,2,gets,0\n2,n,b,3,7,1,get,0\n"
RATINGS = "7 20 3 881250949\n7 10 5 881250940\n"
RATED = [(0, "10", 64), (9, "20", 64)]
IDS = [(0, "5", 64), (0, "300", 64), (0, "5", 64)]
TEXTS = [
    ("clf", APACHE, [(0, "/a", 100), (1, "/a", 100), (2, "/a?q=1 2", 300), (4, "/film", 200)]),
    ("clf", 'h:80 ::1 - - [01/Jul/1995:00:00:01 -0400] "GET /" 200 1\n', [(0, "h:80/", 1)]),
    ("squid", SQUID, [(0, "http://a/x", 2836), (1.5, "http://a/x", 2836)]),
    ("twitter", TWITTER, [(0, "n:a", 53), (1, "n:a", 53), (2, "n,b", 10)]),
    ("movielens", RATINGS.replace(" ", "\t"), RATED),
    ("movielens", RATINGS.replace(" ", "::"), RATED),
    ("movielens", "userId,movieId,rating,timestamp\n" + RATINGS.replace(" ", ","), RATED),
    ("lirs", "*\n5\n300\n*\n\n5", IDS),
    ("arc", "8 3 0 0\n9 1 0 1\n", [(0, block, 512) for block in ("8", "9", "10", "9")]),
    ("webcachesim", "1 007 10\n3 7 20\n", [(0, "007", 10), (2, "7", 20)]),
    ("webcachesim", "1 5 10 2\n2 6 20 0\n3 5 10 2\n", [(0, "5", 10), (1, "6", 20), (2, "5", 10)]),
    ("csv", "id\n5\n300\n5\n", IDS),
]


def parquet():
    file = io.BytesIO()
    pq.write_table(pa.table({"key": ["007", "7"], "time": [3, 1], "size": [10, 20]}), file)
    return file.getvalue()


BINARIES = [
    ("cache2k", struct.pack(">3i", 5, 300, 5), IDS),
    ("parquet", parquet(), [(0, "7", 20), (2, "007", 10)]),
]


@pytest.mark.parametrize(("name", "text", "expected"), TEXTS, ids=[case[0] for case in TEXTS])
def test_text_is_told_by_content_however_it_is_saved(load, requests, name, text, expected):
    windows = text.replace("\n", "\r\n")
    for content in (text, windows.encode("utf-8-sig"), text.encode("utf-16")):
        trace = load(content)
        assert (trace.format, requests(trace), trace.skipped_lines) == (name, expected, 0)
    assert requests(load(gzip.compress(text.encode()), format=name)) == expected
    assert all(note[0].isupper() and note.endswith(".") for note in trace.notes)


@pytest.mark.parametrize(("name", "content", "expected"), BINARIES, ids=["cache2k", "parquet"])
def test_binary_is_told_by_content(load, requests, name, content, expected):
    for trace in (load(content), load(lzma.compress(content))):
        assert (trace.format, requests(trace)) == (name, expected)


def test_a_log_counts_broken_lines_apart_from_other_requests(load):
    trace = load(APACHE.encode() * 9 + b"\x81\xff\0 cut\n")
    assert (trace.count, trace.client_count, trace.skipped_lines) == (36, 3, 1)
    assert "first at line 64" in trace.notes[0]
    assert "left out: 27" in trace.notes[1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 5 10 0\n2 6 20 1\n3 5 10 2\n", "arc or webcachesim; set workload.format"),
        ("1 9 5 10\n2 9 6 20\n3 9 7 10\n", "workload.columns"),
        (struct.pack("<40i", *range(1000, 1040)), "workload.format"),
        (struct.pack(">40q", *range(1000, 1040)), "workload.format"),
        (struct.pack(">3i", 5, 300, 5)[:-1], "record 3 has 3 of its 4 bytes"),
        ("0,a,1,5,1,set,60\n", "no line is a get"),
        (gzip.compress(bytes(1 << 21)), "zero bytes"),
        (gzip.compress(b"1" * (1 << 22)), "longer than the limit"),
        (gzip.compress(b"\n" * (1 << 20)) * 1000, "200 times its size"),
        ("1 65536 0 0\n" * 500, "expands past the limit"),
    ],
    ids=range(10),
)
def test_refusals_name_their_cause(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)


def test_damaged_files_of_every_format_load_or_are_refused_cleanly(load):
    draw, refused = random.Random(2), 0
    for _ in range(300):
        name, original, _ = draw.choice(TEXTS + BINARIES)
        content = bytearray(original.encode() if isinstance(original, str) else original)
        for _ in range(draw.randint(1, 4)):
            at = draw.randrange(len(content) + 1)
            piece = bytes([draw.choice(b'\0\xff\n\r",; #.-/:*[e09')]) * draw.choice([0, 1, 1, 25])
            content[at : at + draw.randrange(3)] = piece
        try:
            assert load(bytes(content), format=draw.choice([None, name])).count > 0
        except InputError:
            refused += 1
    assert 0 < refused < 300


@pytest.mark.parametrize(
    ("file", "name", "count"),
    [
        ("request.trace.xz", "webcachesim", 66_987),
        ("web07.trace.xz", "cache2k", 76_118),
        ("movielens/ratings.csv", "movielens", 100_836),
    ],
)
def test_published_request_counts(data, load, file, name, count):
    trace = load((data / "traces" / file).read_bytes())
    assert (trace.format, trace.count) == (name, count)


def test_published_hit_ratios_of_lru_on_oltp(data, load):
    trace = load((data / "traces/OLTP.lis.zst").read_bytes())
    keys = [key for block in trace.blocks() for key in block.content.tolist()]
    assert len(keys) == 914_145
    piece = Piece(WHOLE, 512, b"", 0)
    for items, percent in {1000: 32.83, 2000: 42.47, 5000: 53.65}.items():
        cache, hits = Cache(Capacity(items, "items"), EVICTION_RULES["lru"]), 0
        for key in keys:
            if cache.get(key) is None:
                cache.put(key, piece)
            else:
                hits += 1
        assert round(100 * hits / len(keys), 2) == percent


def test_hit_ratios_of_a_trace_with_two_sizes(tmp_path):
    # In 1,000 bytes: a and B miss, a hits, c pushes out B, a hits, B pushes out c, B hits.
    sizes = {"a": 100, "B": 900, "c": 100}
    rows = [f"{time},{name},{sizes[name]}\n" for time, name in enumerate("aBacaBB")]
    (tmp_path / "trace.csv").write_text("".join(rows))
    scenario = {
        "topology": {"edges": {"count": 1, "capacity": "1000B"}},
        "workload": {"trace": "trace.csv", "pace": "sequential"},
    }
    (tmp_path / "scenario.json").write_text(json.dumps(scenario))
    program = Path(sys.executable).with_name("edgefade")
    command = [program, "run", "scenario.json", "--runtime", "virtual", "--json"]
    summary = json.loads(subprocess.check_output(command, cwd=tmp_path))
    assert summary["hit_ratio"] == pytest.approx(3 / 7, abs=1e-4)
    assert summary["byte_hit_ratio"] == pytest.approx(1100 / 3100, abs=1e-4)
