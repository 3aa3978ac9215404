"""The text of a GAMS file with a position in it, and errors that name their line."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from ...support.display import printable
from ...support.errors import InputError

NAME = r"[A-Za-z_][A-Za-z0-9_]*"
QUOTED = r"""'[^'\n]*'|"[^"\n]*\""""
USE_CONVERT = "only the scalar format is read, so run GAMS Convert on the model first"
SHOWN_CHARACTERS = 40
# GAMS lets a statement end without a semicolon where one of these starts the next.
KEYWORDS = frozenset([
    "variable", "variables", "equation", "equations", "scalar", "scalars", "parameter", "parameters",
    "model", "models", "set", "sets", "table", "alias", "free", "positive", "nonnegative", "negative",
    "binary", "integer", "sos1", "sos2", "semicont", "semiint", "solve", "option", "options", "display",
    "execute_unload",
])  # fmt: skip
KEYWORD_LINE = re.compile(rf"\n[ \t]*(?:{'|'.join(sorted(KEYWORDS))}|file|put)[ \t\n]+[\w'\"]", re.IGNORECASE)


def quoted(text: str) -> str:
    """A piece of the user's file, short enough for a message."""
    return repr(text if len(text) <= SHOWN_CHARACTERS else text[:SHOWN_CHARACTERS] + "...")


def error_on_line(path: str, line: int, reason: str, subject: str = "") -> InputError:
    place = f"{path}, line {line}" + (f", {subject}" if subject else "")
    return InputError(printable(f"{place}: {reason}"))


class Span(NamedTuple):
    """An expression in the text, and what it belongs to, such as "equation e1"."""

    start: int
    end: int
    subject: str


@dataclass
class Source:
    """Comments and $ lines are empty in `text`, so that its lines are those of the file."""

    path: str
    text: str
    position: int = 0

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Move past `pattern` if it comes next."""
        if found := pattern.match(self.text, self.position):
            self.position = found.end()
        return found

    def take_statement(self, subject: str) -> Span:
        """Move past the next semicolon, or to the end of a file that lacks its last one."""
        start, end = self.position, self.text.find(";", self.position)
        end = len(self.text) if end < 0 else end
        self.position = min(end + 1, len(self.text))
        return Span(start, end, subject)

    def take_assignment(self, subject: str) -> Span:
        """As `take_statement`, but a line that starts with a keyword ends it too."""
        span = self.take_statement(subject)
        if keyword := KEYWORD_LINE.search(self.text, span.start, span.end):
            self.position = keyword.start()
            return Span(span.start, keyword.start(), subject)
        return span

    def line(self, position: int) -> int:
        return self.text.count("\n", 0, position) + 1

    def error(self, reason: str, position: int | None = None, subject: str = "") -> InputError:
        return error_on_line(
            self.path, self.line(self.position if position is None else position), reason, subject
        )

    def unexpected(self, wanted: str) -> InputError:
        rest = self.text[self.position :].lstrip()
        found = quoted(rest.partition("\n")[0].rstrip()) if rest else "the end of the file"
        return self.error(f"expected {wanted}, found {found}", len(self.text) - len(rest) if rest else None)
