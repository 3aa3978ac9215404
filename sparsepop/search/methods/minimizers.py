"""Looking for further global minimizers, once the gap is closed."""

from itertools import islice

import numpy as np

from ..._core.search.tree import propagate
from ..relaxators.moment.plans import planning_seconds, rising_plans
from ..relaxators.moment.relaxator import Moment
from ..state import State
from .hierarchy import moment_of
from .root import tighten_root

# Estimated seconds for relaxations whose moments may show the minimizers, and the number of them.
EXTRACTION_SECONDS, MOST_RELAXATIONS = 0.3, 2
# They are not even planned for a model of more terms, or if that would take longer than this.
LONGEST_MODEL, PLANNING_SECONDS = 1000, 0.02
# A box this narrow beside the best point's size holds one minimizer.
ONE_POINT = 1e-2


def look_for_other_minimizers(state: State) -> None:
    """The cutoff lies above the best value, so the root's box still holds them all."""
    model, root, budget, x = state.model, state.root, state.budget, state.incumbent.x
    if x is None or state.structure.has_integers or state.is_convex or budget.is_over:
        return
    is_short = model.graph.is_polynomial and state.structure.term_count <= LONGEST_MODEL
    if not is_short or planning_seconds(model) > PLANNING_SECONDS:
        return
    used = state.strong_tree.loop.relaxators[-1] if state.strong_tree else None
    if isinstance(used, Moment) and used.is_flat:
        return
    if state.incumbent.cutoff < root.upper[model.objective] and not state.is_root_closed:
        tighten_root(state)
    propagate(narrowed := root.copy(), state.incumbent.cutoff, budget)
    lower, upper = narrowed.variable_box
    if narrowed.is_empty or (upper - lower <= ONE_POINT * np.maximum(1.0, np.abs(x))).all():
        return
    end = budget.work + EXTRACTION_SECONDS
    for plan in islice(rising_plans(root, state.structure, budget), MOST_RELAXATIONS):
        if budget.work + plan.seconds > end:
            return
        moment = moment_of(state, plan)
        for start in moment.minimizers(root, budget):
            state.incumbent.offer(state.local.descended(start), "moments")
        if moment.is_flat:
            return
