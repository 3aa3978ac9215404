"""Local solves from the user's start, from the middle of the box, and from random points."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...support.arrays import Floats
from ..scheduler import Candidate
from ..state import State
from .contract import SearchPart

# Local solves before the first relaxation, and their estimated seconds beyond the first.
FIRST_STARTS, FIRST_SECONDS = 4, 0.01
MANY_ROWS = 50
# The share of the effort for more, and the same while there is no feasible point or no bounded box.
SHARE, EAGER_SHARE = 0.05, 0.25
# With integers they get this share of that, as rounding seldom leads to a feasible point.
INTEGER_SHARE = 0.2
# With a point, that share has halved by this effort: what the first starts miss, the tree finds.
LONG_SEARCH = 4.0
# Bounds this far apart stand in for none. From a point between them a local method has too long a way.
WIDE = 1e6
# Estimated seconds of the search for the integers that a start leaves out.
COMPLETION_SECONDS = 0.1


def complete_start(state: State, search_part: SearchPart) -> None:
    """A start that gives only some variables is completed with those held."""
    model, is_given = state.model, ~np.isnan(state.start)
    if is_given.all() or not is_given.any():
        return
    x = state.local.rounded(first_start(model.lower, model.upper, state.start))
    lower, upper = np.where(is_given, x, model.lower), np.where(is_given, x, model.upper)
    if (model.integer & (lower < upper)).any():
        settings = replace(state.settings, work_limit=COMPLETION_SECONDS, cliques=None)
        found = search_part(state, replace(model, lower=lower, upper=upper), x, settings)
        if found.incumbent.x is not None:
            state.incumbent.offer(found.incumbent.x, "start")
        found.pass_on_interrupt()
    else:
        state.incumbent.offer(state.local.descend(x, lower, upper, "completion").x, "start")


class Starts:
    def __init__(self, state: State) -> None:
        self.points = _points(state)

    def first(self, state: State) -> None:
        """With integers and many rows, the first LP is the quicker way to a point."""
        is_long = state.structure.has_integers and len(state.model.sides) > MANY_ROWS
        for _ in range(0 if is_long else FIRST_STARTS):
            if state.is_root_closed or state.budget.is_over or state.budget.work_of["starts"] > FIRST_SECONDS:
                break
            self._try_one(state)

    def candidate(self, state: State) -> Candidate | None:
        return Candidate(self._run) if not state.model.integer.all() and _can_afford(state) else None

    def _run(self, state: State) -> None:
        while _can_afford(state) and not state.budget.is_over:
            self._try_one(state)

    def _try_one(self, state: State) -> None:
        """Integers are first let free, and then rounded."""
        model, local, incumbent = state.model, state.local, state.incumbent
        x = start = next(self.points)
        if state.structure.has_integers:
            lower, upper = state.root.variable_box
            box = np.where(model.integer, lower, model.lower), np.where(model.integer, upper, model.upper)
            x = np.where(np.isfinite(free := local.descend(start, *box, "starts").x), free, start)
        incumbent.offer(local.descended(x, "starts"), "local search")
        if incumbent.x is None and not state.root.is_bounded:  # the solve may have run off to infinity
            incumbent.offer(local.polished(start, "starts"), "local search")


def _can_afford(state: State) -> bool:
    has_point, budget = state.incumbent.x is not None, state.budget
    share = SHARE if has_point and state.root.is_bounded else EAGER_SHARE
    share *= INTEGER_SHARE if state.structure.has_integers else 1.0
    share /= 1 + has_point * budget.work / LONG_SEARCH
    return budget.can_afford("starts", share, -FIRST_SECONDS * state.structure.has_integers)


def _points(state: State) -> Iterator[Floats]:
    """Endless. The random ones are uniform in the root's box as it then is, or near 0 where that is open."""
    random = state.random
    if not np.isnan(state.start).all():
        yield first_start(*state.root.variable_box, state.start)
    yield _middle(*state.root.variable_box)
    while True:
        lower, upper = state.root.variable_box
        sizes = np.maximum(1.0, np.abs(_middle(lower, upper))) if random.random() < 0.5 else 1.0
        boxed = upper - lower < WIDE * sizes
        steps = 10 ** (3 * random.random() ** 3) * random.standard_normal(len(lower))
        centre = np.clip(0.0, lower, upper)
        x = centre + np.where(
            centre == lower, np.abs(steps), np.where(centre == upper, -np.abs(steps), steps)
        )
        x[boxed] = random.uniform(lower[boxed], upper[boxed])
        yield np.clip(x, lower, upper)


def first_start(lower: Floats, upper: Floats, given: Floats) -> Floats:
    return np.where(np.isnan(given), _middle(lower, upper), given)


def _middle(lower: Floats, upper: Floats) -> Floats:
    nearest = np.clip(0.0, lower, upper)
    is_narrow = upper - lower < 1e3 * np.maximum(1.0, np.abs(nearest))
    return np.where(is_narrow, np.nan_to_num(lower) / 2 + np.nan_to_num(upper) / 2, nearest)
