"""From a Problem to a GAMS file that reads back the same."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..._core.graph.python.functions import Operation
from ...model.flat import FlatProblem
from ...model.model import Model
from ...model.problem import Problem
from ...support.errors import InputError
from ..files import PathLike, whole_file
from .formulas import Formulas, number
from .functions import CONSTANTS, FUNCTIONS
from .source import KEYWORDS

LINE_WIDTH = 100
PIECE = re.compile(r"(?:[-+] )?\S+")
IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,62}")
RESERVED = KEYWORDS.union(CONSTANTS, FUNCTIONS, [
    "abort", "acronym", "acronyms", "all", "and", "assign", "break", "card", "continue", "diag", "else",
    "elseif", "eq", "eqv", "execute", "file", "files", "for", "function", "functions",
    "ge", "gt", "if", "imp", "le", "loop", "lt", "maximizing", "minimizing", "na", "nan", "ne", "no", "not",
    "or", "ord", "prod", "put", "repeat", "sameas", "sand", "singleton", "smax", "smin", "sor", "sum",
    "system", "then", "undf", "until", "using", "while", "xor", "yes",
])  # fmt: skip


def write_gms(problem: Problem, path: PathLike) -> None:
    """Write a problem in the GAMS scalar format, with its expressions as they were written.

    Reading it back gives the same numbers, bounds, integers, start and sense. A value may differ in its last
    digit, as a product can be grouped differently. A name that GAMS cannot hold is replaced, and a comment in
    the file says by what. `maximum` and `minimum` are written by `abs`, and auxiliary variables read back as
    ordinary ones, `aux1`, `aux2`, ...

    GAMS cannot name a part of a formula, so a long recurrence could make the text too deep or too long. Such
    a model is written multiplied out, or else with variables `part1`, `part2`, ... and their equations.

    Args:
        problem: It must have no matrix inequality or cone.
        path: The file, which is written whole or not at all.

    Examples:
        >>> sp.write_gms(sp.problems.example1(), "copy.gms")
        >>> sp.read_gms("copy.gms").degree
        2
    """
    if not isinstance(problem, Problem):
        raise InputError(f"write_gms() takes a Problem and then a path, not {type(problem).__name__} first")
    for k, side in enumerate(problem.model.sides.tolist()):
        if side > 1:
            raise InputError(
                f"cannot write {path}: constraint {problem._own_label(k)} is a matrix inequality or a cone, "
                "which the GAMS scalar format cannot hold"
            )
    with whole_file(path) as file:
        file.writelines(line + "\n" for line in _lines(problem))


class _Names:
    """Hands out identifiers that differ even when case is ignored."""

    def __init__(self) -> None:
        self.taken = set(RESERVED)
        self.parts = 0

    def claim(self, wishes: Sequence[str], stem: str) -> list[str]:
        """Each wish that GAMS can hold; for the others, the stem and their number."""
        granted = [self._grant(wish) for wish in wishes]
        return [name or self.fresh(f"{stem}{i}") for i, name in enumerate(granted, 1)]

    def fresh(self, wish: str) -> str:
        name, suffix = wish, 1
        while not self._grant(name):
            suffix += 1
            name = f"{wish}_{suffix}"
        return name

    def part(self) -> str:
        self.parts += 1
        return self.fresh(f"part{self.parts}")

    def _grant(self, wish: str) -> str | None:
        if not IDENTIFIER.fullmatch(wish) or wish.lower() in self.taken:
            return None
        self.taken.add(wish.lower())
        return wish


def _lines(problem: Problem) -> Iterator[str]:
    pool = _Names()
    names = pool.claim(problem._own_names, "x")
    labels = pool.claim(problem.labels or [""] * len(problem.model.sides), "e")
    objvar, definition, title = pool.fresh("objvar"), pool.fresh("objective"), pool.fresh("m")
    model, formulas = _formulas(problem.model, names, pool)
    parts = {pool.fresh(f"is_{name}"): f"{name} =E= {text}" for name, text in formulas.parts.items()}
    binary = model.integer & (model.lower >= 0) & (model.upper <= 1)
    yield "$offdigit"  # GAMS otherwise refuses the 17 digits that a double needs
    yield from (f"* {new} stands for {old!a}" for new, old in zip(names, problem._own_names) if new != old)
    yield from _declaration("Variables", [*names, *formulas.parts, objvar])
    for kind, chosen in (("Binary", binary), ("Integer", model.integer & ~binary)):
        yield from _declaration(f"{kind} Variables", [names[i] for i in np.flatnonzero(chosen)])
    yield from _declaration("Equations", [definition, *labels, *parts])
    yield ""
    text, divisor = formulas.root(model.objective, problem._sign)
    yield from _equation(
        definition, f"{objvar if divisor == 1 else f'{number(divisor)}*{objvar}'} =E= {text}"
    )
    turns = [1.0] * len(labels) if problem._turns is None else problem._turns.tolist()
    for label, entry, equality, turn in zip(labels, model.entries.tolist(), model.equality, turns):
        text, divisor = formulas.root(entry, turn)
        text = text if divisor == 1 else f"({text})/{number(divisor)}"
        yield from _equation(label, f"{text} {'=E=' if equality else '=G=' if turn > 0 else '=L='} 0")
    for label, text in parts.items():
        yield from _equation(label, text)
    yield ""
    for attribute, values in (("lo", model.lower), ("up", model.upper), ("l", problem.start)):
        # GAMS gives an integer variable bounds of its own.
        is_stated = np.isfinite(values) | (model.integer & (attribute != "l"))
        yield from (
            f"{names[i]}.{attribute} = {number(float(values[i]))};" for i in np.flatnonzero(is_stated)
        )
    kind = "MINLP" if model.integer.any() else "DNLP" if Operation.ABS in model.graph.operations else "NLP"
    yield f"\nModel {title} / all /;"
    yield f"Solve {title} using {kind} {'maximizing' if problem.maximize else 'minimizing'} {objvar};"


def _formulas(model: Model, names: list[str], pool: _Names) -> tuple[Model, Formulas]:
    """Where the text would need new variables, a model that can be multiplied out is written so."""
    formulas = Formulas(model.graph, names, pool.part)
    if formulas.parts:
        with suppress(InputError):
            flat = FlatProblem(*model.expanded(), model.lower, model.upper)
            expanded = replace(Model.of_flat(flat), integer=model.integer)
            if expanded.first_overflow() is None:
                return expanded, Formulas(expanded.graph, names, pool.part)
    return model, formulas


def _declaration(keyword: str, names: list[str]) -> Iterable[str]:
    return _wrapped([keyword, *(name + "," for name in names[:-1]), names[-1]]) if names else ()


def _equation(label: str, text: str) -> Iterator[str]:
    return _wrapped([f"{label}..", *PIECE.findall(text)])


def _wrapped(pieces: Iterable[str]) -> Iterator[str]:
    """One statement, in lines that break between its pieces."""
    line = ""
    for piece in pieces:
        if line and len(line) + len(piece) >= LINE_WIDTH:
            yield line
            line = "   "
        line += f" {piece}" if line else piece
    yield line + ";"
