"""Whatever steps the checker accepts, a feasible point stays in the box and meets every row.

The point lies on many of its bounds and uses all of its allowances, so that a small error shows.
"""

import math
from collections import Counter
from random import Random

import gmpy2
from gmpy2 import mpfr, mpq

from sparsepop_check.columns import Columns
from sparsepop_check.exact import FAULTS, Rejected, meet
from sparsepop_check.facts import FACTS
from sparsepop_check.functions import FUNCTIONS
from sparsepop_check.polynomials import View
from sparsepop_check.statement import ALLOWANCE, statement_of
from sparsepop_check.tree import STEPS, after, proved_bound

ROOM = mpq(1, 2**150)  # for the digits that the point's own functions lack
COUNT = 4  # of variables: the first two are whole


def value_of(name, p, t):
    own = {"abs": abs, "xlogx": lambda t: t * gmpy2.log(t) if t else t, "power": lambda t: t**p}
    own["signpower"] = lambda t: gmpy2.sign(t) * abs(t) ** p
    with gmpy2.context(precision=300):
        value = (own.get(name) or getattr(gmpy2, name))(mpfr(t))
    return mpq(value) if abs(value) < 100 else None


class Walk:
    """A random statement with a known point, and random steps for it."""

    def __init__(self, seed):
        self.random = random = Random(seed)
        self.point = [mpq(random.randint(-2, 3)) for _ in range(2)] + [mpq(self.number()) for _ in range(2)]
        gaps = [[random.choice([0, 1, 2, 1, 2, math.inf]) for _ in range(2)] for _ in self.point]
        ends = [(float(v) - down, float(v) + up) for v, (down, up) in zip(self.point, gaps)]
        variables = [
            ["", *(e if abs(e) < math.inf else None for e in own), i < 2] for i, own in enumerate(ends)
        ]
        self.nodes, constraints = [], []
        for name in random.sample([*FUNCTIONS, *["power"] * 8, "signpower", *["sin"] * 4], 4):
            argument, p = self.add_sum(), random.choice([0.5, 0.5, -1, -2, 1.5, 0.3])
            for own in ("sin", "cos") if name == "sin" else (name,):
                if (
                    value := value_of(own, abs(p) if own == "signpower" else p, self.point[argument])
                ) is not None:
                    self.nodes.append([own, argument, abs(p) if own == "signpower" else p])
                    self.point.append(value)
        for _ in range(3):
            constraints.append([">=", self.add_sum(is_active=True)])
        self.nodes.append(
            ["sum", 1, [[1, [2], 0], [-1, [3], 0], [float(self.point[3] - self.point[2]), [], 0]]]
        )
        self.point.append(mpq(0))
        constraints.append(["==", len(self.point) - 1])
        given = {"variables": variables, "nodes": self.nodes, "constraints": constraints, "maximize": False}
        self.statement = statement_of(given | {"objective": self.add_sum()})
        self.values = list(self.point)  # of the columns

    def number(self):
        return self.random.randint(-24, 24) / 8

    def weight(self):
        return self.random.choice([1, 1, 0.5, 2.3, 0.1, -1])

    def slot(self):
        return self.random.randrange(len(self.point))

    def add_sum(self, is_active=False):
        random, terms, total = self.random, [], mpq(0)
        for _ in range(random.randint(1, 3)):
            a, b, c, allowance = (
                self.slot(),
                random.randrange(COUNT),
                self.number() or 1,
                random.choice([0, 1, 2**45]),
            )
            factors = random.choice([[a], [b], [b], [a, b], [b, b], []])
            terms.append([c, factors, allowance])
            off = random.choice([1, -1]) * allowance * ALLOWANCE
            total += mpq(c) * math.prod(self.point[f] for f in factors) * (1 + off)
        if is_active:
            terms.append([-float(math.floor(total * 2**20)) / 2**20, [], 0])
            total += mpq(terms[-1][0])
        self.nodes.append(["sum", divisor := random.choice([1, 1, 3]), terms])
        self.point.append(total / divisor)
        return len(self.point) - 1

    def fact(self, slots):
        random, j, pair = (
            self.random,
            self.slot(),
            [s for s, n in self.statement.nodes.items() if n[0] == "sin"][:1],
        )
        near = [float(min(max(end, -9), 9)) for end in slots[j]]
        angles = [*pair, *(s + 1 for s in pair)]
        return random.choice(
            [
                ["above", j, near[0]],
                ["below", j, near[1]],
                [random.choice(["above", "below", "at"]), j, self.number()],
                ["whole", j % COUNT, random.randint(-2, 2)],
                ["defined", j],
                ["line", j, random.choice([1, -1]), self.number()],
                ["cone", j],
                ["disc", j, 2],
                ["circle", *angles],
                ["arc", *angles, self.number(), abs(self.number())],
                ["turn", j, *angles, *angles, random.choice([1, -1]), abs(self.number())],
            ]
        )

    def term(self, slots):
        random = self.random
        basis, rows = [[], [self.slot()]], [random.randrange(2) * (random.random() < 0.2) for _ in range(2)]
        return {"of": [self.fact(slots) for _ in range(random.choice([0, 1, 1, 1, 2]))]} | random.choice(
            [
                {"weight": self.weight()},
                {"weight": self.weight()},
                {"basis": basis, "coefficients": [self.number(), self.number()]},
                {"basis": basis, "rows": rows, "factor": [[self.number(), self.number()]]},
                {
                    "atoms": [self.slot(), self.slot()],
                    "cuts": [[1, random.choice([2, -2]), 3]],
                    "weights": [self.weight()],
                },
            ]
        )

    def lines(self, columns, count):
        random, defined = self.random, [*columns.functions, *columns.products] or [0]
        rows = [random.randrange(count) for _ in range(random.randint(0, 2) if count else 0)]
        cuts = [
            [
                j := random.choice(defined),
                random.randrange(2 + 2 * (j in columns.products)),
                self.number(),
                self.weight(),
            ]
        ]
        return [rows, [self.weight() for _ in rows], cuts * random.randint(0, 1)]

    def new_columns(self):
        random, centre = self.random, [[i, self.random.randint(-1, 1)] for i in (0, 2)]
        values, listed = [v - dict(centre).get(i, 0) for i, v in enumerate(self.point)], []
        for _ in range(6):
            a, b, k = random.randrange(COUNT), random.randrange(len(values)), random.choice([2, 2, 3])
            options = [["product", a, b], ["power", a, k], ["form", [a, COUNT], [2, -1]]]
            listed.append(options[choice := random.randrange(3)])
            values.append([values[a] * values[b], values[a] ** k, 2 * values[a] - values[COUNT]][choice])
        return ["columns", {"centre": centre, "columns": listed, "views": [[], [self.slot()]]}], values

    def step(self, columns, box):
        random, slots, count = self.random, columns.slots(box), len(columns.rows)
        terms, kind = (
            [self.term(slots) for _ in range(random.randint(1, 2))],
            random.choice([*STEPS, "rows", "rows"]),
        )
        rules = [
            random.choice([*columns.functions, *columns.products, *range(-count, 0)] or [0]) for _ in range(8)
        ]
        if kind == "rows":
            forms = [[j, random.choice([1, 2]), self.number()] for j in columns.forms][: random.randint(0, 1)]
            return [kind, [{"view": random.randrange(2), "terms": terms, "forms": forms}]]
        if kind == "bound":
            frame, on = [[self.slot(), self.number(), 0.7]], random.choice(["objective", "atoms"])
            return [kind, {"on": on, "kept": [self.slot()], "frame": frame, "terms": terms}]
        if kind == "join":
            form = random.choice([[[0], [1]], [[1], [-2]], [[0, 1], [1, 2]]])
            halves = [[["propagate", [-1 - count, *rules]]], [["combine", *self.lines(columns, count + 1)]]]
            claim = [[0, 1], [self.number(), self.number()], self.number()]
            lines = [[[count], [abs(self.weight())], []], self.lines(columns, count + 1)]
            return [kind, [*form, random.randint(-2, 2)], halves, [[*claim, lines]] * random.randint(0, 1)]
        if kind == "taylor":
            centre = [[i, float(self.point[i]) + self.number() / 4] for i in range(COUNT)]
            flat = [slot for slot in self.statement.nodes if random.random() < 0.3]
            squares = [0] * random.randint(0, 1)
            given = {"order": random.randint(1, 3), "centre": centre, "flat": flat, "squares": squares}
            return [kind, given | {"tangents": [self.number() for _ in squares]}]
        if kind == "parts":
            nodes = [[[["bound", {"on": "objective", "kept": [], "frame": [], "terms": []}]], None]]
            part = {"slots": [self.slot()], "cutoff": None, "spacing": None, "nodes": nodes}
            return [kind, [part | {"summands": [k]} for k in range(random.randint(1, 3))]]
        return {
            "combine": [kind, *self.lines(columns, count)],
            "round": [kind, self.slot(), random.choice([1, 0.5, 0.125, 3])],
            "table": [kind, {"order": random.sample([0, 1], 2), "constraints": [self.slot(), self.slot()]}],
            "widen": [kind, [self.number()], [self.number()]],
        }.get(kind, ["propagate", rules])

    def require_kept(self, columns, box):
        assert box is not None
        assert all(
            low <= value + ROOM and value - ROOM <= high
            for value, (low, high) in zip(self.values, box, strict=True)
        )
        for entries, constant in (row for sides in columns.rows for row in sides):
            tops = [max(mpq(low) * self.values[j], mpq(high) * self.values[j]) for j, low, high in entries]
            assert sum(tops) + ROOM >= -constant


def test_no_accepted_step_loses_a_feasible_point():
    accepted = Counter()
    for walk in map(Walk, range(60)):
        columns, objective = Columns(walk.statement), walk.statement.objective
        box = columns.box_of([*walk.statement.box[:-1], (-math.inf, walk.point[objective] + ROOM)])
        for number in range(90):
            step, values = walk.new_columns() if number % 45 == 0 else (walk.step(columns, box), walk.values)
            count = len(columns.rows)
            try:
                columns, box = after([step], columns, list(box))
            except Rejected:
                del columns.rows[count:]
                continue
            walk.values, accepted[step[0]] = values, accepted[step[0]] + 1
            walk.require_kept(columns, box)
    assert min(accepted[kind] for kind in STEPS) >= 20


def test_a_tree_without_a_defined_variable_proves_no_more_than_a_feasible_value():
    finite = 0
    for walk in map(Walk, range(60)):
        statement, random = walk.statement, walk.random
        equality = next(slot for slot, ends in enumerate(statement.box) if slot >= COUNT and ends == (0, 0))
        stays = [bool(abs(end) < math.inf) for end in statement.box[2]]
        leaf = [[["bound", {"on": "objective", "kept": [], "frame": [], "terms": []}]], None]
        nodes = [[[], [random.randrange(3), walk.number()]], leaf, leaf]
        tree = {"cutoff": None, "spacing": 0.125, "defined": [[2, equality, *stays]], "nodes": nodes}
        bound = proved_bound(statement, tree)[0]
        assert bound <= walk.point[statement.objective] + ROOM
        finite += bound > -math.inf
    assert finite >= 10


def span(ball, point):
    """The least and the most that a polynomial can be at a point."""
    middle, radius = (
        sum(c * math.prod(size(point[i]) for i in monomial) for monomial, c in part.items())
        for part, size in zip(ball, (mpq, abs))
    )
    return middle - radius, middle + radius


def test_every_accepted_fact_holds_at_a_feasible_point():
    accepted = Counter()
    for walk in map(Walk, range(50)):
        view = View(walk.statement, [walk.slot()])
        box = [meet(ends, (value - 2, value + 1)) for ends, value in zip(walk.statement.box, walk.point)]
        for kind, *given in (walk.fact(box) for _ in range(120)):
            try:
                is_zero, (first, *others) = FACTS[kind](view, box, *given)
            except FAULTS:
                continue
            accepted[kind], (low, high) = accepted[kind] + 1, span(first, walk.point)
            assert high >= -ROOM and (not is_zero or low <= ROOM)
            column = [
                span(others[k * (k + 1) // 2 - 1], walk.point)
                for k in range(1, math.isqrt(2 * len(others) + 2))
            ]
            assert sum(max(least, -most, 0) ** 2 for least, most in column) <= high**2 + ROOM
    assert len(accepted) >= 10


def test_a_sum_of_angles_has_its_sine_and_cosine():
    def total(*slots):
        return ["sum", 1, [[1, [slot], 0] for slot in slots]]

    nodes = [
        total(0),
        total(1),
        total(0, 1),
        *([name, slot] for slot in (2, 3, 4) for name in ("sin", "cos")),
    ]
    variables = [["", -1, 1, False]] * 2
    statement = statement_of(
        {"variables": variables, "nodes": nodes, "constraints": [], "maximize": False, "objective": 4}
    )
    angles = [mpq(0.3), mpq(0.9), mpq(0.3) + mpq(0.9)]
    point = [*angles[:2], *angles, *(value_of(name, 1, angle) for angle in angles for name in ("sin", "cos"))]
    for slot in (9, 10):
        fact = FACTS["turn"](View(statement), statement.box, slot, 5, 6, 7, 8, 1, 0)
        assert max(map(abs, span(fact.entries[0], point))) <= ROOM
