"""One model's search from start to end."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from ..model.meaning import with_moved_data
from ..proof.records import Proof
from ..support.arrays import Floats
from .ascent import Ascent, suits_an_ascent
from .components import PART_SECONDS, bound_by_components, components_of
from .context import Context
from .finding import Finding
from .heuristics.descent import descended
from .incumbent import MARGIN
from .others import look_for_other_minimizers
from .progress import Ending, Progress
from .race import Race
from .root import Root
from .sketch import sketch, suits_a_sketch
from .tree import Tree
from .unbounded import Rays
from .workers import Workers

# Estimated seconds that the search for a proof goes on once a numerical bound closes the gap: for a model
# whose variables all have bounds, and for another.
PROOF_SECONDS, FREE_PROOF_SECONDS = 10.0, 0.0
# Estimated seconds without a feasible point after which a point that moved data would admit is taken up.
CURE_AFTER = 0.3
# Without a bound, this share of the time, up to so many seconds, is kept for one on a box.
BOXED_SHARE, BOXED_SECONDS = 0.1, 2.0
# A search with no bound and no relaxation left gives up after so many estimated seconds.
HOPELESS = 30.0
# On a long model the search stops early by this share of a working copy's time, as its steps are that long.
UNBROKEN_SHARE = 0.5
# Once a sketch has closed the gap of a model without a box, a proof is looked for if the copy costs no more.
CHEAP_COPY = 0.5
REPORT_SECONDS = 0.05


class Run:
    def __init__(
        self,
        context: Context,
        start: Floats,
        workers: Workers,
        show: Callable[[Progress], None],
        is_part: bool = False,
    ) -> None:
        self.is_part = is_part
        self.context, self.start, self.workers, self.show = context, start, workers, show
        self.race: Race | None = None
        self.cured: Floats | None = None  # a point that only moved data admit
        self.rays = Rays(context)
        self._settles_at = math.inf
        self._shown = -math.inf, math.inf  # at which time and value

    def finish(self) -> Finding:
        context, goal = self.context, self.context.goal
        try:
            ending = self._search()
        except KeyboardInterrupt:
            ending = Ending.INTERRUPTED
        except TimeoutError:
            ending = Ending.TIME_LIMIT
        finally:
            self.workers.call_off(context)
        context.goal = goal
        tree = self._best_tree()
        least = -math.inf if tree is None or self.rays.is_found else tree.bound
        if least < context.incumbent.target and self._is_closed_numerically:
            return Finding(context, Ending.FINISHED, context.numerical_bound, None)
        bound = context.incumbent.final_bound(least)
        has_estimate = context.numerical_bound <= context.incumbent.value and not self.rays.is_found
        if bound == -math.inf and has_estimate:
            return Finding(context, ending, context.numerical_bound, None)
        if tree is None or not tree.is_proved or bound == -math.inf:
            estimate = bound - MARGIN * context.incumbent.tolerance
            return Finding(context, ending, estimate, None, self.rays.is_found)
        lattice = context.incumbent.lattice
        preorder = [(entry.steps, entry.split) for entry in tree.preorder()]
        return Finding(
            context,
            ending,
            bound,
            Proof(bound, context.incumbent.cutoff, lattice and lattice.spacing, preorder),
        )

    def _search(self) -> Ending:
        context = self.context
        if not context.goal.cliques and suits_a_sketch(context.model) and (ending := self._sketch()):
            return ending
        root = Root(context, self.start)
        race = self.race = Race(root, self.workers, self._report)
        root.begin()
        if self._is_open() and context.has_time_for_copies(1) and suits_an_ascent(root.node, context):
            ascent = Ascent(root.node, context)
            while self._is_open() and ascent.can_go_on:
                ascent.step()
            if ascent.is_closed:
                return self._closed(race)
        elif self._is_open():
            race.follow_the_user()
        if self._is_open():
            race.lead()
        if self._is_open() and not context.is_over:
            race.start()
        components = components_of(context.model, context.statement) if self._is_open() else []
        while self._is_open():
            if components and context.work > PART_SECONDS * len(components):
                self.workers.wait(self._report)
                bound_by_components(root.node, context, components, self._search_part)
                components = []
                continue
            if context.nodes >= context.goal.node_limit:
                return Ending.NODE_LIMIT
            if context.is_over or (self._least == -math.inf and self._is_time_for_a_box()):
                return Ending.TIME_LIMIT
            if self._can_be_cured(context.work > CURE_AFTER):
                return Ending.EXHAUSTED
            if not race.step() or (self._least == -math.inf and context.work > HOPELESS):
                return self._give_up()
        return self._closed(race)

    def _give_up(self) -> Ending:
        if self._least == -math.inf:
            self.rays.seek(share=1.0)
        self._can_be_cured(True)
        return Ending.FINISHED if self.rays.is_found else Ending.EXHAUSTED

    def _sketch(self) -> Ending | None:
        """None if the exact search should follow."""
        context, seconds = self.context, self.context.copy_seconds
        sketch(context, self.start, self._report)
        if self._is_closed_numerically and not context.model.is_boxed and seconds > CHEAP_COPY:
            return Ending.FINISHED
        context.goal = replace(context.goal, deadline=context.goal.deadline - UNBROKEN_SHARE * seconds)
        return None if context.has_time_for_copies(1) else Ending.TIME_LIMIT

    def _search_part(self, context: Context, start: Floats) -> Finding:
        def show(state: Progress) -> None:
            self.context.nodes = state.nodes
            self._report()

        return Run(context, start, self.workers, show, is_part=True).finish()

    def _closed(self, race: Race) -> Ending:
        if not self.rays.is_found and not self.is_part:
            with suppress(TimeoutError):
                look_for_other_minimizers(race)
        return Ending.FINISHED

    def _best_tree(self) -> Tree | None:
        """Of those that close the gap, one with a proof."""
        if self.race is None:
            return None
        target, trees = self.context.incumbent.target, [*self.race.trees, Tree(self.race.root.node.copy())]
        return max(trees, key=lambda tree: (min(tree.bound, target), tree.is_proved, tree.bound))

    @property
    def _least(self) -> float:
        return (
            max([self.race.root.node.bound, *(tree.bound for tree in self.race.trees)])
            if self.race
            else -math.inf
        )

    @property
    def _is_closed_numerically(self) -> bool:
        incumbent = self.context.incumbent
        return incumbent.target <= self.context.numerical_bound <= incumbent.value < math.inf

    def _is_open(self) -> bool:
        context, model = self.context, self.context.model
        self._report(force=True)
        if self._least >= context.incumbent.target:
            return False
        if self._is_closed_numerically:
            patience = PROOF_SECONDS if model.is_boxed else FREE_PROOF_SECONDS
            self._settles_at = min(self._settles_at, context.work + patience)
            return context.work < self._settles_at
        if self._least == -math.inf and self.race and self.race.plain:
            self.rays.seek()
        return not self.rays.is_found

    def _is_time_for_a_box(self) -> bool:
        context = self.context
        kept = min(BOXED_SECONDS, BOXED_SHARE * (context.goal.deadline - context.began))
        return context.incumbent.x is not None and context.seconds_left < kept

    def _can_be_cured(self, is_due: bool) -> bool:
        incumbent = self.context.incumbent
        if (
            is_due
            and incumbent.x is None
            and incumbent.near_miss is not None
            and not self.context.model.moved
        ):
            moved = Context(with_moved_data(self.context.model), self.context.goal)
            x, incumbent.near_miss = descended(moved, incumbent.near_miss), None
            self.cured = (
                x
                if moved.model.judge(x).is_feasible and not incumbent.offer(descended(self.context, x))
                else None
            )
        return self.cured is not None

    def _report(self, force: bool = False) -> None:
        context, now = self.context, time.monotonic()
        incumbent, (then, value) = context.incumbent, self._shown
        if force or now - then >= REPORT_SECONDS or incumbent.value < value or context.nodes < 10:
            self._shown = now, incumbent.value
            open_count = sum(tree.open_count for tree in self.race.trees) if self.race else 0
            bound = incumbent.final_bound(self._least)
            self.show(Progress(0.0, incumbent.value, bound, context.nodes, open_count, incumbent.floor))
