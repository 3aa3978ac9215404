"""What a reader works out of a file's constants is what was typed, to within the rounding of one number."""

import math
import random
from fractions import Fraction

import pytest

import sparsepop as sp

# As GAMS text, as the items of a .nl file, and its value.
CONSTANTS = [
    ("1/(1 - 0.9995)", "o3 n1 o1 n1 n0.9995", 2000),
    ("sqr(10000.1 - 10000)", "o5 o1 n10000.1 n10000 n2", Fraction(1, 100)),
    ("log(1.0001)/log(1.0001**2)", "o3 o43 n1.0001 o43 o5 n1.0001 n2", Fraction(1, 2)),
    ("1/(sqrt(1 + 1e-12) - 1)", "o3 n1 o1 o39 o0 n1 n1e-12 n1", 2 * 10**12 + Fraction(1, 2)),
    ("1/((1e17 + 1) - 1e17)", "o3 n1 o1 o0 n1e17 n1 n1e17", 1),
    ("1.1**300/1.1**299", "o3 o5 n1.1 n300 o5 n1.1 n299", Fraction(11, 10)),
    ("abs(0.1 + 0.2 - 0.3)", "o15 o1 o0 n0.1 n0.2 n0.3", 0),
    ("max(0.1*3 - 0.3, 1e-20)", "o12 2 o1 o2 n0.1 n3 n0.3 n1e-20", Fraction(1, 10**20)),
]


@pytest.fixture
def gams(tmp_path):
    def read(objective, more=""):
        text = f"Variables x, objvar; {more}; Equation e; e.. objvar =e= {objective};"
        (path := tmp_path / "model.gms").write_text(text)
        return sp.read_gms(path)

    return read


@pytest.fixture
def nl(tmp_path):
    def read(items):
        header = "g3 1 1 0\n1 0 1 0 0\n0 1\n0 0\n1 1 1\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\nO0 0\n"
        (path := tmp_path / "model.nl").write_text(header + "\n".join(items.split()) + "\nb\n3\n")
        return sp.read_nl(path)

    return read


def is_rounding_of(value, exact):
    return abs(Fraction(value) - exact) <= abs(exact) * Fraction(3, 2**53)


@pytest.mark.parametrize(("text", "items", "exact"), CONSTANTS)
def test_cancellation_costs_a_coefficient_no_digits(gams, nl, text, items, exact):
    assert is_rounding_of(gams(f"({text})*x").value([1]), exact)
    assert is_rounding_of(nl(f"o2 {items} v0").value([1]), exact)


def test_a_long_product_is_rounded_once(gams, nl):
    rng = random.Random(0)
    for _ in range(30):
        numbers = [f"{rng.uniform(0.5, 2):.3f}" for _ in range(60)]
        exact = math.prod(map(Fraction, numbers))
        assert is_rounding_of(gams("*".join([*numbers, "x"])).value([1]), exact)
        assert is_rounding_of(nl(" ".join(f"o2 n{n}" for n in numbers) + " v0").value([1]), exact)


@pytest.mark.parametrize(
    ("text", "items"),
    [
        ("1.00000000000000001", "n1.00000000000000001"),
        ("9007199254740993", "n9007199254740993"),
        ("3*0.3333333333333333", "o2 n3 n0.3333333333333333"),
        ("exp(1e-20)", "o44 n1e-20"),
        ("2e16/3", "o3 n2e16 n3"),
    ],
)
def test_a_number_that_rounds_to_a_whole_one_does_not_count_as_exact(gams, nl, text, items):
    assert not gams("3").model.radii.any() and not nl("n3").model.radii.any()
    assert gams(text).model.radii.any() and nl(items).model.radii.any()


@pytest.mark.parametrize(
    ("bound", "most"),
    [
        ("0.3/0.1", 3),
        ("sqrt(3)**2", 3),
        ("log(1000)/log(10)", 3),
        ("floor(0.7/0.1)", 7),
        ("100*(1 - 0.9)", 10),
        ("mod(0.3, 0.1) + 1", 1),
        ("round(1.005*100) + sign(sin(pi))", 101),
        ("2.99999999999999999", 2),
    ],
)
def test_an_integer_keeps_every_value_within_its_bound(gams, bound, most):
    problem = gams("x", f"Integer Variable x; Scalar s; s = {bound}; x.up = s; x.lo = -x.up")
    assert (problem.lower[0], problem.upper[0]) == (-most, most)


def test_an_exponent_that_is_whole_as_typed_allows_a_negative_base(gams, nl):
    assert gams("x**(0.3/0.1)").value([-2]) == nl("o5 v0 o3 n0.3 n0.1").value([-2]) == -8


def test_the_objectives_own_coefficient_is_exact_too(gams):
    assert is_rounding_of(gams("0.9995*objvar + x").value([1]), 2000)


def test_a_divisor_that_cancels_leaves_the_optimum_feasible(tmp_path):
    (path := tmp_path / "model.gms").write_text(
        "Variable z; Binary Variable b; Equations e, o; e.. b/(1 - 0.9995) =l= 2000; o.. z =e= b;"
        "Model m /all/; Solve m using minlp max z;"
    )
    result = sp.solve(problem := sp.read_gms(path))
    assert result.value == 1 <= sp.verify(problem, result.certificate)


@pytest.mark.parametrize("long", [2**53 + 1, 10**30, 3**100])
def test_a_long_whole_number_keeps_its_last_digit(gams, nl, long):
    for problem in (gams(f"{long + 1}*x - {long}*x"), nl(f"o1 o2 n{long + 1} v0 o2 n{long} v0")):
        assert problem.value([3]) == 3


def test_the_linear_part_and_the_limit_of_a_row_keep_their_last_digits(tmp_path):
    header = "g3 1 1 0\n1 1 1 0 0\n0 0\n0 0\n0 0 0\n0 0 0 1\n0 1 0 0 0\n1 1\n0 0\n0 0 0 0 0\n"
    for limit, most in ((3**101 - 1, 2), (3**101, 3)):
        segments = f"C0\nn0\nO0 1\nn0\nr\n1 {limit}\nb\n0 0 5\nk0\nJ0 1\n0 {3**100}\nG0 1\n0 1\n"
        (path := tmp_path / "model.nl").write_text(header + segments)
        assert sp.solve(sp.read_nl(path), node_limit=20).value == most


def test_underflow_is_refused_unless_it_is_undone(gams, nl):
    assert gams("1e-200*1e-200*x*1e300*1e100").value([1]) == 1
    assert gams("5e-324*x").value([1]) == nl("o2 n5e-324 v0").value([1]) == 5e-324
    for text, items in (
        ("1e-200*1e-200", "o2 n1e-200 n1e-200"),
        ("1e-400", "n1e-400"),
        ("exp(-1e9)", "o44 n-1e9"),
    ):
        with pytest.raises(sp.InputError, match=r"line 1, equation e: .*too small for double"):
            gams(f"{text}*x")
        with pytest.raises(sp.InputError, match=r"objective: .*too small for double"):
            nl(f"o2 {items} v0")


def test_repeated_squaring_is_refused_before_it_fills_the_memory(gams):
    with pytest.raises(sp.InputError, match="too large"):
        gams("x", "Scalar a /1.1/;" + "a = a*a;" * 100)


def test_a_monomial_that_a_matlab_struct_lists_twice_keeps_both_coefficients():
    row = {"typeCone": 1, "supports": [[1], [1], [0]], "coef": [1, -0.9995, -0.0005]}
    problem = sp.from_sparsepop({"supports": [[1]], "coef": [1]}, [row], [0], [1])
    assert problem.violations([1]) == {} != problem.violations([1 - 1e-9])
    assert len(problem.flat.constraints.entries.coefficients) == 2
