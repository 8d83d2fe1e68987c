"""Spreads work on blocks of traces over threads.

Blocks have a fixed size, so results do not depend on the number of threads. The kernels release the GIL; none
uses numba's own threading layer, which aborts when two threads enter it.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from gprlib.core.memory import new_array
from gprlib.core.table import Array

BLOCK_SAMPLES = 1 << 17  # half a megabyte of float32: a block and its temporaries stay in the CPU's cache

_threads: int | None = None


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def limited_threads(count: int | None) -> Iterator[None]:
    """Limits the threads that one step may use; None means all cores."""
    global _threads
    before, _threads = _threads, count
    try:
        yield
    finally:
        _threads = before


def thread_count() -> int:
    return _threads or available_cores()


def for_blocks(count: int, block: int, work: Callable[[int, int], object]) -> None:
    """Call `work(start, stop)` for each block of `range(count)`."""
    starts = range(0, count, block)
    threads = min(thread_count(), len(starts))

    abandoned = False

    def share(thread: int) -> None:
        for start in starts[thread * len(starts) // threads : (thread + 1) * len(starts) // threads]:
            if not abandoned:
                work(start, min(start + block, count))

    if threads == 1:
        share(0)
    elif threads:
        with ThreadPoolExecutor(threads) as pool:
            try:
                list(pool.map(share, range(threads)))
            finally:
                abandoned = True  # after an error or Ctrl-C, the other threads stop at their next block


def block_traces(samples: int) -> int:
    return max(1, BLOCK_SAMPLES // samples)


def fill_traces(shape: tuple[int, int], kernel: Callable[[Array, int, int], object], block: int | None = None) -> Array:
    """A new float32 array, of which `kernel(out, start, stop)` writes the traces from start to stop."""
    out: Array = new_array(shape)
    for_blocks(shape[0], block or block_traces(shape[1]), lambda start, stop: kernel(out, start, stop))
    return out


def map_traces(data: Array, transform: Callable[[Array], Array], samples: int | None = None) -> Array:
    """`transform` applied to one block of traces after another, with no temporary as large as the line."""

    def kernel(out: Array, start: int, stop: int) -> None:
        out[start:stop] = transform(data[start:stop])

    return fill_traces((len(data), samples or data.shape[1]), kernel)
