"""SOS programs: from which states does the reversed van der Pol oscillator come to rest?

If v falls everywhere in the region v <= 1, but at the origin, then no path leaves it and all end there.
"""

from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

import sparsepop as sp

state = sp.variables("x", 2)
size = state @ state


def rates(x: Any, y: Any) -> list[Any]:
    return [-y, x + (x**2 - 1) * y]


def claims(v: sp.Polynomial, multiplier: sp.Polynomial) -> list[Any]:
    fall = -v.gradient(state) @ rates(*state)
    return [sp.sos(v - size / 100), sp.sos(multiplier), sp.sos(fall - size / 1000 - multiplier * (1 - v))]


# The multiplier and v are multiplied together, so they take turns at being unknown.
x, y = state
v = ellipse = (1.5 * x**2 - x * y + y**2) / 2.2  # which suits the linear terms
unknown_multiplier = sp.unknown_polynomial("multiplier", state, degree=4, lowest=2)
unknown_v = sp.unknown_polynomial("v", state, degree=4, lowest=2)
for _ in range(8):
    multiplier = sp.SosProgram(0, claims(v, unknown_multiplier)).solve()[unknown_multiplier]
    mean = unknown_v.integral(state, [-1.5, -2], [1.5, 2])  # the lower v is, the larger its region
    lowest = sp.SosProgram(mean, claims(unknown_v, multiplier)).solve()[unknown_v]
    v = 0.9 * lowest + 0.1 * v  # which leaves the next multiplier some room
assert sp.SosProgram(0, claims(v, unknown_multiplier)).solve().proved

points = np.random.default_rng(0).uniform(-3, 3, (500, 2))
first, last = (points[[own([(state, at)]) < 1 for at in points]] for own in (ellipse, v))
areas = [36 * len(inside) / len(points) for inside in (first, last)]
print(f"The proved region has grown from an area of about {areas[0]:.0f} to {areas[1]:.0f}.")
assert len(last) > 1.5 * len(first)

paths = solve_ivp(lambda _, at: np.ravel(rates(*at.reshape(2, -1))), (0, 40), last.T.ravel(), rtol=1e-6)
assert np.abs(paths.y[:, -1]).max() < 1e-3
