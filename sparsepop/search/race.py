"""Sharing the effort: a tree of LPs races against one of a stronger relaxator, and against more starts."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice

from .branching import Brancher
from .context import Context
from .heuristics.contract import Heuristic
from .heuristics.descent import Descent
from .heuristics.diving import Diving
from .heuristics.flips import Flipping
from .ladder import Ladder, Rung, conic_rung, own_rung
from .lifting.squares import squares_of_identities
from .loop import Method
from .propagators.extremes import Extremes
from .relaxators.contract import Relaxator
from .root import Root, shrinkage
from .specialists import specialist_for
from .tree import Tree
from .workers import Workers

# All in estimated seconds. The LP tree's first turn, and the share of the effort so far for a later one.
FIRST_TURN, TURN_SHARE, LONGEST_TURN = 0.02, 0.25, 2.0
# The effort of the tree that seems further from its end, beside 1 for the other.
TRAILING = 0.2
# A young tree trails if its gap is this many times the other's.
FAR_BEHIND = 30.0
# Without a bound or a bounded box, rungs wait only this share as long.
UNBOUNDED_PATIENCE = 0.1
# While the LP tree seems to need at most this many times its effort so far, rungs wait so much longer.
NEARLY_DONE = 4.0
# The effort for more starts, and the same while there is no feasible point or no bounded box.
STARTS_SHARE, EAGER_STARTS_SHARE = 0.05, 0.25
# With a point, that share has halved by this effort: what the first starts miss, the tree finds.
LONG_SEARCH = 4.0
# The LP tree starts anew on a root that has lost this share of its widths. LP tightening gets this effort.
RESTART, TIGHTENING_SHARE, LEAST_TIGHTENING = 0.3, 0.1, 0.03
# Searches by flips before a specialist starts, as it stops at the best value.
FIRST_FLIPS = 4


@dataclass(eq=False)
class Runner:
    """A tree, the method that grows it, and its bound after each turn."""

    method: Method
    tree: Tree
    history: list[tuple[float, float]] = field(default_factory=list)

    @property
    def spent(self) -> float:
        return self.tree.work

    def projected_end(self, context: Context) -> float:
        """The logarithm of the effort that would close the gap, if each doubling gains what the last did."""
        incumbent, bound = context.incumbent, self.tree.bound
        earlier = [(spent, old) for spent, old in self.history if spent <= self.spent / 1.9]
        if bound == -math.inf:
            return math.inf
        if not earlier or incumbent.x is None or earlier[-1][1] == -math.inf:
            return math.nan
        (spent, old), gap = earlier[-1], max(incumbent.target - bound, 1e-300)
        if bound <= old:
            return 1e9 + gap
        if context.model.integer.any():
            steps = gap / (bound - old)
        else:
            steps = math.log(1 + gap / (incumbent.tolerance or gap)) / math.log1p((bound - old) / gap) / 2
        return math.log(self.spent) + steps * math.log(self.spent / spent)


class Race:
    def __init__(self, root: Root, workers: Workers, report: Callable[[], None]) -> None:
        self.root, self.context, self.workers, self.report = root, root.context, workers, report
        self.plain: Runner | None = None
        self.strong: Runner | None = None
        self.retired: list[Tree] = []  # the best of the trees that grow no more
        self._ladder = Ladder(root.node, self.context)
        self._start_box = root.node.copy()
        self._heuristics: list[Heuristic] = [Descent()]
        self._flipping = Flipping()
        if self.context.model.integer.all():
            self._heuristics.append(self._flipping)

    @property
    def trees(self) -> list[Tree]:
        return [runner.tree for runner in (self.plain, self.strong) if runner] + self.retired

    def follow_the_user(self) -> None:
        """The relaxation with the user's cliques bounds the root, and its tree joins the race."""
        if rung := own_rung(self.root.node, self.context):
            self.strong = Runner(self._method([rung.relaxator]), Tree(self.root.node.copy()))
            self._turn(self.strong, 0.0)
            self._ladder.wait_anew()

    def lead(self) -> None:
        """A model of a special kind first goes to its specialist, which often closes it without an LP."""
        root, context = self.root, self.context
        if not context.model.integer.any() and (rung := conic_rung(root.node, context)):
            self._method([rung.relaxator]).relax(root.node, context)
        if root.is_closed or self.strong or (specialist := specialist_for(root.node, context)) is None:
            return
        for x in self._flipping.points_from(islice(root.starts, FIRST_FLIPS), context):
            context.incumbent.offer(x)
        method = Method([specialist.relaxator], [Descent(), self._flipping], Brancher(root.node))
        self.strong = Runner(method, Tree(root.node.copy()))
        self._turn(self.strong, 0.0)
        if specialist.seconds:
            self._turn(self.strong, specialist.seconds)
        self._ladder.wait_anew()

    def start(self) -> None:
        """A tree of LPs on the root as it now is."""
        root, context = self.root, self.context
        root.lift()
        if root.linear and not root.is_closed:
            self._method([root.linear]).relax(root.node, context)
            root.tighten()
            root.tighten_by_lp(LEAST_TIGHTENING + TIGHTENING_SHARE * context.work)
        self._start_box = root.node.copy()
        if not root.is_closed:
            self._retire(self.plain)
            self.plain = Runner(self._method([root.linear] if root.linear else []), Tree(root.node.copy()))
            self._turn(self.plain, FIRST_TURN * (1.0 if root.is_bounded else 0.2))

    def step(self) -> bool:
        """One turn for whatever is due. False if nothing is left to try."""
        context, root = self.context, self.root
        share = STARTS_SHARE if context.incumbent.minimizers and root.is_bounded else EAGER_STARTS_SHARE
        share /= 1 + (context.work / LONG_SEARCH if context.incumbent.minimizers else 0.0)
        while context.can_afford("starts", share) and not context.is_over and not context.model.integer.all():
            root.try_a_start()
        root.tighten()
        if root.is_closed or context.is_over:
            return True
        if self._is_worth_a_restart():
            self.start()
            return True
        runner = self._due_runner()
        if any(tree.bound >= context.incumbent.target for tree in self.trees):  # by a worker's last task
            return True
        if rung := self._due_rung(runner is None):
            self._climb(rung)
        elif runner:
            self._turn(runner, min(max(FIRST_TURN, TURN_SHARE * context.work), LONGEST_TURN))
        return bool(rung or runner)

    def _is_worth_a_restart(self) -> bool:
        lost = shrinkage(self._start_box, self.root.node)
        return lost > (2 * RESTART if self.context.model.integer.any() else RESTART)

    def _due_runner(self) -> Runner | None:
        incumbent, both = self.context.incumbent, [runner for runner in (self.plain, self.strong) if runner]
        self.workers.wait(self.report, lambda tree: not tree.has_work(incumbent.target))
        target = incumbent.target
        runners = [runner for runner in both if runner.tree.has_work(target)]
        if len(runners) < 2:
            return runners[0] if runners else None
        ends = [runner.projected_end(self.context) for runner in runners]
        if math.isnan(sum(ends)):  # too early to tell, unless one gap is far wider
            gaps = [target - runner.tree.bound for runner in runners]
            ends = gaps if max(gaps) > FAR_BEHIND * min(gaps) else ends
        weights = [TRAILING if own > other else 1.0 for own, other in zip(ends, ends[::-1])]
        return min(zip(runners, weights), key=lambda pair: pair[0].spent / pair[1])[0]

    def _due_rung(self, is_idle: bool) -> Rung | None:
        is_unbounded = max(tree.bound for tree in self.trees) == -math.inf or not self.root.is_bounded
        plain, haste = self.plain, UNBOUNDED_PATIENCE if is_unbounded else 1.0
        is_nearly_done = plain and plain.projected_end(self.context) < math.log(
            NEARLY_DONE * plain.spent + 1e-300
        )
        return self._ladder.due(haste * (NEARLY_DONE if is_nearly_done else 1.0), is_idle)

    def _climb(self, rung: Rung) -> None:
        """The rung's tree takes the place of the strong one if its root alone does better."""
        linear, incumbent = self.root.linear, self.context.incumbent
        relaxators = [linear, rung.relaxator] if linear and rung.needs_lp else [rung.relaxator]
        rival = Runner(self._method(relaxators), Tree(self.root.node.copy()))
        strong, self.strong = self.strong, rival
        if strong:
            self.retired.append(strong.tree)
        value, known = incumbent.value, max(tree.bound for tree in self.trees)
        self._turn(rival, 0.0)
        has_gained, is_open = not -math.inf < known >= rival.tree.bound, rival.tree.bound < incumbent.target
        # It may do better about a new best point.
        repeats = is_open and incumbent.value < value - incumbent.tolerance and self._is_near(rival)
        if strong and strong.tree.bound >= rival.tree.bound:
            self.strong = strong
        self.retired = [tree for tree in self.retired if not strong or tree is not strong.tree]
        if has_gained and is_open and not repeats:
            self._hand_down(rival.tree)
        self._ladder.record(has_gained, repeats)

    def _hand_down(self, tree: Tree) -> None:
        """The LP tree starts anew with the cuts of an SDP whose root alone has done better."""
        root = self.root
        if root.linear and not root.cuts and root.is_bounded:
            own_steps = tree.root.steps[len(root.node.steps) :]
            root.cuts = squares_of_identities(own_steps, self.context.model.variable_count)
            if root.cuts:
                self.start()

    def _is_near(self, runner: Runner) -> bool:
        incumbent, bound = self.context.incumbent, runner.tree.bound
        return bound == -math.inf or incumbent.value - bound <= 1e3 * incumbent.tolerance

    def _turn(self, runner: Runner, seconds: float) -> None:
        self.workers.grow(runner.method, runner.tree, self.context, seconds, self.report)
        runner.history.append((runner.spent, runner.tree.bound))

    def _retire(self, runner: Runner | None) -> None:
        if runner:
            self.retired = [max([*self.retired, runner.tree], key=lambda tree: tree.bound)]

    def _method(self, relaxators: list[Relaxator]) -> Method:
        heuristics, linear = list(self._heuristics), self.root.linear
        if linear and self.context.model.integer.any():
            heuristics.append(Diving(linear))
        is_spatial = relaxators == [linear] and not self.context.model.integer.any()
        extremes = Extremes(linear) if linear and is_spatial else None
        return Method(relaxators, heuristics, Brancher(self.root.node), extremes)
