"""Numbers as spreadsheets write them, with a decimal point or comma and marks between the thousands."""

import re
from collections.abc import Iterable

# The typographic minus and apostrophe, and the full-width signs of East Asian keyboards.
_SPELLINGS = str.maketrans("\u2212\u2019\uff0b\uff0c\uff0d\uff0e", "-'+,-.")
_OTHER = {".": ",", ",": "."}
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+)"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, other in _OTHER.items()
}


def number(text: str, mark: str) -> float | None:
    """The value with this decimal mark, or None if the text is then no number."""
    if not text.isascii():
        text = text.translate(_SPELLINGS)
    if not _NUMBER[mark].fullmatch(text):
        return None
    return float(text.replace(_OTHER[mark], "").replace(" ", "").replace("'", "").replace(mark, "."))


def is_number(text: str) -> bool:
    return any(number(text, mark) is not None for mark in _OTHER)


def shown_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read in one way only, as 0,5 can and 1,234 cannot."""
    for text in texts:
        if len(marks := [mark for mark in _OTHER if number(text, mark) is not None]) == 1:
            return marks[0]
    return None
