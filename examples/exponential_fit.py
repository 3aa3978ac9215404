"""Two rates of decay from twelve noisy readings, with a proof that no other rates fit better.

Sums of exponentials are hard to fit: the valley is long and flat, and a local method can end with both rates
equal. The readings are made up.
"""

import numpy as np
from scipy.optimize import least_squares

import sparsepop as sp

HOURS = np.array([0, 0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 16])
READINGS = np.array([9.93, 7.79, 6.14, 4.39, 3.35, 2.93, 2.27, 1.99, 1.39, 1.08, 0.54, 0.33])


def residuals(amount: np.ndarray, rate: np.ndarray) -> np.ndarray:
    return np.exp(-np.outer(HOURS, rate)) @ amount - READINGS


amount = sp.variables("amount", 2, lower=0, upper=20)
rate = sp.variables("rate", 2, lower=0, upper=10)
fit = sp.least_squares(residuals(amount, rate), constraints=[rate[0] >= rate[1]])
result = sp.solve(fit, gap=1e-4)
for part, speed in zip(result[amount], result[rate]):
    print(f"An amount of {part:.2f} has a half-life of {np.log(2) / speed:.2f} hours.")
print(f"The squares add up to {result.value:.6f}, and no fit gets below {result.bound:.6f}.")

# No local fit does better, and the best of them does as well.
starts = np.random.default_rng(0).uniform(0, 10, (10, 4))
fits = [2 * least_squares(lambda p: residuals(p[:2], p[2:]), start, bounds=(0, 20)).cost for start in starts]
assert result.status == "optimal" and result.proved
assert result.bound <= min(fits) < result.value + 1e-6
