import csv
import io
import math

import pytest

from sparsepop.formats.csv_table import Columns, Spelling, read_table, table_text

INTERPRETED = ["=1+1", "+A1", "-2", "@SUM(A1)", "007", "1e5", "3/4", "TRUE", "MARCH1", "#N/A", "'quoted"]
PLAIN = ["oak", "S12", "Mühle", "a,b", "a;=1+1", 'the "old" one', "Market"]


@pytest.mark.parametrize("separator", ",;")
def test_only_text_that_a_spreadsheet_would_interpret_gets_an_apostrophe(separator):
    text = table_text([[name] for name in INTERPRETED + PLAIN], separator, ".")
    for guess in ",;\t":
        cells = list(csv.reader(io.StringIO(text), delimiter=guess))
        assert cells == [["'" + name] for name in INTERPRETED] + [[name] for name in PLAIN]


def test_numbers_stay_numbers():
    assert table_text([["a", -1.5, math.nan, 2e-20]], ";", ",") == "a;-1,5;;2e-20\n"


@pytest.mark.parametrize(("separator", "mark"), [",.", ";,"])
def test_a_written_table_is_read_back(tmp_path, separator, mark):
    rows = [[name, k / 8] for k, name in enumerate(INTERPRETED + PLAIN)]
    path = tmp_path / "t.csv"
    path.write_text(table_text([["name", "x"], *rows], separator, mark), encoding="utf-8")
    table = read_table(path, lambda cells: Columns([0], [1], True) if "x" in cells else None, "", Spelling())
    assert [table.names(row) + table.numbers(row) for row in table.rows] == rows
