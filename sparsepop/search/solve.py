"""A search from the model to the answer: presolve, the scheduler's loop, and postsolve."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..model.meaning import with_moved_data
from ..model.model import Model
from ..moment.valleys import is_in_tilted_valley
from ..support.arrays import Floats
from . import strategy
from .budget import Budget
from .finding import Finding
from .heuristics.local import LocalSearch
from .incumbent import MARGIN
from .presolve.substitution import Substituted
from .progress import Boxed, Ending, Progress
from .runaway import has_run_away
from .scheduler import Scheduler
from .settings import SearchSettings
from .state import BOXED_SECONDS, State
from .structure import Structure
from .tree.workers import Workers

# Moved data get so many estimated seconds to yield a point, and this many times the work on the given ones.
MOVED_SECONDS, MOVED_SHARE = 0.3, 1.0
# The box for a model without a bound reaches so many times the size of the best point from it.
BOX_REACH = 10.0
# Mending the points of a presolved model may take this long after the time limit.
POSTSOLVE_SECONDS = 0.3


@dataclass(frozen=True, eq=False)
class Search:
    settings: SearchSettings
    workers: Workers
    show: Callable[[Progress], None]

    def solve(self, model: Model, start: Floats) -> Finding:
        with np.errstate(all="ignore"):
            found = self._presolved(model, start)
            if found.incumbent.x is None and not found.is_cut_short:
                return self._with_moved_data(found, start) or found
            x, is_numerical = found.incumbent.x, not found.proof and found.bound > -math.inf
            if is_numerical and (has_run_away(model, x) or is_in_tilted_valley(model, x, found.bound)):
                ending = Ending.EXHAUSTED if found.ending is Ending.FINISHED else found.ending
                found = replace(found, ending=ending, bound=-math.inf)
            if found.bound == -math.inf and not found.path and found.ending is not Ending.INTERRUPTED:
                return replace(found, boxed=self._on_a_box(model, found.incumbent.x))
            return found

    def _presolved(self, model: Model, start: Floats) -> Finding:
        """The model as written is searched if only that can settle the answer."""
        state = self._state(model, start)
        try:
            if (smaller := strategy.presolved(state.structure, self.settings)) is None:
                return self._scheduled(state)
            found = self._scheduled(self._state(smaller, smaller.forward(start)))
            state.budget.nodes = found.nodes
            return _postsolved(found, smaller, state) or self._scheduled(state)
        except KeyboardInterrupt:
            return state.finding(Ending.INTERRUPTED)

    def _state(self, model: Model, start: Floats, nodes: int = 0) -> State:
        """A feasible start counts, whatever happens after."""
        structure = Structure(model, self.settings.deadline)
        state = State(structure, self.settings, start, self.workers, self.show, nodes)
        if not np.isnan(start).any():
            state.incumbent.offer(start, "start")
        return state

    def _scheduled(self, state: State, is_whole: bool = True) -> Finding:
        scheduler = Scheduler(strategy.methods(state, self._part))
        try:
            while not (ending := state.ending()) and (task := scheduler.next(state)):
                scheduler.run(task, state)
                state.report()
            state.report(force=True)
            if ending is Ending.FINISHED and is_whole:
                with suppress(TimeoutError):
                    strategy.after_closing(state)
        except KeyboardInterrupt:
            ending = Ending.INTERRUPTED
        except TimeoutError:
            ending = Ending.TIME_LIMIT
        except np.linalg.LinAlgError:  # numbers overflowed in some part; what is known so far still holds
            ending = Ending.EXHAUSTED
        finally:
            self.workers.cancel(state.budget)
        return state.finding(ending or Ending.EXHAUSTED)

    def _part(self, whole: State, model: Model, start: Floats, settings: SearchSettings) -> Finding:
        """A search within another, which counts its nodes and its work."""

        def show(progress: Progress) -> None:
            whole.budget.nodes = progress.nodes
            whole.report()

        inner = Search(settings, self.workers, show)
        found = inner._scheduled(inner._state(model, start, whole.budget.nodes), is_whole=False)
        whole.budget.nodes = found.nodes
        whole.budget.spend("parts", found.work)
        return found

    def _with_moved_data(self, found: Finding, start: Floats) -> Finding | None:
        """If no point satisfies the model but one does once its data move a little, that model is solved."""
        limit = MOVED_SECONDS + MOVED_SHARE * found.work
        moved = replace(self, settings=replace(self.settings, work_without_point=limit))
        start = start if found.movable is None else found.movable
        again = moved._scheduled(moved._state(with_moved_data(found.incumbent.model), start, found.nodes))
        return None if again.incumbent.x is None else again

    def _on_a_box(self, model: Model, x: Floats | None) -> Boxed | None:
        """A bound near the best point, where none is known on all of space."""
        if x is None or model.is_boxed or Structure(model).copy_seconds > BOXED_SECONDS:
            return None
        reach = BOX_REACH * np.maximum(1.0, np.abs(x))
        lower = np.where(np.isinf(model.lower), x - reach, model.lower)
        upper = np.where(np.isinf(model.upper), x + reach, model.upper)
        deadline = min(self.settings.deadline, time.monotonic() + BOXED_SECONDS)
        brief = Search(replace(self.settings, deadline=deadline), Workers(), lambda _: None)
        found = brief._scheduled(brief._state(replace(model, lower=lower, upper=upper), x), is_whole=False)
        return Boxed(lower, upper, found.bound) if found.proof else None


def _postsolved(found: Finding, smaller: Substituted, state: State) -> Finding | None:
    """In the terms of the given model. None if the answer does not carry over."""
    incumbent, found_by = state.incumbent, found.incumbent.found_by
    local = LocalSearch(incumbent, Budget(max(state.budget.deadline, time.monotonic() + POSTSOLVE_SECONDS)))
    # A defined variable's rounding is that of its whole definition, until it is a variable again.
    for x in (smaller.back(point.x) for point in found.incumbent.minimizers):
        if not incumbent.offer(x, found_by) and not incumbent.offer(local.polished(x), found_by):
            incumbent.offer(local.descended(x), found_by)
    is_closed = incumbent.is_optimal(found.bound) or found.bound == math.inf
    if (found.path and not found.is_cut_short) or (found.ending is Ending.FINISHED and not is_closed):
        return None
    return replace(
        found,
        incumbent=incumbent,
        bound=found.bound
        if found.proof
        else min(found.bound, incumbent.value - MARGIN * incumbent.tolerance),
        proof=found.proof and found.proof._replace(definitions=smaller.definitions),
        path=None,
        movable=None if found.movable is None else smaller.back(found.movable),
    )
