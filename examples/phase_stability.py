"""Does a liquid mixture of two substances split into two phases?

It does if its Gibbs energy dips anywhere below the tangent at the mixture's own composition (Michelsen's
test). That composition is itself a stationary point, at which a local method stops and calls the liquid
stable. Only a bound can show that there is no dip. The energy is that of the NRTL model, with made-up data.
"""

import numpy as np

import sparsepop as sp

INTERACTION = np.array([[0.0, 3.0], [0.9, 0.0]])
WEIGHTS = np.exp(-0.3 * INTERACTION)


def gibbs_energy(x: np.ndarray) -> float | sp.Expression:
    """Of mixing, over RT."""
    return (x * np.log(x)).sum() + x @ (x @ (INTERACTION * WEIGHTS) / (x @ WEIGHTS))


fraction = sp.variables("fraction", 2, lower=0, upper=1)
energy = gibbs_energy(fraction)
grid = np.linspace(1e-9, 1 - 1e-9, 2001)
verdicts = []
for first in (0.45, 0.05):
    feed = np.array([first, 1 - first])
    slopes = np.array([slope([(fraction, feed)]) for slope in energy.gradient(fraction)])
    distance = energy - gibbs_energy(feed) - slopes @ (fraction - feed)
    result = sp.solve(sp.Problem(distance, [fraction.sum() == 1]))

    verdicts.append(is_stable := result.bound > -1e-5)
    if is_stable:
        print(f"A mixture with {first:.0%} is stable: no dip is deeper than {-result.bound:.0e}.")
    else:
        print(f"A mixture with {first:.0%} splits: a drop with {result[fraction[0]]:.1%} has less energy.")

    trials = np.column_stack([grid, 1 - grid])
    on_grid = min(gibbs_energy(x) - gibbs_energy(feed) - slopes @ (x - feed) for x in trials)
    assert result.status == "optimal" and result.proved
    assert result.bound <= on_grid < result.value + 1e-4
assert verdicts == [False, True]
