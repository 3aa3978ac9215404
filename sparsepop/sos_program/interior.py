"""Exact solutions, which need a point inside the cones. Faces are tried until there is one."""

from collections.abc import Iterator

import numpy as np

from ..support.arrays import Floats
from .echelon import Row
from .estimates import Engine, Estimate, estimate
from .faces import eliminated, exposed_face, faces
from .rays import exposing_rays, moment_ray_point, moment_rays, plain_ray
from .rounding import Projection, Solution, rounded
from .scaling import equilibrated
from .system import System

MOST_FACES = 8
# The SDP of a ray has an equation for each entry of a block, so it is only solved up to this side.
LARGEST_RAY_SIDE = 60
# An optimum moves towards the middle for so many gaps, in turn. Only the first two can leave it optimal.
RETREATS = (0.05, 0.8, 1e1, 1e3)


def exact_point(system: System, guess: Floats | None, engine: Engine) -> Solution | None:
    """Any solution of a system without cost. The guess should lie in the middle of all solutions."""
    smaller, alive = eliminated(system)
    if guess is not None and np.isfinite(guess).all():
        guess, scales = guess[system.columns_of(alive)], equilibrated(smaller).lines
        for face, point in _itself_and_faces(smaller, guess, scales):
            if found := rounded(face, point, equilibrated(face).lines, engine.settings.deadline):
                return found
    is_affordable = engine.has_time and (guess is None or smaller.sides.max(initial=0) <= LARGEST_RAY_SIDE)
    return exact_optimum([estimate(smaller, engine)], engine) if is_affordable else None


def exact_rays(system: System, moments: Floats, engine: Engine) -> list[Row] | None:
    """Weights of the equations that show that there is no solution. `moments` is the solver's ray, if any.

    Where points come as close to the equations as one likes, no one ray does. Those before the last then each
    confine the solutions to a face.
    """
    guess = moment_ray_point(system, moments) if system.rhs.astype(float) @ moments < 0 else None
    is_small = system.sides.max(initial=0) <= LARGEST_RAY_SIDE
    chain: list[Row] = []
    for _ in range(MOST_FACES):
        if plain := plain_ray(system):
            return [*chain, plain]
        if (is_small or guess is not None) and (ray := exact_point(moment_rays(system), guess, engine)):
            return [*chain, ray.system.free_values(ray.point)]
        if not is_small or not (
            ray := exact_point(exposing_rays(system, equilibrated(system).lines), None, engine)
        ):
            break
        chain.append(ray.system.free_values(ray.point))
        shift = system.free - len(system.rhs)
        ranges = [
            {line + shift: c for line, c in own.items()} for own in ray.system.origins[ray.system.free :]
        ]
        system, guess = exposed_face(system, ranges), None
    return None


def exact_optimum(estimates: list[Estimate], engine: Engine) -> Solution | None:
    """An exact solution near the last estimate's value. Each face's estimate is appended to the list."""
    deadline = engine.settings.deadline
    while (best := estimates[-1]).is_point:
        system, scales = best.system, best.scaling.lines
        direct = rounded(system, best.point, scales, deadline)
        if (direct and best.gap(direct.value) <= engine.gap) or not engine.has_time:
            return direct
        middle = estimate(system.without_cost(), engine) if system.cost.any() else best
        if not middle.is_point:
            return direct
        if middle is not best and (inner := rounded(system, middle.point, middle.scaling.lines, deadline)):
            if best.error(engine.gap) > 1:  # the point inside is a true solution, so its sizes are right
                estimates[-1] = min(best, estimate(system, engine, middle), key=lambda e: e.error(engine.gap))
            return _between(estimates[-1], inner, engine)
        face = next(_consistent_faces(system, middle.point, middle.scaling.lines), None)
        if face is None or len(estimates) > MOST_FACES:
            return direct
        if middle is best and (found := rounded(*face, equilibrated(face[0]).lines, deadline)):
            return found
        estimates.append(estimate(face[0], engine))
    return None


def _between(best: Estimate, inner: Solution, engine: Engine) -> Solution:
    """The optimum is on the boundary, so it takes a share of a point inside."""
    middle, size = inner.point.astype(float), max(abs(best.value), best.floor)
    spare = max(engine.gap - best.gap(best.value), engine.gap / 2) * size
    for retreat in RETREATS:
        if (rise := inner.value - best.value) <= retreat * spare:
            break
        point = best.point + retreat * spare / rise * (middle - best.point)
        if found := rounded(best.system, point, best.scaling.lines, engine.settings.deadline):
            return found
    return inner


def _consistent_faces(system: System, point: Floats, scales: Floats) -> Iterator[tuple[System, Floats]]:
    for face, inside in faces(system, point, scales):
        if (projected := Projection(face, equilibrated(face).lines)(inside)) is not None:
            yield face, projected


def _itself_and_faces(system: System, point: Floats, scales: Floats) -> Iterator[tuple[System, Floats]]:
    yield system, point
    yield from faces(system, point, scales)
