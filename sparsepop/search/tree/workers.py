"""Growing subtrees on an executor."""

import asyncio
import math
import pickle
import secrets
import threading
import time
import warnings
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..._core.search.tree import NodeLoop
from ...support.arrays import Floats
from ...support.threads import blas_threads
from ..budget import Budget
from .node import Node
from .queue import Branch, Tree

# How long past the time limit an answer is waited for.
GRACE_SECONDS = 0.5
# The estimated seconds of one task, and its most leaves. A tree is shared once it has grown for the first.
SHARED_FROM, TASK_SECONDS, TASK_LEAVES = 0.05, 0.15, 24
# Workers are waited for from this effort on.
START_SECONDS = 3.0
# A worker has one task at hand while it works on another.
TASKS_EACH = 2

_known = threading.local()  # in a worker: the loops that it last used


class Assignment(NamedTuple):
    key: str
    loop: bytes | None  # left out once the workers are thought to have it
    leaves: list[Node]
    best: Floats | None
    seconds_left: float  # not a deadline, as another machine has another clock
    most_nodes: float


class Subtrees(NamedTuple):
    branches: list[Branch]
    points: list[Floats]
    nodes: int
    work: float


class _Pending(NamedTuple):
    """A task that is under way, and where its subtrees go."""

    task: Assignment
    future: Any
    leaves: list[Node]
    loop: NodeLoop
    tree: Tree


@dataclass(eq=False)
class Workers:
    executor: Executor | None = None
    count: int = 1
    shared_from: float = SHARED_FROM
    awaited_from: float = START_SECONDS
    _parcels: dict[NodeLoop, tuple[str, bytes]] = field(default_factory=dict)
    _leaves: dict[NodeLoop, int] = field(default_factory=dict)  # as many as a task has time for
    _sent: Counter[NodeLoop] = field(default_factory=Counter)
    _pending: deque[_Pending] = field(default_factory=deque)
    _greetings: list[Future[Subtrees | None] | None] | None = None  # empty tasks that wake the workers

    def grow(self, loop: NodeLoop, tree: Tree, seconds: float, report: Callable[[], None]) -> None:
        """As `NodeLoop.grow`, but the last tasks stay under way, so that no worker waits for the next turn.

        The leaves of a worker that fails come back, and the search goes on here.
        """
        if self.executor is None:
            self.wait(report)
            return loop.grow(tree, seconds, report)
        incumbent, budget, began = loop.incumbent, loop.budget, loop.budget.work
        while not self._have_started(budget) or (tree.open_count < 2 and tree.has_work(incumbent.target)):
            stretch = min(TASK_SECONDS, began + seconds - budget.work) if tree.open_count > 1 else 0.0
            loop.grow(tree, stretch, report)
            if budget.work >= began + seconds or budget.is_over or not tree.has_work(incumbent.target):
                return None
        end = tree.work + seconds - (budget.work - began)
        while self.executor and not budget.is_over and tree.bound < incumbent.target:
            spare = budget.node_limit - budget.nodes
            spare -= sum(pending.task.most_nodes for pending in self._pending) if spare < math.inf else 0
            has_room = spare >= 1 and len(self._pending) < TASKS_EACH * self.count
            if has_room and tree.has_work(incumbent.target):
                leaves, task = self._task(loop, tree, spare)
                self._pending.append(_Pending(task, self._submit(task), leaves, loop, tree))
                if tree.work + TASK_SECONDS * sum(pending.tree is tree for pending in self._pending) > end:
                    return None
            elif self._pending:
                self._collect_first(report)
            else:
                return None
        return self.wait(report) if budget.is_over else None

    @property
    def is_busy(self) -> bool:
        return bool(self._pending)

    def wait(self, report: Callable[[], None], is_awaited: Callable[[Tree], bool] = lambda _: True) -> None:
        """Until no task is under way for a tree that is awaited."""
        while any(is_awaited(pending.tree) for pending in self._pending):
            self._collect_first(report)

    def cancel(self, budget: Budget) -> None:
        """The leaves of this search's tasks stay as they are, with the bounds that they had."""
        for pending in self._pending:
            if pending.loop.budget is budget and pending.future is not None:
                pending.future.cancel()
        self._pending = deque(pending for pending in self._pending if pending.loop.budget is not budget)

    def _collect_first(self, report: Callable[[], None]) -> None:
        self._collect(*self._pending[0])
        self._pending.popleft()
        report()

    def _have_started(self, budget: Budget) -> bool:
        """A new process takes a second for its imports, in which the search goes on here."""
        if budget.work < self.shared_from:
            return False
        if self._greetings is None:
            self._greetings = [
                self._submit(Assignment("", None, [], None, 0.0, 0.0)) for _ in range(self.count)
            ]
        return budget.work >= self.awaited_from or all(f is None or f.done() for f in self._greetings)

    def _task(self, loop: NodeLoop, tree: Tree, spare: float) -> tuple[list[Node], Assignment]:
        if loop not in self._parcels:
            self._parcels[loop] = secrets.token_hex(8), pickle.dumps(loop)
        (key, parcel), target = self._parcels[loop], loop.incumbent.target
        taken = []
        for _ in range(max(min(tree.open_count // (2 * self.count), self._leaves.get(loop, 1)), 1)):
            if tree.has_work(target):
                taken.append(tree.pop(target))
        self._sent[loop] += 1
        leaves = [_detached(node.copy()) for node in taken]
        most_nodes = math.ceil(spare / (self.count + 1)) if spare < math.inf else math.inf
        first = parcel if self._sent[loop] <= 2 * self.count else None
        return taken, Assignment(key, first, leaves, loop.incumbent.x, loop.budget.seconds_left, most_nodes)

    def _submit(self, task: Assignment) -> Future[Subtrees | None] | None:
        try:
            return self.executor.submit(work_on, task) if self.executor else None
        except Exception as error:  # executors have no common exception for being broken or closed
            self._give_up(error)
            return None

    def _collect(self, task: Assignment, future: Any, leaves: list[Node], loop: NodeLoop, tree: Tree) -> None:
        budget = loop.budget
        grown = self._result(future, budget)
        if grown is None and task.loop is None and not budget.is_over:
            again = task._replace(loop=self._parcels[loop][1], seconds_left=budget.seconds_left)
            grown = self._result(self._submit(again), budget)
        if grown is None:
            for leaf in leaves:
                tree.give_back(leaf)
            return
        self._leaves[loop] = min(int(grown.nodes * TASK_SECONDS / (grown.work + 1e-9)) // 4, TASK_LEAVES)
        budget.nodes += grown.nodes
        budget.spend("workers", grown.work)
        tree.work += grown.work
        for x in grown.points:
            loop.incumbent.offer(x, "workers")
        for leaf, branch in zip(leaves, grown.branches):
            tree.graft(leaf, branch)

    def _result(self, future: Any, budget: Budget) -> Subtrees | None:
        wait = max(budget.seconds_left + GRACE_SECONDS, 0.0)
        try:
            return future.result(wait if wait < math.inf else None) if future else None
        except TimeoutError:
            return None
        except (Exception, asyncio.CancelledError) as error:
            self._give_up(error)
            return None

    def _give_up(self, error: BaseException) -> None:
        if self.executor is not None:
            reason = f"{type(error).__name__}: {error}"
            warnings.warn(
                f"a worker failed ({reason}); the search goes on in this process", RuntimeWarning, 2
            )
        self.executor = None


def work_on(task: Assignment) -> Subtrees | None:
    """None if this worker lacks the loop."""
    known = _known.__dict__.setdefault("loops", {})
    if task.key not in known:
        if task.loop is None:
            return None
        while len(known) > 2:
            del known[next(iter(known))]
        known[task.key] = pickle.loads(task.loop)
    loop = known[task.key]
    budget, nodes, work = loop.budget, loop.budget.nodes, loop.budget.work
    budget.deadline, budget.node_limit = time.monotonic() + task.seconds_left, nodes + task.most_nodes
    if task.best is not None:
        loop.incumbent.offer(task.best)
    branches = []
    with np.errstate(all="ignore"), blas_threads(1):
        for place, leaf in enumerate(task.leaves):
            leaf.lifted = loop.brancher.lifted
            tree = Tree(leaf)
            if (seconds := work + TASK_SECONDS - budget.work) > 0:
                loop.grow(tree, seconds / (len(task.leaves) - place))
            branches.append(tree.branch())
    points = [point.x for point in loop.incumbent.minimizers]
    return Subtrees(branches, points, budget.nodes - nodes, budget.work - work)


def _detached(node: Node) -> Node:
    """Without the working copy, which both sides have."""
    node.lifted = None
    return node
