"""Running nodes on an executor."""

import math
import time
from concurrent.futures import Executor, Future
from contextlib import suppress
from dataclasses import dataclass, replace

from .node import examine
from .task import Report, Task

# How long past the time limit an answer is waited for.
GRACE_SECONDS = 1.0


@dataclass(frozen=True)
class Workers:
    executor: Executor | None
    count: int  # nodes at a time

    def examine_all(self, tasks: list[Task], deadline: float) -> list[Report]:
        """The reports in the order of the tasks. A task whose worker is lost is done here instead."""
        if self.executor is None or len(tasks) == 1:
            return [examine(task) for task in tasks]
        futures = [self._submit(task) for task in tasks]
        try:
            return [_collect(future, task, deadline) for future, task in zip(futures, tasks)]
        finally:
            for future in filter(None, futures):
                future.cancel()

    def _submit(self, task: Task) -> Future[Report] | None:
        try:
            return self.executor.submit(examine, task) if self.executor else None
        except RuntimeError:  # broken, or shut down
            return None


def _collect(future: Future[Report] | None, task: Task, deadline: float) -> Report:
    if future is not None:
        wait = None if math.isinf(deadline) else max(deadline - time.monotonic(), 0.0) + GRACE_SECONDS
        # Executors have no common exception for a lost worker. A fault of the task comes up again below.
        with suppress(Exception):
            return future.result(wait)
    return examine(replace(task, seconds=deadline - time.monotonic()))
