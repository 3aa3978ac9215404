import numpy as np
import pytest

import sparsepop as sp
from sparsepop import problems
from sparsepop._core.graph.python.functions import FUNCTIONS
from sparsepop.model.elementary import call


@pytest.fixture
def read_back(tmp_path):
    def written_and_read(problem):
        sp.write_gms(problem, tmp_path / "out.gms")
        return sp.read_gms(tmp_path / "out.gms")

    return written_and_read


def random_problem(seed):
    rng = np.random.default_rng(seed)
    x = sp.variables("x", 4, lower=[-np.inf, 0, -1 / 3, 1e-300], upper=[np.inf, 0, np.inf, 1e22])

    def polynomial():
        sizes = rng.normal(size=12) * 10.0 ** rng.integers(-200, 200, 12)
        return sum(size * np.prod(x ** rng.integers(0, 4, 4)) for size in sizes)

    constraints = [polynomial() <= 1, polynomial() == 0, x[0] - x[0] >= 0, x[1] - x[1] == 1]
    return sp.Problem(polynomial(), constraints, maximize=seed % 2, start={x[2]: rng.normal()})


@pytest.mark.parametrize("seed", range(6))
def test_problem_reads_back_bit_for_bit(read_back, numbers, seed):
    problem = random_problem(seed)
    again = read_back(problem)
    assert (numbers(again), again.names) == (numbers(problem), problem.names)
    np.testing.assert_array_equal(again.start, problem.start)


def test_equation_names_and_integrality_survive(read, read_back, numbers):
    problem = read(
        "Variable objvar; Integer Variable k; Equation a, Cap; a.. objvar=e=k; cap.. k=l=4; k.up=6"
    )
    again = read_back(problem)
    assert numbers(again) == numbers(problem)
    assert again.labels[0] == "Cap"


@pytest.mark.parametrize("maximize", [False, True])
def test_functions_and_integers_are_written_as_they_were_stated(read_back, tmp_path, maximize):
    x, y = sp.variables("x", lower=0.5), sp.variables("y")
    n, b = sp.variables("n", integer=True), sp.variables("b", binary=True)
    objective = ((x - 10000.1) ** 2 - 2) ** 2 / 3 + x / (y - n) ** 2 * b
    rows = [sp.maximum(x, y) * sp.sin(y) <= x**0.67, sp.sqrt(x + b) == x**-2 / x, (x + y) / 7 >= sp.cos(n)]
    problem = sp.Problem(objective, rows, maximize=maximize)
    again, point = read_back(problem), [10001.5, -2.0, 3.0, 1.0]
    assert "sqr(x - 10000.1)" in (tmp_path / "out.gms").read_text()
    assert (again.names, again.maximize) == (problem.names, maximize)
    for field in ("lower", "upper", "integer"):
        assert getattr(again, field).tolist() == getattr(problem, field).tolist()
    assert again.value(point) == pytest.approx(problem.value(point), rel=1e-14)
    misses = list(problem.violations(point).values())
    assert misses and list(again.violations(point).values()) == pytest.approx(misses, rel=1e-14)


def test_prices_are_those_of_the_right_sides_as_written(read, read_back):
    problem = read("""Variables x, y, z, objvar; Equations f, a, b, c;
        f.. objvar =E= sqr(x) + sqr(y) + sqr(z); a.. x =G= 1; b.. y =L= -2; c.. z =E= 3;""")
    for stated in (problem, read_back(problem)):
        assert dict(sp.solve(stated).prices) == pytest.approx({"a": 2, "b": -4, "c": 6}, abs=1e-5)


def test_long_recurrence_is_multiplied_out_if_it_can_be(read_back):
    x, y = sp.variables("x", 2)
    a, b = x, y
    for _ in range(300):
        a, b = 0.6 * a + 0.8 * b, 0.6 * b - 0.8 * a
    again = read_back(problem := sp.Problem(a * b))
    assert again.names == problem.names
    assert again.value([1, 2]) == pytest.approx(problem.value([1, 2]))


def test_shared_parts_get_variables_where_copies_would_grow_exponentially(read_back, tmp_path):
    a = x = sp.variables("x")
    for _ in range(40):
        a = sp.sin(a) + 0.5 * a
    problem = sp.Problem(a, [x >= 0])
    again = read_back(problem)
    point = np.ones(len(again.names))
    for k, name in enumerate(again.names[1:], 1):  # each part is defined by the earlier ones
        entry = again.model.entries[again.labels.index(f"is_{name}")]
        point[k] -= again.model.graph.values(point)[entry]
    assert (tmp_path / "out.gms").stat().st_size < 2_000_000
    assert again.value(point) == pytest.approx(problem.value([1]))


def test_names_that_gams_cannot_hold_are_replaced(read_back, numbers, tmp_path):
    names = [
        "a",
        "A",
        "x[1]",
        "x3",
        "objvar",
        "Solve",
        "sqr",
        "\u03b1",
        "b;\n$include c",
        "m",
        "e1",
        "y" * 64,
    ]
    x = [sp.variables(name, lower=i) for i, name in enumerate(names)]
    problem = sp.Problem(sum(i * v**2 for i, v in enumerate(x)), [sum(x) >= 1])
    again = read_back(problem)
    assert numbers(again) == numbers(problem)
    assert [new for new, old in zip(again.names, names) if new == old] == ["a", "x3", "objvar", "m", "e1"]
    assert "* x3_2 stands for 'x[1]'\n" in (tmp_path / "out.gms").read_text("ascii")


def test_constant_problem_reads_back(read_back):
    assert read_back(sp.Problem(2.5)).value([]) == 2.5


def test_matrix_constraint_is_refused_and_the_file_kept(tmp_path):
    path = tmp_path / "out.gms"
    path.write_text("earlier")
    with pytest.raises(sp.InputError, match="constraint 1 is a matrix inequality"):
        sp.write_gms(problems.rosenbrock(3, form="schur"), path)
    assert path.read_text() == "earlier"


def test_swapped_arguments_are_refused(tmp_path):
    with pytest.raises(sp.InputError, match="takes a Problem and then a path"):
        sp.write_gms(tmp_path / "out.gms", problems.example1())


@pytest.mark.parametrize("operation", FUNCTIONS, ids=lambda operation: operation.name)
def test_every_function_reads_back_with_its_value(read_back, operation):
    x = sp.variables("x", 2)
    parameter = 1.5 if operation.name.endswith("POWER") else 0.0
    f = call(operation, 0.5 * x[0] - x[1], parameter)
    problem = sp.Problem(x[1] / f - 3 * f**2)
    assert read_back(problem).value([0.3, -0.4]) == pytest.approx(problem.value([0.3, -0.4]), rel=1e-14)


@pytest.mark.parametrize("report", [{}, {"put_results": "out", "put_results_format": "dat"}])
def test_a_file_from_pyomo_has_pyomos_value(tmp_path, report):
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0.1, 0.9), initialize=0.3)
    model.cost = pyo.Objective(expr=model.x * pyo.log(model.x) - 2**model.x / pyo.asin(model.x) ** -2)
    model.write(str(tmp_path / "model.gms"), io_options=report)
    assert sp.read_gms(tmp_path / "model.gms").value([0.3]) == pytest.approx(model.cost())
