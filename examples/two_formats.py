"""The example of the SparsePOP manual, from a GAMS file and from polynomials given as dicts."""

from pathlib import Path

import numpy as np

from sparsepop import sparsePOP

from_file = sparsePOP(Path(__file__).with_name("example1.gms"), {"relaxOrder": 3})

# Each row of `supports` holds the exponents of one term, and `coef` its coefficient.
one, x1, x2, x3 = [0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]
objPoly = {"typeCone": 1, "supports": [x1, x2, x3], "coef": [-2, 3, -2]}
ineqPolySys = [
    {
        "typeCone": 1,  # >= 0
        "supports": [one, x1, x2, x3, [2, 0, 0], [0, 2, 0], [0, 1, 1], [0, 0, 2]],
        "coef": [19, -17, 8, -14, 6, 3, -2, 3],
    },
    {"typeCone": 1, "supports": [one, x1, x2, x3], "coef": [5, -1, -2, -1]},
    {"typeCone": -1, "supports": [one, x2, x3], "coef": [7, -5, -2]},  # == 0
]
lbd, ubd = [0, 0, -1e10], [2, 1, 1e10]  # 1e10 is no bound

param, SDPobjValue, POP, elapsedTime, SDPsolverInfo, SDPinfo = sparsePOP(
    objPoly, ineqPolySys, lbd, ubd, {"relaxOrder": 3, "printLevel": 0}
)
print(f"\nFrom dicts: bound {SDPobjValue:.6f} at {POP.xVect.round(6)}")

assert abs(SDPobjValue - -7.955095) < 2e-6
assert abs(SDPobjValue - from_file.SDPobjValue) < 2e-6
assert np.allclose(POP.xVect, from_file.POP.xVect, atol=1e-5)
