"""The log of a search, as a table."""

import math
from collections.abc import Callable

from ..search.progress import Progress

ROW = "{:>8} {:>16} {:>16} {:>8} {:>10} {:>8}  {}"
HEADER = ROW.format("seconds", "value", "bound", "gap", "nodes", "open", "point found by")
# Between two lines that show only a better bound.
LEAST_SECONDS = 1.0


class Log:
    """A `progress` for `solve`. It writes a header, and a line when the value or the bound has moved."""

    def __init__(self, write: Callable[[str], object] = print) -> None:
        self._write = write
        self._value = self._bound = _number(math.inf)  # as they were last written
        self._seconds: float | None = None

    def __call__(self, state: Progress) -> None:
        is_due = self._seconds is None or state.seconds - self._seconds >= LEAST_SECONDS
        if is_due or _number(state.value) != self._value or self._bound == _number(math.inf):
            self.finish(state)

    def finish(self, state: Progress) -> None:
        """Writes the state if it is new, however soon."""
        value, bound = _number(state.value), _number(state.bound)
        if (value, bound) == (self._value, self._bound):
            return
        if self._seconds is None:
            self._write(HEADER)
        mark = f"* {state.found_by}" if value != self._value else ""
        gap = f"{state.gap:.1e}" if math.isfinite(state.gap) else "-"
        counts = f"{state.nodes:,}", f"{state.open_nodes:,}"
        self._write(ROW.format(f"{state.seconds:.1f}", value, bound, gap, *counts, mark).rstrip())
        self._value, self._bound, self._seconds = value, bound, state.seconds


def _number(value: float) -> str:
    return f"{value:.8g}" if math.isfinite(value) else "-"
