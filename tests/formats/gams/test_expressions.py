import math
import random

import numpy as np
import pytest
from scipy import special

from sparsepop import InputError, readGMS, sparsePOP


def model(expression):
    return f"Variables x, y, objvar;\nEquations cost;\ncost.. objvar =E=\n {expression};\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x**2", lambda x, y: -(x**2)),
        ("x^2^3", lambda x, y: x**6),
        ("2**-1*x", lambda x, y: x / 2),
        ("x/4*y", lambda x, y: x * y / 4),
        ("x/-2**2", lambda x, y: -x / 4),
        ("x*-y - -3", lambda x, y: 3 - x * y),
        ("SQR(x - 1) + Power(x + y, 3)", lambda x, y: (x - 1) ** 2 + (x + y) ** 3),
        ("[x + 1]*{y - 1}*x", lambda x, y: (x + 1) * (y - 1) * x),
        ("sqrt(4)*exp(0)*x/log10(100) + max(1, 2, 3)", lambda x, y: x + 3),
        ("eps*x + 1.e1*y + .5 + 25E-2 + pi", lambda x, y: 10 * y + 0.75 + math.pi),
        ("x**2.0 + y**0 + (-2)**3", lambda x, y: x**2 - 7),
        ("x/(0.5 - 1 + 2.5)", lambda x, y: x / 2),
        ("poly(x, 1, 0, 3, y)", lambda x, y: 1 + 3 * x**2 + y * x**3),
        ("round(2.5)*x + round(-0.5)*y + round(1.25, 1) + round(149, -2)", lambda x, y: 3 * x - y + 101.3),
        ("3\u00d7x \u2212\u00a0y", lambda x, y: 3 * x - y),
        ("(" * 200 + "x" + ")" * 200, lambda x, y: x),
    ],
)
def test_expression_expands_to_its_polynomial(read, text, expected):
    problem = read(model(text))
    assert problem.objective.terms == expected(*problem.variables).terms


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x/y/2*3", lambda x, y: 1.5 * x / y),
        ("1/sqr(x - y) + power(y, -3)", lambda x, y: (x - y) ** -2 + y**-3),
        ("x**0.67*sqrt(x + 1)", lambda x, y: x**0.67 * (x + 1) ** 0.5),
        ("abs(y)*sin(2*x) - cos(x*y)**2", lambda x, y: -y * math.sin(2 * x) - math.cos(x * y) ** 2),
        ("max(y, 0, x - 1) + 2*min(1, 2, x, 3*y)", lambda x, y: 6 * y),
        ("exp(x*y) - log(x)*tanh(y)", lambda x, y: math.exp(x * y) - math.log(x) * math.tanh(y)),
        ("log2(x) + 3*log10(x + 1)", lambda x, y: math.log2(x) + 3 * math.log10(x + 1)),
        (
            "tan(x) + 2*arctan(y) + sinh(x)/cosh(y)",
            lambda x, y: math.tan(x) + 2 * math.atan(y) + math.sinh(x) / math.cosh(y),
        ),
        ("arcsin(x)*arccos(y)", lambda x, y: math.asin(x) * math.acos(y)),
        ("errorf(y) + errorf(1)*x", lambda x, y: special.ndtr(y) + special.ndtr(1) * x),
        ("entropy(x) + entropy(0) + centropy(x, -y)", lambda x, y: special.entr(x) + special.rel_entr(x, -y)),
        ("sigmoid(y) + logit(x) + sigmoid(0)", lambda x, y: special.expit(y) + special.logit(x) + 0.5),
        ("signpower(y, 1.852) + signpower(-2, 2)", lambda x, y: -((-y) ** 1.852) - 4),
        ("2**y + x**(y + 1) + 1**y", lambda x, y: 2**y + x ** (y + 1) + 1),
        ("cvpower(3, x) + rpower(x, y) + vcpower(x, 1.5)", lambda x, y: 3**x + x**y + x**1.5),
        ("edist(x, y, 1) + div(x, y)", lambda x, y: math.hypot(x, y, 1) + x / y),
        ("y**x", lambda x, y: math.nan),
        ("0*sqrt(y)", lambda x, y: math.nan),
        ("sqrt(y)**0", lambda x, y: math.nan),
    ],
)
def test_function_of_variables_has_its_value_and_domain(read, text, expected):
    assert read(model(text)).value([0.7, -0.4]) == pytest.approx(expected(0.7, -0.4), nan_ok=True)


def test_row_that_is_left_out_leaves_no_domain_behind(read):
    problem = read(model("x") + "Equation note; note.. sqrt(y) =N= 0;")
    assert problem.violations([1, -1]) == {}


def test_far_origin_is_kept_as_written(read):
    problem = read(model("sqr(sqr(x - 10000.1) - 2)"))
    assert problem.value([10000.1 + math.sqrt(2), 0]) < 1e-20


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        ("(2)*(x)*((y)) + sqr(3*x*y) - (-(x))", 1),
        ("power(x - 1, 3) + 2*sqr(x - 1)", 2),
        ("(x - 10000.1)*4", 2),
        ("(x + y)", 1),
        ("sin(x - y) + cos(x - y)*sin(x - y)", 4),
    ],
)
def test_only_sums_and_functions_become_nodes(read, text, nodes):
    assert len(read(model(text).replace("objvar =E=\n", "0 =E= -objvar +")).model.graph.nodes) == nodes


def test_power_of_a_long_sum_is_not_multiplied_out(read):
    names = [f"x{i}" for i in range(50)]
    problem = read(
        f"Variables {','.join(names)}, objvar; Equation e; e.. objvar =e= power({'+'.join(names)}, 40)"
    )
    assert problem.value(np.full(50, 0.04)) == pytest.approx(2.0**40)


@pytest.mark.parametrize("call", [readGMS, sparsePOP])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x**0.5", "the fractional exponent 0.5"),
        ("power(x, -1)", "the negative exponent -1"),
        ("2**x", "a variable in an exponent"),
        ("exp(x)", r"exp\(\) of a variable"),
        ("1/x", "division by a variable"),
        ("max(x, 0)", r"max\(\) of a variable"),
    ],
)
def test_manuals_interface_refuses_a_function_and_points_to_solve(tmp_path, call, text, cause):
    (path := tmp_path / "model.gms").write_text(model(text))
    with pytest.raises(
        InputError, match=rf"gms, line 4, equation cost: {cause} is not polynomial; use solve"
    ):
        call(str(path))


def random_expression(rng, depth):
    """Text that GAMS and Python read alike."""
    if depth == 0:
        return rng.choice(["x", "y", "2", "0.5", "3e-1"])
    a, b = random_expression(rng, depth - 1), random_expression(rng, rng.randrange(depth))
    return rng.choice([f"{a} + {b}", f"{a} - {b}", f"{a}*{b}", f"-({a})*({b})", f"({a})**2", f"{a}/4"])


def test_random_expressions_have_the_value_that_python_gives(read):
    rng = random.Random(0)
    for _ in range(200):
        text = random_expression(rng, 4)
        assert read(model(text)).value([0.7, -0.4]) == pytest.approx(eval(text, {"x": 0.7, "y": -0.4}))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("x + z", "z is not declared"),
        ("x + cost", "cost is an equation"),
        ("(x + y", r"unbalanced parentheses: '\)' is missing"),
        ("x + y)", r"unbalanced parentheses: a stray '\)'"),
        ("(-2)**x", "needs a positive base, not -2"),
        ("power(x, y)", "needs a constant exponent"),
        ("signpower(x, -1)", "positive constant"),
        ("x/(1 - 1)", "division by zero"),
        ("floor(x)", r"floor\(\) of a variable is not supported"),
        ("log(-1)*x", "not a finite real number"),
        ("(-8)**0.5", "not a finite real number"),
        ("power(x, 1, 5)", "does not take 3 arguments"),
        ("uniform(0, 1)*x", "not a known function"),
        ("NaN*x", "NaN"),
        ("inf*x", "infinite or NaN"),
        ("1e200*1e200*x", "infinite or NaN"),
        ("x/1e999", "too large"),
        ("1,5*x", "decimal point"),
        ("2x", "expected an operator"),
        ("x\u00b2", "found '\u00b2'"),
        ("x +", "found the end of the statement"),
        ("sum(i, x)", "GAMS Convert"),
        ("x('a')", "GAMS Convert"),
        ("x**201", "degree 201 is above the limit"),
        ("x**1e300", "above the limit"),
        pytest.param("*".join("x" * 201), "degree 201 is above the limit", id="long product"),
        pytest.param("(" * 100_000 + "x" + ")" * 100_000, "nested deeper than the limit", id="nesting"),
    ],
)
def test_refusal_names_file_line_equation_and_reason(read, text, reason):
    with pytest.raises(InputError, match=rf"model\.gms, line 4, equation cost: .*{reason}"):
        read(model(text))


def test_long_sum_keeps_every_term(read):
    names = [f"x{i}" for i in range(20_000)]
    terms = "\n + ".join(f"{i + 1}*{name}" for i, name in enumerate(names))
    problem = read(f"Variables {','.join(names)},objvar; Equation e; e.. objvar =e= {terms};")
    assert problem.value(np.ones(20_000)) == 20_000 * 20_001 / 2
