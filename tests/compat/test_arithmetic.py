import numpy as np
import pytest

import sparsepop as sp


def random_polynomial(random, **fields):
    width = fields.get("sizeCone", 1) ** (2 if fields.get("typeCone") == 3 else 1)
    return {"supports": random.integers(0, 3, (12, 3)), "coef": random.normal(size=(12, width)), **fields}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("fields", [{}, {"typeCone": 2, "sizeCone": 3}, {"typeCone": 3, "sizeCone": 2}])
def test_arithmetic_agrees_with_the_values(seed, fields):
    random = np.random.default_rng(seed)
    p, q, scalar = (
        random_polynomial(random, **fields),
        random_polynomial(random, **fields),
        random_polynomial(random),
    )
    x = random.normal(size=3)
    a, b, c = sp.evalPolynomials([p, q, scalar], x)
    assert np.ravel(a, order="F") == pytest.approx(np.prod(x ** p["supports"], axis=1) @ p["coef"])
    assert sp.evalPolynomials(sp.simplifyPolynomial(p), x) == pytest.approx(a)
    assert sp.evalPolynomials(sp.plusPolynomials(p, q), x) == pytest.approx(a + b)
    assert sp.evalPolynomials(sp.multiplyPolynomials(scalar, p), x) == pytest.approx(c * a)


def test_what_cancels_leaves_the_fields():
    plus, minus = ({"typeCone": -1, "supports": np.eye(2), "coef": [1, sign]} for sign in (1, -1))
    product = sp.multiplyPolynomials(plus, minus)
    assert (product.typeCone, product.degree, product.noTerms, product.dimVar) == (-1, 2, 2, 2)
    zero = sp.plusPolynomials(product, {**product, "coef": -product.coef})
    assert (zero.noTerms, zero.degree, sp.evalPolynomials(zero, [1, 2])) == (0, 0, 0)
    assert sp.multiplyPolynomials(zero, plus).noTerms == 0


def test_shapes_that_disagree_are_refused():
    random = np.random.default_rng(0)
    scalar, vector = random_polynomial(random), random_polynomial(random, sizeCone=2)
    with pytest.raises(sp.InputError, match="cannot be added"):
        sp.plusPolynomials(scalar, vector)
    with pytest.raises(sp.InputError, match="cannot be multiplied"):
        sp.multiplyPolynomials(vector, vector)
    with pytest.raises(sp.InputError, match="xVect has 2 values"):
        sp.evalPolynomials(scalar, [1, 2])
