"""How the package speaks to its user while it works: warnings and progress bars."""

import functools
import importlib
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from importlib.util import find_spec
from pathlib import Path
from typing import Any

_PACKAGE = str(Path(__file__).parents[1])
_PATIENCE = 1.0  # seconds
_is_quiet = ContextVar("is_quiet", default=False)
_lock = threading.Lock()
_displays: list[Any] = []  # the one that is open, if any


class BayesdispWarning(UserWarning):
    """A result, or the input behind it, needs a second look.

    Examples
    --------
    To stop at the first one:

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", bd.BayesdispWarning)
    ...     speed = bd.phase_velocity(bd.Earth([], [1.0], vp_vs=3**0.5), [1.0])
    >>> speed.round(2)
    array([0.92])
    """


def warn(text: str) -> None:
    """Issue a warning that points at the user's own line."""
    warnings.warn(text, BayesdispWarning, stacklevel=2, skip_file_prefixes=(_PACKAGE,))


def _is_watched() -> bool:
    """Whether a bar would be seen, and is wanted."""
    if _is_quiet.get():
        return False
    if "ipykernel" not in sys.modules:
        return sys.stderr is not None and sys.stderr.isatty()
    from rich.console import Console

    # In a notebook rich draws with ipywidgets, and warns at every call if that is missing.
    return find_spec("ipywidgets") is not None if Console(stderr=True).is_jupyter else sys.stderr.isatty()


@contextmanager
def _row(description: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """One bar. Those that are open at the same time share a display, and stand one under another."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    with _lock:
        if not _displays:
            columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
            console = Console(stderr=True, soft_wrap=True)  # so that printed lines are not cut
            _displays.append(
                Progress(*columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty())
            )
            _displays[0].start()
        display = _displays[0]
        task = display.add_task(description, total=total)
    try:
        yield functools.partial(display.advance, task)
    finally:
        with _lock:
            display.remove_task(task)
            if not display.tasks:
                _displays.pop().stop()


@contextmanager
def progress(description: str, total: float, enabled: bool = True) -> Iterator[Callable[[float], None]]:
    """A bar in a terminal or notebook, and nothing in a pipe. Call what it yields with each amount done.

    Unless it is ``enabled``, nothing within the block shows a bar either.
    """
    if enabled and _is_watched():
        with _row(description, total) as advance:
            yield advance
        return
    before = _is_quiet.set(True)
    try:
        yield lambda amount: None
    finally:
        _is_quiet.reset(before)


@contextmanager
def waiting(description: str, enabled: bool = True) -> Iterator[None]:
    """For work that cannot be counted and is often quick: after a second, a moving bar and a clock."""
    if not (enabled and _is_watched()):
        yield
        return
    importlib.import_module("rich.progress")  # here, since two threads that import at once may deadlock
    with ExitStack() as shown:
        timer = threading.Timer(_PATIENCE, shown.enter_context, [_row(description, None)])
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()


def may_be_slow[**P, T](description: str) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Run a function while ``waiting``."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @functools.wraps(function)
        def call(*arguments: P.args, **options: P.kwargs) -> T:
            with waiting(description):
                return function(*arguments, **options)

        return call

    return decorate
