"""A 0-1 problem: split the vertices of the Petersen graph so that the most edges join the two sides."""

from itertools import product

import sparsepop as sp

outer = [(i, (i + 1) % 5) for i in range(5)]
inner = [(5 + i, 5 + (i + 2) % 5) for i in range(5)]
edges = outer + inner + [(i, 5 + i) for i in range(5)]

side = sp.variables("side", 10, binary=True)
problem = sp.Problem(sum((side[i] - side[j]) ** 2 for i, j in edges), maximize=True)

first = sp.relax(problem, order=1).solve()
print(f"The relaxation of order 1 allows a cut of {first.bound:.4f}.\n")
assert abs(first.bound - 12.5) < 1e-5

result = sp.solve(problem)
print(result)
assert result.status == "optimal"
assert result.proved

by_enumeration = max(sum(x[i] != x[j] for i, j in edges) for x in product((0, 1), repeat=10))
assert round(result.value) == by_enumeration == 12
