"""SOS programs with known answers."""

import math

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.conic.driver import available_solvers

x, y, z = XYZ = sp.variables("x", 3)
XY = XYZ[:2]
CAMEL = 4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4
MOTZKIN = x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1


def lower_bound(f, on=(), order=None, **options):
    t = sp.unknowns("t")
    return sp.SosProgram(t, [sp.sos(f - t, on, order)], maximize=True, **options)


def lyapunov(field, degree, at=(0, 0)):
    v, offset = sp.unknown_polynomial("v", XY, degree), XY - at
    falls = -v.gradient(XY) @ field(*offset)
    return sp.SosProgram(0, [sp.sos(v - offset @ offset), sp.sos(falls), v.substitute(XY, at) == 0])


def jet_engine(a, b):
    return [-b - 1.5 * a**2 - 0.5 * a**3, 3 * a - b]


def no_polynomial_function(a, b):
    """Globally stable, with no polynomial Lyapunov function (Ahmadi, Krstic and Parrilo)."""
    return [a * b - a, -b]


def turned(a, b):
    u, w = no_polynomial_function(a + b, a - b)
    return [(u + w) / 2, (u - w) / 2]


def lorenz_mean(quantity, degree, unit=1.0):
    a, b, c = unit * XYZ
    field = np.array([10 * (b - a), 28 * a - a * c - b, a * b - 8 / 3 * c]) / unit
    bound, v = sp.unknowns("bound"), sp.unknown_polynomial("v", XYZ, degree)
    return sp.SosProgram(bound, [sp.sos(bound - quantity(a, b, c) - v.gradient(XYZ) @ field)])


def barrier(degree, third=1 / 3, origin=0):
    a, b, p = x - origin, y, sp.unknown_polynomial("p", XY, degree)
    start, unsafe = (a - 1.5) ** 2 + b**2 <= 0.25, (a + 1) ** 2 + (b + 1) ** 2 <= 0.16
    falls = -p.gradient(XY) @ [b, third * a**3 - a - b]
    return sp.SosProgram(0, [sp.sos(-1 - p, on=start), sp.sos(p - 1, on=unsafe), sp.sos(falls)])


def horn(power):
    w, ring = sp.variables("w", 5), np.roll(np.eye(5), 1, 0)
    return sp.SosProgram(0, [sp.sos((w @ w) ** power * (w**2 @ (1 - 2 * (ring + ring.T)) @ w**2))])


def choi(factor):
    matrix = np.diag(2 * XYZ**2 + 2 * np.roll(XYZ, -1) ** 2) - np.outer(XYZ, XYZ)
    return sp.SosProgram(0, [sp.sos(factor * matrix)])


def kissing_number():
    """Delsarte's bound in 8 dimensions."""
    f, polynomials = sp.unknowns("f", 11, lower=0), [1, x]
    for k in range(1, 11):
        polynomials.append(((2 * k + 6) * x * polynomials[k] - k * polynomials[k - 1]) / (k + 6))
    return sp.SosProgram(1 + f.sum(), [sp.sos(-1 - f @ polynomials[1:], on=(x + 1) * (0.5 - x) >= 0)])


def chebyshev():
    w, t = sp.variables("w", lower=0, upper=1), sp.unknowns("t")
    error = w**6 - sp.unknown_polynomial("p", w, 5)
    return sp.SosProgram(2**11 * t, [sp.sos(t - error), sp.sos(t + error)])


def on_unknowns(objective, constraints):
    t = sp.unknowns("t", 3)
    return sp.SosProgram(objective(t), constraints(t))


def odd_cycle():
    b = sp.variables("b", 5, binary=True)
    return lower_bound(-np.sum((b - np.roll(b, 1)) ** 2), order=2)


OPTIMAL = {
    "six-hump camel": (lambda: lower_bound(CAMEL), -1.0316285),
    "far well": (lambda: lower_bound((x - 100) ** 4 - 1), -1),
    "far box": (lambda: lower_bound(sp.variables("w", lower=1000, upper=1001) ** 3 - 1e9), 0),
    "far disc": (lambda: lower_bound(x + y - 3000, (x - 1000) ** 2 + (y - 2000) ** 2 <= 1, 2), -(2**0.5)),
    "sphere": (lambda: lower_bound(x * y * z, XYZ @ XYZ == 1, 3), -(27**-0.5)),
    "matrix condition": (lambda: lower_bound(x, sp.psd([[1, x], [x, 1]]), 2), -1),
    "binary": (odd_cycle, -4),
    "integer": (lambda: lower_bound((sp.variables("k", lower=-3, upper=4, integer=True) - 0.5) ** 2), 0.25),
    "typed decimals": (lambda: sp.SosProgram(0, [sp.sos(x**2 - 0.2 * x + 0.01)]), 0),
    "jet engine": (lambda: lyapunov(jet_engine, 4), 0),
    "far equilibrium": (lambda: lyapunov(jet_engine, 4, (100, 50.1)), 0),
    # Goluskin, Bounding averages rigorously using semidefinite programming: these are attained at rest.
    "mean of z": (lambda: lorenz_mean(lambda a, b, c: c, 2), 27),
    "mean of z**3": (lambda: lorenz_mean(lambda a, b, c: c**3, 4), 27**3),
    "barrier": (lambda: barrier(4), 0),
    "far barrier": (lambda: barrier(4, origin=300), 0),
    "Horn's matrix": (lambda: horn(1), 0),
    "Choi's matrix": (lambda: choi(XYZ @ XYZ), 0),
    "kissing number": (kissing_number, 240),
    "Chebyshev": (chebyshev, 1),
    "no interior": (lambda: on_unknowns(np.sum, lambda t: [t >= 1, t.sum() <= 3]), 3),
    "cone": (lambda: on_unknowns(lambda t: t @ [1, 2, 2], lambda t: sp.soc(1, t)), -3),
    "matrix": (lambda: on_unknowns(lambda t: t[0], lambda t: sp.psd([[t[0], 2], [2, t[0]]])), 2),
    "coefficients": (lambda: on_unknowns(np.sum, lambda t: t @ [1, x, x**2] == (x + 2) ** 2), 9),
    "small cost": (lambda: on_unknowns(lambda t: t @ [1, 1e-12, 0], lambda t: t >= [0, -1e12, 0]), -1),
    "no constraints": (lambda: sp.SosProgram(3), 3),
}  # fmt: skip
INFEASIBLE = {
    "Motzkin": lambda: lower_bound(MOTZKIN),
    "Motzkin, turned": lambda: lower_bound(MOTZKIN.substitute(XY, [x + y, x - 2 * y])),
    "odd degree": lambda: lower_bound(x**3),
    "negative far away": lambda: sp.SosProgram(0, [sp.sos((x**2 - 1e8) ** 2 - 1)]),
    "lowered": lambda: sp.SosProgram(0, sp.sos((x**2 - 1e4) ** 2 - 1 - sp.unknowns("u", lower=0))),
    "quadratic function": lambda: lyapunov(jet_engine, 2),
    "no polynomial function": lambda: lyapunov(no_polynomial_function, 6),
    "only just": lambda: lyapunov(turned, 4),
    "barrier": lambda: barrier(2),
    "Horn's matrix": lambda: horn(0),
    "Choi's matrix": lambda: choi(1),
    "cone": lambda: on_unknowns(np.sum, lambda t: [sp.soc(1, t), t.sum() >= 2]),
    "with a direction": lambda: on_unknowns(lambda t: t[2], lambda t: [t[:2] >= 1, t[0] + t[1] <= 1]),
}  # fmt: skip
UNBOUNDED = {
    "empty set": lambda: lower_bound(x, [x**2 + y**2 <= 1, x >= 2]),
    "negative variance": lambda: on_unknowns(lambda t: t @ [1, 2, 3], lambda t: sp.sos(t @ [1, x, x**2])),
    "small cost": lambda: on_unknowns(lambda t: t[0] + 1e-13 * t[1], lambda t: [t[0] >= 0, t[1] <= 0]),
}


@pytest.mark.parametrize("name", OPTIMAL)
def test_a_known_value_is_reached_with_a_proof(name):
    build, value = OPTIMAL[name]
    found = (program := build()).solve()
    assert found.status == "optimal" and found.value == pytest.approx(value, rel=2e-6, abs=2e-6)
    assert sp.verify(program, found.certificate) == found.value


@pytest.mark.parametrize(
    ("status", "name"), [*(("infeasible", n) for n in INFEASIBLE), *(("unbounded", n) for n in UNBOUNDED)]
)
def test_a_program_without_an_optimum_has_a_checked_ray(status, name):
    found = (program := (INFEASIBLE if status == "infeasible" else UNBOUNDED)[name]()).solve()
    assert found.status == status and sp.verify(program, found.certificate) == found.bound
    assert math.isinf(found.bound)


@pytest.mark.parametrize("solver", available_solvers())
def test_every_solver_finds_values_and_rays(solver):
    assert lower_bound(CAMEL).solve(solver).value == pytest.approx(-1.0316285, abs=1e-5)
    assert horn(0).solve(solver).status == "infeasible"


@pytest.mark.parametrize("unit", [1e-3, 1, 25, 1e4])
def test_the_units_of_the_variables_do_not_matter(unit):
    found = lorenz_mean(lambda a, b, c: c**4, 6, unit).solve()
    assert found.status == "optimal" and found.value == pytest.approx(595152.2, rel=1e-6)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_the_unit_of_the_objective_does_not_matter(unit):
    assert lower_bound(unit * (x**4 - 2 * x**2)).solve().value / unit == pytest.approx(-1, rel=2e-6)


@pytest.mark.parametrize(
    "build",
    [
        lambda: sp.SosProgram(0, [sp.sos(x**2 - 2 * 2**0.5 * x + 2)]),
        lambda: lyapunov(jet_engine, 4, (math.pi, math.e)),
        lambda: barrier(4, third=1 / math.pi),
    ],
)
def test_the_rounding_of_the_data_makes_no_program_infeasible(build):
    assert build().solve().status == "optimal"


def test_an_objective_that_falls_along_no_ray_is_not_called_optimal():
    found = on_unknowns(lambda t: t[0], lambda t: sp.sos(x**2 + t[0] * x + t[1])).solve()
    assert found.status in ("unknown", "feasible") and found.bound == -math.inf


@pytest.mark.parametrize(
    "f",
    [
        (x - 100) ** 4 - 1,
        (x - 100 * math.pi) ** 4 - 1e-8,
        (x**2 - y) ** 2 + (x - 1) ** 2 - 1e-10,
        1 + x**4 - 1e-12 * x**6,
    ],
)
def test_a_polynomial_that_is_negative_somewhere_has_no_representation(f):
    assert sp.sos_representation(f) is None


def chain(n):
    w = sp.variables("w", n)
    return 1 + np.sum(100 * (w[1:] - w[:-1] ** 2) ** 2 + (1 - w[1:]) ** 2)


def test_a_long_chain_gets_small_blocks_unasked():
    program = lower_bound(chain(60))
    found = program.solve()
    assert max(program.block_sizes["constraint 1"]) <= 6
    assert found.proved and found.value == pytest.approx(1, abs=1e-6) and "sparse" in found.notes[0]


def test_cliques_that_lose_the_solution_do_not_make_a_program_infeasible():
    """Nie and Demmel's example of a sum of squares that is none within its cliques."""
    f = x**4 + (x * y - 1) ** 2 + y**2 * z**2 + (z**2 - 1) ** 2
    claims = [sp.sos(f - 0.8)]
    assert sp.SosProgram(0, claims).solve().status == "optimal"
    found = sp.SosProgram(0, claims, sparse=True).solve()
    assert found.status == "unknown" and not found.proved


def test_the_newton_polytope_and_sign_symmetries_shrink_the_blocks():
    assert sp.SosProgram(0, [sp.sos(MOTZKIN + 4 * x**2 * y**2)]).block_sizes == {"constraint 1": [1, 1, 1, 1]}
    program = lower_bound(x**4 + y**4 + x * y)
    assert sorted(program.block_sizes["constraint 1"]) == [2, 4] and "blocks of side 4, 2" in repr(program)


@pytest.mark.parametrize("completion", ["block", "chordal"])
def test_term_sparsity_gives_smaller_blocks_and_a_proved_bound(completion):
    f = np.sum(XYZ**4) + x * y * z + x
    whole, split = lower_bound(f), lower_bound(f, term_sparsity=completion)
    assert sum(np.square(split.block_sizes["constraint 1"])) < sum(
        np.square(whole.block_sizes["constraint 1"])
    )
    found = split.solve()
    assert found.proved and -2 < found.value <= whole.solve().value + 1e-6


def test_no_time_gives_no_answer():
    found = lower_bound(chain(4)).solve(time_limit=0)
    assert found.status == "unknown" and math.isnan(found.value) and "time limit" in found.notes[0]
