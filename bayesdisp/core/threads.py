"""Spread compiled work over the cores.

The kernels release the GIL, and the threads end with the call. So nothing is left behind that could
upset nutpie's threads or a sampler that forks, as OpenMP would.
"""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from bayesdisp.core import checks

#: Held while a PyTensor graph is built or compiled, which is not safe in two threads at once.
one_at_a_time = threading.RLock()


def core_count(cores: int | None) -> int:
    """The number of threads that the user asks for, or of the cores that this process may use."""
    if cores is not None:
        return checks.whole_number("cores", cores, 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads[T](
    work: Callable[[int], T], count: int, cores: int | None, stop: threading.Event | None = None
) -> list[T]:
    """``work(0)`` to ``work(count - 1)``. ``stop`` is set on an error or Ctrl-C, for long work to heed."""
    threads = min(core_count(cores), count)
    if threads <= 1:
        return [work(index) for index in range(count)]
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(work, range(count)))
    except BaseException:
        if stop is not None:
            stop.set()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
