"""Sparing the allocator and the garbage collector needless work."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np

# The largest block from which glibc learns.
LEARNED_BYTES = 31 << 20


@cache
def reuse_freed_memory() -> None:
    """Once glibc has seen a block freed, it keeps up to twice as much instead of returning it to the system.

    Any program that has freed such an array is in that state. The block is never touched, so this costs
    nothing, and it does nothing under other allocators.
    """
    np.empty(LEARNED_BYTES, dtype=np.uint8)


@contextmanager
def no_collection() -> Iterator[None]:
    """For work that makes millions of lists, each of which the collector would look at many times."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
