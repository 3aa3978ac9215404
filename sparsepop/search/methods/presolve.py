"""Presolve of the root's working copy. Each presolver starts from what the others have left."""

from collections.abc import Mapping

from ..cuts.contract import Separator
from ..cuts.pool import Pool
from ..relaxators.linear.relaxator import Linear
from ..state import State

MOST_ROUNDS = 6


def presolve_root(state: State, presolvers: Mapping[str, Separator]) -> None:
    """Rounds go on while they shrink the box or replace rows, as a tighter row lets probing find more."""
    root, budget, pool = state.root, state.budget, Pool(state.root.lifted)
    for _ in range(MOST_ROUNDS):
        if (linear := state.linear) is None or budget.is_over:
            break
        steps = len(root.steps)
        linear.take(root, budget)
        rows = [row for presolve in presolvers.values() for row in presolve(root, linear, budget)]
        if not root.is_empty and pool.take(rows, root, linear.kernel.values):
            root.lifted = pool.working_copy(is_model=True)
        if len(root.steps) == steps:
            break
        root.states = {}
        state.linear = None if root.is_empty else Linear(root, state.incumbent)
