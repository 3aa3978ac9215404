"""The executors behind `--jobs` and `--dask`."""

import multiprocessing
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from ..support import interrupts
from ..support.errors import InputError

CONNECT_SECONDS = 10


class _Pool(ProcessPoolExecutor):
    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        with interrupts.held_back():  # this may start a worker, whose imports take a while
            return super().submit(function, *args, **kwargs)

    def stop_listening(self) -> None:
        """A stopped worker may leave half an answer. Waiting for the rest ends only if no writer is left."""
        if (answers := getattr(self, "_result_queue", None)) is not None:
            answers._writer.close()


@contextmanager
def processes(count: int) -> Iterator[Executor]:
    """Workers that leave Ctrl-C to the command, and that do not outlive the block."""
    others = set(multiprocessing.active_children())
    pool = _Pool(count, multiprocessing.get_context("spawn"), interrupts.note_in_worker)
    try:
        yield pool
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        pool.stop_listening()
        pool.shutdown(cancel_futures=True)


@contextmanager
def cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """A Dask cluster's executor, and its number of threads."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--dask needs Dask; run `pip install 'dask[distributed]'`") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False), max(1, sum(client.nthreads().values()))
