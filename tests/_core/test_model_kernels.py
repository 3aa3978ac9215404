"""The compiled operators and the compiled recorder give the graphs of the plain ones, bit for bit."""

import gc
import operator
import random
import subprocess
import sys
import weakref

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.model.arithmetic import Arithmetic
from sparsepop.model.recording import Formula, recorded

NUMBERS = [0, 1, -1, 2, 3, 0.5, 0.1, -0.3, 1e-200, 1e200, 2.0**-600, 2**53, 2**53 + 1, np.float64(0.7), True]
X = sp.variables("x", 4)


def plainly(name, left, right):
    if isinstance(left, Formula):
        return getattr(Arithmetic, f"__{name}__")(left, right)
    return getattr(Arithmetic, f"__r{name}__")(right, left)


def quickly(name, left, right):
    return getattr(operator, name)(left, right)


def formulas(seed, operate):
    choose, pool = random.Random(seed).choice, [*X, sp.Polynomial(0.3)]
    for _ in range(150):
        name, own = choose(["add", "sub", "mul", "mul", "truediv", "pow"]), choose(pool)
        other = choose([0, 1, 2, 3, -1, -2, 0.5]) if name == "pow" else choose(choose([pool, NUMBERS]))
        sides = (own, other) if name == "pow" else choose([(own, other), (other, own)])
        try:
            made = operate(name, *sides)
            pool.append(choose([operator.pos] * 6 + [operator.neg, sp.sin])(made))
        except sp.InputError:
            continue
    return pool


def bits(graph, symbols, roots):
    table = graph.nodes
    arrays = table.term_start, table.factor_start, table.factors, table.coefficients
    return [(a.dtype, a.tobytes()) for a in (*arrays, graph.operations, graph.parameters)], symbols, roots


@pytest.mark.parametrize("seed", range(40))
def test_the_compiled_operators_make_the_same_formulas(seed):
    assert bits(*recorded(formulas(seed, quickly))) == bits(*recorded(formulas(seed, plainly)))


@pytest.mark.parametrize("seed", range(40))
def test_the_compiled_recorder_makes_the_same_graph(seed):
    pool = formulas(seed, quickly)[:: 1 if seed % 2 else -1]
    assert bits(*recorded(pool)) == bits(*recorded(pool, compiled=False))


def test_a_deep_formula_is_freed_without_recursion():
    deep = X[0]
    for _ in range(200_000):
        deep = (deep + 1) / 3
    assert recorded([deep])[0].slot_count == 200_002
    del deep


def test_a_formula_that_is_part_of_a_cycle_is_collected():
    cost = 2 * sp.piecewise(sp.variables("t", lower=0, upper=2), [0, 1, 2], [0, 3, 1])
    definition = weakref.ref(recorded([cost])[1][0].definition)
    del cost
    gc.collect()
    assert definition() is None


def test_a_model_is_stated_alike_with_nothing_compiled():
    script = """
import sys, warnings
if sys.argv[1] == "plain":
    warnings.simplefilter("ignore")
    sys.modules["sparsepop._core.moment.monomials"] = None
import numpy as np, sparsepop as sp
x = sp.variables("x", 3, lower=0, upper=2)
cost = np.interp(x[0], [0, 1, 2], [1, 0, 3]) + ((0.1 * x - 1) ** 2 / 3).sum().diff(x[1])
graph = sp.Problem(cost, sp.either(x[1] <= 1, x[2] >= 1)).model.graph
print(sp.Expression.__mro__[1].__module__, graph.terms)
"""
    plain, compiled = (
        subprocess.check_output([sys.executable, "-c", script, kind], text=True).split(maxsplit=1)
        for kind in ("plain", "compiled")
    )
    assert ".python." in plain[0] and ".python." not in compiled[0] and plain[1] == compiled[1]
