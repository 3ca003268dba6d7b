"""Load kernels, and compile those that the cache lacks side by side.

Numba compiles one function at a time in a process. So this process starts on the list from its front, and
workers start from its back and leave their results in the cache. A worker is a new interpreter that imports
nothing of the user's, which is safe in a notebook, in a Dask worker and in a script with no main guard.
Whatever a worker fails to do, this process does itself.
"""

import os
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from typing import Any

import numba
from numba.core.compiler_lock import global_compiler_lock

from bayesdisp.core.messages import progress
from bayesdisp.core.threads import core_count
from bayesdisp.solver.cache import store

_MOST_WORKERS = 7  # each takes 0.2 GB, and the longest kernel would keep more of them waiting


def kernels_called(function: Any) -> Iterator[Any]:
    """The kernels that a function names, directly or through helpers. Its cached code needs their symbols."""
    waiting = [function]
    seen = {function}
    while waiting:
        current = waiting.pop()
        for found in map(current.__globals__.get, current.__code__.co_names):
            if hasattr(found, "py_func") and found.py_func not in seen:
                seen.add(found.py_func)
                waiting.append(found.py_func)
            elif hasattr(found, "symbol") and getattr(found, "__wrapped__", function) is not function:
                yield found


def with_callees(kernels: Iterable[Any]) -> list[Any]:
    """Those not yet loaded among the kernels and all that they call, each after its callees."""
    ordered: list[Any] = []

    def visit(kernel: Any) -> None:
        if kernel.dispatcher is None and kernel not in ordered:
            for callee in kernels_called(kernel.__wrapped__):
                visit(callee)
            ordered.append(kernel)

    for kernel in kernels:
        visit(kernel)
    return ordered


def load_together(kernels: Iterable[Any]) -> None:
    """Make the kernels ready to call. No worker outlives this, whether it ends well or is interrupted."""
    with global_compiler_lock, ExitStack() as stack:
        ordered = with_callees(kernels)
        missing = [kernel for kernel in ordered if not kernel.entry().exists()]
        if missing:
            advance = stack.enter_context(progress("Compiling the solver (once only)", len(missing)))
            _start_workers(missing[:0:-1], stack)
        done = 0
        for kernel in ordered:
            kernel.link()
            if missing:
                ready = sum(each.dispatcher is not None or each.entry().exists() for each in missing)
                advance(ready - done)
                done = ready


def _start_workers(kernels: list[Any], stack: ExitStack) -> None:
    """Start workers on the spare cores, which all of a user's processes share. ``stack`` ends them."""
    names = [f"{kernel.__module__}:{kernel.__name__}" for kernel in kernels]
    names = [name for name in names if name.startswith("bayesdisp.")]
    if getattr(sys, "frozen", False) or not sys.executable:
        return
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    environment |= {"NUMBA_CACHE_DIR": numba.config.CACHE_DIR, "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-P", "-m", "bayesdisp.solver.cache.worker", *names]
    quiet = subprocess.DEVNULL
    started = 0
    for seat in range(min(core_count(None) - 1, _MOST_WORKERS)):
        with suppress(OSError):  # the cache cannot be written, or no process can be started
            if started < len(names) and stack.enter_context(store.locked(f"worker-{seat}", 0.0)):
                worker = subprocess.Popen(
                    command, env=environment, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet
                )
                stack.callback(_end, worker)
                started += 1


def _end(worker: "subprocess.Popen[bytes]") -> None:
    with worker:  # which closes its pipe and waits for it
        worker.kill()
