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
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Floats
from ..support.threads import blas_threads
from .context import Context
from .loop import Method
from .node import Node
from .tree import Branch, Entry, Tree

# How long past the time limit an answer is waited for.
GRACE_SECONDS = 0.5
# The estimated seconds of one task, and its most leaves. A tree is shared once it has grown for the first.
SHARED_FROM, TASK_SECONDS, TASK_LEAVES = 0.05, 0.15, 24
# Workers are waited for from this effort on.
START_SECONDS = 3.0
# A worker has one task at hand while it works on another.
TASKS_EACH = 2

_known = threading.local()  # in a worker: the method that it last used, and its context


class Task(NamedTuple):
    key: str
    method: bytes | None  # with the model; left out once the workers are thought to have it
    leaves: list[Node]
    best: Floats | None
    seconds_left: float  # not a deadline, as another machine has another clock
    most_nodes: float


class Harvest(NamedTuple):
    branches: list[Branch]
    points: list[Floats]
    nodes: int
    work: float


class _Flight(NamedTuple):
    """A task that is under way, and where its harvest goes."""

    task: Task
    future: Any
    entries: list[Entry]
    method: Method
    tree: Tree
    context: Context


@dataclass(eq=False)
class Workers:
    executor: Executor | None = None
    count: int = 1
    _parcels: dict[Method, tuple[str, bytes]] = field(default_factory=dict)
    _leaves: dict[Method, int] = field(default_factory=dict)  # as many as a task has time for
    _sent: Counter[Method] = field(default_factory=Counter)
    _flights: deque[_Flight] = field(default_factory=deque)
    _greetings: list[Future[Harvest | None] | None] | None = None  # empty tasks that wake the workers

    def grow(
        self, method: Method, tree: Tree, context: Context, seconds: float, report: Callable[[], None]
    ) -> None:
        """As `Method.grow`, but the last tasks stay under way, so that no worker waits for the next turn.

        The leaves of a worker that fails come back, and the search goes on here.
        """
        if self.executor is None:
            self.wait(report)
            return method.grow(tree, context, seconds, report)
        incumbent, began = context.incumbent, context.work
        while not self._have_started(context) or (tree.open_count < 2 and tree.has_work(incumbent.target)):
            stretch = min(TASK_SECONDS, began + seconds - context.work) if tree.open_count > 1 else 0.0
            method.grow(tree, context, stretch, report)
            if context.work >= began + seconds or context.is_over or not tree.has_work(incumbent.target):
                return None
        end = tree.work + seconds - (context.work - began)
        while self.executor and not context.is_over and tree.bound < incumbent.target:
            spare = context.goal.node_limit - context.nodes
            spare -= sum(flight.task.most_nodes for flight in self._flights) if spare < math.inf else 0
            has_room = spare >= 1 and len(self._flights) < TASKS_EACH * self.count
            if has_room and tree.has_work(incumbent.target):
                entries, task = self._task(method, tree, context, spare)
                self._flights.append(_Flight(task, self._submit(task), entries, method, tree, context))
                if tree.work + TASK_SECONDS * sum(flight.tree is tree for flight in self._flights) > end:
                    return None
            elif self._flights:
                self._collect_first(report)
            else:
                return None
        return self.wait(report) if context.is_over else None

    def wait(self, report: Callable[[], None], is_awaited: Callable[[Tree], bool] = lambda _: True) -> None:
        """Until no task is under way for a tree that is awaited."""
        while any(is_awaited(flight.tree) for flight in self._flights):
            self._collect_first(report)

    def call_off(self, context: Context) -> None:
        """The leaves of this search's tasks stay as they are, with the bounds that they had."""
        for flight in self._flights:
            if flight.context is context and flight.future is not None:
                flight.future.cancel()
        self._flights = deque(flight for flight in self._flights if flight.context is not context)

    def _collect_first(self, report: Callable[[], None]) -> None:
        self._collect(*self._flights[0])
        self._flights.popleft()
        report()

    def _have_started(self, context: Context) -> bool:
        """A new process takes a second for its imports, in which the search goes on here."""
        if context.work < SHARED_FROM:
            return False
        if self._greetings is None:
            self._greetings = [self._submit(Task("", None, [], None, 0.0, 0.0)) for _ in range(self.count)]
        return context.work >= START_SECONDS or all(f is None or f.done() for f in self._greetings)

    def _task(self, method: Method, tree: Tree, context: Context, spare: float) -> tuple[list[Entry], Task]:
        if method not in self._parcels:
            self._parcels[method] = secrets.token_hex(8), pickle.dumps((method, context.model, context.goal))
        (key, parcel), target = self._parcels[method], context.incumbent.target
        taken = []
        for _ in range(max(min(tree.open_count // (2 * self.count), self._leaves.get(method, 1)), 1)):
            if tree.has_work(target):
                taken.append(tree.pop(target))
        self._sent[method] += 1
        leaves = [_detached(node.copy()) for _, node in taken]
        most_nodes = math.ceil(spare / (self.count + 1)) if spare < math.inf else math.inf
        first = parcel if self._sent[method] <= 2 * self.count else None
        return [entry for entry, _ in taken], Task(
            key, first, leaves, context.incumbent.x, context.seconds_left, most_nodes
        )

    def _submit(self, task: Task) -> Future[Harvest | None] | None:
        try:
            return self.executor.submit(work_on, task) if self.executor else None
        except Exception as error:  # executors have no common exception for being broken or closed
            self._give_up(error)
            return None

    def _collect(
        self, task: Task, future: Any, entries: list[Entry], method: Method, tree: Tree, context: Context
    ) -> None:
        harvest = self._result(future, context)
        if harvest is None and task.method is None and not context.is_over:
            again = task._replace(method=self._parcels[method][1], seconds_left=context.seconds_left)
            harvest = self._result(self._submit(again), context)
        if harvest is None:
            for entry in entries:
                tree.give_back(entry)
            return
        self._leaves[method] = min(
            int(harvest.nodes * TASK_SECONDS / (harvest.work + 1e-9)) // 4, TASK_LEAVES
        )
        context.nodes += harvest.nodes
        context.spend("workers", harvest.work)
        tree.work += harvest.work
        for x in harvest.points:
            context.incumbent.offer(x)
        for entry, branch in zip(entries, harvest.branches):
            for node, _, _ in branch.preorder:
                if node is not None:
                    node.lifted = method.brancher.lifted
            tree.graft(entry, branch)

    def _result(self, future: Any, context: Context) -> Harvest | None:
        wait = max(context.seconds_left + GRACE_SECONDS, 0.0)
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


def work_on(task: Task) -> Harvest | None:
    """None if this worker lacks the method."""
    known = _known.__dict__.setdefault("methods", {})
    if task.key not in known:
        if task.method is None:
            return None
        method, model, goal = pickle.loads(task.method)
        while len(known) > 2:
            del known[next(iter(known))]
        known[task.key] = method, Context(model, goal)
    method, context = known[task.key]
    deadline, nodes, work = time.monotonic() + task.seconds_left, context.nodes, context.work
    context.goal = replace(context.goal, deadline=deadline, node_limit=nodes + task.most_nodes)
    context.statement = context.statement._replace(deadline=deadline)
    if task.best is not None:
        context.incumbent.offer(task.best)
    branches = []
    with np.errstate(all="ignore"), blas_threads(1):
        for place, leaf in enumerate(task.leaves):
            leaf.lifted = method.brancher.lifted
            tree = Tree(leaf)
            if (seconds := work + TASK_SECONDS - context.work) > 0:
                method.grow(tree, context, seconds / (len(task.leaves) - place))
            branches.append(tree.branch())
    for branch in branches:
        for node, _, _ in branch.preorder:
            if node is not None:
                _detached(node)
    points = [point.x for point in context.incumbent.minimizers]
    return Harvest(branches, points, context.nodes - nodes, context.work - work)


def _detached(node: Node) -> Node:
    """Without the working copy, which both sides have."""
    node.lifted = None  # type: ignore[assignment]
    return node
