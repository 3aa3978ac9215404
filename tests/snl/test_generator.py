import numpy as np
import pytest
from scipy.spatial.distance import cdist

from sparsepop import InputError
from sparsepop.snl import random_network


def factors(network):
    points, (i, j) = np.vstack([network.truth, network.anchors]), network.distances[:, :2].astype(int).T
    return network.distances[:, 2] / np.linalg.norm(points[i] - points[j], axis=1)


def test_the_distances_are_all_those_within_range_of_a_sensor():
    network = random_network(40, 10, 0.4, dimension=3)
    points = np.vstack([network.truth, network.anchors])
    assert points.shape == (50, 3) and points.min() >= 0 and points.max() <= 1
    near = np.triu(cdist(network.truth, points) <= 0.4, 1)
    assert np.array_equal(network.distances[:, :2], np.argwhere(near))
    assert factors(network) == pytest.approx(1)


def test_noise_is_relative_and_leaves_a_tenth_of_a_length():
    mild, wild = (factors(random_network(200, 10, 0.5, noise=noise)) for noise in (0.1, 2))
    assert (mild.mean(), mild.std()) == pytest.approx((1, 0.1), abs=0.005)
    assert wild.min() == pytest.approx(0.1)


def test_the_seed_decides_the_network():
    one, same, other = (random_network(9, 3, 2, noise=0.1, seed=seed).distances for seed in (1, 1, 2))
    assert np.array_equal(one, same) and not np.array_equal(one, other)


@pytest.mark.parametrize(
    "change", [{"sensors": 0}, {"anchors": 10**9}, {"radio_range": 0}, {"noise": -1}, {"dimension": 4}]
)
def test_bad_arguments_are_refused(change):
    with pytest.raises(InputError, match=f"{next(iter(change))}"):
        random_network(**{"sensors": 5, "anchors": 3, "radio_range": 1} | change)
