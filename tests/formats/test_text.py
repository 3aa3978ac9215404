import gzip

import pytest

from sparsepop import InputError
from sparsepop.formats import text
from sparsepop.formats.text import read_text

TEXT = "caf\u00e9 \u2013 5 \u20ac\nsecond line\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encoding_and_line_ends_do_not_change_the_text(tmp_path, encoding, ending):
    path = tmp_path / "file"
    path.write_bytes((TEXT * 400).replace("\n", ending).encode(encoding))
    assert read_text(path) == TEXT * 400


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (gzip.compress(TEXT.encode(), mtime=0), "not a text file"),
        (bytes(10_000), "not a text file"),
        (b"a" * 10_000 + b"\0b", "not a text file"),
        (TEXT.encode("utf-16")[:-1], "UTF-16 is broken"),
    ],
    ids=["gzip", "zeros", "late zero", "cut short"],
)
def test_what_is_not_text_is_refused(tmp_path, data, reason):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(InputError, match=reason):
        read_text(tmp_path / "file")


def test_unreadable_path_is_an_input_error(tmp_path):
    for path in (tmp_path / "missing", tmp_path, "a\0b"):
        with pytest.raises(InputError, match="cannot read"):
            read_text(path)
    with pytest.raises(InputError, match="not int"):
        read_text(3)


def test_file_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 10)
    (tmp_path / "file").write_text("x" * 11)
    with pytest.raises(InputError, match="larger than the limit"):
        read_text(tmp_path / "file")
