"""A process that compiles kernels into the cache. Its arguments name them, as ``module:kernel``."""

import importlib
import os
import sys
import threading

import llvmlite.binding

from bayesdisp.solver.cache.loading import with_callees

_NOWHERE = 8  # an address that is never called


def _end_with_parent() -> None:
    """The pipe closes when the parent ends, even if it is killed."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def compile_unclaimed(names: list[str]) -> None:
    """Compile each kernel that the cache lacks and that no other process is at work on.

    Cached code holds the names of its callees and not their addresses, so a kernel need not wait for them.
    """
    kernels = [
        getattr(importlib.import_module(module), name) for module, name in (each.split(":") for each in names)
    ]
    for kernel in with_callees(kernels):
        kernel.load = lambda: None
        llvmlite.binding.add_symbol(kernel.symbol, _NOWHERE)
    for kernel in kernels:
        entry = kernel.entry()
        with entry.claimed(wait=0.0) as is_ours:
            if is_ours and not entry.exists():
                kernel.compile()


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    compile_unclaimed(sys.argv[1:])
