"""The statements that declare variables, equations, scalars and models."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from .assignments import assign_attribute
from .expressions import Parser
from .source import KEYWORDS, NAME, QUOTED, USE_CONVERT, Source, Span, quoted
from .symbols import Equation, Kind, Symbols, Variable

SEPARATORS = re.compile(r"[\s,]*")
END = re.compile(r";|\Z")
# Most items are a name and a comma.
PLAIN_ITEM = re.compile(rf"({NAME}),[\s,]*")
ITEM = re.compile(rf"({NAME})(\s*\.\.|\.[A-Za-z]|[ \t]*[(\[=])?")
# Text without quotes runs to the end of the line, or to a comma, a slash or a semicolon.
TEXT = re.compile(rf"[ \t]+(?:{QUOTED}|([^\s,;/][^\n,;/]*))|{QUOTED}")
DECLARATION = re.compile(r"(positive|negative|binary|integer)\s+variables?\s+\w+\s*$", re.IGNORECASE)
DATA = re.compile(r"\s*/([^/;]*)/")
AFTER_ITEM = re.compile(r"[^\S\n]*(?=[\n,;]|\Z)")
ATTRIBUTE = re.compile(r"\s*([A-Za-z]+)\s+([^,\n]+),?")
MEMBER = re.compile(r"-|[^\s,+-]+(?:[ \t]+\.[ \t]*\w+)?")


class Item(NamedTuple):
    name: str
    key: str
    position: int
    text: Span | None  # a description without quotes
    data: Span | None  # what stands between slashes


def declare_variables(parser: Parser, kind: Kind | None) -> None:
    symbols = parser.symbols
    for item in _items(parser.source, symbols, "a variable"):
        if item.key not in symbols.numbers:
            symbols.numbers[item.key] = len(symbols.variables)
            symbols.variables.append(Variable(item.name, item.position))
        variable = symbols.variables[symbols.numbers[item.key]]
        if kind is not None:
            variable.kind = _joint_kind(parser.source, item, variable.kind, kind)
            variable.position = item.position
        if item.text and kind not in (None, Kind.FREE):
            symbols.typed_texts.append(item.text)
        if item.data:
            _read_attributes(parser, variable, item.data)


def declare_equations(parser: Parser) -> None:
    for item in _items(parser.source, parser.symbols, "an equation"):
        if item.data:
            raise parser.source.error(f"equation {item.name} cannot have data between slashes", item.position)
        parser.symbols.equations.setdefault(item.key, Equation(item.name, item.position))


def declare_scalars(parser: Parser) -> None:
    scalars = parser.symbols.scalars
    for item in _items(parser.source, parser.symbols, "a scalar"):
        if item.data and scalars.get(item.key) is not None:
            raise parser.source.error(f"scalar {item.name} already has a value", item.position)
        scalars[item.key] = parser.number(item.data) if item.data else scalars.get(item.key)


def declare_models(parser: Parser) -> None:
    source, symbols = parser.source, parser.symbols
    for item in _items(source, symbols, "a model"):
        if item.data is None or item.key in symbols.models:
            raise source.error(
                f"model {item.name} needs one list of equations, such as / all /", item.position
            )
        symbols.models[item.key], symbols.last_model = _members(source, symbols, item.data), item.position


def _items(source: Source, symbols: Symbols, role: str) -> Iterator[Item]:
    while source.take(SEPARATORS):
        while plain := PLAIN_ITEM.match(source.text, source.position):
            if (key := plain[1].lower()) in KEYWORDS or symbols.role(key) not in (None, role):
                break
            source.position = plain.end()
            yield Item(plain[1], key, plain.start(), None, None)
        if source.take(END):
            return
        position = source.position
        if not (found := source.take(ITEM)):
            raise source.unexpected(f"the name of {role}")
        name, key, follower = found[1], found[1].lower(), (found[2] or "").strip()
        if key in KEYWORDS:
            source.position = position
            return
        if follower in ("(", "["):
            raise source.error(f"{name} has an index; {USE_CONVERT}")
        if follower:
            raise source.error(f"a ';' is missing before {name}", position)
        if symbols.role(key) not in (None, role):
            raise source.error(f"{name} is already {symbols.role(key)}")
        yield Item(name, key, position, *_text_and_data(source, symbols, name))


def _text_and_data(source: Source, symbols: Symbols, name: str) -> tuple[Span | None, Span | None]:
    if source.text.startswith(",", source.position):
        return None, None
    text, data = source.take(TEXT), source.take(DATA)
    if not source.take(AFTER_ITEM):
        raise source.unexpected(f"',' or ';' after {name}")
    unquoted = text if text and text[1] else None
    if unquoted:
        if DECLARATION.match(unquoted[1]):
            raise source.error(f"a ';' is missing after {name}, or quotes around its text", unquoted.start())
        symbols.described.update(dict.fromkeys(unquoted[1].lower().split(), name))
    return Span(*unquoted.span(1), name) if unquoted else None, Span(*data.span(1), name) if data else None


def _joint_kind(source: Source, item: Item, old: Kind, new: Kind) -> Kind:
    if old in (Kind.FREE, new):
        return new
    if {old, new} in ({Kind.POSITIVE, Kind.BINARY}, {Kind.POSITIVE, Kind.INTEGER}):
        return new if old == Kind.POSITIVE else old
    raise source.error(f"{item.name} is declared both {old} and {new}", item.position)


def _read_attributes(parser: Parser, variable: Variable, data: Span) -> None:
    """The data of `Variable x / lo 0, up 1 /`."""
    source, at = parser.source, data.start
    while found := ATTRIBUTE.match(source.text, at, data.end):
        assign_attribute(
            parser, variable, found[1].lower(), Span(*found.span(2), f"{variable.name}.{found[1]}")
        )
        at = found.end()
    if source.text[at : data.end].strip():
        raise source.error(f"write the data of {variable.name} as in / lo 0, up 1 /", at)


def _members(source: Source, symbols: Symbols, data: Span) -> set[str]:
    """A list of equations, earlier models and `all`; a minus takes the next one out."""
    members: set[str] = set()
    remove = False
    for found in MEMBER.finditer(source.text, data.start, data.end):
        key = found[0].lower()
        if key == "all":
            named = set(symbols.equations)
        elif key in symbols.equations or key in symbols.models:
            named = symbols.models.get(key, {key})
        elif key.partition(".")[0].rstrip() in symbols.equations:
            reason = (
                f"{quoted(found[0])} pairs an equation with a variable, so this is a complementarity model "
                "(MPEC or MCP), which is not supported; state each pair by two inequalities and a product "
                "that is zero"
            )
            raise source.error(reason, found.start(), f"model {data.subject}")
        elif key != "-":
            raise source.error(
                symbols.misuse(found[0], "an equation"), found.start(), f"model {data.subject}"
            )
        if key != "-":
            (members.difference_update if remove else members.update)(named)
        remove = key == "-"
    return members
