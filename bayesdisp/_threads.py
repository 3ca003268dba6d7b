"""Spread compiled work over the cores.

The kernels release the GIL, and the threads end with the call. So nothing is left behind that could
upset nutpie's threads or a sampler that forks, as OpenMP would.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from bayesdisp import _checks as checks


def core_count(cores: int | None) -> int:
    """The number of threads that the user asks for, or of the cores that this process may use."""
    if cores is not None:
        return checks.whole_number("cores", cores, 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads[T](work: Callable[[int], T], count: int, cores: int | None) -> list[T]:
    """``work(0)`` to ``work(count - 1)``."""
    threads = min(core_count(cores), count)
    if threads <= 1:
        return [work(index) for index in range(count)]
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(work, range(count)))
    finally:
        pool.shutdown(cancel_futures=True)
