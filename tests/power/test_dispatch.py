"""Each part of a case has its effect on the dispatch, and the dispatch obeys the network."""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.cli.main import main
from sparsepop.power import dispatch
from sparsepop.power.conflict import conflict_in

GAP = 1e-4


def solved(case, **options):
    found = sp.power.solve(case, gap=GAP, time_limit=30, **options)
    assert found.status == "optimal" and found.proved
    return found


def two_buses(load=50.0, costs=((2, 0, 0, 2, 10, 0), (2, 0, 0, 2, 30, 0))):
    """A line without losses from a cheap generator to a load and a dear generator, at fixed voltages."""
    bus = np.array(
        [[1, 3, 0, 0, 0, 0, 1, 1, 0, 1, 1, 1, 1], [2, 2, load, 0, 0, 0, 1, 1, 0, 1, 1, 1, 1]], float
    )
    gen = np.array([[k, 0, 0, 500, -500, 1, 100, 1, 400, 0] for k in (1, 2)], float)
    branch = np.array([[1, 2, 0, 0.5, 0, 0, 0, 0, 0, 0, 1, -60, 60]], float)
    return sp.power.Case(100.0, bus, gen, branch, np.array(costs, float))


def test_the_dispatch_obeys_the_network_and_its_proof_holds(case, mismatch):
    found = solved(case)
    assert mismatch(case, found) < 1e-8
    assert found.pg.sum() - case.bus[:, 2].sum() == pytest.approx((found.pf + found.pt).sum())
    hydro, gas, engine = found.pg
    cost = 22 * hydro + np.polyval([0.04, 32, 150], gas) + np.interp(engine, [0, 30, 70], [0, 1350, 3950])
    assert found.value == pytest.approx(cost, rel=1e-7)
    assert ("branch", 2, "RATE_A", 100) in found.binding
    assert np.hypot([found.pf[2], found.pt[2]], [found.qf[2], found.qt[2]]).max() == pytest.approx(
        100, abs=1e-3
    )
    assert sp.verify(sp.power.problem(case), found.result.certificate) == found.bound


@pytest.mark.parametrize(("column", "name"), [(2, "price_p"), (3, "price_q")])
def test_a_price_is_the_cost_of_more_load(column, name, case):
    before = solved(case)
    case.bus[6, column] += 0.1
    after = solved(case)
    mean = (getattr(before, name)[6] + getattr(after, name)[6]) / 2
    assert (after.value - before.value) / 0.1 == pytest.approx(mean, rel=1e-2)


@pytest.mark.parametrize(
    ("limits", "shift"), [((-10, 10), 0), ((-10, 10), -2), ((10, 10), 0), ((-360, 10), 0)]
)
def test_an_angle_limit_holds_back_the_flow(limits, shift):
    case = two_buses()
    case.branch[0, [11, 12, 9]] = *limits, shift
    case.gen[:, 4] = -50  # which rules out the flow at a lead near -180 degrees
    case.gen[:, 3] = 50
    found = solved(case)
    assert found.pg[0] == pytest.approx(200 * np.sin(np.radians(10 - shift)), abs=1e-3)
    assert ("branch", 0, "ANGMAX", 10) in found.binding and found.price_p == pytest.approx([10, 30], abs=1e-3)


@pytest.mark.parametrize("limits", [(0, 0), (-360, 360)])
def test_these_angle_limits_stand_for_none(limits):
    case = two_buses(load=190)
    case.branch[0, 11:] = limits
    assert solved(case).value == pytest.approx(1900, rel=GAP)


def test_reference_buses_keep_their_angles():
    case = two_buses()
    case.bus[:, 1], case.bus[:, 8] = 3, (30, 25)
    found = solved(case)
    assert found.va == pytest.approx([30, 25]) and found.pg[0] == pytest.approx(200 * np.sin(np.radians(5)))


@pytest.mark.parametrize(
    ("curve", "cheapest"),
    [((0, 0, 20, 200, 30, 600), 200 + 30 * 30), ((0, 0, 20, 800, 30, 900), 800 + 30 * 10)],
    ids=["convex", "concave"],
)
def test_a_piecewise_linear_cost_goes_on_beyond_its_points(curve, cheapest):
    case = two_buses(costs=[(1, 0, 0, 3, *curve), (2, 0, 0, 2, 30, 0, 0, 0, 0, 0)])
    assert solved(case).value == pytest.approx(cheapest, rel=GAP)


def test_reactive_costs_count():
    case = two_buses(costs=[(2, 0, 0, 2, 10, 0), (2, 0, 0, 2, 30, 0), (2, 0, 0, 2, 1, 0), (2, 0, 0, 1, 7, 0)])
    assert solved(case).value == pytest.approx(500 + 200 * (1 - np.sqrt(1 - 0.25**2)) + 7, rel=GAP)


def test_a_capability_curve_limits_the_reactive_output():
    case = two_buses()
    case = replace(case, gen=np.hstack([case.gen, [[0, 50, -9, 4, -9, 0], [0] * 6]]))
    found = solved(case)
    assert found.pg[0] < 49 and found.qg[0] == pytest.approx(4 - 4 * found.pg[0] / 50, abs=1e-3)


def test_a_dispatchable_load_keeps_its_power_factor():
    case = two_buses(load=0, costs=[(2, 0, 0, 2, 10, 0), (2, 0, 0, 2, 30, 0)])
    case.gen[1, [3, 4, 8, 9]] = 0, -10, 0, -40
    case.bus[1, 12] = 0.8
    found = solved(case)
    assert (found.pg[1], found.qg[1]) == pytest.approx((-40, -10), abs=1e-2)


def test_parts_out_of_service_change_nothing(case):
    larger = replace(
        case,
        bus=np.vstack([[5, 4, 99, 9, 0, 0, 1, 1, 0, 1, 1, 0, 0], case.bus]),
        gen=np.vstack([[5, 0, 0, 9, -9, 1, 1, 1, 99, 9], [30, 0, 0, 9, -9, 1, 1, 0, 1, 99], case.gen]),
        branch=np.vstack([[5, 30, 0, 1, *[0] * 6, 1, 0, 0], [10, 30, *[0] * 11], case.branch]),
        gencost=np.vstack([case.gencost[[1, 1]], case.gencost]),
    )
    found = solved(larger)
    assert found.value == pytest.approx(solved(case).value, rel=GAP)
    assert not np.any([found.vm[0], found.price_p[0], *found.pg[:2], *found.qg[:2], *found.pf[:2]])


def test_halves_of_a_line_and_of_a_generator_act_as_the_whole(case, mismatch):
    branch, gen = np.vstack([case.branch, case.branch[2]]), np.vstack([case.gen, case.gen[0]])
    branch[[2, -1], 2:6] *= [2, 2, 0.5, 0.5]
    gen[np.ix_([0, -1], [3, 4, 8])] /= 2
    halved = replace(case, branch=branch, gen=gen, gencost=case.gencost[[0, 1, 2, 0]])
    found = solved(halved)
    assert found.value == pytest.approx(solved(case).value, rel=GAP) and mismatch(halved, found) < 1e-8


def test_islands_are_solved_side_by_side(mismatch):
    one, other = two_buses(), two_buses(load=20)
    other.bus[:, :2], other.gen[:, 0], other.branch[0, :2] = [[7, 2], [8, 2]], [7, 8], [7, 8]
    tables = [np.vstack([getattr(one, t), getattr(other, t)]) for t in ("bus", "gen", "branch", "gencost")]
    case = sp.power.Case(100.0, *tables)
    found = solved(case)
    assert found.value == pytest.approx(700, rel=GAP) and mismatch(case, found) < 1e-8


def test_too_much_load_is_proved_infeasible(case, tmp_path):
    case.bus[:, 2] *= 2
    found = sp.power.solve(case, time_limit=30)
    assert found.status == "infeasible" and found.proved
    assert found.to_dict()["gen"]["pg"] == [None] * 3
    with pytest.raises(sp.InputError, match="no dispatch"):
        found.save_case(tmp_path / "solved.m")


def test_the_conflict_of_a_grid_names_its_buses_and_lines(case):
    case.bus[:, 2] *= 2
    found = sp.power.solve(case, time_limit=20)
    assert f"active balance of bus {case.bus[case.bus[:, 2].argmax(), 0]:.0f}" in found.conflict
    assert all(" bus " in name for name in found.conflict) and found.conflict[0] in repr(found)
    assert conflict_in(case, ["lower bound of qg1", "rating[7]", "voltage[1]", "own[0]"]) == [
        "RATE_A of line 4 from bus 12 to 21",
        f"VMAX of bus {case.bus[0, 0]:.0f}",
        "own[0]",
        f"QMIN of generator 1 at bus {case.gen[0, 0]:.0f}",
    ]


def test_own_constraints_are_in_megawatts():
    assert solved(two_buses(), constraints=lambda grid: grid.pg[0] <= 20).pg == pytest.approx(
        [20, 30], abs=1e-3
    )


def test_a_solved_case_reads_back_with_its_comments_and_fields(text, read, tmp_path):
    case = read(text + "mpc.bus_name = {'a%'; 'b'};")
    found = solved(case)
    found.save_case(tmp_path / "1 solved.m")
    again = sp.power.read_case(tmp_path / "1 solved.m")
    assert np.array_equal(again.bus[:, [7, 8, 13]].T, [found.vm, found.va, found.price_p])
    assert np.array_equal(again.gen[:, 1], found.pg) and np.array_equal(again.branch[:, 16], found.qt)
    assert again.origin.others == {"bus_name": "{'a%'; 'b'}"} and "cheap hydro" in again.origin.header
    assert sp.verify(sp.power.problem(again), found.result.certificate) == found.bound
    found.save_json(tmp_path / "solved.json")
    assert json.loads((tmp_path / "solved.json").read_text())["bus"]["vm"] == found.vm.tolist()


def test_the_command_writes_a_proof_that_fits_its_own_case_only(text, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.m").write_text(text)
    (tmp_path / "b.m").write_text(text.replace("\t110\t30", "\t109\t30"))
    assert main(["power", "a.m", "--certificate", "a.json", "--output", "out.m", "--plot", "a.png"]) == 0
    assert "(proved)" in capsys.readouterr().out and (tmp_path / "a.png").stat().st_size > 10_000
    assert [main(["verify", name, "a.json"]) for name in ("a.m", "out.m", "b.m")] == [0, 0, 1]
    capsys.readouterr()
    assert main(["power", "missing.m", "b.m", "--json"]) == 2
    assert [record["status"] for record in json.loads(capsys.readouterr().out)] == ["error", "optimal"]
    assert main(["power", "a.m", "--output", "a.m"]) == 2 and (tmp_path / "a.m").read_text() == text


def test_ctrl_c_keeps_the_best_dispatch(case, mismatch):
    def interrupt(state):
        if np.isfinite(state.value):
            raise KeyboardInterrupt

    found = sp.power.solve(case, gap=1e-12, progress=interrupt)
    assert found.result.ending == "interrupted" and mismatch(case, found) < 1e-8


def test_stating_the_problem_counts_towards_the_time_limit(case, monkeypatch):
    clock, solve, limits = [0.0], dispatch.solve_problem, []

    def slow(grid):
        clock[0] += 20
        return []

    def noted(problem, **options):
        limits.append(options["time_limit"])
        return solve(problem, **options)

    for module in ("dispatch", "model"):
        monkeypatch.setattr(f"sparsepop.power.{module}.time", SimpleNamespace(monotonic=lambda: clock[0]))
    monkeypatch.setattr(dispatch, "solve_problem", noted)
    assert sp.power.solve(case, time_limit=50, constraints=slow).status == "optimal"
    assert sp.power.solve(case, time_limit=5, constraints=slow).status == "unknown"
    assert limits == [30, 0]


@pytest.mark.parametrize("reactance", [1e-6, 2e-8])
def test_a_closed_breaker_costs_what_a_short_line_does(case, mismatch, reactance):
    case.branch[4, 2:5] = 0, 1e-4, 0
    line = sp.power.solve(case)
    case.branch[4, 3] = reactance
    found = sp.power.solve(case, time_limit=20)
    assert found.status == "optimal" and found.proved and found.value == pytest.approx(line.value, rel=1e-4)
    assert mismatch(case, found) < 1e-4


def test_a_limit_that_ends_while_the_case_is_stated_gives_no_answer(case, monkeypatch):
    monkeypatch.setattr("sparsepop.power.dispatch.STATING_GRACE", -1.0)
    found = sp.power.solve(case, time_limit=0, seed=1)
    assert (found.status, found.result.ending, found.proved) == ("unknown", "time limit", False)
    assert (
        found.bound == -np.inf
        and np.isnan([*found.pg, *found.price_p]).all()
        and "stated" in str(found.result)
    )
    assert found.to_dict()["value"] is None
