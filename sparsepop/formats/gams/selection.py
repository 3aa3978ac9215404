"""Which objective and which equations a GAMS file means."""

import re
from collections.abc import Iterable

from ...support.errors import InputError
from .expressions import TOKEN
from .functions import FUNCTIONS
from .source import Source, Span, error_on_line, quoted
from .symbols import Equation, Solve, Symbols

DEFAULT_OBJECTIVE = "objvar"
EMPTY_LINES = re.compile(r"\n(\n+)")
FACTOR = re.compile(r"\*\*?\s*[\w(.]")


def chosen_goal(source: Source, symbols: Symbols) -> Solve:
    """The Solve statement. Without one, objvar is minimized."""
    if not symbols.variables:
        reason = "it declares no variables" if source.text.strip() else "it is empty, or holds only comments"
        raise InputError(f"{source.path}: {reason}")
    if symbols.solve is None:
        if DEFAULT_OBJECTIVE not in symbols.numbers:
            raise InputError(
                f"{source.path}: with no Solve statement and no variable objvar, the objective is unknown; "
                "add a line such as 'Solve m using NLP minimizing z;'"
            )
        return Solve(len(source.text), "", DEFAULT_OBJECTIVE, maximize=False, relaxed=False)
    if symbols.solve.objective.lower() not in symbols.numbers:
        raise source.error(symbols.misuse(symbols.solve.objective, "a variable"), symbols.solve.position)
    return symbols.solve


def chosen_equations(source: Source, symbols: Symbols) -> dict[str, Span]:
    """The definitions of the model's equations by name, in the order of the file."""
    members, definitions = _members(source, symbols), {}
    for key, equation in symbols.equations.items():
        if key in members and equation.definition:
            definitions[equation.name] = equation.definition
        elif key in members:
            raise _undefined(source, equation)
        elif equation.position > symbols.last_model:
            reason = f"equation {equation.name} is declared after the Model statement, which leaves it out"
            raise source.error(reason + "; move it up or remove it", equation.position)
    return dict(sorted(definitions.items(), key=lambda pair: pair[1].start))


def _undefined(source: Source, equation: Equation) -> InputError:
    if swallowed := re.search(rf"\b{equation.name}\s*\.\.", source.text, re.IGNORECASE):
        return source.error(f"a ';' is missing before equation {equation.name}", swallowed.start())
    return source.error(f"equation {equation.name} is declared but never defined", equation.position)


def _members(source: Source, symbols: Symbols) -> set[str]:
    if not symbols.models:
        return set(symbols.equations)
    if symbols.solve is None:
        if len(symbols.models) > 1:
            raise InputError(f"{source.path}: it has several models and no Solve statement to choose one")
        return next(iter(symbols.models.values()))
    if (key := symbols.solve.model.lower()) not in symbols.models:
        raise source.error(symbols.misuse(symbols.solve.model, "a model"), symbols.solve.position)
    return symbols.models[key]


def refuse_hidden_factors(source: Source, symbols: Symbols, original: str, spans: Iterable[Span]) -> None:
    """A product that is broken before its `*` loses a line as a comment, and may still parse."""
    lines = original.split("\n")
    line = counted = 0
    for span in spans:
        for gap in EMPTY_LINES.finditer(source.text, span.start, span.end):
            before = source.text[max(counted, span.start) : gap.start()].rstrip()[-1:]
            line, counted = line + source.text.count("\n", counted, gap.start(1)), gap.start(1)
            hidden = (k for k in range(line, line + len(gap[1])) if _reads_as_factor(lines[k], symbols))
            if (before.isalnum() or before == ")") and (k := next(hidden, None)) is not None:
                reason = "a * in column 1 starts a comment; indent it if it multiplies, else remove the line"
                raise error_on_line(source.path, k + 1, reason, span.subject)


def refuse_missing_commas(source: Source, symbols: Symbols) -> None:
    """In `Positive Variables x y`, y is text about x and so stays free, which nobody means."""
    for text in symbols.typed_texts:
        words = source.text[text.start : text.end].lower().split()
        if words != [text.subject.lower()] and all(word in symbols.numbers for word in words):
            reason = f"{quoted(' '.join(words))} would only describe {text.subject}; add a comma, or quotes"
            raise source.error(reason, text.start)


def _reads_as_factor(line: str, symbols: Symbols) -> bool:
    names = (token for token in TOKEN.findall(line.lower()) if token[0].isalpha())
    known = (name in symbols.numbers or name in symbols.scalars or name in FUNCTIONS for name in names)
    return bool(FACTOR.match(line)) and all(known)
