"""AC optimal power flow on the three-bus test network LMBM3, with voltages e + jf in per unit.

The limit on one line leaves the relaxation of order 1 a gap, which `solve` closes.
"""

import numpy as np

import sparsepop as sp

BASE = 100  # MVA in one unit
ACTIVE_LOAD = np.array([1.1, 1.1, 0.95])  # reactive power is not limited, so it needs no balance
# The buses that a line joins, its impedance, its charging susceptance and its limit on apparent power.
LINES = [(0, 2, 0.065 + 0.62j, 0.45, None), (2, 1, 0.025 + 0.75j, 0.7, 0.5), (0, 1, 0.042 + 0.9j, 0.3, None)]

# The first bus is the reference for angles, and the third generates only reactive power.
e = sp.variables("e", 3, lower=[0.9, -1.1, -1.1], upper=1.1)
f = sp.variables("f", 3, lower=[0, -1.1, -1.1], upper=[0, 1.1, 1.1])
generated = sp.variables("p", 3, lower=0, upper=[20, 20, 0])
voltage_squared = e**2 + f**2

active = [0, 0, 0]  # what each bus sends into its lines
limits = []
for start, end, impedance, charging, limit in LINES:
    g, b = (1 / impedance).real, (1 / impedance).imag
    for i, k in ((start, end), (end, start)):
        cosine, sine = e[i] * e[k] + f[i] * f[k], f[i] * e[k] - e[i] * f[k]
        p = g * (voltage_squared[i] - cosine) - b * sine
        q = -b * (voltage_squared[i] - cosine) - g * sine - charging / 2 * voltage_squared[i]
        active[i] = active[i] + p
        if limit:
            limits.append(sp.soc(limit, [p, q]))

megawatts = BASE * generated
cost = 0.11 * megawatts[0] ** 2 + 5 * megawatts[0] + 0.085 * megawatts[1] ** 2 + 1.2 * megawatts[1]
constraints = [
    generated - ACTIVE_LOAD == active,
    voltage_squared >= 0.9**2,
    voltage_squared <= 1.1**2,
    limits,
]
problem = sp.Problem(cost, constraints)

first = sp.relax(problem, order=1).solve()
print(f"The relaxation of order 1 gives the bound {first.bound:.2f}.\n")

result = sp.solve(problem)
print(result)

assert result.status == "optimal"
assert abs(result.value - 5812.64) < 0.01
assert first.bound < result.value - 20
