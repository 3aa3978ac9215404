"""A recursive-descent parser of GAMS expressions."""

import math
import re
from collections.abc import Callable
from itertools import islice
from typing import TypeVar

from ..._core.formats.constants import literal, product, rounded
from ...model.graph import Term
from ...model.limits import MAX_DEGREE
from ...support.errors import InputError
from ..algebra import Algebra, in_doubles, negated
from .functions import CONSTANTS, FUNCTIONS, call
from .source import USE_CONVERT, Source, Span, quoted
from .symbols import Symbols

# Horner's form of a polynomial of the highest degree fits.
MAX_NESTING = MAX_DEGREE
TOKEN = re.compile(
    r"[a-z_]\w*(?:\.[a-z]+)?|(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|\*\*|=[a-z]=|\.\.|[<>=]=|\S", re.ASCII
)
# Most assignments hold one of these, which need no parsing and cannot overflow or underflow.
PLAIN_NUMBER = re.compile(r" *-?[0-9]{1,20}(?:\.[0-9]{0,30})?(?:[eE]-[0-9]{1,2})?")
SIGNS = ("+", "-")
DIGITS = frozenset("0123456789")
RAISE = ("**", "^")
RELATIONS = ("=e=", "=g=", "=l=", "=n=")
INDEXED = ("sum", "prod", "smin", "smax", "ord", "card")
CLOSING = {"(": ")", "[": "]", "{": "}"}
END = ";"
T = TypeVar("T")


class Parser:
    """Reads spans of one source. The methods below `_parse` raise errors without a place, which it adds."""

    def __init__(self, source: Source, symbols: Symbols, algebra: Algebra) -> None:
        self.source, self.symbols, self.algebra = source, symbols, algebra
        self.tokens: list[str] = []
        self.at = self.depth = 0

    def number(self, span: Span) -> float:
        """The value of an expression without variables. It may be infinite."""
        if plain := PLAIN_NUMBER.fullmatch(self.source.text, span.start, span.end):
            return literal(plain[0].lstrip())
        return rounded(self._parse(span, self._number))

    def relation(self, span: Span) -> tuple[list[Term], str]:
        """The left side minus the right side, and the relation between them."""
        return self._parse(span, self._relation)

    def _parse(self, span: Span, rule: Callable[[], T]) -> T:
        text = self.source.text[span.start : span.end].lower()
        self.tokens, self.at, self.depth = TOKEN.findall(text), 0, 0
        self.tokens.append(END)
        try:
            return rule()
        except (InputError, RecursionError) as error:
            reason = str(error) if isinstance(error, InputError) else "parentheses are nested too deeply"
            last_read = next(
                islice(TOKEN.finditer(text), max(0, min(self.at, len(self.tokens) - 1) - 1), None), None
            )
            raise self.source.error(
                reason, span.start + (last_read.start() if last_read else 0), span.subject
            ) from None

    def _number(self) -> float:
        value = self.algebra.value(self._sum())
        self._expect(END)
        if value is None:
            raise InputError("the value must be a constant, but it holds a variable")
        if math.isnan(value):
            raise InputError("the value is NaN")
        return value

    def _relation(self) -> tuple[list[Term], str]:
        left = self._sum()
        relation = self._expect(*RELATIONS)
        right = self._sum()
        self._expect(END)
        if relation == "=n=":
            return [], relation
        left += negated(
            [self.algebra.sum(right)] if left and len(right) > 1 and _may_overlap(right) else right
        )
        in_doubles(left)  # so that a refusal names this equation
        return left, relation

    def _sum(self) -> list[Term]:
        terms = []
        while True:
            term = self._product()
            if term[0] or self.algebra.counts(term):
                terms.append(term)
            if self.tokens[self.at] not in SIGNS:
                return terms

    def _product(self) -> Term:
        """Most products are a number times variables, so those are gathered without a call for each."""
        tokens, numbers, algebra, at = self.tokens, self.symbols.numbers, self.algebra, self.at
        coefficient, monomial, rest, operator = 1.0, [], None, "*"
        while operator in ("*", "/"):
            while (token := tokens[at]) in SIGNS:
                coefficient, at = -coefficient if token == "-" else coefficient, at + 1
            plain = operator == "*" and token != END and tokens[at + 1] not in RAISE
            if plain and token in numbers and tokens[at + 1] != "(":
                monomial.append(numbers[token])
                at += 1
            elif plain and token[0] in DIGITS:
                self.at = at = at + 1
                value = _literal(token)
                coefficient = value if coefficient == 1 else product(coefficient, value)
            else:
                self.at = at
                factor, at = self._power(), self.at
                if operator == "/":
                    coefficient, reciprocal = algebra.divide((coefficient, ()), factor)
                    monomial += reciprocal
                else:
                    rest = factor if rest is None else algebra.multiply(rest, factor)
            operator = tokens[at]
            at += operator in ("*", "/")
        self.at = at
        if len(monomial) > MAX_DEGREE:
            algebra.require_degree(monomial)
        if rest is None:
            return coefficient, tuple(monomial)
        if abs(coefficient) == 1 and not monomial:
            return product(coefficient, rest[0]), rest[1]
        return algebra.multiply((coefficient, tuple(monomial)), rest)

    def _signs(self) -> float:
        sign = 1.0
        while (token := self.tokens[self.at]) in SIGNS:
            sign = -sign if token == "-" else sign
            self.at += 1
        return sign

    def _power(self) -> Term:
        """As in GAMS, a**b**c is (a**b)**c."""
        base = self._operand()
        while self.tokens[self.at] in RAISE:
            self.at += 1
            sign, (coefficient, factors) = self._signs(), self._operand()
            base = self.algebra.power(base, (product(sign, coefficient), factors))
        return base

    def _operand(self) -> Term:
        token, function = self.tokens[self.at], None
        self.at += 1
        if token not in CLOSING:
            if not (token[0].isascii() and token[0].isalpha() and self.tokens[self.at] in CLOSING):
                return self._leaf(token)
            function, token = self._function(token), self.tokens[self.at]
            self.at += 1
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise InputError(f"parentheses are nested deeper than the limit of {MAX_NESTING}")
        arguments = [self.algebra.sum(self._sum())]
        while function and self.tokens[self.at] == ",":
            self.at += 1
            arguments.append(self.algebra.sum(self._sum()))
        self._expect(CLOSING[token])
        self.depth -= 1
        return call(self.algebra, function, arguments) if function else arguments[0]

    def _function(self, name: str) -> str:
        if self.symbols.role(name.partition(".")[0]):
            raise InputError(f"{name}(...) lacks a * or has an index; if an index, {USE_CONVERT}")
        if name in INDEXED:
            raise InputError(f"{name}(...) is indexed GAMS; {USE_CONVERT}")
        if name not in FUNCTIONS:
            raise InputError(f"{name}() is not a known function, or is not supported")
        return name

    def _leaf(self, token: str) -> Term:
        if token in self.symbols.numbers:
            return 1.0, (self.symbols.numbers[token],)
        if token[0] in DIGITS or (token[0] == "." and token[1:2] in DIGITS):
            return _literal(token), ()
        if token[0] == "_" or (token[0].isascii() and token[0].isalpha()):
            return self._named_value(token), ()
        raise InputError(f"expected a number, a name or '(', found {_shown(token)}")

    def _named_value(self, token: str) -> float:
        name, _, attribute = token.partition(".")
        if attribute and name in self.symbols.numbers:
            variable = self.symbols.variables[self.symbols.numbers[name]]
            level = 0.0 if math.isnan(variable.level) else variable.level
            value = {"lo": variable.lower, "up": variable.upper, "l": level}.get(attribute)
        elif token in self.symbols.scalars:
            value = self.symbols.scalars[token]
        elif token in CONSTANTS:
            value = CONSTANTS[token]
        elif token in ("na", "nan", "undf"):
            raise InputError(f"{token} stands for a missing value (NaN), not a number")
        else:
            raise InputError(self.symbols.misuse(name, "a variable"))
        if value is None:
            raise InputError(f"{token} has no value")
        return value

    def _expect(self, *wanted: str) -> str:
        token = self.tokens[self.at]
        self.at += 1
        if token not in wanted:
            raise InputError(_mismatch(token, wanted))
        return token


def _mismatch(token: str, wanted: tuple[str, ...]) -> str:
    if token in CLOSING.values() or (wanted[0] in CLOSING.values() and token in (END, *RELATIONS)):
        return "unbalanced parentheses: " + (
            f"{wanted[0]!r} is missing" if token[0] in ";=" else f"a stray {token!r}"
        )
    if token == "$":
        return f"a $ condition is not supported; {USE_CONVERT}"
    if token == ",":
        return "unexpected ','; write numbers with a decimal point and without separators"
    if wanted == RELATIONS and token[0] in ";=<>≤≥":
        return f"expected =E=, =G= or =L=, found {_shown(token)}"
    return f"expected an operator{' or a semicolon' * (wanted[0] == END)}, found {_shown(token)}"


def _shown(token: str) -> str:
    return "the end of the statement" if token == END else quoted(token)


def _literal(token: str) -> float:
    if (value := literal(token)) == math.inf:
        raise InputError(f"the number {quoted(token)} is too large for double precision")
    return value


def _may_overlap(terms: list[Term]) -> bool:
    """Whether two terms could share a monomial once they are multiplied out."""
    monomials = {tuple(sorted(factors)) for _, factors in terms if min(factors, default=0) >= 0}
    return len(terms) != len(monomials)
