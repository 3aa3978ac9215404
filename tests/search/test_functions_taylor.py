"""Taylor bounds: the kernel's is below the checker's, that is below the values, and both are tight."""

import numpy as np
import pytest
from gmpy2 import mpq

import sparsepop as sp
from sparsepop._core.graph.python.functions import FUNCTIONS, Operation
from sparsepop._core.search.taylor import Expansion
from sparsepop.formats.statement import statement_of_model
from sparsepop.model.elementary import call
from sparsepop.outward.statement import Statement
from sparsepop.search.relaxators.taylor import plan_of
from sparsepop_check.statement import statement_of
from sparsepop_check.taylor import least_by_taylor

x, y, z = map(sp.variables, "xyz")
PARAMETERS = {Operation.POWER: (-2.0, -1.0, 0.3, 2.5), Operation.SIGNPOWER: (1.852,)}
CASES = [(operation, p) for operation in FUNCTIONS for p in PARAMETERS.get(operation, (0.0,))]


def bounds(objective, centre, radius):
    """The kernel's bound, the checker's, and the least value on a grid. None if the kernel has no bound."""
    model, centre = sp.Problem(objective).model, np.array(centre)
    plan, (lower, upper) = plan_of(Statement(model)), (centre - radius, centre + radius)
    expansion, tangents = Expansion(plan), np.zeros(len(plan.squares))
    if (flat := expansion.expand(centre, lower, upper)) is None:
        return None
    expansion.fit(tangents, np.zeros(len(centre)))
    step = {
        "order": plan.order,
        "centre": list(enumerate(centre.tolist())),
        "flat": plan.slots[flat].tolist(),
    }
    step |= {"squares": plan.summands.tolist(), "tangents": tangents.tolist()}
    box = [(mpq(low), mpq(high)) for low, high in zip(lower.tolist(), upper.tolist())]
    exact = least_by_taylor(statement_of(statement_of_model(model)), box, step)
    sides = np.linspace(lower, upper, {1: 41, 2: 9, 3: 5}[len(centre)]).T
    values = [model.value(point) for point in np.stack(np.meshgrid(*sides), -1).reshape(-1, len(centre))]
    return expansion.bound(tangents), exact, np.nanmin([np.inf, *values])


@pytest.mark.parametrize(("operation", "p"), CASES)
def test_the_bounds_are_in_order(operation, p):
    random, found = np.random.default_rng(int(operation)), 0
    for _ in range(3):
        inner = call(operation, x * y + 0.3 * z, p)
        objectives = [
            call(operation, x, p),
            -call(operation, x - y * y, p) * y,
            (inner - x) ** 2 + (y - z) ** 2,
        ]
        for count, objective in enumerate(objectives, 1):
            if own := bounds(objective, random.uniform(-0.4, 1, count), 10 ** random.uniform(-2.5, 0)):
                assert own[0] <= own[1] <= own[2]
                found += 1
    assert found >= 2


@pytest.mark.parametrize(("operation", "p"), CASES)
def test_the_polynomial_of_a_function_is_right_to_its_order(operation, p):
    """A wrong coefficient of any order up to the fourth would be far larger than the remainder."""
    step = 1e-3
    fourth = sum(c * call(operation, x + k * step, p) for k, c in enumerate([1, -4, 6, -4, 1]))
    ours, exact, least = bounds(fourth, [0.6], step)
    assert least - 1e-12 <= ours <= exact <= least


def solved(problem, most_nodes):
    result = sp.solve(problem, time_limit=10)
    assert result.status == "optimal" and result.proved and result.nodes <= most_nodes
    assert sp.verify(problem, result.certificate) == pytest.approx(result.value, abs=2e-6)
    return result


def test_terms_that_cancel_need_few_nodes():
    t = sp.variables("t", lower=-2, upper=2)
    second = 1e7 * (sp.erf(t + 3e-4) - 2 * sp.erf(t) + sp.erf(t - 3e-4))
    least = -0.9 * 2 * np.sqrt(2 / np.pi / np.e)  # 0.9 times that of the second derivative
    assert solved(sp.Problem(second), 3000).value == pytest.approx(least, rel=1e-6)


def test_a_wave_is_fitted_among_many_local_minima():
    t = np.arange(16.0)
    readings = 2 * np.sin(1.7 * t) + 0.1 * np.cos(t**2)
    height, frequency = sp.variables("p", 2, lower=[0, 0.1], upper=[5, 3])
    result = solved(sp.least_squares(height * sp.sin(frequency * t) - readings), 1000)
    assert result[frequency] == pytest.approx(1.7, abs=0.01)
