"""Choosing what a search does next, among the candidates that its methods offer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from .state import State

# A candidate need not wait this long, in estimated seconds, so a cheap one runs at once.
GRACE = 0.042
# By how much an estimate may exceed the real time.
OVERESTIMATE = 3.0


class Candidate(NamedTuple):
    """It is due once the other methods have had `patience` times its cost, since its own last turn."""

    run: Callable[[State], None]
    seconds: float = 0.0  # estimated
    patience: float = 0.0


class Method(Protocol):
    def candidate(self, state: State) -> Candidate | None:
        """What it would do now. It is asked before every task, so it must answer quickly."""


@dataclass
class Once:
    """The method that has one task, which is due at once."""

    run: Callable[[State], None]
    is_done: bool = False

    def candidate(self, state: State) -> Candidate | None:
        is_done, self.is_done = self.is_done, True
        return None if is_done else Candidate(self.run)


class Task(NamedTuple):
    method: str
    candidate: Candidate


class Scheduler:
    """The methods come by name, in the order of their priority."""

    def __init__(self, methods: Mapping[str, Method]) -> None:
        self.methods, self._waited = methods, dict.fromkeys(methods, 0.0)

    def next(self, state: State) -> Task | None:
        """The first candidate that is due; or else the first that waits, as nothing else is left."""
        waiting = None
        for name, method in self.methods.items():
            candidate = method.candidate(state)
            if candidate is None or candidate.seconds > OVERESTIMATE * max(state.budget.seconds_left, 0.0):
                continue
            if candidate.patience * candidate.seconds <= self._waited[name] + GRACE:
                return Task(name, candidate)
            waiting = waiting or Task(name, candidate)
        return waiting

    def run(self, task: Task, state: State) -> None:
        before = state.budget.work
        task.candidate.run(state)
        spent, waited = state.budget.work - before, self._waited
        for name in waited:
            waited[name] += (
                spent if name != task.method else -min(task.candidate.patience * spent, waited[name])
            )
