"""Sensor network localization on the networks of Kim and Kojima's survey (section 7.4, Table 5).

The baseline is SciPy's sparse least squares on all the distances, from a random start.
"""

import argparse
import time
from typing import NamedTuple

import numpy as np
from measure import print_header, print_row
from scipy.optimize import least_squares
from scipy.sparse import csr_array
from threadpoolctl import threadpool_limits

from sparsepop import snl
from sparsepop.snl.generator import RandomNetwork

RADIO_RANGE = 0.25
# The survey's errors for 1,000 sensors, with the sparse relaxation and its gradient method.
PUBLISHED = {(1000, 0.0): "6.3e-06", (1000, 0.1): "9.3e-03", (1000, 0.2): "2.2e-02"}
BASELINE_EVALUATIONS = 100


class Run(NamedTuple):
    error: float
    seconds: float
    undetermined: int = 0


def with_localize(network: RandomNetwork, seed: int) -> Run:
    start = time.process_time()
    found = snl.localize(network.sensors, network.anchors, network.distances, seed=seed)
    return Run(found.error(network.truth), time.process_time() - start, len(found.undetermined))


def from_random_start(network: RandomNetwork, seed: int) -> Run:
    start, (sensors, dimension) = time.process_time(), network.truth.shape
    ends, lengths = network.distances[:, :2].astype(int), network.distances[:, 2]
    columns = (dimension * ends[:, :, None] + np.arange(dimension)).ravel()
    shape = len(ends), dimension * (sensors + len(network.anchors))

    def differences(x: np.ndarray) -> np.ndarray:
        points = np.vstack([x.reshape(sensors, dimension), network.anchors])
        return points[ends[:, 0]] - points[ends[:, 1]]

    def jacobian(x: np.ndarray) -> csr_array:
        along = differences(x)
        along /= np.linalg.norm(along, axis=1, keepdims=True)
        rows = 2 * dimension * np.arange(len(ends) + 1)
        return csr_array((np.hstack([along, -along]).ravel(), columns, rows), shape)[:, : len(x)]

    guess = np.random.default_rng([seed, 1]).random(sensors * dimension)  # not the network's own stream
    fit = least_squares(
        lambda x: np.linalg.norm(differences(x), axis=1) - lengths,
        guess,
        jacobian,
        ftol=1e-5,
        max_nfev=BASELINE_EVALUATIONS,
    )
    error = np.sqrt(((fit.x - network.truth.ravel()) ** 2).sum() / sensors)
    return Run(float(error), time.process_time() - start)


def print_case(sensors: int, anchors: int, noise: float, seeds: int) -> None:
    ours, baseline = [], []
    for seed in range(seeds):
        network = snl.random_network(sensors, anchors, RADIO_RANGE, noise=noise, dimension=3, seed=seed)
        ours.append(with_localize(network, seed))
        with threadpool_limits(1):  # as in localize's own least squares
            baseline.append(from_random_start(network, seed))
    cells = [f"{sensors:,}", anchors, noise, seeds, PUBLISHED.get((sensors, noise), "")]
    cells.append(sum(run.undetermined for run in ours))
    for runs in (ours, baseline):
        errors = [run.error for run in runs]
        cells += [f"{np.median(errors):.1e}", f"{max(errors):.1e}", f"{max(run.seconds for run in runs):.1f}"]
    print_row(*cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sensors", type=int, default=1000, help="with a tenth as many anchors")
    parser.add_argument("--noise", type=float, nargs="*", default=[0.0, 0.1, 0.2])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument(
        "--large", type=int, nargs="*", default=[5000], help="one seed, 5%% anchors, noise 0.1"
    )
    arguments = parser.parse_args()
    snl.localize(*snl.random_network(10, 4, 1.0)[:3])  # loads the libraries before any timing
    titles = ["Sensors", "Anchors", "Noise", "Seeds", "Survey's error", "Undetermined"]
    titles += ["Median error", "Worst error", "Most CPU seconds"]
    titles += ["Baseline: median error", "Worst error", "Most CPU seconds"]
    print_header(*titles)
    for noise in arguments.noise:
        print_case(arguments.sensors, arguments.sensors // 10, noise, arguments.seeds)
    for sensors in arguments.large:
        print_case(sensors, sensors // 20, 0.1, 1)


if __name__ == "__main__":
    main()
