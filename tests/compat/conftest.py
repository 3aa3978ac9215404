import pytest

import sparsepop as sp


@pytest.fixture
def example():
    """objPoly, ineqPolySys, lbd and ubd as the manual's section 2.2 types them."""

    def poly(cone, degree, supports, coef):
        sizes = {"dimVar": 3, "degree": degree, "noTerms": len(coef)}
        return {"typeCone": cone, **sizes, "supports": supports, "coef": coef}

    linear = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]]
    squares = [[2, 0, 0], [0, 2, 0], [0, 1, 1], [0, 0, 2]]
    constraints = [
        poly(1, 2, linear + squares, [19, -17, 8, -14, 6, 3, -2, 3]),
        poly(1, 1, linear, [5, -1, -2, -1]),
        poly(-1, 1, [linear[0], *linear[2:]], [7, -5, -2]),
    ]
    return poly(1, 1, linear[1:], [-2, 3, -2]), constraints, [0, 0, -1e10], [2, 1, 1e10]


@pytest.fixture
def run():
    """sparsePOP without a report and on the quickest solver, with the fields of param as keywords."""
    return lambda *problem, **param: sp.sparsePOP(
        *problem, param={"printLevel": [0, 0], "SDPsolver": "builtin", **param}
    )
