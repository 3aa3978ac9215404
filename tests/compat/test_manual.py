"""The runs of the manual's sections 3 to 6, with its numbers."""

import copy
import io
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse import lil_array

import sparsepop as sp
from sparsepop.compat.problems import data_from_problem

GMS = Path(__file__).parents[2] / "examples" / "example1.gms"
BOUND, MINIMIZER = -7.9550950, [4.7754773e-01, 0.0, 3.5]


def assert_solves_example(results):
    assert results.SDPobjValue == pytest.approx(BOUND, abs=2e-6)
    assert results.POP.objValue == pytest.approx(BOUND, abs=2e-6)
    assert results.POP.xVect == pytest.approx(MINIMIZER, abs=1e-5)
    assert -1e-6 <= results.POP.scaledError <= 0
    assert [results.SDPsolverInfo[name] for name in ("numerr", "pinf", "dinf")] == [0, 0, 0]


@pytest.mark.parametrize("mex", [1, 0])
@pytest.mark.parametrize("solver", ["cvxopt", "sdpa"])
def test_3_1_gams_file_at_order_3(run, solver, mex):
    results = run(str(GMS), relaxOrder=3, SDPsolver=solver, mex=mex)
    assert_solves_example(results)
    info = results.SDPinfo
    assert (info.rowSizeA, info.noOfFRvariables, len(info.SDPblock), max(info.SDPblock)) == (83, 35, 7, 20)
    assert np.mean(info.SDPblock) == pytest.approx(11.4, abs=0.05)
    # The manual's 1,085 columns and 2,349 nonzeros count 50 bounds on moments; the default keeps fewer.
    assert (info.colSizeA - info.noOfLPvariables, info.nonzeroInA - info.noOfLPvariables) == (1035, 2299)
    assert info.reduced.rowSizeA < info.rowSizeA


def test_3_1_all_bounds_on_moments_give_the_printed_sizes(run):
    info = run(GMS, relaxOrder=3, boundSW=1, SDPsolverSW=0).SDPinfo
    assert (info.rowSizeA, info.colSizeA, info.nonzeroInA, info.noOfLPvariables) == (83, 1085, 2349, 50)


def test_3_1_default_order_is_1_and_inaccurate(capsys):
    results = sp.sparsePOP(GMS)
    assert results.param.relaxOrder == 1
    assert results.SDPobjValue < BOUND - 0.01
    report = capsys.readouterr().out
    assert f"Problem File Name   = {GMS}" in report
    assert f"= {results.SDPobjValue:+.7e}" in report


def test_3_2_data_gives_the_same_and_stays_unchanged(example):
    param = {"relaxOrder": 3}
    before = copy.deepcopy((example, param))
    assert_solves_example(sp.sparsePOP(*example, param))
    assert (example, param) == before


@pytest.mark.parametrize("source", ["example1", sp.problems.example1()], ids=["name", "Problem"])
def test_3_2_a_name_or_a_problem_stands_for_the_data(source):
    assert_solves_example(sp.sparsePOP(source, SimpleNamespace(relaxOrder=3)))


@pytest.mark.parametrize(
    ("call", "minimum", "first"),
    [("Rosenbrock(60,-1)", 1, -1), ("Rosenbrock(120,1)", 1, 1), ("RosenbrockLS(60,-1)", 0, -1)],
)
def test_3_2_and_3_3_rosenbrock_with_a_sign(run, call, minimum, first):
    _, bound, pop, *_ = run(call, relaxOrder=2)
    assert minimum - 1e-5 <= bound <= minimum
    assert pop.xVect == pytest.approx([first] + [1] * (len(pop.xVect) - 1), abs=1e-3)


def test_3_3_and_3_4_a_list_is_a_sum_of_squares_that_lsqnonlin_refines(run):
    n, residuals = 10, []
    for i in range(1, n):
        valley, pull = lil_array((2, n)), lil_array((2, n))
        valley[0, i], valley[1, i - 1], pull[1, i] = 1, 2, 1
        residuals += [{"supports": valley, "coef": [10, -10]}, {"supports": pull, "coef": [1, -1]}]
    results = run(residuals, [], [-1e10] * n, [0] + [1e10] * (n - 1), POPsolver="lsqnonlin")
    assert results.SDPinfo.SDPblock == run("RosenbrockLS(10,-1)", SDPsolverSW=0).SDPinfo.SDPblock
    assert -1e-5 <= results.SDPobjValue <= 0
    assert results.POP.xVectL == pytest.approx([-1] + [1] * (n - 1), abs=1e-12)


@pytest.mark.parametrize("method", ["active-set", "trust-region-reflective", "interior-point"])
def test_3_4_refinement(run, method, capsys):
    pop = run(GMS, relaxOrder=3, POPsolver=method, printLevel=[2, 2]).POP
    assert pop.objValueL == pytest.approx(-7.9550954, abs=5e-8)
    assert pop.xVectL == pytest.approx([4.7754769e-01, 0, 3.5], abs=1e-8)
    assert min(pop.absErrorL, pop.scaledErrorL) > -1e-12
    assert "POP.objValueL      = -7.9550954e+00" in capsys.readouterr().out


def test_4_two_minimizers_leave_a_gap(run):
    _, bound, pop, *_ = run("Rosenbrock(40,0)", relaxOrder=2)
    assert bound == pytest.approx(1.0000022, abs=1e-5)
    assert pop.objValue == pytest.approx(1.0099885e02, abs=0.01)
    assert (pop.absError, pop.scaledError) == (0, 0)


def test_4_a_perturbation_closes_the_gap_and_a_smaller_box_sharpens_the_point(run):
    results = run("Rosenbrock(40,0)", relaxOrder=2, perturbation=1e-4)
    assert results.POP.objValue == pytest.approx(1.0, abs=2e-4)  # the manual has 1.000136
    assert results.SDPobjValue == pytest.approx(1.0, abs=40 * 1e-4)
    assert any("perturbed" in note for note in results.SDPinfo.notes)
    objective, x = data_from_problem(sp.problems.rosenbrock(40, 0))[0], results.POP.xVect
    again = run(objective, [], x - 0.1, x + 0.1)
    assert 1 - 1e-5 <= again.SDPobjValue <= 1 <= again.POP.objValue + 1e-9 <= 1 + 1e-5


@pytest.mark.parametrize(("function", "mex"), [(sp.SDPrelaxation, 0), (sp.SDPrelaxationMex, 1)])
def test_5_subfunctions_chain_as_in_figure_1(function, mex, capsys):
    results = function({"relaxOrder": 3}, *sp.readGMS(str(GMS), 1))
    assert_solves_example(results)
    assert results.param.mex == mex
    assert capsys.readouterr().out == ""
    file = io.StringIO()
    sp.printSolution(file, 2, "example1.gms", *results)
    sp.printSolution(1, 2, "example1.gms", *results)
    assert capsys.readouterr().out == file.getvalue()
    assert "size of A           = [83," in file.getvalue()
    times = results.elapsedTime
    assert times.Total == times["total"] >= times.conversion + times.SDPsolver > 0


def test_5_1_three_arguments_mean_no_bounds():
    parabola = {"typeCone": 1, "supports": [[2], [1]], "coef": [1, 6]}
    assert sp.SDPrelaxationMex({}, parabola, []).SDPobjValue == pytest.approx(-9, abs=1e-6)


def test_5_1_errors_follow_their_formulas(run, example):
    pop = run(*example).POP
    x = pop.xVect
    terms = np.array(example[1][0]["coef"]) * np.prod(x ** np.array(example[1][0]["supports"]), axis=1)
    assert pop.absError == pytest.approx(terms.sum()) and pop.absError < -1
    assert pop["scaledError"] == pytest.approx(terms.sum() / np.abs(terms).max())


def test_5_2_read_gms_gives_the_data_of_section_2_2(example):
    objective, constraints, lbd, ubd = sp.readGMS(GMS)
    assert (list(lbd), list(ubd)) == example[2:]
    assert [p.typeCone for p in constraints] == [1, 1, -1]
    x = [0.3, -1.7, 2.1]
    got, typed = (sp.evalPolynomials([f, *g], x) for f, g in ((objective, constraints), example[:2]))
    assert [*got[:3], abs(got[3])] == pytest.approx([*typed[:3], abs(typed[3])])


def test_6_sdpa_solves_broyden(run):
    _, bound, pop, *_ = run("BroydenTri(20)", SDPsolver="sdpa")
    assert -1e-5 <= bound <= 0 <= pop.objValue + 1e-12 <= 1e-5
