"""A measurement in a process of its own, so that its peak memory and a crash are its own too."""

import multiprocessing
import resource
import statistics
import sys
from collections.abc import Callable, Iterable
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import psutil

# Added to each time before a mean or a ratio is taken, so that the smallest do not rule it.
SHIFT = 0.1


class Measured(NamedTuple):
    value: Any  # None if the time ran out or the process died
    megabytes: float  # the peak of the process, plus those of its workers


def apart(
    function: Callable[..., Any], *arguments: Any, seconds: float | None = None, is_forked: bool = False
) -> Measured:
    """A forked process starts with sparsepop loaded, which saves a second but blurs its peak."""
    context: Any = multiprocessing.get_context("forkserver" if is_forked else "spawn")
    context.set_forkserver_preload(["sparsepop"])
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_run, args=(sender, function, arguments))
    process.start()
    sender.close()
    try:
        return Measured(*receiver.recv()) if receiver.poll(seconds) else Measured(None, float("nan"))
    except EOFError:
        return Measured(None, float("nan"))
    finally:
        process.kill()
        process.join()


def _run(sender: Connection, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    value = function(*arguments)
    processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
    sender.send((value, sum(map(_peak_bytes, processes)) / 1e6))


def _peak_bytes(process: psutil.Process) -> int:
    if sys.platform == "linux":  # there, ru_maxrss would inherit the peak of the parent
        with open(f"/proc/{process.pid}/status") as status:
            return next((1024 * int(line.split()[1]) for line in status if line.startswith("VmHWM")), 0)
    is_own = process == psutil.Process()
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss if is_own else process.memory_info().rss


def shifted_mean(seconds: Iterable[float], limit: float) -> float:
    return statistics.geometric_mean([min(own, limit) + SHIFT for own in seconds]) - SHIFT


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*titles: str) -> None:
    print_row(*titles)
    print("|---" * len(titles) + "|")
