"""How the package speaks to its user while it works: warnings and progress bars."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

_PACKAGE = str(Path(__file__).parents[1])


class BayesdispWarning(UserWarning):
    """A result, or the input behind it, needs a second look."""


def warn(text: str) -> None:
    """Issue a warning that points at the user's own line."""
    warnings.warn(text, BayesdispWarning, stacklevel=2, skip_file_prefixes=(_PACKAGE,))


@contextmanager
def progress(description: str, total: float, enabled: bool = True) -> Iterator[Callable[[float], None]]:
    """A bar in a terminal or notebook, and nothing in a pipe. Call what it yields with each amount done."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    console = Console(stderr=True)
    if not (enabled and (console.is_jupyter or sys.stderr.isatty())):
        yield lambda amount: None
        return
    columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task(description, total=total)
        yield lambda amount: bar.advance(task, amount)
