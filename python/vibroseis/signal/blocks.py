"""Work on traces in cache-sized blocks, on all threads, in order."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from itertools import chain, islice
from typing import TypeVar

import numpy as np

from vibroseis.errors import InputError
from vibroseis.signal.arrays import Array

In = TypeVar("In")
Out = TypeVar("Out")

_CACHE_BYTES = 2**20
_SIMD_TRACES = 8  # transforms run this many traces abreast


def thread_count() -> int:
    """`OMP_NUM_THREADS`, else the processors that this process may use."""
    setting = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    if setting.isdecimal() and int(setting) > 0:
        return int(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def memory_budget() -> int:
    """The bytes that blocks in flight may take: `RSFMEMSIZE` MB, or 100 as in Madagascar."""
    setting = os.environ.get("RSFMEMSIZE", "").strip() or "100"
    if not setting.isdecimal() or int(setting) == 0:
        raise InputError(f"RSFMEMSIZE={setting} is not a size; set it to a whole number of MB")
    return int(setting) * 2**20


def block_traces(samples: int) -> int:
    """How many traces of this length to process at a time."""
    trace_bytes = 4 * samples
    fitting = max(_CACHE_BYTES // trace_bytes // _SIMD_TRACES, 1) * _SIMD_TRACES
    # A thread has two blocks in flight, each with about four arrays of its size.
    return max(min(fitting, memory_budget() // (8 * thread_count() * trace_bytes)), 1)


def ordered_map(function: Callable[[In], Out], items: Iterable[In]) -> Iterator[Out]:
    """`map` on all threads. Items are drawn a few ahead, by the caller's thread.

    A caller that reads items from one file and writes results to another thereby overlaps
    both with the computing.
    """
    threads, items = thread_count(), iter(items)
    first = list(islice(items, 2))
    if threads == 1 or len(first) < 2:
        yield from map(function, chain(first, items))
        return
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(threads)
    try:
        pending = deque(pool.submit(function, first.pop(0)) for _ in range(2))
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def map_traces(function: Callable[[Array], Array], traces: Array) -> Array:
    """Apply a trace-by-trace operator to (trace, time) data, in blocks on all threads.

    `function` maps (block, time) to (..., block, lag); the result is (..., trace, lag).
    """
    step = block_traces(traces.shape[-1])
    blocks = (traces[start : start + step] for start in range(0, len(traces), step))
    return np.concatenate(list(ordered_map(function, blocks)), axis=-2)


def serial_blas() -> AbstractContextManager[object]:
    """Keep matrix products on their own thread, for use around `ordered_map`."""
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1, "blas")
