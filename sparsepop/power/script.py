"""The assignments of a MATPOWER case file. It is MATLAB code, of which data and a few formulas are read."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, NoReturn

from ..formats.matlab_fields import Field, Tables
from ..formats.matlab_formulas import Formulas, NotUnderstoodError
from ..support.errors import InputError
from .case import NUMBERED

NUMBER = r"[-+]?(?:(?:[0-9]+(?:\.(?!\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?|Inf|inf|NaN|nan)"
# Numbers come a run at a time, as a large case has a million. Each ends where MATLAB would start the next.
TOKEN = re.compile(
    rf"""[^\S\n]*+(?:
        (?P<comment>[%\#][^\n]*)
      | (?P<continued>\.\.\.[^\n]*\n?)
      | (?P<numbers>(?:{NUMBER}(?=[\s,;\]}}%\#]|\.\.\.|\Z)[^\S\n]*+(?:,[^\S\n]*+(?=[-+.0-9]))?)++)
      | (?P<text>'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+")
      | (?P<name>[A-Za-z]\w*(?:\.[A-Za-z]\w*)*)
      | (?P<mark>[^\s]|\n)
    )""",
    re.VERBOSE,
)
BLOCK_COMMENT = re.compile(r"^[^\S\n]*[%#]([{}])[^\S\n]*$", re.MULTILINE)
LEADING_COMMENTS = re.compile(r"(?:[^\S\n]*(?:[%#][^\n]*|function\b[^\n]*)?\n)*+")
# In a table a space ends an entry, so only a formula without one is read.
ENTRY = re.compile(r"[^\s,;\]}%#]+")
OPENS_BLOCK = ("if", "for", "while", "switch", "try", "parfor")
COMPUTED = "a case that computes its data so is not read; run it in MATLAB or Octave, then use savecase"
SHOWN_CHARACTERS = 40


class Token(NamedTuple):
    kind: str  # a group of TOKEN, or "end"
    text: str
    line: int
    start: int


class Script(NamedTuple):
    fields: dict[str, Field]  # by their names within the struct
    header: str  # the comments at the top


def parse(text: str, place: str) -> Script:
    code = _without_block_comments(text)
    leading = LEADING_COMMENTS.match(code)
    lines = text.split("\n")[: leading[0].count("\n")] if leading else []
    header = "\n".join(line for line, kept in zip(lines, code.split("\n")) if not _is_function(kept))
    return Script(_Parser(code, place).fields(), header.strip("\n"))


def _is_function(line: str) -> bool:
    return line.lstrip().startswith("function")


def _without_block_comments(text: str) -> str:
    """Their lines stay, empty, so that later ones keep their numbers."""
    parts, depth, done = [], 0, 0
    for mark in BLOCK_COMMENT.finditer(text):
        if mark[1] == "{":
            if not depth:
                parts.append(text[done : mark.start()])
                done = mark.start()
            depth += 1
        elif depth and not (depth := depth - 1):
            parts.append("\n" * text.count("\n", done, mark.end()))
            done = mark.end()
    return "".join(parts) + ("" if depth else text[done:])


class _Parser:
    def __init__(self, text: str, place: str) -> None:
        self.text, self.place = text, place
        self.position, self.line = 0, 1
        self.token = self._scan()
        self.tables = Tables()
        self.formulas = Formulas(self.tables, NUMBERED)

    def _scan(self) -> Token:
        while found := TOKEN.match(self.text, self.position):
            kind = found.lastgroup or ""
            token = Token(kind, found[kind], self.line, found.start(kind))
            self.position, self.line = found.end(), self.line + token.text.endswith("\n")
            if kind not in ("comment", "continued"):
                return token
        return Token("end", "", self.line, len(self.text))

    def _take(self) -> Token:
        token, self.token = self.token, self._scan()
        return token

    def _fail(self, token: Token, reason: str) -> NoReturn:
        raise InputError(f"{self.place}, line {token.line}: {reason}")

    def _shown(self, token: Token) -> str:
        rest = self.text[token.start : token.start + SHOWN_CHARACTERS].partition("\n")[0].strip()
        return repr(rest) if rest else "the end of the line"

    @property
    def _at_statement_end(self) -> bool:
        return self.token.kind == "end" or self.token.text in (";", ",", "\n")

    def _skip_to(self, known: Token, position: int) -> None:
        self.line = known.line + self.text.count("\n", known.start, position)
        self.position = position
        self.token = self._scan()

    @contextmanager
    def _interpreting(self, token: Token, what: str) -> Iterator[None]:
        try:
            yield
        except NotUnderstoodError:
            self._fail(token, f"{what}: {COMPUTED}")
        except InputError as error:
            self._fail(token, str(error))

    def fields(self) -> dict[str, Field]:
        struct, open_blocks = None, 0
        while self.token.kind != "end":
            if self._at_statement_end:
                self._take()
                continue
            first = self._take()
            owner, _, name = first.text.partition(".")
            if first.text == "function" and struct is None:
                struct = self._function(first)
            elif first.text in ("end", "endif") and open_blocks:
                open_blocks -= 1
            elif first.text in ("end", "endfunction", "return") and self._at_statement_end:
                break
            elif first.kind == "name" and name and owner == (struct or owner) and self.token.text == "=":
                self._take()
                struct = owner
                self.tables.put(first.text, self._value(first))
            elif first.text == "if":
                open_blocks += self._enters(first)
            else:
                self._statement(first, struct)
        return self.tables.finished()

    def _statement(self, first: Token, struct: str | None) -> None:
        try:
            end = self.formulas.statement(self.text, first.start)
        except NotUnderstoodError:
            if struct is None:
                self._fail(first, f"not a MATPOWER case: it starts with {self._shown(first)}")
            self._fail(first, f"{self._shown(first)} is no assignment of plain data: {COMPUTED}")
        except InputError as error:
            self._fail(first, str(error))
        if first.text == struct:
            self._fail(first, f"{struct} itself is set: {COMPUTED}")
        self._skip_to(first, end)

    def _enters(self, first: Token) -> bool:
        """Whether the condition of an `if` holds. If not, its block is passed over."""
        with self._interpreting(first, f"the condition {self._shown(first)} is no number"):
            holds, end = self.formulas.number(self.text, self.token.start)
        self._skip_to(first, end)
        depth, brackets = int(not holds), 0
        while depth:
            token = self._take()
            if token.kind == "end" or (depth == 1 and token.text in ("else", "elseif")):
                self._fail(first, f"this if has an else, or no end: {COMPUTED}")
            brackets += (token.text in ("(", "[", "{")) - (token.text in (")", "]", "}"))
            if not brackets:  # within them, `end` is an index
                depth += (token.text in OPENS_BLOCK) - (token.text in ("end", "endif"))
        return bool(holds)

    def _function(self, first: Token) -> str:
        """The name of the struct that it returns."""
        words = []
        while self.token.kind != "end" and self.token.text not in ("\n", ";"):
            words.append(self._take())
        marks = [word.text for word in words]
        results = [w.text for w in words[: marks.index("=") if "=" in marks else 0] if w.kind == "name"]
        if len(results) > 1:
            self._fail(first, "this is a case of version 1; load it in MATPOWER and write it with savecase")
        if not results:
            self._fail(first, "not a MATPOWER case: the function returns nothing")
        return results[0]

    def _value(self, target: Token) -> Field:
        first = last = self._take()
        value: str | list[list[float]]
        if first.kind == "text":
            value, lines = first.text[1:-1], []
        elif first.kind == "numbers" and len(numbers := _numbers(first)) == 1 and self._at_statement_end:
            value, lines = [numbers], [first.line]
        elif first.text in ("[", "{"):
            value, lines, last = self._table(target, first)
        else:
            with self._interpreting(first, f"{target.text} is set to {self._shown(first)}"):
                number, end = self.formulas.number(self.text, first.start)
            self._skip_to(first, end)
            return Field([[number]], target.line, [first.line], repr(float(number)))
        if not self._at_statement_end:
            self._fail(self.token, f"{target.text} is followed by {self._shown(self.token)}: {COMPUTED}")
        return Field(value, target.line, lines, self.text[first.start : last.start + len(last.text)].strip())

    def _table(self, target: Token, opening: Token) -> tuple[list[list[float]], list[int], Token]:
        rows: list[list[float]] = [[]]
        lines, closing, previous = [], ["]" if opening.text == "[" else "}"], opening
        while closing:
            token = self._take()
            if token.kind == "numbers" or token.kind == "text":
                lines += [token.line] * (not rows[-1])
                rows[-1] += _numbers(token) if token.kind == "numbers" else [float("nan")]
            elif token.text in (";", "\n"):
                rows += [[]] * bool(rows[-1])
            elif token.text == closing[-1]:
                closing.pop()
            elif token.text in ("[", "{") and opening.text == "{":
                closing.append("]" if token.text == "[" else "}")
            elif token.kind == "end":
                self._fail(opening, f"the {opening.text} of {target.text} is never closed")
            elif token.text == "," and previous.text == ",":
                self._fail(token, f"{target.text} lacks a number between two commas")
            elif token.text != ",":
                lines += [token.line] * (not rows[-1])
                rows[-1].append(self._entry(target, token))
            previous = token
        return [row for row in rows if row], lines, token

    def _entry(self, target: Token, first: Token) -> float:
        text = found[0] if (found := ENTRY.match(self.text, first.start)) else ""
        with self._interpreting(first, f"{target.text} holds {self._shown(first)} in place of a number"):
            number = self.formulas.number(text)[0]
        self._skip_to(first, first.start + len(text))
        return number


def _numbers(token: Token) -> list[float]:
    return list(map(float, token.text.lower().replace("d", "e").replace(",", " ").split()))
