"""Which models are searched: the one given or its presolved form, that with moved data, and one on a box."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..model.meaning import with_moved_data
from ..model.model import Model
from ..support.arrays import Floats
from .astray import has_run_away
from .context import Context, Goal
from .finding import Finding
from .heuristics.descent import descended, polished
from .incumbent import MARGIN
from .presolve import Presolved, presolved
from .progress import Boxed, Ending, Progress
from .run import BOXED_SECONDS, Run
from .workers import Workers

# The box for a model without a bound reaches so many times the size of the best point from it.
BOX_REACH = 10.0

Show = Callable[[Progress], None]


def search(model: Model, start: Floats, goal: Goal, workers: Workers, show: Show) -> Finding:
    with np.errstate(all="ignore"):
        context = Context(model, goal)
        found = _presolved_search(context, start, workers, show) or _plain_search(
            context, start, workers, show
        )
        if found.context.model.moved and not model.moved:
            return found
        if found.proof is None and found.bound > -math.inf and has_run_away(model, found.context.incumbent.x):
            ending = Ending.EXHAUSTED if found.ending is Ending.FINISHED else found.ending
            found = replace(found, ending=ending, bound=-math.inf)
        if found.bound == -math.inf and not found.is_unbounded and found.ending is not Ending.INTERRUPTED:
            return replace(found, boxed=_bound_on_a_box(found.context, goal))
        return found


def _plain_search(context: Context, start: Floats, workers: Workers, show: Show) -> Finding:
    run = Run(context, start, workers, show)
    found = run.finish()
    return _cured(found, start if run.cured is None else run.cured, workers, show)


def _cured(found: Finding, start: Floats, workers: Workers, show: Show) -> Finding:
    """If no point satisfies the model but one does once its data move a little, that is the model solved."""
    context = found.context
    if context.incumbent.x is not None or found.ending not in (Ending.FINISHED, Ending.EXHAUSTED):
        return found
    moved = Context(with_moved_data(context.model), context.goal, nodes=context.nodes)
    cured = Run(moved, start, workers, show).finish()
    return found if moved.incumbent.x is None else cured


def _presolved_search(context: Context, start: Floats, workers: Workers, show: Show) -> Finding | None:
    """None if there is nothing to presolve, or if only the model as written can settle the answer."""
    try:
        model = presolved(context)
    except KeyboardInterrupt:
        return Finding(context, Ending.INTERRUPTED, -math.inf, None)
    if model is None:
        return None
    inner = Context(model, context.goal)
    run = Run(inner, start[model.kept], workers, show)
    found = run.finish()
    context.nodes = inner.nodes
    try:
        for point in inner.incumbent.minimizers:
            _offer_back(model, point.x, context)
    except KeyboardInterrupt:
        found = replace(found, ending=Ending.INTERRUPTED)
    incumbent, is_cut_short = context.incumbent, found.ending not in (Ending.FINISHED, Ending.EXHAUSTED)
    is_closed = found.bound >= incumbent.value - incumbent.tolerance
    if (found.is_unbounded and not is_cut_short) or (found.ending is Ending.FINISHED and not is_closed):
        return None
    bound = found.bound if found.proof else min(found.bound, incumbent.value - MARGIN * incumbent.tolerance)
    proof = found.proof and found.proof._replace(definitions=model.definitions)
    back = Finding(context, found.ending, bound, proof)
    return (
        back
        if is_cut_short
        else _cured(back, start if run.cured is None else model.back(run.cured), workers, show)
    )


def _offer_back(model: Presolved, x: Floats, context: Context) -> None:
    """A defined variable's rounding is that of its whole definition, until it is a variable again."""
    point, offer = model.back(x), context.incumbent.offer
    if not offer(point) and not offer(polished(context, point, "starts")):
        offer(descended(context, point, "starts"))


def _bound_on_a_box(context: Context, goal: Goal) -> Boxed | None:
    model, x = context.model, context.incumbent.x
    if x is None or model.is_boxed or context.copy_seconds > BOXED_SECONDS:
        return None
    reach = BOX_REACH * np.maximum(1.0, np.abs(x))
    lower = np.where(np.isinf(model.lower), x - reach, model.lower)
    upper = np.where(np.isinf(model.upper), x + reach, model.upper)
    brief = replace(goal, deadline=min(goal.deadline, time.monotonic() + BOXED_SECONDS))
    inner = Context(replace(model, lower=lower, upper=upper), brief)
    found = Run(inner, x, Workers(), lambda _: None).finish()
    return Boxed(lower, upper, found.bound) if found.proof else None
