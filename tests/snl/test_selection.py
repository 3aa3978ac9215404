import numpy as np
import pytest

from sparsepop.snl import random_network
from sparsepop.snl.arguments import network_of
from sparsepop.snl.relaxation import sensor_cliques
from sparsepop.snl.selection import select_edges


@pytest.fixture(params=[(2, 0.12), (2, 0.25), (3, 0.35)], ids=["thin", "plane", "space"])
def network(request):
    dimension, radio_range = request.param
    return network_of(*random_network(200, 20, radio_range, dimension=dimension)[:3])[0]


def test_each_sensor_keeps_enough_distances_and_those_to_anchors_first(network):
    degree = network.dimension + 2
    kept, to_anchor = select_edges(network, degree), network.second >= network.sensors
    assert (network.with_edges(kept).degrees >= np.minimum(network.degrees, degree)).all()
    anchors_in_reach = network.with_edges(to_anchor).degrees
    assert (network.with_edges(kept & to_anchor).degrees >= np.minimum(anchors_in_reach, degree)).all()


def test_the_cliques_stay_small(network):
    degree = network.dimension + 2
    largest = sensor_cliques(network.with_edges(select_edges(network, degree))).lengths.max()
    assert largest <= 2 * degree < sensor_cliques(network).lengths.max()
