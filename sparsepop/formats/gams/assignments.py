"""Assignments to scalars and to attributes such as x.lo."""

import math

from .expressions import Parser
from .source import Span
from .symbols import Variable

BOUNDS = ("lo", "up", "fx")
# Marginals, and hints to a solver. Only an infinite priority changes the model.
HINTS = ("m", "scale", "prior", "stage")


def assign(parser: Parser, name: str, attribute: str | None) -> None:
    source, symbols, key = parser.source, parser.symbols, name.lower()
    span = source.take_assignment(f"{name}.{attribute}" if attribute else name)
    attribute = attribute and attribute.lower()
    if attribute is None and key in symbols.scalars:
        if symbols.solve is None:  # later ones report on the solution
            symbols.scalars[key] = parser.number(span)
    elif attribute is None:
        raise source.error(symbols.misuse(name, f"a scalar; set {name}.fx, .lo, .up or .l"), span.start)
    elif key in symbols.numbers:
        assign_attribute(parser, symbols.variables[symbols.numbers[key]], attribute, span)
    elif (
        key in symbols.models
        or key in symbols.files
        or (key in symbols.equations and attribute in ("l", *HINTS))
    ):
        _skip_value(parser, span)
    else:
        raise source.error(symbols.misuse(name, f"a variable, so .{attribute} cannot be set"), span.start)


def assign_attribute(parser: Parser, variable: Variable, attribute: str, span: Span) -> None:
    if attribute not in (*BOUNDS, "l", *HINTS):
        raise parser.source.error("unknown attribute; use .lo, .up, .fx or .l", span.start, span.subject)
    if attribute in BOUNDS and parser.symbols.solve:
        raise parser.source.error(
            "GAMS ignores a bound after Solve; move it up or remove it", span.start, span.subject
        )
    value = parser.number(span)
    if math.isinf(value) and attribute in ("l", "fx"):
        raise parser.source.error("the value must be finite", span.start, span.subject)
    if attribute in ("lo", "fx"):
        variable.assigned_lower, variable.position = value, span.start
    if attribute in ("up", "fx"):
        variable.assigned_upper, variable.position = value, span.start
    if attribute in ("l", "fx"):
        variable.level = value
    if attribute == "prior" and not parser.symbols.solve:
        variable.is_relaxed = value == math.inf


def _skip_value(parser: Parser, span: Span) -> None:
    """The value may be any GAMS expression, but must not swallow the next statement."""
    text = parser.source.text[span.start : span.end]
    if "=" in text or len(text.strip().split("\n")) > 1:
        parser.number(span)
