import pytest

from sparsepop.formats.csv_numbers import number, shown_mark


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("-1.5e3", ".", -1500),
        (",5", ",", 0.5),
        ("1,234.5", ".", 1234.5),
        ("1.234,5", ",", 1234.5),
        ("1 234,5", ",", 1234.5),
        ("1’234.5", ".", 1234.5),
        ("−2,5E-01", ",", -0.25),
        ("－１２．５", ".", -12.5),
    ],
)
def test_a_spelling_gives_its_value(text, mark, value):
    assert number(text, mark) == value


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "1_000", "1,5", "0,125", "1.2.3", "12 m", "#DIV/0!", "=1+1"]
)
def test_other_text_is_no_number(text):
    assert number(text, ".") is None


def test_the_mark_comes_from_a_number_with_one_reading():
    assert shown_mark(["7", "1,234", "1.234"]) is None
    assert shown_mark(["1.234", "0,5"]) == ","
    assert shown_mark(["1,234", "0.125"]) == "."
