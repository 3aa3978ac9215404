"""Haverly's pooling problem, stated in Pyomo and solved through `SolverFactory("sparsepop")`.

Crudes A and B share one tank, the pool. Crude C bypasses it. Two products have limits on their sulphur.
The pool's sulphur multiplies its flows, so a local solver can stop at a profit of 0 or of 100.
"""

import pyomo.environ as pyo

import sparsepop.pyomo  # noqa: F401 (it registers the solver)

COST = {"A": 6, "B": 16, "C": 10}
SULPHUR = {"A": 3, "B": 1, "C": 2}  # per cent
PRICE = {"X": 9, "Y": 15}
DEMAND = {"X": 100, "Y": 200}
MOST_SULPHUR = {"X": 2.5, "Y": 1.5}

m = pyo.ConcreteModel()
m.into_pool = pyo.Var(["A", "B"], bounds=(0, 300))
m.from_pool = pyo.Var(list(PRICE), bounds=(0, 200))
m.bypass = pyo.Var(list(PRICE), bounds=(0, 200))
m.sulphur = pyo.Var(bounds=(1, 3))
m.sold = pyo.Expression(list(PRICE), rule=lambda m, p: m.from_pool[p] + m.bypass[p])

outflow = sum(m.from_pool.values())
m.volume = pyo.Constraint(expr=sum(m.into_pool.values()) == outflow)
m.mixing = pyo.Constraint(expr=sum(SULPHUR[c] * m.into_pool[c] for c in "AB") == m.sulphur * outflow)
m.demand = pyo.Constraint(list(PRICE), rule=lambda m, p: m.sold[p] <= DEMAND[p])
m.quality = pyo.Constraint(
    list(PRICE),
    rule=lambda m, p: m.sulphur * m.from_pool[p] + SULPHUR["C"] * m.bypass[p] <= MOST_SULPHUR[p] * m.sold[p],
)
m.profit = pyo.Objective(
    expr=sum(PRICE[p] * m.sold[p] - COST["C"] * m.bypass[p] for p in PRICE)
    - sum(COST[c] * m.into_pool[c] for c in "AB"),
    sense=pyo.maximize,
)

results = pyo.SolverFactory("sparsepop").solve(m, timelimit=30)

print(f"profit {m.profit():.2f}, with {m.sulphur.value:.2f}% sulphur in the pool")
print(f"no plan earns more than {results.problem.upper_bound:.4f}")
pyo.assert_optimal_termination(results)
assert abs(m.profit() - 400) < 1e-3
