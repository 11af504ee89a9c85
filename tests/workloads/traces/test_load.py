import gzip
import pickle
import random
import struct
import subprocess
import sys
import tempfile

import pytest
import zstandard

from edgefade.workloads.errors import InputError
from edgefade.workloads.tables import streams
from edgefade.workloads.traces import ordering
from edgefade.workloads.traces.load import load_trace

ROWS = [(100, 7, 10), (102, 9, 20), (105, 7, 30)]
BINARY = b"".join(struct.pack("<IQIq", *row, -1) for row in ROWS)
TEXT = "".join(f"{time},{name},{size}\n" for time, name, size in ROWS)


@pytest.mark.parametrize(
    "content",
    [
        BINARY,
        zstandard.compress(BINARY),
        TEXT,
        TEXT.replace(",", " "),
        TEXT.encode("utf-16"),
        gzip.compress(TEXT.encode(), mtime=0),
        "Time,Object ID,Bytes\n" + TEXT,
        "size;key;time_ms\n10;7;0\n20;9;2000\n30;7;5000\n",
        "1700000000000,7,10\n1700000002000,9,20\n1700000005000,7,30\n",
    ],
    ids=range(9),
)
def test_forms_of_one_trace(load, requests, content):
    trace = load(content)
    assert requests(trace) == [(0, "7", 10), (2, "9", 20), (5, "7", 10)]
    assert (trace.count, trace.span_s, trace.has_times, trace.has_clients) == (3, 5, True, False)
    assert any("change size" in note for note in trace.notes)


def test_bare_ids_are_text_and_get_the_default_size(load, requests):
    trace = load("007\n7\n007\n")
    assert requests(trace) == [(0, "007", 64), (0, "7", 64), (0, "007", 64)]
    assert not trace.has_times


def test_spreadsheet_dates_are_pointed_out_and_settled_by_the_title(load):
    rows = "45352.5,a\n45353,b\n"
    with pytest.raises(InputError, match=r"files\.dates"):
        load("time,id\n" + rows)
    assert load("time_days,id\n" + rows).span_s == pytest.approx(43_200)


def test_columns_override_detection(load, requests):
    trace = load("x,5,a,1\ny,6,b,3\n", columns={"id": 3, "time": 4, "size": 2})
    assert requests(trace) == [(0, "a", 5), (2, "b", 6)]


@pytest.mark.parametrize("seed", range(20))
def test_order_window_and_numbering_match_a_plain_sort(load, requests, monkeypatch, seed):
    monkeypatch.setattr(streams, "CHUNK_BYTES", 256)
    monkeypatch.setattr(ordering, "RUN_RECORDS", 37)
    monkeypatch.setattr(ordering, "_LEAST_READ_RECORDS", 5)
    draw = random.Random(seed)
    spread, drift = draw.choice([1, 4, 500]), draw.choice([0, 1])
    rows = [
        (draw.randrange(spread) + drift * index, f"c{draw.randrange(60)}", index, draw.randrange(9))
        for index in range(300)
    ]
    limit = draw.choice([None, 1, 40, 150, 999])
    text = "time,id,size,user\n" + "".join("{},{},{},{}\n".format(*row) for row in rows)
    skip = draw.choice([0, 3, 50])
    from_s, to_s = draw.choice([(None, None), (20, None), (20, 280)]) if drift else (None, None)
    trace = load(text, limit=limit, skip=skip, from_s=from_s, to_s=to_s)

    rows.sort(key=lambda row: row[0])
    kept = [row for row in rows if (from_s or 0) <= row[0] - rows[0][0] < (to_s or 1e9)]
    kept = kept[skip:][:limit]
    sizes, clients = {}, list(dict.fromkeys(row[3] for row in rows))
    expected = [(row[0] - kept[0][0], row[1], sizes.setdefault(row[1], row[2])) for row in kept]
    assert requests(trace) == expected
    assert list(trace.catalog.ids) == list(sizes)
    assert [client for block in trace.blocks() for client in block.client] == [
        clients.index(row[3]) for row in kept
    ]
    assert trace.client_count == len({row[3] for row in kept})


def test_a_few_broken_lines_are_skipped_and_counted(load):
    trace = load(TEXT * 4 + "\n106,7,-1\nsoon,7,1\n1,2,3,4\n107,,5\n" + TEXT * 4)
    assert trace.count == 24
    assert any("4 broken lines, first at line 14: size '-1'" in note for note in trace.notes)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"", {}, "empty"),
        (BINARY[:-5], {}, "record 3 has 19 of its 24 bytes"),
        (BINARY[:5], {"format": "oracleGeneral"}, "cut short"),
        (TEXT * 9, {"format": "oracleGeneral"}, "not oracleGeneral"),
        (BINARY, {"format": "oracle_general"}, "did you mean 'oracleGeneral'"),
        (BINARY, {"columns": {"id": 1}}, "does not apply"),
        (bytes(range(256)), {}, "cannot tell"),
        ("time,id,size\n", {}, "no requests"),
        ("1,2,3,4\n5,6,7,8\n", {}, "columns: "),
        (TEXT, {"columns": {"id": 9}}, "only 3"),
        (TEXT, {"from_s": 6}, "none of the 3 requests in 5.0 s"),
        ("1\n2\n", {"to_s": 6}, "workload.to: the trace has no times"),
        (TEXT + "1,2,big\n" * 9, {}, ":4: size 'big' .* too many"),
    ],
    ids=range(13),
)
def test_bad_traces_are_refused(load, content, options, message):
    with pytest.raises(InputError, match=message):
        load(content, **options)


def test_damaged_files_load_or_are_refused_cleanly(load, requests):
    draw, refused = random.Random(1), 0
    dated = 'time;id;size\n25.03.2024 10:00;"a";1.200\n26.03.2024 10:00;é;5,0\n'
    for _ in range(400):
        content = bytearray(draw.choice([BINARY, TEXT.encode() * 3, dated.encode()]))
        for _ in range(draw.randint(1, 4)):
            at = draw.randrange(len(content))
            content[at : at + draw.randrange(3)] = draw.choices(b'\0\xff\n\r",; #.-/:e9', k=2)
        try:
            trace = load(bytes(content))
        except InputError:
            refused += 1
        else:
            assert len(requests(trace)) == trace.count > 0
    assert 0 < refused < 400


def test_another_process_borrows_the_spool_and_the_owner_removes_it(load, tmp_path, monkeypatch):
    folder = tmp_path / "spools"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    trace = load("".join(f"{index},{index},1\n" for index in range(5000)))
    copy = pickle.dumps(trace.spool)
    assert len(copy) < 1000
    script = "import pickle,sys; print(next(pickle.load(sys.stdin.buffer).blocks()).content.sum())"
    assert int(subprocess.check_output([sys.executable, "-c", script], input=copy)) == 4999 * 2500
    assert [path.stat().st_mode & 0o777 for path in folder.iterdir()] == [0o600]
    del trace
    assert not list(folder.iterdir())


def test_cloudphysics_is_the_same_as_text_and_as_binary(data, requests):
    binary, text = (
        load_trace(data / "traces" / f"cloudPhysicsIO.{ending}", default_size_bytes=1)
        for ending in ("oracleGeneral.bin", "csv")
    )
    assert binary.count == 113_872
    assert requests(binary) == requests(text)
    assert any("4,937" in note for note in text.notes)
