"""What every command does around its work: expand patterns, spare the inputs, and stop cleanly."""

import argparse
import glob
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import Any

from bayesdisp.io import atomic, ledger

_INPUTS = ("files", "love", "earth", "model", "array", "reference", "borehole", "errors_from")
_OUTPUTS = ("out", "plot", "spreadsheet")
#: The commands that fill a folder with one result, and whose earlier result each replaces.
_SUPERSEDES = dict.fromkeys(("demo", "invert", "site"), "invert")
_SUPERSEDES |= {command: command for command in ("compare", "section", "tomography")}


class Terminated(KeyboardInterrupt):
    """A signal to stop, which unwinds as Ctrl-C does. Its argument is the signal's number."""


def expand_patterns(arguments: argparse.Namespace) -> None:
    """Expand ``shots/*.dat`` where the shell has not, as on Windows."""
    for name in _INPUTS:
        if isinstance(words := getattr(arguments, name, None), list):
            setattr(arguments, name, _expanded(words))


def _expanded(words: list[Any]) -> list[Any]:
    """An option that may repeat holds a list of lists."""
    found = ([_expanded(word)] if isinstance(word, list) else _matches(word) for word in words)
    return [match for matches in found for match in matches]


def _matches(word: str) -> list[str]:
    if os.path.lexists(word) or glob.escape(word) == word:
        return [word]
    return sorted(glob.glob(os.path.expanduser(word))) or [word]  # noqa: PTH111, PTH207


@contextmanager
def guarding_files(command: str, arguments: argparse.Namespace) -> Iterator[None]:
    """Refuse outputs that cannot or must not be written, and afterwards clear away the run before."""
    run = ledger.Run([Path(word).expanduser() for word in _words(arguments, _INPUTS)])
    for output in _words(arguments, _OUTPUTS):
        if run.reads(Path(output).expanduser()):
            raise _overwrite_error(output)
        atomic.require_writable(output)
    with ledger.recording(run):
        if (owner := _SUPERSEDES.get(command)) is None:
            yield
            return
        folder = Path(arguments.out).expanduser().resolve()
        if clash := next(filter(ledger.is_protected, ledger.earlier_files(folder, owner)), None):
            raise _overwrite_error(clash)
        yield
        ledger.supersede(folder, owner, run)


def _words(arguments: argparse.Namespace, names: tuple[str, ...]) -> list[str]:
    return _flattened([getattr(arguments, name, None) for name in names])


def _flattened(value: object) -> list[str]:
    if isinstance(value, list):
        return [word for part in value for word in _flattened(part)]
    return [value] if isinstance(value, str) else []


def _overwrite_error(path: str | Path) -> ValueError:
    return ValueError(f"{path} is an input, and would be overwritten. Write the results to another place.")


@contextmanager
def stopping_cleanly() -> Iterator[None]:
    """Let a job scheduler's SIGTERM, or a closed terminal, remove temporary files as Ctrl-C does."""
    process = os.getpid()

    def stop(number: int, frame: FrameType | None) -> None:
        if os.getpid() == process:
            raise Terminated(number)
        signal.signal(number, signal.SIG_DFL)  # a forked worker just ends
        signal.raise_signal(number)

    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    is_main = threading.current_thread() is threading.main_thread()
    handled = [number for number in numbers if is_main and signal.getsignal(number) == signal.SIG_DFL]
    for number in handled:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number in handled:
            signal.signal(number, signal.SIG_DFL)
