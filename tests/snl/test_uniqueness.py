from itertools import combinations, product

import numpy as np
import pytest

from sparsepop.snl import localize, random_network
from sparsepop.snl.arguments import network_of
from sparsepop.snl.uniqueness import undetermined

ANCHORS = [[0, 0], [1, 0.1], [0.2, 1]]
# With the anchors this is a wheel, which is globally rigid, though no sensor sees three anchors.
RIM = np.array([[-0.9, 0.5], [-0.6, -0.7], [0.5, -0.8]])
WHEEL = [(0, 3), (1, 3), (2, 3), (5, 0), (0, 1), (1, 2), (2, 4)]


def measured(truth, anchors, pairs):
    points = np.vstack([truth, anchors])
    return np.array([(i, j, np.linalg.norm(points[i] - points[j])) for i, j in pairs])


def placed(truth, anchors, pairs, **options):
    return localize(len(truth), anchors, measured(truth, anchors, pairs), **options)


def test_each_sensor_that_lacks_data_is_named_with_its_reason():
    truth = [[0.5, 0.4], [0.9, 0.8], [2, 2], [3, 2], [5, 5]]
    found = placed(truth, ANCHORS, [(0, 5), (0, 6), (0, 7), (1, 0), (1, 6), (2, 3)])
    assert found.reasons == {1: "too few distances"} | dict.fromkeys([2, 3, 4], "no path to an anchor")
    assert found.undetermined.tolist() == [1, 2, 3, 4]
    assert found.positions[0] == pytest.approx(truth[0]) and np.isnan(found.positions[1:]).all()
    assert np.isfinite(found.estimates[1]).all() and found.error(truth) < 1e-10


def test_without_distances_nothing_is_placed():
    assert np.isnan(localize(2, ANCHORS, []).positions).all()


@pytest.mark.parametrize(
    "anchors", [[[0, 0], [1, 1], [3, 3]], [[0, 0, 1], [1, 0, 1], [0, 1, 1], [1, 1, 1]]], ids=["line", "plane"]
)
def test_flat_anchors_leave_a_mirror_image(anchors):
    truth = np.random.default_rng(0).random((4, len(anchors[0])))
    found = placed(truth, anchors, combinations(range(4 + len(anchors)), 2))
    assert found.reasons == dict.fromkeys(range(4), "can move or flip")


def test_a_rigid_group_on_a_hinge_can_flip():
    truth = [[0.5, 0.4], [0.8, 0.7], [1.4, 0.6], [1.2, 0.2], [1.6, 0.1]]
    found = placed(truth, ANCHORS, [*product([0, 1], [5, 6, 7]), *combinations(range(5), 2)])
    assert found.reasons == dict.fromkeys([2, 3, 4], "can move or flip")


def test_sensors_that_no_trilateration_reaches_can_be_determined():
    network, frame = network_of(3, np.array(ANCHORS), measured(RIM, ANCHORS, WHEEL))
    assert undetermined(network, (RIM - frame.origin) / frame.unit, np.random.default_rng(0)) == {}


def test_a_local_minimum_on_exact_distances_is_pointed_out(monkeypatch):
    folded = np.array([[0.3, 0.2], [0.1, 0.4], [0.5, 0.5]])
    monkeypatch.setattr("sparsepop.snl.pipeline.refined", lambda network, *_: (network, folded))
    assert "may be folded" in placed(RIM, ANCHORS, WHEEL, exact=True).notes[0]


def test_noise_can_hide_on_which_side_of_nearly_flat_anchors_a_sensor_lies():
    anchors = np.column_stack([np.linspace(0, 1, 8), 1e-4 * (-1) ** np.arange(8)])
    lengths = np.linalg.norm(anchors - [0.4, 0.5], axis=1)
    rows = np.column_stack([np.zeros(8), np.arange(1, 9), lengths])
    assert localize(1, anchors, rows).positions == pytest.approx(np.array([[0.4, 0.5]]))
    rows[:, 2] += np.random.default_rng(0).normal(0, 0.01, 8)
    assert localize(1, anchors, rows).reasons == {0: "its mirror image fits as well"}


@pytest.mark.parametrize("seed", [0, 2, 7])
def test_in_a_thin_network_every_placed_sensor_is_right(seed):
    *network, truth = random_network(100, 6, 0.18, seed=seed)
    found = localize(*network)
    assert 0 < len(found.undetermined) < 10 and found.error(truth) < 1e-10
