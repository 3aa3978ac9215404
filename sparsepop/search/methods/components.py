"""A search of its own for each part of a model. One tree for all would be the product of their trees."""

import math
import time
from dataclasses import replace
from functools import reduce

import numpy as np

from ..._core.outward.balls import sum_down
from ...outward.parts import part_of
from ..finding import Finding
from ..presolve.components import Component, components_of
from ..progress import Ending
from ..scheduler import GRACE, Candidate
from ..state import State
from .contract import SearchPart

# The estimated seconds that a search of its own costs a part, however easy it is.
PART_SECONDS = 0.01
# The parts together take this share of the gap, which may yet shrink with the best value; each at least that.
GAP_SHARE, LEAST_GAP = 0.1, 1e-10
# A part may take this many times its even share of the time that is left, up to the second share.
TIME_SHARES, MOST_TIME = 3.0, 0.9


class Components:
    def __init__(self, search_part: SearchPart) -> None:
        self._search_part = search_part
        self._left: list[Component] | None = None

    def candidate(self, state: State) -> Candidate | None:
        if self._left is None:
            self._left = components_of(state.model, state.structure.statement)
        return Candidate(self._run, GRACE + PART_SECONDS * len(self._left), 1.0) if self._left else None

    def _run(self, state: State) -> None:
        """The smallest first, so that the time which they leave goes to the others."""
        state.workers.wait(state.report)
        model, incumbent, budget, settings = state.model, state.incumbent, state.budget, state.settings
        ranked, self._left = sorted(self._left or (), key=lambda c: len(c.summands) + len(c.constraints)), []
        best = np.full(model.variable_count, np.nan) if incumbent.x is None else incumbent.x.copy()
        allowed = GAP_SHARE * (incumbent.tolerance or settings.gap) / len(ranked)
        found: list[Finding] = []
        for done, component in enumerate(ranked):
            if budget.is_over or (found and found[-1].ending is Ending.INTERRUPTED):
                break
            part, variables = part_of(state.structure.statement, component.summands, component.constraints)
            gap = max(allowed / max(1.0, float(np.nan_to_num(abs(part.value(best[variables]))))), LEAST_GAP)
            share = min(TIME_SHARES / (len(ranked) - done + TIME_SHARES - 1), MOST_TIME)
            deadline = time.monotonic() + share * budget.seconds_left
            own = replace(settings, gap=gap, absolute_gap=None, deadline=deadline, cliques=None)
            found.append(self._search_part(state, part, best[variables], own))
            if (x := found[-1].incumbent.x) is not None:
                best[variables] = x
        incumbent.offer(np.where(np.isnan(best), np.clip(0.0, *state.root.variable_box), best), "components")
        if len(found) == len(ranked) and all(own.bound > -math.inf for own in found):
            total = reduce(sum_down, [own.bound for own in found])
            proofs = [
                (c.numbers, model.entries[c.constraints].tolist(), f.proof) for c, f in zip(ranked, found)
            ]
            step = ("parts", proofs) if all(own.proof for own in found) else None
            state.root.raise_bound(total, step)
        if found:
            found[-1].pass_on_interrupt()
