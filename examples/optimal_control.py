"""Steer the unstable system y' = y**2 - u from y(0) = 1 at the least cost, in 100 Euler steps.

Each step couples only three variables. The bound shows that no other control is cheaper, which a
local method cannot.
"""

import numpy as np

import sparsepop as sp

STEPS = 100
h = 1 / STEPS

u = sp.variables("u", STEPS, lower=-1.5, upper=1.5)
y = sp.variables("y", STEPS, lower=-2, upper=2)
before = np.array([1, *y[:-1]])

dynamics = y == before + h * (before**2 - u)
problem = sp.Problem(h * (u @ u + y @ y), dynamics)

solution = sp.relax(problem, order=1).solve("builtin").refine()
print(f"cost {solution.value:.6f}, bound {solution.bound:.6f}")
for step in range(9, STEPS, 10):
    print(f"  t = {h * (step + 1):.1f}   u = {solution[u[step]]:.4f}   y = {solution[y[step]]:.4f}")

# Run the system with the control that was found.
state, cost = 1.0, 0.0
for control in (solution[variable] for variable in u):
    state += h * (state**2 - control)
    cost += h * (control**2 + state**2)
assert 0 <= cost - solution.bound < 1e-5
