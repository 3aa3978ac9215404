"""Each interval that the search works out holds the checker's, and is hardly wider."""

import math

import numpy as np
import pytest
from gmpy2 import mpq

import sparsepop as sp
from sparsepop._core.outward.balls import Ball, Box, Monomials, Separated
from sparsepop.formats.statement import statement_of_model
from sparsepop.outward.conditions import fact_of
from sparsepop.outward.statement import Statement
from sparsepop.outward.view import View
from sparsepop.search.lifted.geometry import angle_conditions, cones_of, discs_of, squared_arrows
from sparsepop_check import facts, polynomials, ranges
from sparsepop_check.statement import statement_of


def exact_box(box):
    return [tuple(mpq(end) if math.isfinite(end) else end for end in box[j]) for j in range(len(box))]


@pytest.mark.parametrize("seed", range(4))
def test_every_kind_of_condition_holds_the_checkers(seed):
    random = np.random.default_rng(seed)
    x, (a, b) = sp.variables("x", 5, lower=-1, upper=1), sp.variables("angle", 2, lower=-0.5, upper=0.7)
    data, weights = random.normal(size=(8, 5)), random.random(3)
    norms = sp.sqrt(x @ (data.T @ data) @ x + 1) + sp.sqrt(weights @ (x[:3] - 0.1) ** 2 / 3) + abs(x[0] - 0.3)
    waves = sp.sin(a) + sp.cos(a) + sp.sin(b) + sp.cos(b) + sp.sin(a + b)
    rows = [weights[0] * (x[0] * x[1]) ** 2 + x[2] ** 2 / 7 <= 0.3 + x[3], sp.soc(x[4] + 2, data[:2] @ x)]
    model = sp.Problem(norms + waves + (x[1] + 2) ** -1.5, rows).model
    statement, frame = Statement(model), [[j, random.normal(), random.random()] for j in range(6)]
    box = Box(statement.box.lower, statement.box.upper)
    for call in statement.calls.values():
        box.lower[call.argument], box.upper[call.argument] = -1.1, 1.5
    conditions = [
        *angle_conditions(statement, box),
        *discs_of(statement).values(),
        *squared_arrows(statement),
    ]
    conditions += [[kind, slot] for slot in cones_of(statement) for kind in ("cone", "defined")]
    conditions += [["matrix", 1, 1e-14], ["below", 0, 1.5], ["defined", model.objective]]
    assert len({condition[0] for condition in conditions}) == 9 and len(cones_of(statement)) == 3
    exact_view = polynomials.View(statement_of(statement_of_model(model)), [], frame)
    for kind, *given in conditions:
        found = fact_of(View(statement, [], frame), box, [kind, *given])
        exact = facts.FACTS[kind](exact_view, exact_box(box), *given)
        assert found.is_equality == exact.is_zero
        for ours, theirs in zip(found.entries, exact.entries, strict=True):
            for monomial, (low, high) in theirs.coefficients().items():
                own = ours.coefficient(monomial)
                assert (
                    own.low <= low and high <= own.high and own.high - own.low <= 1.01 * (high - low) + 1e-14
                )


@pytest.mark.parametrize("seed", range(60))
def test_the_supremum_is_the_checkers_but_for_rounding(seed):
    random = np.random.default_rng(seed)
    terms = {tuple(sorted(random.integers(3, size=k % 4).tolist())): random.normal() for k in range(9)}
    terms |= {(j,) * int(random.choice([2, 4])): -3 * random.random() for j in range(3)}
    ends = np.sort(3 * random.normal(size=(2, 3)), axis=0)
    box = Box(*np.where(random.random((2, 3)) < 0.2, [[-math.inf], [math.inf]], ends))
    top = Separated(Ball(Monomials()).add_terms(terms, terms.values()), box).supremum()
    exact = ranges.Separated(polynomials.Ball({m: mpq(c) for m, c in terms.items()}, {}), exact_box(box))
    assert top >= exact.supremum and top == pytest.approx(float(exact.supremum), rel=1e-12)
