import numpy as np
import pytest
import sympy

import sparsepop as sp
from sparsepop.model.monomials import monomials
from sparsepop.model.variables import new_variables

NAMES = sympy.symbols("x1:4")


def random_formula(seed):
    """In SymPy's symbols, with parts that are used several times."""
    random, pool = np.random.default_rng(seed), list(NAMES)
    for _ in range(7):
        a, b = (pool[i] for i in random.integers(len(pool), size=2))
        c = float(random.normal())
        choices = [a * b + c, c * a - b / 3, (a + c) ** 3, sympy.sin(a) * b, a / (1 + b**2), sympy.cos(a)]
        pool.append([*choices, sympy.sqrt(a**2 + 1)][random.integers(7)])
    return sum(pool[-3:])


@pytest.mark.parametrize("seed", range(8))
def test_derivatives_agree_with_sympy(seed):
    x, theirs, point = sp.variables("x", 3), random_formula(seed), [0.3, -0.7, 1.1]
    ours, at = sp.from_sympy(theirs, x), dict(zip(NAMES, point))
    slopes = [theirs.diff(name) for name in NAMES]
    assert [p([(x, point)]) for p in ours.gradient(x)] == pytest.approx([float(p.subs(at)) for p in slopes])
    curvatures = [float(slopes[0].diff(name).subs(at)) for name in NAMES]
    assert [p([(x, point)]) for p in ours.hessian(x)[0]] == pytest.approx(curvatures)


def test_the_derivative_of_a_polynomial_is_a_polynomial():
    x, y = sp.variables("x"), sp.variables("y")
    p = x**3 * y + (x - y) ** 2 / 4
    assert str(p.diff(x)) == "3*x**2*y + 0.5*x - 0.5*y"
    assert str(p.diff(x, 3)) == "6*y" and str(p.diff(sp.variables("z"))) == "0"
    assert isinstance((p + sp.sin(y)).diff(x), sp.Polynomial)
    assert [str(q) for q in x.gradient([x, y])] == ["1", "0"]


def test_a_derivative_is_kept_as_written():
    x = sp.variables("x")
    assert ((x - 1e8) ** 4).diff(x)({x: 1e8 + 0.5}) == 0.5


def test_the_gradient_of_a_vector_is_its_jacobian():
    x = sp.variables("x", 2)
    field = np.stack([x[0] * x[1], x[1] ** 2, x[0]])
    assert [[str(p) for p in row] for row in field.gradient(x)] == [["x2", "x1"], ["0", "2*x2"], ["1", "0"]]
    assert [str(p) for p in field.diff(x[1])] == ["x1", "2*x2", "0"]


def test_a_long_recurrence_has_a_short_gradient():
    u, state = sp.variables("u", 1500), 0
    for step in u:
        state = sp.sin(state) + step
    assert state.gradient(u)[0]([(u, np.zeros(1500))]) == 1


def test_all_variables_are_substituted_at_once():
    x, y = sp.variables("x", 2), sp.variables("y")
    p = x[0] ** 2 * x[1] + y
    assert str(p.substitute(x, x[::-1])) == "x1*x2**2 + y"
    assert str(p.substitute([x, y], [[2, y], 1])) == "4*y + 1"
    assert float(sp.sqrt(p).substitute([*x, y], [2, 2, 1])) == 3
    assert [str(q) for q in (x * y).substitute(y, 2)] == ["2*x1", "2*x2"]


def test_an_integral_leaves_a_polynomial_in_the_other_variables():
    x, y = sp.variables("x", 2, lower=0, upper=[1, 2]), sp.variables("y")
    p = 3 * x[0] ** 2 * y + x[1]
    assert str(p.integral(x)) == "2*y + 2"
    assert str(p.integral(x[0], -1, 1)) == "2*x2 + 2*y"
    assert float(p.integral([*x, y], 0, [1, 2, 3])) == 15
    assert float(sp.Polynomial(2).integral(x)) == 4


def test_an_integral_far_from_the_origin_keeps_its_digits():
    x = sp.variables("x")
    assert float(((x - 1e6) ** 4).integral(x, 1e6, 1e6 + 1)) == pytest.approx(0.2, rel=1e-14)


def test_monomials_come_by_rising_degree():
    x = sp.variables("x", 2)
    assert list(map(str, monomials(x, 2, lowest=1))) == ["x1", "x2", "x1**2", "x1*x2", "x2**2"]
    assert len(monomials(sp.variables("y", 5), 4)) == 126


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: x[0].diff(x), "one variable"),
        (lambda x: x[0].diff(2 * x[0]), "not a variable"),
        (lambda x: x[0].substitute(x, [1, 2, 3]), r"shape \(3,\) for variables of shape \(2,\)"),
        (lambda x: x[0].substitute([x[0], x[0]], [1, 2]), "x1 twice"),
        (lambda x: x[0].substitute(x[0], "1"), "the value for x1"),
        (lambda x: x[0].integral(x, 0), "finite upper limit for x1"),
        (lambda x: monomials(sp.variables("y", 1000), 8), "above the limit"),
        (lambda x: sp.Problem(x[0] * new_variables("c", None, 0, 1, unknown=True)), "c is an unknown"),
    ],
)
def test_bad_calls_are_refused_with_their_cause(call, message):
    with pytest.raises(sp.InputError, match=message):
        call(sp.variables("x", 2))
