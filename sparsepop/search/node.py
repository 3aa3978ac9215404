"""The work on one box: tighten it, bound it, look for points in it, and say where to split it."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from ..arrays import Floats
from ..recovery.extraction import extract
from ..recovery.points import mean_point, sampled_points
from ..recovery.verifier import Json
from .bounding import Bound, Solved, bound_region
from .branching import Split, choose_split
from .candidates import Point, refined_points
from .linear import tighten_by_lp
from .model import Model
from .plans import Plan
from .propagation import propagate
from .region import Region

# Each LP takes some milliseconds, and there are two a variable.
MOST_LP_VARIABLES = 200
ROOT_LP_ROUNDS = 3
ROOT_SAMPLES = 8
# Larger problems get one local search a node, which then takes seconds.
MOST_SAMPLED_VARIABLES = 200


@dataclass(frozen=True, eq=False)
class Task:
    model: Model
    lower: Floats
    upper: Floats
    changed: int | None  # the variable that was split; None for a root
    cutoff: float
    target: float  # a bound that closes the box
    plan: Plan | None
    origin: Floats | None  # where the relaxation is centred, if not on the box
    best: Point | None
    solvers: tuple[str, ...]
    gap: float
    seconds: float  # not a deadline, as another machine has another clock
    seed: tuple[int, int]


@dataclass(frozen=True, eq=False)
class Report:
    lower: Floats
    upper: Floats
    steps: list[Json]
    bound: Bound
    points: list[Point] = field(default_factory=list)
    split: Split | None = None
    is_flat: bool = True  # False if the moments hint at minimizers that could not be extracted


def examine(task: Task) -> Report:
    deadline = time.monotonic() + task.seconds
    region = Region(task.model, task.lower, task.upper, task.cutoff)
    with np.errstate(all="ignore"):
        _tighten(region, task, deadline)
        if region.refutation is not None:
            return Report(region.lower, region.upper, region.steps, Bound(math.inf, region.refutation))
        bound, solved = bound_region(region, task.plan, task.origin, task.best, task.target, task.solvers, task.gap, deadline)
        points, is_flat = [], True
        if bound.value <= task.cutoff:
            starts, is_flat = _starts(task, region, solved)
            points = refined_points(task.model, starts, deadline)
        split = choose_split(task.model, region.lower, region.upper, solved) if bound.value < task.cutoff else None
    return Report(region.lower, region.upper, region.steps, bound, points, split, is_flat)


def _tighten(region: Region, task: Task, deadline: float) -> None:
    model = task.model
    propagate(region, None if task.changed is None else [task.changed], deadline)
    if len(model.rows) == 1 or len(model.rows_of) > MOST_LP_VARIABLES:
        return
    for _ in range(ROOT_LP_ROUNDS if task.changed is None else 1):
        wanted = model.nonlinear | ~np.isfinite(region.upper - region.lower)
        if region.refutation or not (cut := tighten_by_lp(region, np.flatnonzero(wanted).tolist(), deadline)):
            break
        propagate(region, cut, deadline)


def _starts(task: Task, region: Region, solved: Solved | None) -> tuple[Iterator[Floats] | list[Floats], bool]:
    if solved is None:
        lower, upper = region.lower, region.upper
        return [np.where(np.isfinite(upper - lower), (lower + upper) / 2, np.clip(0.0, lower, upper))], True
    random = np.random.default_rng(task.seed)
    starts = [mean_point(*solved)]
    is_small = task.model.flat.variable_count <= MOST_SAMPLED_VARIABLES
    if task.changed is not None:
        return starts + list(islice(sampled_points(*solved, random), int(is_small and task.best is None))), True
    atoms = extract(*solved, random)
    if len(atoms.points) > 1:
        starts = [*atoms.points[: len(atoms.points) if is_small else 4], *starts[: not atoms.flat]]
    if not atoms.flat:
        starts += islice(sampled_points(*solved, random), ROOT_SAMPLES if is_small else 1)
    return starts, atoms.flat
