"""What a command reads and writes, so that it spares its inputs and clears away its own earlier results.

A folder of results has a list of the files that each command wrote there, with their digests. A file that is
not listed, or that has changed since, is the user's and is never removed.
"""

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

LIST_NAME = "bayesdisp-files.json"
#: These are written to be passed back, and the run that reads one writes its successor.
_PASSED_BACK = ("model.toml", "posterior.nc", "flexible-model.toml", "flexible-posterior.nc")

type _Digests = dict[str, str]


@dataclass
class Run:
    """The files that a command was given, and those that it has written so far."""

    inputs: Sequence[Path]
    written: list[Path] = field(default_factory=list)

    def reads(self, file: Path) -> bool:
        """Whether a file is one of the inputs, under any name."""
        return file.is_file() and any(given.exists() and file.samefile(given) for given in self.inputs)


_current: ContextVar[Run | None] = ContextVar("run", default=None)


@contextmanager
def recording(run: Run) -> Iterator[None]:
    """Let the writers of ``atomic`` know of a run."""
    token = _current.set(run)
    try:
        yield
    finally:
        _current.reset(token)


def is_protected(file: Path) -> bool:
    """Whether the current run must not replace a file."""
    run = _current.get()
    return run is not None and file.name not in _PASSED_BACK and run.reads(file)


def note_written(file: Path) -> None:
    """Count a file among the results of the current run."""
    if run := _current.get():
        run.written.append(file)


@contextmanager
def unlisted() -> Iterator[None]:
    """Keep what is written here out of the list, so that no later run removes it."""
    run = _current.get()
    with recording(Run(run.inputs if run else ())):
        yield


def earlier_files(folder: Path, command: str) -> list[Path]:
    """The files that a command's last run wrote into a folder."""
    return [folder / name for name in _read_list(folder).get(command, {})]


def supersede(folder: Path, command: str, run: Run) -> None:
    """Remove what is left of a command's last run in a folder, and list this run's files in its place."""
    files = [file for file in run.written if file.is_relative_to(folder) and file.is_file()]
    if not files:
        return
    listed = _read_list(folder)
    current = {file.relative_to(folder).as_posix(): _digest(file) for file in files}
    for name, digest in listed.get(command, {}).items():
        if name not in current and not run.reads(folder / name):
            _remove_if_unchanged(folder, folder / name, digest)
    with suppress(OSError):  # the results are whole without it
        (folder / LIST_NAME).write_text(json.dumps(listed | {command: current}, indent=1), encoding="utf-8")


def _remove_if_unchanged(folder: Path, file: Path, digest: str) -> None:
    with suppress(OSError, ValueError):
        if file.resolve() == file and file.is_relative_to(folder) and _digest(file) == digest:
            file.unlink()
            if file.parent != folder:
                file.parent.rmdir()  # only if it is empty


def _read_list(folder: Path) -> dict[str, _Digests]:
    """A list that is missing or damaged lists nothing."""
    try:
        listed = json.loads((folder / LIST_NAME).read_bytes())
        return {command: dict(files.items()) for command, files in listed.items()}
    except (OSError, ValueError, AttributeError):
        return {}


def _digest(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
