"""Progress on standard error: a line that a terminal redraws, and the log of a search."""

import shutil
import sys
import time
from typing import Self

from ..api.log import Log
from ..conic.solvers.contract import Iteration
from ..search.progress import Progress
from ..support.display import printable

# Seconds between two redraws.
INTERVAL = 0.1


class ProgressLine:
    """Use it in a `with` block, which erases the line at its end."""

    def __init__(self, prefix: str = "") -> None:
        self._prefix = prefix
        self._visible = sys.stderr is not None and sys.stderr.isatty()
        self._started, self._drawn = time.monotonic(), -INTERVAL
        self._length = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.erase()

    def show(self, text: str) -> None:
        elapsed = time.monotonic() - self._started
        if self._visible and elapsed - self._drawn >= INTERVAL:
            self._drawn = elapsed
            self._draw(
                f"{elapsed:5.1f} s  {self._prefix}{printable(text)}"[: shutil.get_terminal_size().columns - 1]
            )

    def show_iteration(self, step: Iteration) -> None:
        values = f"moment side {step.moment_value:.7g}, SOS side {step.sos_value:.7g}"
        self.show(f"iteration {step.number}: {values}, residual {step.residual:.0e}")

    def erase(self) -> None:
        """Call this before printing while the line is in use."""
        if self._length:
            self._draw("")

    def _draw(self, line: str) -> None:
        print("\r" + line.ljust(self._length), end="\r", file=sys.stderr, flush=True)
        self._length = len(line)


class SearchProgress(ProgressLine):
    """The `progress` of one of `count` searches. It logs if asked to, and for one search on a terminal."""

    def __init__(self, noun: str, number: int, count: int, logs: bool) -> None:
        super().__init__(f"{noun} {number} of {count}: " * (count > 1))
        self._logs = logs or (self._visible and count == 1)
        self._log = Log(self._write)
        self.show("starting")

    def __call__(self, state: Progress) -> None:
        self._log(state)
        self.show(str(state).partition(" s  ")[2])

    def finish(self, state: Progress) -> None:
        self._log.finish(state)

    def _write(self, line: str) -> None:
        if self._logs:
            self.erase()
            print(line, file=sys.stderr, flush=True)
