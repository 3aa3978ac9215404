"""A small invalid certificate for each guard of the checker. It differs from a valid one in one place."""

import math
from pathlib import Path
from types import SimpleNamespace

import pytest

import sparsepop_check
from sparsepop_check.claims import check
from sparsepop_check.exact import Rejected


def total(*terms):
    return ["sum", 1, [[c, list(factors), 1] for c, *factors in terms]]


def zoo():
    """A statement with a node of every kind, and its slots by name."""
    s = SimpleNamespace(x=0, y=1, n=2, m=3, free=4, wide=5, plus=6)
    bounds = [
        [0, 1, False],
        [-1, 2, False],
        [0, 3, True],
        [0, 3, True],
        [None, None, False],
        [0, 10**6, True],
    ]
    variables, nodes = [["", *own] for own in [*bounds, [1, 2, False]]], []

    def add(name, node):
        setattr(s, name, len(variables) + len(nodes))
        nodes.append(node)

    add("a", total([1, s.x]))
    add("b", total([1, s.y]))
    add("none", total())
    add("square", total([1, s.x, s.x], [1, s.y, s.y]))
    add("saddle", total([1, s.x, s.y], [1]))
    add("cubic", total([1, s.x, s.x, s.y]))
    add("disc", total([4], [-1, s.x, s.x]))
    add("equation", total([1, s.x], [-1, s.free]))
    add("loop", total([1, s.x], [-1, s.free, s.free]))
    add("positive", total([2, s.plus], [3]))
    add("count", total([1, s.n], [1, s.m]))
    add("huge", total([1, s.wide, s.wide, s.wide]))
    add("far", total([1, s.free]))
    for name in ("square", "saddle", "cubic", "none"):
        add(f"root_of_{name}", ["power", getattr(s, name), 0.5])
    add("odd", ["power", s.a, 0.3])
    add("xlogx", ["xlogx", s.a])
    add("log", ["log", s.square])
    add("exp", ["exp", s.far])
    add("twice", total([2, s.plus]))
    add("minus", total([-2, s.plus]))
    add("log_twice", ["log", s.twice])
    for name in "ab":
        add(f"sin_{name}", ["sin", getattr(s, name)])
        add(f"cos_{name}", ["cos", getattr(s, name)])
    add("objective", total([1, s.x], [1, s.n]))
    arrow, full = [s.count, s.a, s.count, s.b, s.none, s.count], [s.count, s.a, s.square]
    constraints = [["psd", arrow], ["psd", full], [">=", s.disc], ["==", s.equation], ["==", s.loop]]
    constraints += [[">=", s.objective]]
    return s, statement(variables, nodes, constraints)


def statement(variables, nodes, constraints=()):
    objective = len(variables) + len(nodes) - 1
    lists = {"variables": variables, "nodes": nodes, "constraints": list(constraints)}
    return {"maximize": False, "objective": objective} | lists


S, ZOO = zoo()
NEW = ZOO["objective"] + 1  # the first column that is no slot


def tree(*nodes, on=ZOO, **more):
    return on, {"bound": 0, "cutoff": None, "spacing": None, "nodes": list(nodes)} | more


def steps(*listed, **more):
    return tree([list(listed), None], **more)


def columns(*listed, centre=()):
    return ["columns", {"centre": list(centre), "columns": list(listed), "views": [[]]}]


def bound(*terms, **more):
    return ["bound", {"on": "objective", "kept": [], "frame": [], "terms": list(terms)} | more]


def facts(*listed):
    return steps(bound({"of": list(listed), "weight": 1}))


def square(**more):
    return steps(bound({"of": [], "basis": [[], [0]], "rows": [0, 0], "factor": [[1, 1]]} | more))


def cuts(**more):
    return steps(bound({"of": [], "atoms": [S.x], "cuts": [[1, 2]], "weights": [1]} | more))


def table(order, constraints=(), **more):
    return steps(["table", {"order": order, "constraints": list(constraints)}], **more)


def taylor(node=None, variable=None, **more):
    """The objective is x*x plus the square of a node, which may be a function of x."""
    nodes = [total([1, 0]), node or total([1, 0]), total([1, 0, 0], [1, 2, 2], [1])]
    given = {"order": 2, "centre": [[0, 0.5]], "flat": [], "squares": [0, 1], "tangents": [0, 0]} | more
    return steps(["taylor", given], on=statement([variable or ["x", 0, 1, False]], nodes))


def small(node=None, variable=None, constraint=None, **more):
    nodes = [total([1, 0]), node or total([1, 0]), total([1, 0])]
    own = statement([variable or ["x", 0, 1, False]], nodes, [[">=", 3], constraint or [">=", 1]])
    return steps(on=own | more)


def path(nodes, *terms, variables=None, constraints=(), follow=None, root=None):
    own = statement(variables or [["x", None, None, False], ["y", None, None, False]], nodes, constraints)
    return own, {"path": {"terms": list(terms), "follow": follow or [], "root": root}}


def through(function, *terms):
    """The objective is y = -t**2 plus a function of x, which takes these terms."""
    return path([total([1, 0]), function, total([1, 1], [1, 3])], [1, -1, 2, 0, 0], *terms)


def pole(root, *terms):
    nodes = [total([1, 0, 0], [-2], [1, 1]), ["power", 2, -1], total([1, 3])]
    return path(nodes, [0, -1, -1, 0, 0], *terms, root=root)


LONG = statement([["", 0, 1, False]] * 600, [total(*([1, i] for i in range(600)))], [[">=", 600]])
SUM_OF_NINE = total(*([1, i] for i in range(9)))
NINE = statement([["", 0, 1, False]] * 9, [SUM_OF_NINE, ["exp", 9], total([1, 10], [10**6])])
NO_SQUARES = {"centre": [[i, 0] for i in range(9)], "flat": [], "squares": [], "tangents": []}
X_ROW = ["rows", [{"view": 0, "terms": [{"of": [["above", S.x, 0]], "weight": 1}]}]]
FALLS, LINE = [0, -1, 1, 0, 0], [total([1, 0], [1, 1]), total([1, 0])]
PART = {"slots": [], "cutoff": None, "spacing": None, "nodes": [[[], None]]}
ANGLES, NO_LINES = [S.sin_a, S.cos_a], [[], [], []]
RATIOS = [["log", S.plus, None], ["log", S.positive, None], ["ratio", S.plus, S.positive]]
DEFINED = columns(), ["rows", [{"view": 0, "terms": [{"of": [["defined", S.positive]], "weight": 1}]}]]
OVER = {"view": 0, "terms": [{"of": [["defined", S.positive]], "weight": 1}], "over": S.positive}


def cost(row=None, objective=None, other=None, more=(), stays=False):
    """Minimize t, which is at least x. The nodes are `other`, `row` and `objective`."""
    nodes = [other or total([1, 0]), row or total([1, 1], [-1, 0]), objective or total([1, 1])]
    on = statement([["x", 0, 1, False], ["t", -5, None, False]], nodes, [[">=", 3], *more])
    return steps(bound(), defined=[[1, 3, stays, False]], on=on)


# fmt: off
CASES = [
    # The statement
    ("maximize is not true or false", small(maximize=(False, 0))),
    ("variable 0: its last entry", small(variable=["x", 0, 1, (False, "no")])),
    ("variable 0: it is malformed", small(variable=(["x", 0, 1, False], ["x", 0]))),
    ("slot 2: it divides by 0", small(["sum", (1, 0), []])),
    ("slot 2: an allowance is negative", small(["sum", 1, [[1, [0], (1, -1)]]])),
    ("slot 2: 2 is not an index below 2", small(["exp", (1, 2)])),
    ("slot 2: 'gamma' is no known function", small([("exp", "gamma"), 1])),
    ("slot 2: an exponent is 0", small(["power", 1, (0.5, 0)])),
    ("constraint 1: '<=' is no kind", small(constraint=[(">=", "<="), 1])),
    ("constraint 1: the slots are no lower triangle", small(constraint=["psd", ([1, 2, 1], [1, 2])])),
    # The tree
    ("for another model", steps(model=(None, "other"))),
    ("claims the bound 0.5 but proves only 0.0 at node 0", steps(bound=(0, 0.5))),
    ("claims the bound inf but proves only 0.0", steps(bound=(0, None), cutoff=0)),
    ("nan is not a finite number", steps(cutoff=(1, math.nan))),
    ("node 1 is not part of the tree", tree(nodes=([[[], None]], [[[], None]] * 2))),
    ("lacks a leaf", tree(nodes=([[[], [0, 0.5]], [[], None], [[], None]], [[[], [0, 0.5]], [[], None]]))),
    ("node 0: it is malformed", tree(([[], None], [[]]))),
    ("node 0: step 0: 'guess' is no kind of step", steps([("propagate", "guess"), []])),
    ("node 0: step 0: it is malformed; the form is .*combine", steps(["combine", [], ([], [1]), []])),
    ("node 0: step 0: the key 'on' is missing", steps((bound(), ["bound", {}]))),
    ("not on the objective or the atoms", steps(bound(on=("atoms", "all")))),
    ("the spacing is not positive", steps(spacing=(1, 0))),
    ("slot 2 is no node", steps(["round", (S.count, S.n), 1])),
    ("the parts do not add up", steps(
        ["parts", [PART | {"summands": [0]}, PART | {"summands": ([1], [0])}]])),
    ("part 0: the tree lacks a leaf", steps(
        ["parts", [PART | {"summands": [0, 1], "nodes": (PART["nodes"], [])}]])),
    # Columns and rows
    ("an integer's centre is not whole", steps(columns(centre=[[S.n, (1, 0.5)]]))),
    ("argument has a centre", steps(columns(["log", S.plus, 0], centre=[[(S.x, S.plus), 0.5]]))),
    ("'sum' is no kind of column", steps(columns([("product", "sum"), 0, 1]))),
    ("exponent is below 2", steps(columns(["power", 0, (2, 1)]))),
    ("a column has too many factors", steps(columns(["power", 0, 20], ["power", NEW, (20, 21)]))),
    ("a form has a column twice", steps(columns(["form", [0, (1, 0)], [1, 1]]))),
    ("row 0: there is no such power of a form", steps(
        columns(["form", [0], [1]]), ["rows", [{"view": 0, "terms": [], "forms": [[NEW, (2, 3), 1]]}]])),
    ("column 3 is no product, power or function", steps(["propagate", [(S.exp, 3)]])),
    ("a row has a wrong weight", steps(columns(), X_ROW, ["combine", [0], [(1, -1)], []])),
    ("slope is not finite", steps(["combine", [], [], [[S.exp, 0, (1, math.nan), 1]]])),
    ("a cut has a wrong weight", steps(["combine", [], [], [[S.exp, 0, 1, (1, -1)]]])),
    ("no line of this slope", steps(["combine", [], [], [[S.exp, (0, 1), 1, 1]]])),
    ("cut rests on an infinite bound", steps(
        columns(["product", S.x, (S.y, S.free)]), ["combine", [], [], [[NEW, 0, 0, 1]]])),
    # Logarithms
    ("column 0 is no product of positive factors", steps(columns(["log", (S.plus, S.x), 0]))),
    ("may be negative", steps(columns(["log", S.plus, None], ["log", (S.twice, S.minus), None]))),
    ("is no logarithm", steps(columns(["log", S.plus, None]), ["rows", [{"log": (S.log_twice, S.exp)}]])),
    ("has no column", steps(
        *DEFINED, ["propagate", [-1]],
        ["columns", {"centre": [], "views": [[S.positive]], "columns": (
            [*RATIOS, ["ratio", None, S.positive]], RATIOS)}],
        ["rows", [OVER]])),
    # Split and join
    ("not on a whole form", steps(["join", [[(S.n, S.x)], [1], 1], [[], []], []])),
    ("not on a whole form", steps(["join", [[S.n], [(2, 0.5)], 1], [[], []], []])),
    ("not on a whole form", steps(["join", [[S.n], [1], (1, 0.5)], [[], []], []])),
    ("'columns' is no kind of step here", steps(["join", None, [[(["propagate", []], columns())]], []])),
    ("row 0 does not follow", steps(["join", None, [[]], [[[S.y], [1], (1, 0.5), [NO_LINES]]]])),
    ("row 0 does not follow", steps(
        ["join", [[S.n], [1], 1], [[], []], [[[S.n], [1], (0, -2), [NO_LINES, NO_LINES]]]])),
    # Facts
    ("term 0: 'wish' is no kind of fact", facts([("above", "wish"), S.x, 0])),
    ("slot 4 has no such bound", facts(["above", (S.x, S.free), 0])),
    ("a variable or a value is not whole", facts(["whole", (S.n, S.x), 0])),
    ("a variable or a value is not whole", facts(["whole", S.n, (1, 0.5)])),
    ("slot 0 is no sum or abs or power", facts(["defined", (S.a, S.x)])),
    ("no short polynomial definition", facts(["defined", (S.root_of_square, S.odd)])),
    ("ratio is too low", facts(["entropy", S.xlogx, S.log, 1, (1.001, 0.999)])),
    ("a line needs a function", facts(["line", (S.exp, S.a), 1, 1])),
    ("no line of this slope", facts(["line", S.exp, 1, (1, -1)])),
    ("constraint 2 is no matrix", facts(["matrix", (1, 2)])),
    ("a matrix is no arrow", facts(["arrow", (0, 1)])),
    ("is no square root", facts(["cone", (S.root_of_square, S.odd)])),
    ("is no sum of squares", facts(["cone", (S.root_of_square, S.root_of_saddle)])),
    ("no short quadratic", facts(["cone", (S.root_of_square, S.root_of_cubic)])),
    ("a cone has no squares", facts(["cone", (S.root_of_square, S.root_of_none)])),
    ("may be negative", facts(["disc", (S.disc, S.saddle), 1])),
    ("size is not positive", facts(["disc", S.disc, (1, -1)])),
    ("differ in their angle", facts(["circle", S.sin_a, (S.cos_a, S.cos_b)])),
    ("an arc is too long", facts(["arc", *ANGLES, 0.5, (1, 4)])),
    ("not known to lie on its arc", facts(["arc", *ANGLES, 0.5, (1, 0.4)])),
    ("sign is not 1 or -1", facts(["turn", S.sin_b, *ANGLES, (1, 2), 3])),
    ("not known to be the sum", facts(["turn", S.sin_b, *ANGLES, 1, (3, 1)])),
    # Multipliers
    ("a frame's scale is not positive", steps(bound(frame=[[S.x, 0, (1, -1)]]))),
    ("term 0: an inequality has a negative weight", steps(
        bound({"of": [["above", S.x, 0]], "weight": (1, -1)}))),
    ("a multiplier of either sign", steps(
        bound({"of": [[("at", "above"), S.equation, 0]], "basis": [[]], "coefficients": [-1]}))),
    ("a product holds a matrix", facts(["above", S.x, 0], (["above", S.x, 0], ["matrix", 1]))),
    ("the rows do not match the basis", square(rows=([0, 0], [0]))),
    ("1 is not an index below 1", square(rows=[0, (0, 1)])),
    ("does not fit the basis", square(factor=[([1, 1], [1])])),
    ("a factor is not finite", square(factor=[[1, (1, math.inf)]])),
    ("may leave", cuts(atoms=[(S.x, S.y)])),
    ("not a small table of members", cuts(cuts=[[1, (2, 3)]])),
    ("lacks a nonnegative weight", cuts(weights=[(1, -1)])),
    # Limits
    ("too many facts", steps(bound({"of": ([["above", S.x, 0]] * 8, [["above", S.x, 0]] * 9), "weight": 1}))),
    ("a product of facts has too many terms", steps(
        bound({"of": [["above", 600, 0], ["above", (0, 600), 0]], "weight": 1}), on=LONG)),
    ("a product has too many terms", steps(bound({
        "of": [["defined", 600]], "basis": ([[]], [[k % 95, 95 + k // 95] for k in range(9000)]),
        "coefficients": ([0], [0] * 9000)}), on=LONG)),
    ("a monomial has too many factors", square(basis=[[], ([0], [0] * 401)])),
    ("a Gram matrix is too large", square(basis=([[], [0]], [[0] * 400] * 300), rows=([0, 0], [0] * 300))),
    ("a factor is too large", square(factor=([[1, 1]], [[1, 1]] * 4097))),
    # Tables
    ("summand 2 is no square", taylor(squares=[0, (1, 2)])),
    ("needs an order", taylor(order=(2, 0))),
    ("a bounded box", taylor(variable=["x", 0, (1, None), False])),
    ("a variable has no centre", taylor(centre=([[0, 0.5]], []))),
    ("slot 2 has no bounds", taylor([("xlogx", "log"), 1], flat=[2])),
    ("abs is not smooth", taylor(["abs", 1], flat=([2], []))),
    ("Taylor polynomial has too many", steps(["taylor", NO_SQUARES | {"order": (2, 4)}], on=NINE)),
    ("a variable twice", table([S.n, (S.m, S.n)])),
    ("no bounded integer", table([(S.n, S.x)])),
    ("monomials are too large", table([S.wide], on=ZOO | {"objective": (S.objective, S.huge)})),
    ("objective is not bounded", table([S.n], on=ZOO | {"objective": (S.objective, S.far)})),
    ("a table is too large", table([0, 1], on=statement(
        [["", 0, (9, 9999), True]] * 2, [total([1, 0, 1])], [[">=", 2]]))),
    # Defined variables
    ("has not one term", steps(defined=[[(S.free, S.y), S.equation, False, False]])),
    ("is no equality", steps(defined=[[S.x, (S.equation, S.a), True, True]])),
    ("is no equality", cost(stays=(False, True))),
    ("a cost is in another constraint", cost(other=total([1, (0, 1)]), more=[[">=", 2]])),
    ("a cost is in a matrix", cost(other=total([1, (0, 1)]), more=[["psd", [0, 2, 0]]])),
    ("a cost's sign is not sure", cost(objective=["sum", 1, [[1, [1], (1, 2**50)]]])),
    ("is not alone and linear", cost(row=total([1, 1], [-1, 0], [-1, (0, 2), 0]), other=total([1, 1]))),
    ("does not press a cost", cost(objective=total([(1, -1), 1]))),
    ("does not press a cost", cost(objective=total([1, (1, 2)]), other=total([2, 1]))),
    ("does not press a cost", cost(row=["sum", (1, -1), [[1, [1], 1], [-1, [0], 1]]])),
    ("a bound that stays is infinite", steps(defined=[[S.free, S.equation, (False, True), False]])),
    ("go round in a circle", steps(defined=[
        [S.x, S.loop, True, True], ([S.x, S.loop, True, True], [S.free, S.equation, False, False])])),
    # Paths
    ("does not fall without end", path(LINE, [0, -1, (1, -1), 0, 0])),
    ("does not fall without end", path(LINE, [0, (-1, 1), 1, 0, 0])),
    ("a fraction is not two whole numbers", path(LINE, [0, [-1, (3, 0)], 1, 0, 0])),
    ("its numbers are too large", path([total([-1, *[0] * 9])], [0, (2, 1e300), 1, 0, 0])),
    ("slot 2: it leaves its bounds", path(LINE, FALLS, [1, (1, 0.5), 1, 0, 0], constraints=[[">=", 2]])),
    ("slot 2: it leaves its bounds", path(
        LINE, FALLS, [1, 1, 1, 0, 0], [1, (0, 1e-30), 0, 0, 0], constraints=[["==", 2]])),
    ("variable 0 is not whole", path(
        LINE, [0, (-1, -0.5), 1, 0, 0], variables=[["n", None, None, True], ["y", None, None, False]])),
    ("matrix 0 is not semidefinite", path(
        [total([1, 1]), *LINE], FALLS, [1, (2, 0.5), 1, 0, 0], constraints=[["psd", [2, 4, 2]]])),
    ("variable 1 follows twice", path(LINE, FALLS, follow=([[1, 2]], [[1, 2], [1, 2]]))),
    ("leaves a function's domain", through(["log", 2], [0, (1, -1), 1, 0, 0])),
    ("leaves a function's domain", through(["asin", 2], [0, 1, (0, 1), 0, 0])),
    ("leaves a function's domain", through(["asin", 2], [0, (1, 2), 0, 0, 0])),
    ("a third logarithm", through(["log", 2], [0, 1, 0, 1, (0, 1)])),
    ("an exponential is no power", through(["exp", 2], [0, 1, (0, 1), 1, 0])),
    ("within rounding of a pole", path(
        [total([1, 0], [-1]), ["power", 2, -1], total([1, 1], [1, 3])], [1, -1, 1, 0, 0],
        [0, (2, 1 + 2**-52), 0, 0, 0])),
    ("slot 3: its leading term is lost", through([("sin", "tan"), 2], [0, 1, 1, 0, 0])),
    ("its leading term is lost", path(LINE, FALLS, [0, 2, (0.5, 1 - 2**-52), 0, 0])),
    ("not known to change its sign", pole([0, 2, 1.4142135, (1.4142136, 1.41421355)])),
    ("has no limit", pole([0, 2, 1.4142135, 1.4142136], [1, (0, 1), 1, 0, 0])),
]
# fmt: on


def refusal(either, case):
    with pytest.raises(Rejected) as caught:
        check(*(either(part, True) for part in case))
    return caught


@pytest.mark.parametrize(("reason", "case"), CASES, ids=[reason for reason, _ in CASES])
def test_an_invalid_certificate_is_refused_for_its_own_reason(either, reason, case):
    assert check(*(either(part, False) for part in case)) in (0, -math.inf)
    refusal(either, case).match(reason)


def test_every_guard_has_such_a_certificate(either, silent_guards, monkeypatch):
    errors = [refusal(either, case).value for _, case in CASES]
    monkeypatch.setattr("sparsepop_check.claims.proved_bound", lambda *_: bytearray(1 << 62))
    errors.append((caught := refusal(either, steps())).value)
    caught.match("more memory than there is")
    paths = [path for path in Path(sparsepop_check.__file__).parent.glob("*.py") if "sos" not in path.name]
    assert silent_guards(paths, errors) == []
    assert silent_guards(paths, errors[1:])
