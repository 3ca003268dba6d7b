"""One folder of machine code for each user, shared by all their installations and processes.

A file's name says what source it was compiled from, by what, and for what processor, so a file is never
stale. Files appear atomically, and those unused for longest go when the folder is full. Any failure to read
or write only means that the kernel is compiled again.
"""

import hashlib
import os
import pickle
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import llvmlite
import numba
from numba.core import caching, compiler, registry, serialize
from numba.misc.appdirs import user_cache_dir

MOST_BYTES = 200 * 2**20  # all the kernels of one version take about 5 MB
_LONGEST_WAIT = 180.0  # seconds, for another process that is compiling the same kernel


def folder() -> Path:
    """``NUMBA_CACHE_DIR``, ``XDG_CACHE_HOME`` or the platform's cache folder, and ours within it."""
    if chosen := numba.config.CACHE_DIR or os.environ.get("XDG_CACHE_HOME"):
        return Path(chosen, "bayesdisp", "kernels")
    return Path(user_cache_dir("bayesdisp", appauthor=False), "kernels")


def _toolchain() -> tuple[Any, ...]:
    """All that the machine code depends on besides the source."""
    processor = registry.cpu_target.target_context.codegen().magic_tuple()
    settings = (int(numba.config.OPT), numba.config.BOUNDSCHECK, numba.config.DEBUGINFO_DEFAULT)
    python = (sys.implementation.cache_tag, getattr(sys, "abiflags", ""))
    return numba.__version__, llvmlite.__version__, python, processor, settings


class Entry(caching.NullCache):
    """The file of one compiled function, in the form of a numba dispatcher's cache."""

    def __init__(self, name: str, digest: str) -> None:
        key = hashlib.sha256(repr((digest, _toolchain())).encode()).hexdigest()[:15]
        self.path = folder() / f"{name}.{key}.nbc"

    def exists(self) -> bool:
        """Whether the function has been compiled."""
        return os.access(self.path, os.R_OK)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """What was saved, or None."""
        target_context.refresh()
        try:
            payload = pickle.loads(self.path.read_bytes())
        except Exception:  # a damaged pickle can raise anything
            return None
        with suppress(OSError):
            os.utime(self.path)  # marks it as in use
        return compiler.CompileResult._rebuild(target_context, *payload)

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Keep a compiled function, unless it holds addresses of this process."""
        if cres.library.has_dynamic_globals:
            return
        unfinished = self.path.with_suffix(f".{uuid.uuid4().hex}.part")
        with suppress(OSError):
            try:
                unfinished.write_bytes(serialize.dumps(cres._reduce()))
                unfinished.replace(self.path)
            finally:
                unfinished.unlink(missing_ok=True)
            _prune(self.path.parent)

    @contextmanager
    def claimed(self, wait: float = _LONGEST_WAIT) -> Iterator[bool]:
        """Keep other processes from compiling this too. Yields False if one still is after ``wait`` s."""
        with ExitStack() as stack:
            is_ours = True
            if not self.exists():
                with suppress(OSError):  # an unwritable folder, or a file system without locks
                    is_ours = stack.enter_context(locked(self.path.stem, wait))
            yield is_ours


@contextmanager
def locked(name: str, wait: float) -> Iterator[bool]:
    """Hold a lock that all of a user's processes share. Yields False if another has it after ``wait`` s."""
    folder().mkdir(parents=True, exist_ok=True)
    with (folder() / f"{name}.lock").open("ab") as file:
        yield _lock(file, wait)


def _lock(file: IO[bytes], wait: float) -> bool:
    """Lock a file until it is closed or the process ends. A forked child does not inherit the lock."""
    if sys.platform == "win32":
        return True
    import fcntl

    deadline = time.monotonic() + wait
    while True:
        with suppress(BlockingIOError, PermissionError):  # either means that it is held
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
        if time.monotonic() >= deadline:
            return False
        time.sleep(0.05)


def _prune(kept: Path) -> None:
    """Delete the files that were used longest ago, beyond ``MOST_BYTES``."""
    files = []
    for path in kept.iterdir():
        with suppress(FileNotFoundError):  # another process has just renamed or pruned it
            status = path.stat()
            files.append((status.st_mtime, status.st_size, path))
    size = 0
    for _, length, path in sorted(files, reverse=True):
        size += length
        if size > MOST_BYTES:
            path.unlink(missing_ok=True)
