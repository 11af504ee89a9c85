import zipfile
from datetime import datetime

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from edgefade.workloads.errors import InputError
from edgefade.workloads.tables import workbooks
from edgefade.workloads.tables.options import FileOptions, reading_with
from edgefade.workloads.tables.reader import Column, read_table

COLUMNS = (Column("id"), Column("time", kind="time"))
KINDS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
ROWS = [["id", "time"], ["007", 1.5], [7, 2]]


def xlsx(path, sheets, last_row=""):
    def cell(value):
        is_text = isinstance(value, str)
        return (
            f'<c t="inlineStr"><is><t>{value}</t></is></c>' if is_text else f"<c><v>{value}</v></c>"
        )

    listed = related = ""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for n, (name, rows) in enumerate(sheets.items()):
            data = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows) + last_row
            sheet = f"<worksheet><sheetData>{data}</sheetData></worksheet>"
            archive.writestr(f"xl/worksheets/{n}.xml", sheet)
            listed += f'<sheet name="{name}" sheetId="{n + 1}" r:id="r{n}"/>'
            related += (
                f'<Relationship Id="r{n}" Type="{KINDS}/worksheet" Target="worksheets/{n}.xml"/>'
            )
        book = f'<workbook xmlns:r="{KINDS}"><sheets>{listed}</sheets></workbook>'
        archive.writestr("xl/workbook.xml", book)
        archive.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{related}</Relationships>")
        root = f'<Relationship Id="r" Type="{KINDS}/officeDocument" Target="xl/workbook.xml"/>'
        archive.writestr("_rels/.rels", f"<Relationships>{root}</Relationships>")
    return path


def read(path, **options):
    with reading_with(FileOptions(**options)):
        table = read_table(path, COLUMNS)
        return table.text("id"), table.numbers("time").tolist()


@pytest.mark.parametrize("options", [{}, {"decimal": "comma"}])
def test_workbooks_and_parquet_are_told_by_content(tmp_path, options):
    xlsx(tmp_path / "a.csv", {"About": [["Notes"]], "Data": [["A title"], *ROWS]})
    pq.write_table(pa.table({"Time": [1.5, 2], "ID": ["007", "7"]}), tmp_path / "b.csv")
    for name in ("a.csv", "b.csv"):
        assert read(tmp_path / name, **options) == (["007", "7"], [1.5, 2])


def test_parquet_timestamps_are_seconds_since_1970(tmp_path):
    times = pa.array([datetime(1970, 1, 2)], pa.timestamp("ns", "Asia/Shanghai"))
    pq.write_table(pa.table({"id": [3], "time": times}), tmp_path / "t")
    assert read(tmp_path / "t") == (["3"], [86_400])


def test_two_fitting_sheets_need_the_option(tmp_path):
    path = xlsx(tmp_path / "t", {"May": ROWS, "June": ROWS[:2]})
    with pytest.raises(InputError, match=r"files\.sheet.*'May', 'June'"):
        read(path)
    assert read(path, sheet="june") == (["007"], [1.5])


def test_workbooks_past_the_limits_are_refused(tmp_path, monkeypatch):
    far = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'
    with pytest.raises(InputError, match="limit"):
        read(xlsx(tmp_path / "t", {"A": ROWS}, far))
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 10_000)
    with pytest.raises(InputError, match="unpacks to more"):
        read(xlsx(tmp_path / "t", {"A": ROWS * 1000}))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("gbk", "上海"), ("cp1251", "Омск"), ("cp1250", "Wrocław"), ("cp932", "東京")],
)
def test_an_unsure_code_page_stops_only_where_it_matters(tmp_path, encoding, name):
    path = tmp_path / "t.csv"
    path.write_bytes(f"id,time,remark\na,1,{name}\n".encode(encoding))
    assert read(path) == (["a"], [1])
    path.write_bytes(f"id,time\n{name},1\n".encode(encoding))
    with pytest.raises(InputError, match=r"t\.csv:2: .*files\.encoding"):
        read(path)
    assert read(path, encoding=encoding) == ([name], [1])


@pytest.mark.parametrize("name", ["São João", "Hämeenpää", "Conceição", "Évry \u2013 Süd", "Größe"])
def test_western_names_need_no_option(tmp_path, name):
    (tmp_path / "t").write_bytes(f"time,id\n1,{name}".encode("cp1252"))
    assert read(tmp_path / "t") == ([name], [1])


@pytest.mark.parametrize(
    ("cell", "options", "seconds"),
    [
        ("45292.0000115741", {}, 1_704_067_201),
        ("45292.5", {"dates": "serial"}, 1_704_110_400),
        ("45292.5", {"dates": "seconds"}, 45_292.5),
        ("01/02/1970", {"dates": "day-first"}, 31 * 86_400),
        ("01/02/1970", {"dates": "month-first"}, 86_400),
        ("1,234", {"decimal": "point"}, 1234),
        ("1.234", {"decimal": "comma"}, 1234),
    ],
)
def test_options_settle_spellings(tmp_path, cell, options, seconds):
    (tmp_path / "t").write_text(f"id;time\na;{cell}\n")
    assert read(tmp_path / "t", **options) == (["a"], [seconds])


@pytest.mark.parametrize(("last", "kept"), [("Total,1501200", []), ("Total,5", ["Total"])])
def test_a_pasted_table_with_totals_and_thousands_points(tmp_path, last, kept):
    text = f"```csv\nid,size\ne\u0301,1.200\nb,1.500.000\n{last}\n```\n"
    (tmp_path / "t").write_text(text, encoding="utf-8")
    table = read_table(tmp_path / "t", (Column("id"), Column("size", kind="number")))
    assert table.text("id") == ["é", "b", *kept]
    assert table.numbers("size")[:2].tolist() == [1200, 1_500_000]


def test_an_opendocument_sheet_with_date_cells(tmp_path):
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    date = '<table:table-cell office:value-type="date" office:date-value="{}"/>'
    rows = [
        text.format("id") + text.format("time"),
        text.format("a") + date.format("1970-01-02"),
        text.format("b") + date.format("1970-01-02T00:00:05"),
    ]
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(tmp_path / "t", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="A">{body}</table:table>')
    assert read(tmp_path / "t") == (["a", "b"], [86_400, 86_405])
