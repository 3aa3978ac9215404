"""Pyomo in the same process, through both of its factories."""

import io
import math
import random

import pytest

import sparsepop as sp

pyo = pytest.importorskip("pyomo.environ")

from pyomo import gdp  # noqa: E402
from pyomo.contrib.solver.common import factory, results, util  # noqa: E402

from sparsepop.pyomo.model import translated  # noqa: E402

Condition = results.TerminationCondition
LENIENT = {"raise_exception_on_nonoptimal_result": False, "load_solutions": False}


@pytest.fixture
def classic():
    return pyo.SolverFactory("sparsepop")


@pytest.fixture
def new():
    return factory.SolverFactory("sparsepop")


@pytest.fixture
def disc():
    """The most of x + y with x**2 + y**2 <= 2 is 2, at (1, 1)."""
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(-3, 3)), pyo.Var(bounds=(-3, 3))
    model.area = pyo.Param(initialize=2, mutable=True)
    model.goal = pyo.Objective(expr=model.x + model.y, sense=pyo.maximize)
    model.disc = pyo.Constraint(expr=model.x**2 + model.y**2 <= model.area)
    return model


@pytest.fixture
def hard():
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(60), bounds=(-1, 1), initialize=0.5)
    model.goal = pyo.Objective(expr=sum(((i * j) % 7 - 3) * x[i] * x[j] for i in x for j in range(i)))
    return model


def test_the_classic_results_hold_the_bound_and_a_sweep_follows_its_parameter(classic, disc):
    assert classic.available() and ".".join(map(str, classic.version())) == sp.__version__
    for area in (2, 8):
        disc.area = area
        found = classic.solve(disc)
        pyo.assert_optimal_termination(found)
        best = pytest.approx(math.sqrt(2 * area), rel=2e-6)
        assert (disc.goal(), found.problem.lower_bound, found.problem.upper_bound) == (best, best, best)
        assert found.solver.proved and "(proved)" in found.solver.message


def test_the_new_results_hold_the_bound_and_load_when_asked(new, disc, tmp_path):
    options = {"certificate": str(tmp_path / "proof.json")}
    found = new.solve(disc, load_solutions=False, rel_gap=1e-7, solver_options=options)
    assert found.termination_condition is Condition.convergenceCriteriaSatisfied and disc.x.value is None
    assert found.incumbent_objective <= found.objective_bound <= found.incumbent_objective + 2e-7
    assert sp.verify(found.extra_info.result.problem, tmp_path / "proof.json") == found.objective_bound
    found.solution_loader.load_vars()
    assert disc.x.value == pytest.approx(1, abs=1e-4) and (tmp_path / "proof.model.json").exists()


def test_classic_results_that_were_not_loaded_can_be_loaded_later(classic, disc):
    disc.solutions.load_from(classic.solve(disc, load_solutions=False))
    assert disc.goal() == pytest.approx(2)


@pytest.mark.parametrize("sense", [1, -1])
def test_a_dual_is_the_change_of_the_value_with_a_limit(classic, new, sense):
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(5), bounds=(-9, 9))
    model.goal = pyo.Objective(expr=sense * sum(v**2 for v in x.values()), sense=sense)
    model.rows = pyo.ConstraintList()
    for row in (x[0] >= 1, x[1] <= -2, x[2] == 3, (-5, x[3], -4), (5, x[4], 6), x[0] * x[1] <= 7):
        model.rows.add(row)
    wanted = pytest.approx([sense * rate for rate in (2, -4, 6, -8, 10, 0)], abs=1e-5)
    assert list(new.solve(model).solution_loader.get_duals().values()) == wanted
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    classic.solve(model)
    assert [model.dual[row] for row in model.rows.values()] == wanted


def test_a_time_limit_is_reported_as_one_and_keeps_the_start(classic, new, hard):
    start = hard.goal()
    assert new.solve(hard, time_limit=0.001, **LENIENT).termination_condition is Condition.maxTimeLimit
    found = classic.solve(hard, timelimit=0.001, warmstart=True)
    assert found.solver.termination_condition == pyo.TerminationCondition.maxTimeLimit
    assert found.problem.lower_bound < hard.goal() <= start


def test_the_options_of_one_call_do_not_stay(classic, disc):
    classic.options["seed"] = 3
    classic.solve(disc, options={"mipgap": 0.5}, timelimit=9)
    assert (classic.options.value(), classic.config.time_limit) == ({"seed": 3}, None)
    with pytest.raises(sp.InputError, match="'tol' is not an option"):
        classic.solve(disc, options={"tol": 1})


def test_tee_shows_the_log_while_the_search_runs(classic, new, disc, capsys):
    class Stream(io.StringIO):
        def write(self, text):
            assert disc.x.value is None
            return super().write(text)

    assert new.solve(disc, tee=(stream := Stream())).solver_log == stream.getvalue()
    assert "point found by" in stream.getvalue() and not capsys.readouterr().out
    classic.solve(disc, tee=True)
    assert "* start" in capsys.readouterr().out


@pytest.mark.parametrize("is_crossed", [False, True])
def test_infeasibility_is_reported_in_each_factorys_way(classic, new, disc, is_crossed):
    disc.x.setlb(4 if is_crossed else 2)
    disc.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert classic.solve(disc).solver.termination_condition == pyo.TerminationCondition.infeasible
    assert new.solve(disc, **LENIENT).termination_condition is Condition.provenInfeasible
    with pytest.raises(util.NoOptimalSolutionError, match="infeasible"):
        new.solve(disc)


def test_unboundedness_is_reported(classic, disc):
    disc.z = pyo.Var()
    disc.goal.expr += disc.z
    assert classic.solve(disc).solver.termination_condition == pyo.TerminationCondition.unbounded


def test_a_model_may_lack_an_objective_or_free_variables(classic, disc):
    disc.goal.deactivate()
    pyo.assert_optimal_termination(classic.solve(disc))
    disc.goal.activate()
    disc.x.fix(0.5)
    disc.y.fix(0.25)
    assert classic.solve(disc).problem.lower_bound == 0.75


REFUSED = {
    r"constraint extra: floor\(\) of a variable": lambda m: pyo.Constraint(expr=pyo.floor(m.x) <= 1),
    "constraint extra: Expr_if is not": lambda m: pyo.Constraint(expr=pyo.Expr_if(m.x >= 0, m.x, m.y) <= 1),
    "constraint extra: .*NaN": lambda m: pyo.Constraint(expr=math.nan * m.x <= 1),
    "keep one objective": lambda m: pyo.Objective(expr=m.x),
    "extra is a Disjunct.*transform": lambda m: gdp.Disjunct(),
}


@pytest.mark.parametrize("reason", REFUSED)
def test_a_refusal_names_the_component_and_the_cause(classic, disc, reason):
    translated(disc)
    disc.extra = REFUSED[reason](disc)
    with pytest.raises(sp.InputError, match=reason):
        classic.solve(disc)


def test_formulas_have_the_values_that_pyomo_gives():
    rng, model = random.Random(0), pyo.ConcreteModel()
    model.x, model.held = pyo.Var(initialize=0.3), pyo.Var(initialize=0.7)
    model.p = pyo.Param(initialize=1.5, mutable=True)
    model.held.fix()
    model.shared = pyo.Expression(expr=model.x * model.held + 0.1)
    model.goal = pyo.Objective(expr=model.x)
    names = "exp log log10 sqrt sin cos tan asin acos atan sinh cosh tanh asinh atanh"
    functions = [abs, lambda a: pyo.acosh(1 + a), lambda a: 2**a, lambda a: a**a, lambda a: a**-model.p]
    for function in functions + [getattr(pyo, name) for name in names.split()]:
        a, b = rng.choice([model.x, model.shared]), rng.choice([model.held, model.shared])
        model.goal.expr = function(a) * model.p - (function(b) - model.x) / (a + pyo.ceil(model.p))
        assert translated(model).problem.value([0.3]) == pytest.approx(model.goal())


def test_parameters_are_worked_out_exactly(classic):
    model = pyo.ConcreteModel()
    model.p = pyo.Param([0, 1], initialize=[0.3, 0.9995], mutable=True)
    model.n, model.b = pyo.Var(domain=pyo.Integers, bounds=(0, model.p[0] / 0.1)), pyo.Var(domain=pyo.Binary)
    model.row = pyo.Constraint(expr=model.b / (1 - model.p[1]) <= 2000)
    model.goal = pyo.Objective(expr=model.n + model.b, sense=pyo.maximize)
    classic.solve(model)
    assert (model.n.value, model.b.value) == (3, 1)


def test_a_piecewise_function_is_solved_through_its_ordered_set(classic):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 3)), pyo.Var()
    model.curve = pyo.Piecewise(
        model.y, model.x, pw_pts=[0, 1, 2, 3], f_rule=[0, 4, 1, 5], pw_constr_type="EQ", pw_repn="SOS2"
    )
    model.goal = pyo.Objective(expr=model.y + 8 * (model.x - 1.25) ** 2)
    pyo.assert_optimal_termination(classic.solve(model))
    assert model.x.value == pytest.approx(1.4375, abs=1e-3) and model.y.value == pytest.approx(
        2.6875, abs=1e-2
    )


def test_a_variable_may_be_in_two_ordered_sets(classic):
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(3), bounds=(0, 1))
    model.sets = pyo.SOSConstraint([0, 1], rule=lambda _, i: [x[i], x[i + 1]], sos=1)
    model.goal = pyo.Objective(expr=x[0] + 3 * x[1] + x[2], sense=pyo.maximize)
    assert classic.solve(model).problem.lower_bound == pytest.approx(3)
