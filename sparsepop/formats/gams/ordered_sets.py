"""Special ordered sets, the one use of an index that scalar GAMS files have.

This pass rewrites them as scalar statements on the same lines. GAMS Convert gives each set a variable with
one index. SCIP adds such a variable, and an equation that makes its entries equal to the members.
"""

import re
from typing import NamedTuple

from .source import NAME, USE_CONVERT, Source, quoted

DECLARES = re.compile(r"\bsos([12])\s+variables?\b([^;]*)", re.IGNORECASE)
FROM_SCIP = re.compile(
    rf"\bset\s+(?P<index>{NAME})\s*/1\*[0-9]+/\s*;\s*sos(?P<kind>[12])\s+variable\s+(?P<copy>{NAME})"
    r"\((?P=index)\)\s*;\s*(?P=copy)\.lo\((?P=index)\)\s*=\s*-inf\s*;"
    rf"\s*(?P<label>{NAME})\((?P=index)\)\s*\.\.\s*(?P=copy)\((?P=index)\)\s*=e="
    rf"(?P<members>(?:\s*\+?\s*\({NAME}\)\$sameas\((?P=index),'[0-9]+'\))++)\s*;",
    re.IGNORECASE,
)
MEMBER_FROM_SCIP = re.compile(rf"\(({NAME})\)\$sameas\(\w+,'([0-9]+)'\)", re.IGNORECASE)
SETS = re.compile(r"(?:^|(?<=;))[ \t]*sets?\s([^;]*);", re.IGNORECASE | re.MULTILINE)
SET = re.compile(rf"""[\s,]*({NAME})\s*(?:'[^'\n]*'|"[^"\n]*")?\s*/([^/]*)/""")
RANGE = re.compile(r"(\w*?)([0-9]{1,9})\*\1([0-9]{1,9})", re.ASCII | re.IGNORECASE)
INDEXED = re.compile(rf"\b({NAME})\s*\(\s*({NAME})\s*\)")
ENTRY = re.compile(rf"""\b({NAME})(\.[a-z]+)?\s*\(\s*(['"])(\w+)\3\s*\)""", re.IGNORECASE)
ASSIGNMENT = re.compile(rf"\b({NAME})(\.[a-z]+)\s*\(\s*({NAME})\s*\)\s*=([^;=]*);", re.IGNORECASE)
# Of all sets together.
MAX_MEMBERS = 1_000_000


class NamedSet(NamedTuple):
    label: str
    kind: int  # how many neighbours may differ from 0
    members: list[str]
    line: int


def without_ordered_sets(source: Source) -> list[NamedSet]:
    """Changes the text of the source. The entry `v('3')` becomes the variable `v_3`."""
    if "sos" not in source.text.lower() or not DECLARES.search(source.text):  # the first test is quicker
        return []
    rewriter = _Rewriter(source)
    for pattern, rewrite in (
        (FROM_SCIP, rewriter.from_scip),
        (SETS, rewriter.indices),
        (DECLARES, rewriter.declaration),
        (ASSIGNMENT, rewriter.assignment),
        (INDEXED, rewriter.all_entries),
        (ENTRY, rewriter.entry),
    ):
        parts, done = [], 0
        for found in pattern.finditer(source.text):
            new = rewrite(found)
            parts += [source.text[done : found.start()], new, "\n" * (found[0].count("\n") - new.count("\n"))]
            done = found.end()
        source.text = "".join([*parts, source.text[done:]])
    return rewriter.sets


class _Rewriter:
    """Keys are in lower case."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.sets: list[NamedSet] = []
        self.labels: dict[str, list[str]] = {}  # of each index
        self.variables: dict[str, tuple[str, dict[str, str]]] = {}  # its index, and the name for each label
        self.taken = set(re.findall(NAME, source.text.lower()))
        self.room = MAX_MEMBERS

    def from_scip(self, found: re.Match[str]) -> str:
        members = sorted(MEMBER_FROM_SCIP.findall(found["members"]), key=lambda member: float(member[1]))
        self._add(found["label"], found["kind"], [name for name, _ in members], found)
        return f"{found['label']}.. 0 =N= 0;"

    def indices(self, found: re.Match[str]) -> str:
        at = 0
        while item := SET.match(found[1], at):
            words = re.sub(r"\s*\*\s*", "*", item[2]).replace(",", " ").split()
            self.labels[item[1].lower()] = [label for word in words for label in self._labels(word, found)]
            at = item.end()
        if found[1][at:].strip():
            raise self.source.error("write the index of an ordered set as in 'Set i /1*5/;'", found.start())
        return ""

    def declaration(self, found: re.Match[str]) -> str:
        items = INDEXED.findall(found[2])
        if not items or INDEXED.sub("", found[2]).replace(",", "").strip():
            reason = f"give each SOS{found[1]} variable one index, as in 'SOS{found[1]} Variable v(i);'"
            raise self.source.error(reason, found.start())
        for name, index in items:
            if index.lower() not in self.labels:
                raise self.source.error(f"the set {index} is not declared", found.start())
            labels = self.labels[index.lower()]
            self._count(len(labels), found)
            names = {label.lower(): self._fresh(f"{name}_{label}") for label in labels}
            self.variables[name.lower()] = index.lower(), names
            self._add(name, found[1], list(names.values()), found)
        return "Positive Variables " + found[2]

    def assignment(self, found: re.Match[str]) -> str:
        names = self._entries(found[1], found[3], found)
        value = " ".join(found[4].split())
        return " ".join(f"{name}{found[2]} = {value};" for name in names) or found[0]

    def all_entries(self, found: re.Match[str]) -> str:
        """In a declaration."""
        if not (names := self._entries(found[1], found[2], found)):
            return found[0]
        text = self.source.text
        if text.find("..", text.rfind(";", 0, found.start()) + 1, found.start()) >= 0:
            raise self.source.error(f"{found[1]} has a running index; {USE_CONVERT}", found.start())
        return ", ".join(names)

    def entry(self, found: re.Match[str]) -> str:
        if found[1].lower() not in self.variables:
            return found[0]
        if (name := self.variables[found[1].lower()][1].get(found[4].lower())) is None:
            raise self.source.error(f"{found[1]} has no entry {quoted(found[4])}", found.start())
        return name + (found[2] or "")

    def _add(self, label: str, kind: str, members: list[str], found: re.Match[str]) -> None:
        self.sets.append(NamedSet(label, int(kind), members, self.source.line(found.start())))

    def _entries(self, variable: str, index: str, found: re.Match[str]) -> list[str]:
        own, names = self.variables.get(variable.lower(), ("", {}))
        self._count(len(names), found)
        return list(names.values()) if own == index.lower() else []

    def _labels(self, word: str, found: re.Match[str]) -> list[str]:
        if ends := RANGE.fullmatch(word):
            numbers = range(int(ends[2]), int(ends[3]) + 1)
            self._count(len(numbers), found)
            return [f"{ends[1]}{number:0{len(ends[2])}}" for number in numbers]
        if not re.fullmatch(r"\w+", label := word.strip("'\""), re.ASCII):
            raise self.source.error(
                f"the label {quoted(word)} may hold only letters and digits", found.start()
            )
        return [label]

    def _count(self, count: int, found: re.Match[str]) -> None:
        self.room -= count
        if self.room < 0:
            reason = f"the sets stand for more than the limit of {MAX_MEMBERS:,} names"
            raise self.source.error(reason, found.start())

    def _fresh(self, name: str) -> str:
        while name.lower() in self.taken:
            name += "_"
        self.taken.add(name.lower())
        return name
