import math

import numpy as np
import pytest

import sparsepop as sp
from sparsepop import problems
from sparsepop.conic.solvers import builtin


def rounded(points):
    return {tuple(np.round(x, 4) + 0.0) for x in points}


def test_himmelblau_has_four_minimizers():
    x, y = sp.variables("x", 2)
    result = sp.solve(sp.Problem((x**2 + y - 11) ** 2 + (x + y**2 - 7) ** 2))
    assert result.status == "optimal"
    assert rounded(result.minimizers) == {(3, 2), (-2.8051, 3.1313), (-3.7793, -3.2832), (3.5844, -1.8481)}


def test_rosenbrock_gives_both_minimizers_without_a_perturbation():
    result = sp.solve(problems.rosenbrock(40, 0))
    assert rounded(result.minimizers) == {(1.0,) * 40, (-1.0,) + (1.0,) * 39}
    assert 1 - 1e-6 <= result.bound <= 1 + 1e-12


def test_a_circle_of_minimizers_gives_points_on_it():
    x = sp.variables("x", 2, lower=-2, upper=2)
    result = sp.solve(sp.Problem((x @ x - 1) ** 2))
    assert result.status == "optimal"
    assert all(point @ point == pytest.approx(1, abs=1e-3) for point in result.minimizers)


def test_pooling_problem_is_closed_and_proved(pooling):
    result = sp.solve(pooling)
    assert (result.status, result.proved) == ("optimal", True)
    assert result.value == pytest.approx(-400, rel=1e-7)
    assert result.bound <= -400
    assert sp.verify(pooling, result.certificate) == result.bound


def test_a_maximum_is_reported_in_its_own_sense():
    x = sp.variables("x", 2, lower=0)
    result = sp.solve(sp.Problem(x[0] * x[1], [x[0] + 2 * x[1] <= 4], maximize=True))
    assert result.value == pytest.approx(2)
    assert 2 <= result.bound <= 2 + 2e-6
    assert result.proved  # the upper bounds were derived
    assert (result[x[0]], result[result.problem.names[1]]) == pytest.approx((2, 1), abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_plus_minus_one_problems_match_enumeration(cut_problem, seed):
    problem, minimum = cut_problem(9, seed)
    result = sp.solve(problem)
    assert (result.status, result.value) == ("optimal", minimum)
    assert sp.verify(problem, result.certificate) <= minimum


@pytest.mark.parametrize("seed", range(12))
def test_bound_is_below_every_sampled_feasible_value(seed):
    random = np.random.default_rng(seed)
    lower = random.uniform(-3, 1, 3)
    upper = lower + random.uniform(0.5, 4, 3)
    x, samples = sp.variables("x", 3, lower=lower, upper=upper), random.uniform(lower, upper, (20_000, 3))

    def polynomial():
        terms = list(zip(random.normal(size=6), random.integers(0, 3, (6, 3))))
        values = sum(c * (samples**powers).prod(axis=1) for c, powers in terms)
        return sum(c * math.prod(v ** int(p) for v, p in zip(x, powers)) for c, powers in terms), values

    (f, values), (g, slacks) = polynomial(), polynomial()
    problem = sp.Problem(f + 0.01 * sum(x), [g >= np.median(slacks)])
    least = (values + 0.01 * samples.sum(axis=1))[slacks >= np.median(slacks)].min()
    result = sp.solve(problem)
    assert result.status == "optimal"
    assert sp.verify(problem, result.certificate) == result.bound <= least


def test_infeasibility_is_proved():
    x = sp.variables("x", 2)
    problem = sp.Problem(x[0], [x @ x <= 1, x[0] * x[1] >= 0.6])
    result = sp.solve(problem)
    assert (result.status, result.bound, result.minimizers) == ("infeasible", math.inf, [])
    assert sp.verify(problem, result.certificate) == math.inf


def test_unbounded_problem_is_reported():
    x = sp.variables("x", 2)
    result = sp.solve(sp.Problem(x[0] ** 3 + x[1] ** 2))
    assert (result.status, result.bound) == ("unbounded", -math.inf)


def test_bound_without_a_box_is_called_numerical(tmp_path):
    x, y = sp.variables("x", 2)
    result = sp.solve(sp.Problem(x * x - 2 * x * y + y * y + 1))
    assert (result.status, result.proved) == ("optimal", False)
    assert "numerical" in repr(result)
    with pytest.raises(sp.InputError, match="numerical"):
        result.save_certificate(tmp_path / "proof.json")
    assert not list(tmp_path.iterdir())


def test_a_written_square_needs_no_box():
    x, y = sp.variables("x", 2)
    problem = sp.Problem((x - y) ** 2 + 1)
    assert 1 - 1e-6 <= sp.verify(problem, sp.solve(problem).certificate) <= 1


def test_matrix_constraints_are_proved():
    x, y = sp.variables("x", 2, lower=-2, upper=2)
    problem = sp.Problem(-x * x - y * y, [sp.psd([[1 - 4 * x * y, x], [x, 4 - x * x - y * y]])])
    result = sp.solve(problem)
    assert result.value == pytest.approx(-4, abs=1e-6)  # Henrion and Lasserre, 2006
    assert sp.verify(problem, result.certificate) <= -4


def test_time_limit_gives_a_point_and_a_valid_bound(cut_problem):
    problem, _ = cut_problem(150)
    result = sp.solve(problem, time_limit=1)
    assert (result.status, result.ending) == ("feasible", "time limit")
    assert result.bound < result.value
    assert set(np.abs(result.x)) == {1.0}


def test_interrupt_gives_the_best_so_far(cut_problem):
    problem, minimum = cut_problem(12)

    def interrupt(state):
        if state.nodes:
            raise KeyboardInterrupt

    result = sp.solve(problem, progress=interrupt)
    assert result.ending == "interrupted"
    assert sp.verify(problem, result.certificate) <= minimum <= result.value


def test_another_solver_takes_over_from_one_that_fails(monkeypatch):
    from sparsepop.conic.solvers.contract import Stop, no_answer

    monkeypatch.setattr(builtin, "solve", lambda program, _: no_answer(program, Stop.STALLED))
    assert sp.solve(problems.broyden_tridiagonal(6), node_limit=1000).status == "optimal"


def test_a_run_repeats_and_prints_nothing(pooling, capfd):
    first, second = sp.solve(pooling), sp.solve(pooling)
    assert np.array_equal(first.x, second.x)
    assert first.certificate == second.certificate
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "option", [{"gap": 0}, {"gap": math.nan}, {"time_limit": -1}, {"seed": 0.5}, {"solver": "x"}, {"jobs": 0}]
)
def test_a_bad_option_is_named(pooling, option):
    with pytest.raises(sp.InputError, match=next(iter(option))):
        sp.solve(pooling, **option)


def rosenbrock_within(width, n=6):
    x = sp.variables("x", n, lower=-width, upper=width)
    return sp.Problem(sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2))


def test_a_box_much_wider_than_the_minimizer_is_closed_with_a_proof():
    problem = rosenbrock_within(10)
    result = sp.solve(problem)
    assert result.status == "optimal"
    assert -1e-6 <= sp.verify(problem, result.certificate) <= 0


def test_written_squares_are_proved_within_bounds_that_stand_in_for_none():
    problem = rosenbrock_within(1e10)
    assert -1e-6 <= sp.verify(problem, sp.solve(problem).certificate) <= 0


def test_bounds_that_stand_in_for_none_give_a_numerical_bound(monkeypatch):
    monkeypatch.setattr("sparsepop.search.state.PROOF_SECONDS", 0.2)
    x, y = sp.variables("x", 2, lower=-1e10, upper=1e10)
    result = sp.solve(sp.Problem(x * x - 2 * x * y + y * y + 1))
    assert (result.status, result.proved) == ("optimal", False)
    assert 1 - 1e-6 <= result.bound <= 1


def test_a_fit_to_many_data_is_not_multiplied_out():
    from sparsepop.search.lifted.choices import expansion_within

    x, data = sp.variables("x", 60), np.random.default_rng(0).normal(size=(400, 60))
    model = sp.Problem(((data @ x - 1) ** 2).sum()).model
    assert not expansion_within(model, 2, 50_000, total=math.inf).kept
    assert len(expansion_within(model, 2, 50_000).kept) == 400
