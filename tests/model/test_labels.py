import pickle

import numpy as np
import pandas as pd
import pytest

import sparsepop as sp

PLANTS, MARKETS = ["north", "south"], pd.Index(["a", "b", "c"])
flow = sp.variables("flow", (PLANTS, MARKETS), lower=0, upper={"c": 30, "a": 10, "b": 20})
COST = pd.DataFrame([[6, 5, 4], [3, 2, 9]], index=PLANTS[::-1], columns=MARKETS[::-1])


def test_labels_name_and_index_the_variables():
    assert str(flow["south", "b"]) == str(flow["south"]["b"]) == str(flow[1, 1]) == "flow[south, b]"
    assert str(flow[:, "c"]["north"]) == str(flow.T["c", "north"]) == "flow[north, c]"
    assert str(flow["north", ["c", "a"]][0]) == str(flow[:, 1:]["north", 1]) == "flow[north, c]"
    assert str(pickle.loads(pickle.dumps(flow)).copy()["north", "a"]) == "flow[north, a]"
    assert sp.Problem(flow.sum()).upper.tolist() == [10, 20, 30] * 2


def test_numbers_and_tuples_may_be_labels():
    stock, arcs = sp.variables("s", range(2030, 2033)), sp.variables("f", [("a", "b"), ("b", "c")])
    assert str(stock[2031]) == "s[2031]" and str(arcs["b", "c"]) == "f[b, c]"
    assert str(np.diff(stock)[0]) == "-s[2030] + s[2031]" and "s[2032]" in repr(stock)
    assert sp.variables("m", [2, 3]).shape == sp.variables("m", (PLANTS, 3)).shape == (2, 3)


@pytest.mark.parametrize(
    "weighted",
    [
        lambda row: (COST * flow)["north"].sum(),
        lambda row: np.sum(flow * COST.stack().to_dict(), axis=1)["north"],
        lambda row: (flow * COST.T.to_dict())["north"].sum(),
        lambda row: COST.loc["north"] @ row,
        lambda row: row @ COST.loc["north"].to_dict(),
        lambda row: COST.loc["north"].to_dict() @ row,
        lambda row: (COST @ row)["north"],
        lambda row: (flow @ COST.loc["north"])["north"],
        lambda row: (row @ COST.T)["north"],
    ],
)
def test_data_are_matched_by_label_and_not_by_place(weighted):
    assert str(weighted(flow["north"])) == "9*flow[north, a] + 2*flow[north, b] + 3*flow[north, c]"


def test_constraints_prices_and_answers_go_by_label():
    demand = pd.Series({"c": 3, "b": 2, "a": 1})
    rules = {"supply": flow.sum(axis=1) <= {"south": 9, "north": 4}, "demand": demand <= flow.sum(axis=0)}
    problem = sp.Problem((COST * flow).sum(), rules)
    result = sp.solve(problem)
    assert result[flow]["south", "a"] == pytest.approx(1) and result.prices["supply[north]"] == pytest.approx(
        -3
    )
    assert problem.violations([(flow, 0)]) == {"demand[a]": 1, "demand[b]": 2, "demand[c]": 3}
    assert problem.value([(flow, result[flow])]) == pytest.approx(result.value)


def test_conditions_are_matched_with_constraints_by_label():
    runs = sp.variables("runs", PLANTS[::-1], binary=True)
    problem = sp.Problem(0, {"idle": sp.implies(runs == 0, flow[:, "a"] <= 0)})
    assert problem.violations([(flow, 1), (runs, {"north": 1, "south": 0})]) == {"idle[south]": 1}


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: flow["east"], "no label 'east'; its labels there are 'north', 'south'"),
        (lambda: sp.variables("s", range(1, 3))[0], "no label 0"),
        (lambda: flow["north"] <= {"a": 1, "b": 2}, "no entry for the label 'c'"),
        (lambda: sp.variables("v", ["a", "a"]), "'a' twice"),
        (lambda: sp.variables("v", range(10**12)), "above the limit"),
    ],
)
def test_a_wrong_label_is_named(mistake, words):
    with pytest.raises(sp.InputError, match=words):
        mistake()
