"""Each function has the value that NumPy, SciPy and SymPy give it, however it is called."""

import math
import pickle

import numpy as np
import pytest
import sympy
from scipy import special

import sparsepop as sp

x, y = map(sp.variables, "xy")
AT = {x: 0.3, y: 1.7}
OF_ONE = [
    np.exp, np.exp2, np.expm1, np.log, np.log2, np.log10, np.log1p, np.tan, np.arctan, np.tanh, np.sinh,
    np.cosh, np.arcsin, np.arccos, special.erf, special.erfc, special.ndtr, special.expit, special.logit,
    special.entr,
]  # fmt: skip


@pytest.mark.parametrize("ufunc", OF_ONE, ids=lambda ufunc: ufunc.__name__)
def test_a_ufunc_of_an_expression_has_its_own_value(ufunc):
    assert ufunc(x)(AT) == pytest.approx(ufunc(0.3), rel=1e-14)
    assert [own(AT) for own in ufunc(x * np.array([1, 2]))] == pytest.approx(ufunc([0.3, 0.6]), rel=1e-14)


@pytest.mark.parametrize("ufunc", [np.logaddexp, np.power, special.xlogy, special.rel_entr, special.kl_div])
def test_so_has_one_of_two(ufunc):
    for a, b in ((x, y), (0.3, y), (x, 1.7)):
        assert ufunc(a, b)(AT) == pytest.approx(ufunc(0.3, 1.7), rel=1e-14)


@pytest.mark.parametrize("ufunc", [np.exp, np.log10, np.sqrt, np.arctan])
def test_a_plain_array_of_expressions_takes_numpys_functions(ufunc):
    assert [own(AT) for own in ufunc(np.array([x, y]))] == pytest.approx(ufunc([0.3, 1.7]))


@pytest.mark.parametrize(
    "name", ["exp", "log", "log2", "log10", "tan", "atan", "tanh", "sinh", "cosh", "asin", "acos", "erf"]
)
def test_our_function_takes_numbers_expressions_and_sympys_namesake(name):
    ours, value = getattr(sp, name), getattr(math, name)(0.3)
    assert ours(0.3) == value
    assert pickle.loads(pickle.dumps(ours(x)))({"x": 0.3}) == pytest.approx(value, rel=1e-14)
    if hasattr(sympy, name):
        assert str(ours(x)) == f"{name}(x)"
        assert sp.from_sympy(getattr(sympy, name)(sympy.Symbol("x")), [x])(AT) == pytest.approx(value)


def test_sympys_variable_exponents():
    a, b = sympy.symbols("x y")
    assert sp.from_sympy(a**b + 2**a, [x, y])(AT) == pytest.approx(0.3**1.7 + 2**0.3)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: sp.log(0), r"log\(0.0\)"),
        (lambda: sp.log10(-1), r"log\(-1.0\)"),
        (lambda: sp.exp(1000), "overflows"),
        (lambda: sp.signpower(x, 0), "must be a positive number"),
        (lambda: sp.relax(sp.Problem(sp.exp(x))), r"only solve\(\)"),
        (lambda: sp.sparsePOP(sp.Problem(sp.log(x))), r"solve\(\)"),
    ],
)
def test_what_has_no_value_or_no_relaxation_is_refused(make, reason):
    with pytest.raises(sp.InputError, match=reason):
        make()
