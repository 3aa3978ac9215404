"""A user's cliques and orders make the first SDP of a search."""

from pathlib import Path

import numpy as np
import pytest

import sparsepop as sp


def ring(count=7):
    """An odd ring of signs, whose minimum 2 - count lies above the bound of order 1."""
    x = sp.variables("x", count, lower=-1, upper=1)
    return x, sp.Problem(x @ np.roll(x, 1))


def test_cliques_of_a_high_order_bound_the_root(built_sdps):
    x, problem = ring()
    fan = [[x[0], f"x{k + 1}", k + 1] for k in range(1, 6)]
    result = sp.solve(problem, cliques=fan, orders=[2] * 5, node_limit=1)
    assert built_sdps[0] == {(0, k, k + 1): 2 for k in range(1, 6)}
    assert 1 - 7 * np.cos(np.pi / 7) < result.bound <= -5
    assert sp.verify(problem, result.certificate) == result.bound


def test_products_that_no_clique_holds_get_their_own(built_sdps):
    x, problem = ring()
    result = sp.solve(problem, cliques=[x[:3]], orders=[3])
    assert built_sdps[0].pop((0, 1, 2)) == 3 and built_sdps[0] == dict.fromkeys(
        [(2, 3), (3, 4), (4, 5), (5, 6), (0, 6)], 1
    )
    assert result.status == "optimal" and result.value == pytest.approx(-5) and result.proved


def test_a_clique_has_at_least_the_order_of_its_terms(built_sdps):
    x = sp.variables("x", 3, lower=-2, upper=2)
    problem = sp.Problem(x.prod() + (x**4).sum() - x @ x + sp.sqrt(x[0] + 3))
    result = sp.solve(problem, cliques=[x])
    assert built_sdps[0][0, 1, 2] == 2
    assert result.status == "optimal" and result.value == pytest.approx(sp.solve(problem).value, rel=1e-6)


def test_cliques_that_the_time_limit_cannot_hold_are_left_out_with_a_note(built_sdps):
    x, problem = ring(11)
    result = sp.solve(problem, cliques=[x[:10]], orders=[3], time_limit=2)
    assert "cliques were not used" in result.notes[0] and all(3 not in own.values() for own in built_sdps)


def test_a_power_flow_starts_from_them(built_sdps):
    case = sp.power.read_case(Path(__file__).parents[2] / "examples" / "coast.m")
    found = sp.power.solve(case, cliques=[["e2", "f2", "e3", "f3"]], orders=[2])
    assert sorted(built_sdps[0].values())[-2:] == [1, 2] and found.status == "optimal" and found.proved


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"orders": [2]}, "orders needs cliques"),
        ({"cliques": [["x1", "y"]]}, r"cliques\[0\].*'y'"),
        ({"cliques": [[0], [7]]}, r"cliques\[1\].*0 to 6"),
        ({"cliques": [[0, 1]], "orders": [1, 2]}, "1 cliques but 2 orders"),
        ({"cliques": [[0, 1]], "orders": [0]}, r"orders\[0\]"),
        ({"cliques": "x1"}, "list of lists"),
        ({"cliques": [range(7)], "orders": [40]}, "GB|limit"),
    ],
)
def test_a_bad_choice_is_refused_by_name(options, message):
    with pytest.raises(sp.InputError, match=message):
        sp.solve(ring()[1], **options)
