"""A function of a series, against its value in many digits at a large t."""

import gmpy2
import pytest
from gmpy2 import mpfr, mpq

from sparsepop_check.functions import FUNCTIONS
from sparsepop_check.series import Coefficient, applied, series

# Each term is a coefficient, and the powers of t and of log t.
SETTLES, VANISHES = [(0.5, 0, 0), (3, -1, 0), (-2, -2, 0)], [(2, -1, 0), (1, -3, 0)]
GROWS, SINKS, LOGARITHM = (
    [(2, 1, 0), (-1, 0, 0)],
    [(-2, 1, 0), (1, 0, 0)],
    [(1.5, 0, 1), (1, 0, 0), (1, -1, 0)],
)
CASES = [(name, 1, terms) for name in FUNCTIONS for terms in (SETTLES, VANISHES)]
CASES += [(name, 1, terms) for name in ("abs", "sin", "atan", "tanh", "erf") for terms in (GROWS, SINKS)]
CASES += [(name, 1, LOGARITHM) for name in ("exp", "log", "xlogx", "sinh", "cosh")] + [("exp", 1, SINKS)]
CASES += [("power", p, terms) for p in (0.5, -1, -1.5) for terms in (SETTLES, VANISHES, GROWS)]
CASES += [("power", -1, SINKS), ("signpower", 1.5, SINKS), ("log", 1, GROWS)]


@pytest.mark.parametrize(("name", "p", "terms"), CASES)
def test_the_remainder_has_its_stated_order(name, p, terms):
    found = applied(name, mpq(p), series([((e, k, 0), Coefficient(mpq(c))) for c, e, k in terms]))
    own = {"abs": abs, "xlogx": lambda a: a * gmpy2.log(a), "power": lambda a: a**p}
    own["signpower"] = lambda a: gmpy2.sign(a) * abs(a) ** p
    with gmpy2.context(precision=400):
        t = mpfr(2) ** 30

        def size(growth):
            return t ** growth[0] * gmpy2.log(t) ** growth[1] * gmpy2.log(gmpy2.log(t)) ** growth[2]

        value = (own.get(name) or getattr(gmpy2, name))(sum(c * size((e, k, 0)) for c, e, k in terms))
        miss = abs(value - sum(c.middle * size(growth) for growth, c in found.terms.items()))
        assert miss <= 300 * size(found.order) + sum(c.error * size(g) for g, c in found.terms.items())
    assert found.terms or name in ("sin", "exp")
