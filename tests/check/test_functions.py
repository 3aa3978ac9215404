"""The exact classes of the functions, against sampled values in 300 bits."""

import math

import gmpy2
import numpy as np
import pytest
from gmpy2 import mpfr, mpq

from sparsepop_check.exact import Rejected
from sparsepop_check.functions import FUNCTIONS, function_of

CASES = [(name, 1) for name in FUNCTIONS] + [("signpower", p) for p in (0.5, 1.852, 2, -1)]
CASES += [("power", p) for p in (2, 3, 4, -1, -2, 0.5, 1.5, -0.3)]
ENDS = [-math.inf, -1e300, -30, -3, -1, -0.4, 0, 0, 1e-30, 0.2, 1, 1.5, 2, 7, 800, math.inf]


def value_of(name, p, t):
    """None outside the domain."""
    own = {
        "abs": abs,
        "xlogx": lambda t: t * gmpy2.log(t) if t else t,
        "power": lambda t: t**p,
        "signpower": lambda t: gmpy2.sign(t) * abs(t) ** p,
    }
    with gmpy2.context(precision=300, emax=2000, emin=-2000):
        value = (own.get(name) or getattr(gmpy2, name))(mpfr(t))
    return mpq(value) if gmpy2.is_finite(value) else None


def exact(ends):
    return tuple(map(float, ends))


@pytest.mark.parametrize(("name", "p"), CASES)
def test_ranges_and_lines_hold_every_value(name, p):
    function, random = function_of(name, p), np.random.default_rng(0)
    for _ in range(25):
        low, high = sorted(random.choice(ENDS, 2).tolist())
        if low == math.inf or high == -math.inf:
            continue
        a, slope = (
            exact((low, high)),
            float(random.choice([0, 1, -1, random.normal(), 5 * random.normal(), 1e200, -1e-200])),
        )
        image, offsets = function.image(a), {sign: function.least_offset(a, sign, slope) for sign in (1, -1)}
        values = exact(sorted(random.choice(ENDS[1:-1], 2).tolist()))
        preimage = function.preimage(a, values)
        for t in np.clip([*ENDS[2:-1], *3 * random.normal(size=12)], low, high).tolist():
            if (value := value_of(name, p, t)) is not None and abs(t) < 1e3:
                assert image[0] <= value <= image[1]
                assert all(sign * value - mpq(slope) * mpq(t) >= offsets[sign] for sign in offsets)
                assert not values[0] <= value <= values[1] or preimage[0] <= t <= preimage[1]


@pytest.mark.parametrize(("name", "p"), CASES)
@pytest.mark.parametrize("ends", [(0.1, 0.9), (-0.9, 0.8), (2.0, 4.5)])
def test_ranges_and_lines_are_tight(name, p, ends):
    function, a = function_of(name, p), exact(ends)
    points = [(t, value_of(name, p, t)) for t in sorted({*np.linspace(*ends, 201).tolist(), max(0, ends[0])})]
    places, values = np.array([(t, float(v)) for t, v in points if v is not None]).reshape(-1, 2).T
    if not len(places):
        assert function.least_offset(a, 1, 1.0) == math.inf
    elif ends[0] > 0 or (p > 0 and name != "log"):
        for sign, slope in [(sign, s) for sign in (1, -1) for s in (-1.5, -0.5, 0, 0.7, 1.2, 9)]:
            least = (sign * values - slope * places).min()
            assert function.least_offset(a, sign, float(slope)) == pytest.approx(least, abs=5e-3, rel=5e-3)
        if name not in ("sin", "cos") and ends[0] > 0 and name + str(ends[0]) != "xlogx0.1":
            low, high = function.preimage(a, exact(sorted(values[[60, 90]])))
            assert (float(low), float(high)) == pytest.approx(places[[60, 90]], rel=1e-9)


@pytest.mark.parametrize(
    ("name", "ends", "image"),
    [
        ("exp", (-math.inf, 0), (0, 1)),
        ("log", (-1, 1), (-math.inf, 0)),
        ("tanh", (-math.inf, math.inf), (-1, 1)),
        ("cosh", (-math.inf, 1), (1, math.inf)),
        ("tan", (1, 2), (-math.inf, math.inf)),
        ("xlogx", (1, math.inf), (0, math.inf)),
        ("sin", (0, 2), (0, 1)),
    ],
)
def test_an_exact_end_stays_exact(name, ends, image):
    assert function_of(name).image(exact(ends)) == image


def test_an_unknown_function_is_refused():
    with pytest.raises(Rejected, match="no known function"):
        function_of("gamma")
