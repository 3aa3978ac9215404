"""The most profitable way to run a refinery's alkylation unit: GLOBALLib's model alkyl.

It has 14 variables, but no equation holds more than 4 of them. So the sparse relaxation of order 3
has small blocks where the dense one has a block of side 680, and it is still exact.
"""

import sparsepop as sp

olefin = sp.variables("olefin", lower=0, upper=2)
recycle = sp.variables("recycle", lower=0, upper=1.6)  # of isobutane
acid = sp.variables("acid", lower=0, upper=1.2)
alkylate = sp.variables("alkylate", lower=0, upper=5)
makeup = sp.variables("makeup", lower=0, upper=2)  # of isobutane
strength = sp.variables("strength", lower=0.85, upper=0.93)  # of the acid
octane = sp.variables("octane", lower=0.9, upper=0.95)
ratio = sp.variables("ratio", lower=3, upper=12)  # of isobutane to olefin
dilution = sp.variables("dilution", lower=1.2, upper=4)
performance = sp.variables("performance", lower=1.45, upper=1.62)
# The last four equations are regressions, and these factors let each be a little off.
fit = sp.variables("fit", 4, lower=[0.99, 0.99, 0.9, 0.99], upper=[1 / 0.99, 1 / 0.99, 1 / 0.9, 1 / 0.99])

profit = 6.3 * alkylate * octane - 5.04 * olefin - 0.35 * recycle - acid - 3.36 * makeup
equations = [
    1.22 * alkylate == olefin + makeup,
    0.98 * acid == strength * (0.01 * alkylate * dilution + acid),
    olefin * ratio == 10 * recycle + makeup,
    fit[0] * alkylate == olefin * (1.12 + 0.13167 * ratio - 0.0067 * ratio**2),
    fit[1] * octane == 0.57425 + 0.01098 * ratio - 0.00038 * ratio**2 + 0.325 * strength,
    fit[2] * dilution == 35.82 - 22.2 * performance,
    fit[3] * performance == 3 * octane - 1.33,
]

relaxation = sp.relax(sp.Problem(profit, equations, maximize=True), order=3)
solution = relaxation.solve("builtin").refine()
print(relaxation, solution, sep="\n\n")

assert abs(solution.value - 1.765) < 1e-5
assert solution.violation < 1e-9
assert 0 <= solution.bound - solution.value < 1e-5  # no feasible point earns more than the bound
