"""Worker processes for SDPA, which can end the interpreter, prints unasked and leaks memory."""

import atexit
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

# A worker that holds more than this after a solve is replaced, which returns what SDPA leaked.
MOST_IDLE_BYTES = 2**28
MOST_IDLE_WORKERS = 4
# Waits are short, because not every system lets Ctrl-C through a long one.
POLL_SECONDS = 0.2
HEADER = 9  # of a reply; see worker.py


class WorkerDied(Exception):
    """The worker ended without a reply."""


class Worker:
    def __init__(self) -> None:
        self.output: SimpleQueue[bytes] = SimpleQueue()
        started: SimpleQueue[subprocess.Popen[bytes] | OSError] = SimpleQueue()
        threading.Thread(target=self._attend, args=(started,), name="sparsepop-sdpa", daemon=True).start()
        process = started.get()
        if isinstance(process, OSError):
            raise WorkerDied(f"it could not be started: {process}")
        self.process = process

    def _attend(self, started: SimpleQueue[Any]) -> None:
        """Start the process and pass on its output. Linux ends it with this thread, not with the caller's."""
        try:
            process = _start()
        except OSError as error:
            started.put(error)
            return
        started.put(process)
        with process:
            assert process.stdout
            while chunk := process.stdout.read(2**16):
                self.output.put(chunk)
        self.output.put(b"")

    def ask(self, request: Any, deadline: float, on_line: Callable[[str], None]) -> Any:
        """The reply to a request. Raises TimeoutError at the deadline."""
        assert self.process.stdin
        unsent = memoryview(pickle.dumps(request))
        with suppress(OSError, ValueError):  # it has died, and its output says why
            while unsent:
                unsent = unsent[self.process.stdin.write(unsent) :]
        text, mark, rest = b"", b"", b""
        while not mark:
            text, mark, rest = (text + self._read(deadline)).partition(b"\0")
            *lines, text = text.split(b"\n")
            for line in lines:
                on_line(line.decode(errors="replace"))
        reply = bytearray(mark + rest)
        while len(reply) < HEADER or len(reply) < HEADER + int.from_bytes(reply[1:HEADER]):
            reply += self._read(deadline)
        return pickle.loads(reply[HEADER:])

    def _read(self, deadline: float) -> bytes:
        while (left := deadline - time.monotonic()) > 0:
            with suppress(Empty):
                if chunk := self.output.get(timeout=min(left, POLL_SECONDS)):
                    return chunk
                raise WorkerDied(f"it ended with status {self.process.wait()}")
        raise TimeoutError

    def is_worth_keeping(self) -> bool:
        import psutil

        try:
            return psutil.Process(self.process.pid).memory_info().rss < MOST_IDLE_BYTES
        except psutil.Error:
            return False

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()


def _start() -> "subprocess.Popen[bytes]":
    spec = find_spec("sdpap")
    if not (spec and spec.origin):
        raise FileNotFoundError("sdpap is not installed")
    script, package = Path(__file__).with_name("worker.py"), Path(spec.origin).parent
    return subprocess.Popen(
        [sys.executable, "-P", "-u", script, str(os.getpid()), package],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )


# Taking from and adding to a list are atomic, so threads need no lock, and a fork cannot inherit a held one.
_idle: list[Worker] = []
_inherited: list[Worker] = []


def ask_worker(request: Any, deadline: float, on_line: Callable[[str], None]) -> Any:
    """Put a request to an idle worker or a new one. A worker that is interrupted is ended."""
    worker = _idle_worker() or Worker()
    try:
        reply = worker.ask(request, deadline, on_line)
    except BaseException:
        worker.stop()
        raise
    if len(_idle) < MOST_IDLE_WORKERS and worker.is_worth_keeping():
        _idle.append(worker)
    else:
        worker.stop()
    return reply


def _idle_worker() -> Worker | None:
    with suppress(IndexError):
        while True:
            worker = _idle.pop()
            if worker.process.poll() is None and worker.output.empty():
                return worker
            worker.stop()
    return None


@atexit.register
def stop_idle_workers() -> None:
    while worker := _idle_worker():
        worker.stop()


def _disown() -> None:
    """After a fork the workers are still the parent's: the child neither uses nor ends them."""
    _inherited.extend(_idle)
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
