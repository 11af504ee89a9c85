import bz2
import gzip
import lzma

import pytest
import zstandard

from edgefade.workloads.errors import InputError
from edgefade.workloads.tables import streams
from edgefade.workloads.tables.text import read_text

COMPRESSORS = [gzip.compress, bz2.compress, lzma.compress, zstandard.compress]


def read(tmp_path, content, max_bytes=10**7, **options):
    path = tmp_path / "file"
    path.write_bytes(content)
    return read_text(path, max_bytes=max_bytes, **options)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends_read_alike(tmp_path, monkeypatch, encoding, ending):
    monkeypatch.setattr(streams, "CHUNK_BYTES", 16)
    text = "a first line of ASCII\nZürich, São Paulo\nend\n"
    assert read(tmp_path, text.replace("\n", ending).encode(encoding)) == text


def test_a_chinese_code_page_is_recognised(tmp_path):
    text = "name\n上海市浦东新区世纪大道\n北京市海淀区中关村大街\n广州市天河区体育西路\n"
    assert read(tmp_path, text.encode("gbk")) == text


def test_damaged_utf8_is_not_taken_for_a_code_page(tmp_path):
    with pytest.raises(InputError, match=":2: this is not valid utf-8"):
        read(tmp_path, "Zürich, São Paulo, Málaga\n".encode() + b"\xe9\n")


def test_a_given_encoding_wins(tmp_path):
    assert read(tmp_path, "Łódź".encode("cp1250"), encoding="cp1250") == "Łódź"
    with pytest.raises(InputError, match=":2: this is not valid utf-8"):
        read(tmp_path, b"a\n\xe9b", encoding="utf-8")


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_concatenated_archives_are_read_to_the_end(tmp_path, compress):
    assert read(tmp_path, compress(b"one\n") + compress(b"two\n")) == "one\ntwo\n"


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_a_cut_archive_is_refused(tmp_path, compress):
    with pytest.raises(InputError, match="cut short"):
        read(tmp_path, compress(str(list(range(999))).encode())[:-20])


def test_unreadable_files_are_input_errors(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent", max_bytes=9)
    with pytest.raises(InputError, match="a folder"):
        read_text(tmp_path, max_bytes=9)
    with pytest.raises(InputError, match="limit of 1 kB"):
        read(tmp_path, gzip.compress(b"x" * 1001), max_bytes=1000)
    with pytest.raises(InputError, match="binary"):
        read(tmp_path, b"ab\0\0\0\0cd")
