"""The program of sos.py in Drake, with Clarabel. It needs no sparsepop, so it can have its own environment.

It prints the value, and the seconds for stating and for solving, as JSON.
"""

import json
import sys
import time

import numpy as np
from pydrake.solvers import ClarabelSolver, MathematicalProgram
from pydrake.symbolic import Polynomial, Variables


def timed(n: int, reach: int) -> list[float]:
    start, program = time.perf_counter(), MathematicalProgram()
    state = program.NewIndeterminates(2 * n, "x")
    q, v, variables = state[:n], state[n:], Variables(state)
    padded = np.concatenate([[0], q, [0]])
    rates = np.concatenate([v, (padded[:-2] + padded[2:]) / 2 - 2 * q - q**3 - v])
    pairs = [(i, j) for i in range(2 * n) for j in range(i, 2 * n) if abs(i % n - j % n) <= reach]
    terms = np.array([*(state[i] * state[j] for i, j in pairs), *q**4])
    lyapunov = Polynomial(program.NewContinuousVariables(len(terms), "c") @ terms, variables)
    falls = -Polynomial(state @ state, variables)
    for slope, rate in zip(lyapunov.Jacobian(state), rates):
        falls -= slope * Polynomial(rate, variables)
    program.AddSosConstraint(lyapunov)
    program.AddSosConstraint(falls)
    program.AddLinearCost(lyapunov.EvaluatePartial(dict(zip(state, [1.0] * n + [0.0] * n))).ToExpression())
    stated = time.perf_counter()
    result = ClarabelSolver().Solve(program)
    return [result.get_optimal_cost(), stated - start, time.perf_counter() - stated]


if __name__ == "__main__":
    timed(2, 1)  # loads the libraries
    print(json.dumps(timed(*map(int, sys.argv[1:]))))
