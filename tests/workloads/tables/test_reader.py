import csv
import io
import random

import numpy as np
import pytest

from edgefade.workloads.errors import InputError
from edgefade.workloads.tables import streams
from edgefade.workloads.tables.reader import Column, read_table

COLUMNS = [
    Column("name", ("site id",), "text"),
    Column("lat", ("latitude",), "number"),
    Column("seen", (), "time", required=False),
]


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "sites.csv").write_bytes(text.encode())
        return read_table(tmp_path / "sites.csv", COLUMNS, **options)

    return read


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("name,lat\n007,-37.5\n7,1200\n", [2, 3]),
        ("LATITUDE\tSite_ID\n-37.5\t007\n1.2e3\t7", [2, 3]),
        ("name;lat\n007;-37,5\n7;1.200\n", [2, 3]),
        ('name, lat\n"007", -37.5\n7, "1,200"\n', [2, 3]),
        ("Sites by name and lat\n\nname,lat\n\n007,-37.5\n,\n7,1200,\n\n", [5, 7]),
        ("# name lat\n  007   -37.5\n# a comment\n7\t1200 \n", [2, 4]),
        ("sep=;\nname;lat\n007;-37,5\nname;lat\n7;1 200\n", [3, 5]),
    ],
)
def test_spellings_of_one_table(read, text, lines):
    table = read(text)
    assert table.text("name") == ["007", "7"]
    assert table.numbers("lat").tolist() == [-37.5, 1200]
    assert table.lines.tolist() == lines
    assert not table.has("seen")


def test_empty_cells_are_nan_and_words_are_errors(read):
    assert np.isnan(read("name,lat\na,\nb,N/A\nc\n").numbers("lat")).tolist() == [True] * 3
    with pytest.raises(InputError, match=r"sites\.csv:3: lat 'north' is not a number"):
        read("name,lat\na,1\nb,north\n").numbers("lat")


def test_columns_can_be_set_by_title_or_number(read):
    assert read("name,x,lat\na,1,2\n", names={"lat": "X"}).numbers("lat").tolist() == [1]
    assert read("1,a\n2,b\n", names={"lat": 1, "name": 2}).text("name") == ["a", "b"]
    assert read("y,n\n1,a\n2,b\n", names={"lat": 1, "name": 2}).text("name") == ["a", "b"]


@pytest.mark.parametrize(
    "cell",
    ["2024-03-25T00:00:10Z", "2024-03-25 01:00:10+01:00", "25.03.2024 00:00:10",
     "3/25/2024 12:00:10 AM", "25/03/2024 00:00:10", "25 Mar 2024 00:00:10", "1711324810"],
)  # fmt: skip
def test_spellings_of_one_time(read, cell):
    assert read(f"name,lat,seen\na,1,{cell}\n").numbers("seen").tolist() == [1711324810]


def test_ambiguous_dates_are_refused(read):
    with pytest.raises(InputError, match=r":2: .* day first or month first"):
        read("name,lat,seen\na,1,01/02/2024\nb,1,02/02/2024\n").numbers("seen")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n\n", "empty"),
        ("name,height\na,1\n", ":1: no column named 'lat' or 'latitude'"),
        ("name,lat,lat\na,1,2\n", "two columns"),
        ("name,lat\na,1\nb,-37,5\n", ":3: the row has more cells"),
        ('name,lat\n"a,1\nb,2\n', ":2: .* unclosed quote"),
        ('lat,name\n1,a\n2,"b\n', ":3: .* unclosed quote"),
        pytest.param("name,lat\n" + "x" * 70_000, ":2: the line is longer", id="long"),
    ],
)
def test_bad_tables_name_the_place(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("seed", range(12))
def test_what_the_csv_module_writes_reads_back_across_batches(read, monkeypatch, seed):
    monkeypatch.setattr(streams, "CHUNK_BYTES", 256)
    draw = random.Random(seed)
    alphabet = "abé" if seed < 3 else 'abcé ,;"\n'
    names = ["<" + "".join(draw.choices(alphabet, k=5)) + ">" for _ in range(150)]
    file, lines = io.StringIO(), []
    writer = csv.writer(file, delimiter=",;\t"[seed % 3])
    writer.writerow(["name", "lat"])
    for index, name in enumerate(names):
        lines.append(file.getvalue().count("\n") + 1)
        writer.writerow([name, index / 4])
    table = read(file.getvalue())
    assert table.text("name") == names
    assert table.lines.tolist() == lines
    assert table.numbers("lat").tolist() == [index / 4 for index in range(150)]
