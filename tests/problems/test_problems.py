import numpy as np
import pytest
from scipy.optimize import least_squares

from sparsepop import InputError, problems

NUMBERS = np.array([1, 2, 3, 20, 5, 6, 7, 10])


def rosenbrock(x):
    return 1 + np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[1:]) ** 2)


def broyden_tridiagonal(x):
    padded = np.pad(x, 1)
    return np.sum(((3 - 2 * x) * x - padded[:-2] - 2 * padded[2:] + 1) ** 2)


def broyden_banded(x, k):
    g = (1 + x) * x
    return sum((v * (2 + 5 * v**2) + 1 - g[max(0, i - k) : i + 2].sum() + g[i]) ** 2 for i, v in enumerate(x))


def chained_wood(x):
    a, b, c, d = x[:-2:2], x[1:-2:2], x[2::2], x[3::2]
    bends = 100 * (b - a**2) ** 2 + (1 - a) ** 2 + 90 * (d - c**2) ** 2 + (1 - c) ** 2
    return 1 + np.sum(bends + 10 * (b + d - 2) ** 2 + 0.1 * (b - d) ** 2)


def chained_singular(x):
    a, b, c, d = x[:-2:2], x[1:-2:2], x[2::2], x[3::2]
    return np.sum((a + 10 * b) ** 2 + 5 * (c - d) ** 2 + (b - 2 * c) ** 4 + 10 * (a - d) ** 4)


def partition(x):
    return (NUMBERS @ x) ** 2 + np.sum((x**2 - 1) ** 2)


def transformed_partition(y):
    return partition(np.linalg.solve(np.triu(np.tile(NUMBERS, (8, 1))), y))


def eco(x):
    *head, last = x
    rows = [(head[k - 1] + np.dot(head[:-k], head[k:])) * last - k for k in range(1, len(x))]
    return np.sum(np.square(rows)) + (sum(head) + 1) ** 2


def cyclic(x):
    rows = [sum(np.roll(x, -i)[:k].prod() for i in range(len(x))) for k in range(1, len(x))]
    return np.sum(np.square(rows)) + (x.prod() - 1) ** 2


@pytest.mark.parametrize("form", ["expanded", "schur", "arrow_power", "cone_joint"])
@pytest.mark.parametrize(
    ("build", "formula"),
    [
        (lambda form: problems.rosenbrock(8, form=form), rosenbrock),
        (lambda form: problems.broyden_tridiagonal(8, form=form), broyden_tridiagonal),
        (lambda form: problems.broyden_banded(8, form=form), lambda x: broyden_banded(x, 5)),
        (lambda form: problems.broyden_banded(8, 1, form=form), lambda x: broyden_banded(x, 1)),
        (lambda form: problems.chained_wood(8, form=form), chained_wood),
        (lambda form: problems.chained_singular(8, form=form), chained_singular),
        (lambda form: problems.partition(NUMBERS, form=form), partition),
        (lambda form: problems.partition(NUMBERS, transformed=True, form=form), transformed_partition),
        (lambda form: problems.eco(8, form=form), eco),
        (lambda form: problems.cyclic(8, form=form), cyclic),
    ],
)
def test_objective_and_residuals_follow_the_published_formula(build, formula, form):
    problem, x = build(form), np.random.default_rng(0).uniform(-1, 1, 8)
    residuals = problem.residuals
    assert problem.value(x) == pytest.approx(formula(x), rel=1e-12)
    assert np.sum(residuals.table.evaluate(x) ** (2 * residuals.powers)) == pytest.approx(
        formula(x), rel=1e-12
    )


def test_long_chain_is_expanded_without_rounding():
    assert problems.rosenbrock(30_000).value(np.ones(30_000)) == 1
    assert set(problems.chained_singular(6).flat.objective.coefficients % 1) == {0}


@pytest.mark.parametrize(("sign", "box"), [(1, (0, np.inf)), (0, (-np.inf, np.inf)), (-1, (-np.inf, 0))])
def test_rosenbrocks_sign_bounds_the_first_variable_alone(sign, box):
    problem = problems.rosenbrock(3, sign)
    assert list(zip(problem.lower, problem.upper)) == [box, (-np.inf, np.inf), (-np.inf, np.inf)]


def test_watson_has_its_published_minimum():
    fit = least_squares(problems.watson(6).residuals.table.evaluate, np.zeros(6))
    assert 2 * fit.cost == pytest.approx(2.28767e-3, rel=1e-5)


def test_simulated_trajectory_satisfies_the_control_problem():
    controls, states = np.random.default_rng(0).normal(size=5), [1.0]
    for u in controls:
        states.append(states[-1] + (states[-1] ** 2 - u) / 5)
    problem, x = problems.optimal_control(5), np.column_stack([controls, states[1:]]).ravel()
    assert problem.flat.constraints.equality.tolist() == [True] * 5
    assert problem.flat.constraints.entries.evaluate(x) == pytest.approx(np.zeros(5), abs=1e-14)
    assert problem.value(x) == pytest.approx(x @ x / 5)


@pytest.mark.parametrize("seed", range(3))
def test_random_bilinear_problem_is_feasible(seed):
    flat = problems.random_bilinear(6, seed=seed).flat
    values = flat.constraints.entries.evaluate
    fit = least_squares(lambda x: np.minimum(values(x), 0), np.full(12, 0.5), bounds=(0, 1), gtol=1e-14)
    assert (flat.variable_count, len(flat.constraints)) == (12, 4)
    assert values(fit.x).min() > -1e-8
    assert min(map(flat.value, np.random.default_rng(0).normal(size=(100, 12)))) > 0


@pytest.mark.parametrize("seed", range(3))
def test_random_partition_can_be_split(seed):
    problem = problems.random_partition(8, seed=seed)
    assert problem.value(np.where(np.arange(len(problem.names)) < 8, 1, -1)) == 0


@pytest.mark.parametrize("build", [problems.random_bilinear, problems.random_least_squares])
def test_seed_decides_a_random_problem(build):
    first, same, other = (build(5, seed=seed).flat.objective.to_terms() for seed in (1, 1, 2))
    assert first == same != other


def test_random_least_squares_has_the_degrees_of_the_papers_table_6():
    assert problems.random_least_squares(6, 3, 2, 2).degree == 8
    assert problems.random_least_squares(6, 3, 2, 2, form="schur").degree == 2


@pytest.mark.parametrize(
    ("build", "reason"),
    [
        (lambda: problems.rosenbrock(1), "n must be a whole number from 2"),
        (lambda: problems.rosenbrock(2.5), "n must be"),
        (lambda: problems.rosenbrock("4"), "n must be"),
        (lambda: problems.rosenbrock(float("nan")), "n must be"),
        (lambda: problems.rosenbrock(10**12), "to 1,000,000"),
        (lambda: problems.rosenbrock(4, 2), "sign must be"),
        (lambda: problems.rosenbrock(4, form="shur"), "form must be one of"),
        (lambda: problems.chained_wood(7), "even"),
        (lambda: problems.broyden_banded(10**5, 10**5), "limit"),
        (lambda: problems.random_least_squares(50, 50, 40), "limit"),
        (lambda: problems.random_bilinear(5, seed=-1), "seed must be"),
        (lambda: problems.partition([1, 0, 2]), "not zero"),
        (lambda: problems.eco(4, 1, 0), "no value of x1"),
        (lambda: problems.eco(4, [1, 2]), "shape"),
    ],
)
def test_bad_argument_is_named(build, reason):
    with pytest.raises(InputError, match=reason):
        build()
