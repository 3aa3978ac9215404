import math

import numpy as np
import pytest

from sparsepop import InputError
from sparsepop.conic.driver import available_solvers
from sparsepop.conic.outcome import SdpStatus
from sparsepop.snl import localize, pipeline, random_network
from sparsepop.snl.relaxation import Relaxed

CORNERS = [[0, 0], [4, 0], [0, 3]]
TO_CORNERS = [[0, 1, 5], [0, 2, 3], [0, 3, 4]]  # from (4, 3)


def test_the_anchors_are_numbered_after_the_sensors():
    assert localize(1, CORNERS, TO_CORNERS).positions == pytest.approx(np.array([[4, 3]]))


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("sparse", [True, False])
@pytest.mark.parametrize("exact", [True, False])
def test_the_relaxation_alone_recovers_exact_positions(dimension, sparse, exact):
    *network, truth = random_network(12, 8, 0.9, dimension=dimension)
    found = localize(*network, sparse=sparse, exact=exact, refine=False)
    assert (found.status, found.notes) == ("optimal", ())
    assert found.positions == pytest.approx(truth, abs=1e-4)
    assert 0 <= found.value < 1e-5


@pytest.mark.parametrize("dimension", [2, 3])
def test_dense_and_sparse_have_the_same_value(dimension):
    network = random_network(20, 5, 0.7, noise=0.1, dimension=dimension)[:3]
    sparse, dense = localize(*network), localize(*network, sparse=False)
    assert dense.block_sizes == [20 + dimension] and max(sparse.block_sizes) < 12
    assert sparse.value == pytest.approx(dense.value, rel=1e-6) and sparse.value > 0.01


@pytest.mark.parametrize("solver", available_solvers())
@pytest.mark.parametrize("sparse", [True, False])
def test_the_value_is_the_least_error_in_the_squared_distances(solver, sparse):
    # The squared distances to two anchors 4 apart add up to at least 8, and those given to 2.
    found = localize(1, [[0, 0], [4, 0]], [[0, 1, 1], [0, 2, 1]], sparse=sparse, solver=solver)
    assert found.value == pytest.approx(6, rel=1e-6)


@pytest.mark.parametrize("sparse", [True, False])
def test_distances_wrongly_called_exact_are_taken_as_noisy(sparse):
    found = localize(1, CORNERS, [[0, 1, 5], [0, 2, 2.8], [0, 3, 3.8]], exact=True, sparse=sparse)
    assert "taken as noisy" in found.notes[0]
    assert found.positions == pytest.approx(np.array([[4, 3]]), abs=0.3)


def test_refinement_improves_on_the_relaxation():
    *network, truth = random_network(60, 8, 0.35, noise=0.05)
    assert localize(*network).error(truth) < 0.5 * localize(*network, refine=False).error(truth)


def test_the_surveys_network_is_placed_as_well_as_published():
    *network, truth = random_network(1000, 100, 0.25, noise=0.1, dimension=3)
    found = localize(*network)
    assert len(found.undetermined) == 0 and max(found.block_sizes) <= 27
    assert found.error(truth) <= 9.3e-3


def test_a_folded_network_is_placed_again_from_more_distances():
    *network, truth = random_network(100, 6, 0.18, seed=11)
    assert localize(*network).error(truth) < 1e-10


@pytest.mark.parametrize(("unit", "origin"), [(1e3, 5e6), (1e-9, 0)])
def test_units_and_origin_do_not_matter(unit, origin):
    sensors, anchors, distances, truth = random_network(15, 5, 0.7)
    found = localize(sensors, origin + unit * anchors, distances * [1, 1, unit])
    assert (found.positions - origin) / unit == pytest.approx(truth, abs=1e-9)


def test_repeated_measurements_are_averaged_and_those_between_anchors_ignored():
    found = localize(1, CORNERS, [[0, 1, 4.5], [1, 0, 5.5], *TO_CORNERS[1:], [1, 2, 7]])
    assert found.positions == pytest.approx(np.array([[4, 3]]))
    assert found.residuals == pytest.approx([0.5, -0.5, 0, 0, -3], abs=1e-9)
    assert found.misfit == pytest.approx(math.sqrt(9.5 / 5))


def test_a_run_repeats_and_leaves_its_arguments_alone():
    sensors, anchors, distances, _ = random_network(15, 5, 0.6, noise=0.1)
    anchors.flags.writeable = distances.flags.writeable = False
    one, other = (localize(sensors, anchors, distances).estimates for _ in range(2))
    assert np.array_equal(one, other)


def test_a_failed_relaxation_is_reported_and_the_local_methods_go_on(monkeypatch):
    failure = Relaxed(SdpStatus.FAILED, math.nan, np.full((1, 2), np.nan))
    monkeypatch.setattr(pipeline, "solve_sparse", lambda *_: failure)
    found = localize(1, CORNERS, TO_CORNERS, exact=True)
    assert found.status == "failed" and math.isnan(found.value)
    assert "solver failed" in found.notes[0] and "local methods alone" in found.notes[1]
    assert found.positions == pytest.approx(np.array([[4, 3]]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sensors": 0}, "sensors must be a whole number"),
        ({"sensors": 10**9}, "above the limit"),
        ({"anchors": [[0], [1]]}, "2 or 3 coordinates"),
        ({"anchors": [[0, 0], [1]]}, "rows of one length"),
        ({"anchors": [[0, 0], [1, math.nan], [0, 1]]}, r"anchors\[1\].*not a finite number"),
        ({"distances": [[0, 1]]}, r"rows \(i, j, d\)"),
        ({"distances": [[0, 1, 1], [0, 4, 1]]}, r"distances\[1\].*no such node.*anchors 1 to 3"),
        ({"distances": [[0.5, 1, 1]]}, "no such node"),
        ({"distances": [[0, 1, -1]]}, r"distances\[0\].*negative"),
        ({"distances": [[0, 1, math.inf]]}, "not a finite number"),
        ({"distances": [[0, 0, 1]]}, "from itself"),
        ({"degree": 2}, "degree must be a whole number >= 3"),
        ({"solver": "mosek"}, "unknown solver"),
        ({"sparse": "no"}, "sparse must be True or False"),
        ({"sensors": 2001, "distances": [[k, 2001, 1] for k in range(2001)], "sparse": False}, "sparse one"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        localize(**{"sensors": 1, "anchors": CORNERS, "distances": TO_CORNERS} | change)
