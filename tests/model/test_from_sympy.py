import math

import pytest

import sparsepop as sp

sympy = pytest.importorskip("sympy")
a, b = sympy.symbols("x1 x2")
x = sp.variables("x", 2)


def test_expression_becomes_the_same_polynomial():
    expression = (a - b / 2) ** 3 + sympy.sqrt(2) * a * b + sympy.Rational(1, 4)
    expected = (x[0] - x[1] / 2) ** 3 + math.sqrt(2) * x[0] * x[1] + 0.25
    assert sp.from_sympy(expression, x).terms == expected.terms
    assert sp.from_sympy(sympy.Poly(expression, a, b), x).terms == pytest.approx(expected.terms)


def test_mapping_puts_any_polynomial_for_a_symbol():
    assert sp.from_sympy(a * b, {a: x[1] + 1, "x2": 3}).terms == {("x2",): 3, (): 3}


def test_relations_become_constraints():
    constraints = sp.from_sympy([a <= 1, a >= b, sympy.Eq(a * b, 2)], x)
    assert list(map(repr, constraints)) == ["-x1 + 1 >= 0", "x1 - x2 >= 0", "x1*x2 - 2 == 0"]


def test_matrix_becomes_an_array_for_psd():
    matrix = sp.from_sympy(sympy.Matrix([[1, a], [a, b]]), x)
    assert list(map(str, sp.psd(matrix).entries)) == ["1", "x1", "x2"]


@pytest.mark.parametrize(
    ("expression", "reason"),
    [
        ("x1 + 1", "not str"),
        (sympy.gamma(a), "gamma.x1. is not polynomial, and not a supported function"),
        (sympy.I * a, "finite real number"),
        (sympy.oo * a, "finite real number"),
        (sympy.Symbol("z"), "z is not among"),
        (a < 1, "not a closed condition"),
        ((a + b) ** 10**6, "above the limit"),
    ],
)
def test_what_is_not_a_real_polynomial_is_refused(expression, reason):
    with pytest.raises(sp.InputError, match=reason):
        sp.from_sympy(expression, x)


def test_sympys_own_symbols_are_not_variables():
    with pytest.raises(sp.InputError, match=r"sparsepop\.variables"):
        sp.from_sympy(a + b, [a, b])
