"""The first pass over a GAMS file: comments, $ lines and %names%."""

import re
from collections.abc import Iterator

from ...support.errors import InputError
from .source import QUOTED, error_on_line, quoted

# These shape the listing file, or permit what the reader permits anyway.
HARMLESS = re.compile(
    r"s?title|eject|hidden|remark|log|lines|stars|single|double"
    r"|(on|off)(listing|symxref|symlist|uelxref|uellist|upper|digit|empty|dollar|include|warning|eps|multi|log)"
)
# Another option may follow on the line after these, which take so many words. Others take the whole line.
WORDS_TAKEN = {
    "eject": 0, "single": 0, "double": 0, "lines": 1, "stars": 1, "maxcol": 1, "eolcom": 1, "inlinecom": 2,
}  # fmt: skip
SWITCH = re.compile(r"(on|off)(?!text$)\w+")
COLUMN = re.compile(r"[1-9][0-9]{0,8}")
FURTHER_OPTION = re.compile(r"[$A-Za-z]")
# What `$if gamsversion` compares with: 242 stands for version 24.2.
GAMS_VERSION = 500
# Each sets and tests names of its own. %name% looks in them in this order.
SCOPES = ("setlocal", "set", "setglobal")
DIRECTIVE = re.compile(r"\s*\$\$?\s*([A-Za-z]*)(.*)")
WORD = rf"""{QUOTED}|[^\s='"]+"""
CONDITION = re.compile(
    r"\s*(?P<negated>not\s+)?(?:(?P<scope>set(?:global|local)?)\s+(?P<name>\w+)"
    r"|gamsversion\s+(?P<version>[0-9]{1,9})"
    rf"|(?P<left>{WORD})\s*==\s*(?P<right>{WORD}))\s+(?P<rest>\S.*)",
    re.IGNORECASE,
)
SETTING = re.compile(r"\s*(\w+)[\s=]*(.*)")
REFERENCE = re.compile(r"%([\w.]+)%")
# GAMS's own command-line parameters, which are empty unless somebody sets them.
USER_PARAMETER = re.compile(r"gams\.u(ser)?[1-5]")
# A value may be built from earlier ones, and so could double on every line.
MAX_SETTING_LENGTH = 255
MAX_COMMANDS = 40
# What word processors and PDF files put for the ASCII signs.
PASTED = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d", "-")
    | dict.fromkeys("\u00d7\u00b7\u2217\u22c5", "*")
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u201c\u201d", '"')
    | dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u2060\ufeff")
)


class Preprocessor:
    """Yields one line for each line of the file."""

    def __init__(self, path: str, text: str) -> None:
        self.path, self.lines = path, text.split("\n")
        self.number = 0
        self.settings: dict[str, dict[str, str]] = {scope: {} for scope in SCOPES}
        self.awaited: tuple[str, str, int] | None = None  # the $ line that ends a skip, and where that began
        self.line_comment, self.block_comment = "", ("", "")
        self.open_comment = 0  # the line on which an unfinished block comment began
        self.last_column: int | None = None  # what stands beyond it is a comment
        self.finished = False

    def __iter__(self) -> Iterator[str]:
        for line in self.lines:
            self.number += 1
            yield self._line(line)
            if self.finished:
                return
        if self.awaited:
            word, argument, self.number = self.awaited
            raise self._error(f"no {f'${word} {argument}'.strip()} follows")
        if self.open_comment:
            raise error_on_line(self.path, self.open_comment, "this comment is never closed")

    def _error(self, reason: str) -> InputError:
        return error_on_line(self.path, self.number, reason)

    def _line(self, line: str) -> str:
        line = line.lstrip("\ufeff")[: self.last_column]  # files that were joined keep their byte-order marks
        if self.awaited:
            self._look_for_end(line, *self.awaited[:2])
            return ""
        if line[:1] == "*" and not self.open_comment:
            return ""
        if not line.isascii():
            line = line.translate(PASTED)
        if "%" in line:
            line = REFERENCE.sub(self._setting, line)
        if "$" in line and not self.open_comment:
            line = self._directives(line)
        return self._without_comments(line) if self.line_comment or self.block_comment[0] else line

    def _look_for_end(self, line: str, word: str, argument: str) -> None:
        found = DIRECTIVE.match(line.lower())
        if found and found[1] == word and (not argument or found[2].split()[:1] == [argument]):
            self.awaited = None

    def _setting(self, reference: re.Match[str]) -> str:
        name = reference[1].lower()
        values = (names[name] for names in self.settings.values() if name in names)
        return "" if USER_PARAMETER.fullmatch(name) else next(values, reference[0])

    def _directives(self, line: str) -> str:
        """What is left of a line once its $ commands are carried out."""
        for _ in range(MAX_COMMANDS):
            if not (found := DIRECTIVE.match(line)):
                return line
            word = found[1].lower()
            if word in ("if", "ifi"):
                line = self._conditional(found[2], ignore_case=word == "ifi")
                continue
            argument, rest = found[2].strip(), ""
            if (count := 0 if SWITCH.fullmatch(word) else WORDS_TAKEN.get(word)) is not None:
                words = argument.split(maxsplit=count)
                argument, rest = " ".join(words[:count]), "".join(words[count:])
            self._carry_out(word, argument)
            line = "$" + rest.lstrip("$") if FURTHER_OPTION.match(rest) else ""
        raise self._error(f"more than {MAX_COMMANDS} conditions and options on one line")

    def _conditional(self, text: str, ignore_case: bool) -> str:
        if not (found := CONDITION.match(text)):
            raise self._error(f"cannot decide the condition {quoted(text.strip())}")
        if found["name"]:
            holds = found["name"].lower() in self.settings[found["scope"].lower()]
        elif found["version"]:
            holds = int(found["version"]) <= GAMS_VERSION
        else:
            left, right = (side.strip("'\"") for side in found.group("left", "right"))
            holds = left.lower() == right.lower() if ignore_case else left == right
        return found["rest"] if holds != bool(found["negated"]) else ""

    def _carry_out(self, word: str, argument: str) -> None:
        match word, argument.split():
            case "ontext", _:
                self.awaited = "offtext", "", self.number
            case "goto", [label]:
                self.awaited = "label", label.lower(), self.number
            case "set" | "setglobal" | "setlocal", _:
                self._set(word, argument)
            case "exit" | "stop", _:
                self.finished = True
            case "maxcol", [column] if COLUMN.fullmatch(column):
                self.last_column = int(column)
            case "eolcom", [mark]:
                self.line_comment = mark
            case "oneolcom" | "offeolcom", []:
                self.line_comment = (self.line_comment or "!!") if word == "oneolcom" else ""
            case "inlinecom", [opening, closing]:
                self.block_comment = opening, closing
            case "oninline" | "offinline", []:
                self.block_comment = ("/*", "*/") if word == "oninline" else ("", "")
            case "include" | "batinclude" | "libinclude" | "sysinclude", _:
                raise self._error(f"${word} is not followed; paste {quoted(argument)} into the file")
            case _ if word != "label" and not HARMLESS.fullmatch(word):
                raise self._error(f"{quoted('$' + word)} is not supported, and might change the model")

    def _set(self, scope: str, argument: str) -> None:
        found = SETTING.match(argument)
        if not found or len(found[2]) > MAX_SETTING_LENGTH:
            raise self._error(f"$set needs a name and a value of at most {MAX_SETTING_LENGTH} characters")
        self.settings[scope][found[1].lower()] = found[2].strip("'\"")

    def _without_comments(self, line: str) -> str:
        opening, closing = self.block_comment
        marks = re.compile(
            "|".join([QUOTED, *(re.escape(mark) for mark in (opening, self.line_comment) if mark)])
        )
        kept: list[str] = []
        at = 0
        while True:
            if self.open_comment:
                if (end := line.find(closing, at)) < 0:
                    return "".join(kept)
                at, self.open_comment = end + len(closing), 0
            if not (found := marks.search(line, at)):
                return "".join([*kept, line[at:]])
            kept.append(line[at : found.start()])
            if found[0] == self.line_comment:
                return "".join(kept)
            kept.append(" " if found[0] == opening else found[0])
            at, self.open_comment = found.end(), self.number if found[0] == opening else 0
