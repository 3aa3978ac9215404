"""The statements of a GAMS file, read one after the other."""

import re

from . import declarations
from .assignments import assign
from .expressions import Parser
from .source import KEYWORDS, NAME, QUOTED, USE_CONVERT, quoted
from .symbols import Kind, Solve

# No statement starts with one of these signs, so between statements they can only start a comment.
GAP = re.compile(r"(?:[\s;]+|(?:[*#]|//|!!)[^\n]*)*+")
HEAD = re.compile(rf"({NAME})(?:\s*(\.\.)|(?:\s*\.\s*({NAME}))?\s*(?:(=)|([(\[$])))?")
VARIABLES = re.compile(r"\s+variables?\b", re.IGNORECASE)
FILE = re.compile(rf"\s+({NAME})")
OUTPUT = re.compile(rf"(?:{QUOTED}|[^;])*+")
# The start of a statement, on a new line of one that lacks its semicolon.
SWALLOWED = re.compile(
    rf"\n[ \t]*(?:{NAME}[ \t]*(?:\.\.|\.(?:lo|up|fx|l)[ \t]*=)"
    rf"|(?:{'|'.join(sorted(KEYWORDS))})[ \t]+\w)",
    re.IGNORECASE,
)
SOLVE = re.compile(
    rf"\s+(?P<model>{NAME})(?:\s+(?:us(?:e|ing)?\s+(?P<type>%?\w+%?)"
    rf"|(?P<sense>min|max)(?:imi[sz](?:ing|e))?\s+(?P<objective>{NAME}))){{1,2}}\s*(?:;|\Z)",
    re.IGNORECASE,
)
KINDS = {kind.value: kind for kind in Kind} | {"nonnegative": Kind.POSITIVE}
RELAXED_TYPES = ("rmip", "rminlp", "rmiqcp")
INDEXED = ("set", "sets", "alias", "table", "loop", "singleton")


def read_statements(parser: Parser) -> None:
    source = parser.source
    while source.take(GAP) and source.position < len(source.text):
        if not (head := source.take(HEAD)):
            raise source.unexpected("a statement")
        name, dots, attribute, equals, index = head.groups()
        if dots:
            _define(parser, name, head.start())
        elif equals:
            assign(parser, name, attribute)
        elif index and parser.symbols.role(name.lower()):
            raise source.error(f"{name} has an index or a condition; {USE_CONVERT}")
        else:
            source.position = head.end(1)
            _keyword_statement(parser, name)


def _keyword_statement(parser: Parser, name: str) -> None:
    source, word = parser.source, name.lower()
    if word in ("variable", "variables"):
        declarations.declare_variables(parser, None)
    elif word in KINDS and source.take(VARIABLES):
        declarations.declare_variables(parser, KINDS[word])
    elif word in ("equation", "equations"):
        declarations.declare_equations(parser)
    elif word in ("scalar", "scalars", "parameter", "parameters"):
        declarations.declare_scalars(parser)
    elif word in ("model", "models"):
        declarations.declare_models(parser)
    elif word == "solve":
        _solve(parser)
    elif word in ("file", "files") and (file := source.take(FILE)):
        parser.symbols.files.add(file[1].lower())
        _skip_output(parser, name)
    elif word in ("option", "options", "display", "execute_unload", "put", "putclose"):
        _skip_output(parser, name)
    else:
        raise source.error(_refusal(parser, name))


def _refusal(parser: Parser, name: str) -> str:
    word = name.lower()
    if word in INDEXED:
        return f"{name} belongs to indexed GAMS; {USE_CONVERT}"
    if word in ("semicont", "semiint"):
        return (
            f"{name} variables are not supported; state them by binary variables or by products that are zero"
        )
    if word in KINDS:
        return f"expected 'Variables' after {name}"
    if word in parser.symbols.equations:
        return f"expected '..' after {name}"
    return f"{quoted(name)} does not start a statement of the GAMS scalar format (a comment starts with *)"


def _define(parser: Parser, name: str, position: int) -> None:
    source, equation = parser.source, parser.symbols.equations.get(name.lower())
    if equation is None:
        raise source.error(parser.symbols.misuse(name, "an equation"), position, f"equation {name}")
    if equation.definition:
        first = source.line(equation.definition.start)
        raise source.error(f"it is already defined on line {first}", position, f"equation {name}")
    equation.definition = source.take_statement(f"equation {equation.name}")


def _solve(parser: Parser) -> None:
    source, position = parser.source, parser.source.position
    if parser.symbols.solve:
        raise source.error("a second Solve statement; keep only the one that you want")
    found = source.take(SOLVE)
    if not found or not found["objective"]:
        raise source.error("write Solve as in 'Solve m using NLP minimizing objvar;'", position)
    maximize, relaxed = found["sense"].lower() == "max", (found["type"] or "").lower() in RELAXED_TYPES
    if (
        len(
            re.findall(r"\s(?:min|max)\w*\s+\w", source.text[found.end("model") : found.end()], re.IGNORECASE)
        )
        > 1
    ):
        raise source.error("Solve names two objectives", position)
    parser.symbols.solve = Solve(position, found["model"], found["objective"], maximize, relaxed)


def _skip_output(parser: Parser, name: str) -> None:
    source, start = parser.source, parser.source.position
    source.take(OUTPUT)
    if SWALLOWED.search(source.text, start, source.position):
        raise source.error(f"this {name} statement lacks its ';'", start)
    if re.search(r"\b(?:clear|kill)\s*=", source.text[start : source.position], re.IGNORECASE):
        raise source.error("an option that resets data is not supported", start)
