"""Following a guess in many digits, to make it meet the constraints and to see if the objective falls.

This is evidence only. It spares the checker the hopeless guesses, and is a second opinion on the others.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from graphlib import TopologicalSorter
from math import inf, prod
from typing import Any

import gmpy2
from gmpy2 import mpfr

from ..._core.graph.python.functions import Operation, function_of
from ...outward.parts import summands_of
from ...outward.statement import Formula, Statement, formula_of
from ...proof.records import Path

# Values of t, as powers of two, and the bits that keep a constant beside their eighth powers.
NEAR, FAR, PRECISION = 2, (64, 128, 256), 2400
# Where an exponential overflows, log t takes the place of t, or its root, or log log t.
SCALES = (1, 0, 0), (0, 1, 0), (0, 0.5, 0), (0, 0, 1)
# A constraint may be missed by this share of its terms.
ROUNDING = 2.0**-46
ADJUSTMENTS, SECANT_STEPS = 5, 12


@dataclass(eq=False)
class Screen:
    statement: Statement
    evaluations: float = 0  # of the whole graph, so far
    _orders: dict[Any, tuple[dict[int, Formula], list[int]]] = field(default_factory=dict)

    @cached_property
    def formulas(self) -> dict[int, Formula]:
        model = self.statement.model
        return {s: formula_of(self.statement, s) for s in range(model.variable_count, model.graph.slot_count)}

    @cached_property
    def limits(self) -> list[tuple[int, float, float]]:
        ends = enumerate(zip(self.statement.box.lower.tolist(), self.statement.box.upper.tolist()))
        return [(slot, low, high) for slot, (low, high) in ends if low > -inf or high < inf]

    @cached_property
    def valleys(self) -> list[int]:
        """The sums that are squared, or whose absolute value is taken."""
        found = {call.argument for call in self.statement.calls.values() if call.operation == Operation.ABS}
        for node in self.formulas.values():
            found.update(f for term in node.terms for f in term.factors if term.factors.count(f) > 1)
        return sorted(slot for slot in found if slot in self.formulas and len(self.formulas[slot].terms) > 1)

    def passed(self, guess: Path, along_valleys: bool = False) -> Iterator[Path]:
        """The forms of the guess that look right."""
        calls = self.statement.calls.values()
        is_steep = any(function_of(call.operation).growth(call.parameter) == inf for call in calls)
        for scale in SCALES if is_steep else SCALES[:1]:
            terms = [(i, c, *(e * power for power in scale)) for i, c, e, _, _ in guess.terms]
            with gmpy2.context(precision=PRECISION, emax=1 << 14, emin=-(1 << 14)) as context:
                path = self._adjusted(guess._replace(terms=terms), along_valleys)
            if path:
                yield path
            elif not (context.overflow or context.underflow):
                return

    def _adjusted(self, path: Path, along_valleys: bool) -> Path | None:
        """Equalities and valleys are mended first, and inequalities only if the objective then falls."""
        for _ in range(ADJUSTMENTS):
            shift = self._root(path) if path.root else 0
            far = self._values(path, FAR[0], shift)
            failed = [slot for slot in self.valleys * along_valleys if abs(far[0][slot]) > 2 ** (FAR[0] // 4)]
            failed += [slot for slot, is_equality in self._missed(*far) if is_equality]
            if self.statement.model.equality.any():  # far out, rounding hides a constant
                near = self._missed(*self._values(path, NEAR, shift))
                failed += [slot for slot, is_equality in near if is_equality]
            if not failed:
                if not self._falls(path, far[0], shift):
                    return None
                if not (failed := [slot for slot, _ in self._missed(*far)]):
                    return path
            if (follow := self._followers(path, failed)) == path.follow:
                return None
            path = path._replace(follow=follow)
        return None

    def _falls(self, path: Path, first: list[Any], shift: Any) -> bool:
        """By steps that do not shrink much, as even those of log log t do not."""
        slot = self.statement.model.objective
        if not (second := self._values(path, FAR[1], shift)[0][slot]) < first[slot]:
            return False
        return bool(-inf < 2 * (self._values(path, FAR[2], shift)[0][slot] - second) < second - first[slot])

    def _missed(self, values: list[Any], sizes: list[Any]) -> list[tuple[int, bool]]:
        return [
            (slot, low == high)
            for slot, low, high in self.limits
            if max(low - values[slot], values[slot] - high) > ROUNDING * sizes[slot]
        ]

    def _followers(self, path: Path, failed: list[int]) -> tuple[tuple[int, int], ...]:
        """For each of these sums a variable that can make it 0: at best one at rest and with no bounds."""
        model, follow = self.statement.model, dict(path.follow)
        moving = {i for i, _, *growth in path.terms if any(growth)}
        held = moving if len(moving) == 1 else set()
        for slot in dict.fromkeys(failed):
            if slot < model.variable_count or slot in follow.values():
                continue
            factors = [term.factors for term in summands_of(self.statement, slot) if term.coefficient]
            alone = [own[0] for own in factors if len(own) == 1 and own[0] < model.variable_count]
            choices = [i for i in alone if alone.count(i) == 1 and i not in follow and i not in held]
            choices.sort(key=lambda i: (model.upper[i] - model.lower[i] < inf, i in moving, -i))
            for i in choices[:4]:
                if not self._needs([f for own in factors if own != (i,) for f in own], i, follow):
                    follow[i] = slot
                    break
        return tuple(follow.items())

    def _needs(self, slots: list[int], variable: int, follow: dict[int, int]) -> bool:
        seen, waiting = set(slots), list(slots)
        while waiting and variable not in seen:
            slot = waiting.pop()
            node = self.formulas.get(follow.get(slot, slot))
            new = {factor for term in node.terms for factor in term.factors} - seen if node else set()
            seen |= new
            waiting += new
        self.evaluations += len(seen) / len(self.formulas)
        return variable in seen

    def _root(self, path: Path) -> Any:
        """In all digits, by secant steps."""
        assert path.root is not None
        _, slot, *places = path.root
        node, still = self.formulas[slot], path._replace(terms=[t for t in path.terms if not any(t[2:])])

        def limit(place: Any) -> Any:
            values = self._values(still, NEAR, place)[0]
            return (
                values[slot]
                if node.operation == Operation.SUM
                else gmpy2.cos(values[node.terms[0].factors[0]])
            )

        (a, at_a), (b, at_b) = ((mpfr(place), limit(place)) for place in places)
        for _ in range(SECANT_STEPS):
            if abs(at_b - at_a) > 0:
                a, at_a, b = b, at_b, b - at_b * (b - a) / (at_b - at_a)
                at_b = limit(b)
        return b

    def _values(self, path: Path, power: int, shift: Any) -> tuple[list[Any], list[Any]]:
        """Of each slot at t = 2**power, and the size of its terms. NaN outside a domain."""
        self.evaluations += 1
        values, sizes = ([mpfr(0)] * self.statement.model.graph.slot_count for _ in range(2))
        for i, c, *growth in path.terms:
            values[i] += c * _grown(power, tuple(growth))
        if path.root:
            values[path.root[0]] += shift
        formulas, order = self._ordered(path.follow)
        for slot in order:
            operation, p, terms = formulas[slot]
            parts = [prod([values[f] for f in factors], start=mpfr(c)) for c, factors, _ in terms]
            if operation != Operation.SUM:
                values[slot] = function_of(operation).value(gmpy2, parts[0], p)
                continue
            values[slot] = sum(parts, mpfr(0)) / p
            inner = [sizes[term.factors[0]] for term in terms if len(term.factors) == 1 and not term.radius]
            sizes[slot] = sum(map(abs, parts + inner)) / abs(p)
        return values, sizes

    def _ordered(self, follow: tuple[tuple[int, int], ...]) -> tuple[dict[int, Formula], list[int]]:
        if not follow:
            return self.formulas, list(self.formulas)
        if follow not in self._orders:
            formulas = dict(self.formulas)
            for variable, slot in follow:
                terms = summands_of(self.statement, slot)
                slope = next(term.coefficient for term in terms if term.factors == (variable,))
                formulas[variable] = Formula(
                    Operation.SUM, -slope, [t for t in terms if t.factors != (variable,)]
                )
                formulas[slot] = Formula(Operation.SUM, 1.0, [])
            needs = {
                slot: [f for term in node.terms for f in term.factors] for slot, node in formulas.items()
            }
            order = [slot for slot in TopologicalSorter(needs).static_order() if slot in formulas]
            self._orders = {follow: (formulas, order)}
        return self._orders[follow]


@lru_cache(maxsize=256)
def _grown(power: int, growth: tuple[float, ...]) -> Any:
    """The product of these powers of t = 2**power, of log t and of log log t."""
    t = mpfr(2) ** power
    return prod(base**e for base, e in zip((t, gmpy2.log(t), gmpy2.log(gmpy2.log(t))), growth))
