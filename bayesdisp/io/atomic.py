"""Write files so that they appear whole or not at all, and so that finished work is never lost."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bayesdisp.io import ledger


def require_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a file or folder that could not be made, before any long work."""
    with _blaming(path):
        tempfile.TemporaryFile(dir=_nearest_folder(Path(path).expanduser().resolve())).close()


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces ``path`` if the block ends normally.

    If ``path`` cannot be replaced, the finished file is kept beside it, and the error names it.
    """
    target = Path(path).expanduser().resolve()
    if target.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give the name of a file.")
    token = secrets.token_hex(4)
    temporary = target.with_name(f".{target.stem}.{token}{target.suffix}")
    with _blaming(path):
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary.touch()
    try:
        yield temporary
        try:
            _require_replaceable(target)
            temporary.replace(target)
        except OSError as error:
            kept = temporary.rename(target.with_stem(f"{target.stem}-new-{token}"))
            raise _kept_error(error, target, kept) from None
        ledger.note_written(target)
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def filling(folder: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary folder, whose files all move into ``folder`` if the block ends normally.

    It is made on entry, so that a place that cannot be written is found before any long work. If one file
    cannot move, none does: they are kept in a folder of their own, and the error names it.
    """
    target = Path(folder).expanduser().resolve()
    if target.exists() and not target.is_dir():
        raise NotADirectoryError(f"{folder} is a file. Give the name of a folder.")
    token = secrets.token_hex(4)
    with _blaming(folder):
        staging = _nearest_folder(target) / f".bayesdisp-{token}"
        staging.mkdir()
    try:
        yield staging
    except BaseException:
        shutil.rmtree(staging, ignore_errors=True)
        raise
    finished = staging.rename(staging.with_name(f"new-run-{token}"))
    try:
        _move_in(finished, target, staging.with_name(f"old-run-{token}"))
    except OSError as error:
        raise _kept_error(error, target, finished) from None


def _move_in(source: Path, target: Path, aside: Path) -> None:
    """Move every file or none. Those that they replace wait in ``aside`` until all have moved."""
    names = sorted(file.relative_to(source) for file in source.rglob("*") if not file.is_dir())
    for name in names:
        _require_replaceable(target / name)
    target.mkdir(parents=True, exist_ok=True)
    aside.mkdir()
    moves = [(target / name, aside / name) for name in names if (target / name).exists()]
    moves += [(source / name, target / name) for name in names]
    done = []
    try:
        for origin, destination in moves:
            destination.parent.mkdir(parents=True, exist_ok=True)
            origin.replace(destination)
            done.append((origin, destination))
    except BaseException:
        for origin, destination in reversed(done):
            with suppress(OSError):
                destination.rename(origin)
        if not any(file.is_file() for file in aside.rglob("*")):  # it stays if a file could not go back
            shutil.rmtree(aside, ignore_errors=True)
        raise
    shutil.rmtree(aside, ignore_errors=True)
    shutil.rmtree(source)
    for name in names:
        ledger.note_written(target / name)


def _require_replaceable(file: Path) -> None:
    if file.exists() and not file.is_file():
        raise OSError(None, "It is not an ordinary file", str(file))
    if ledger.is_protected(file):
        raise OSError(None, "It is an input of this run", str(file))


def _kept_error(error: OSError, target: Path, kept: Path) -> OSError:
    named = [Path(name) for name in (error.filename, error.filename2) if name]
    file = next((path for path in named if target in path.parents), target)
    cure = " Close any program that has it open." if isinstance(error, PermissionError) else ""
    return type(error)(
        f"{file} could not be replaced: {error.strerror or error}.{cure} The new results are kept in {kept}"
    )


def _nearest_folder(path: Path) -> Path:
    return next(place for place in (path, *path.parents) if place.is_dir())


@contextmanager
def _blaming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Let an error name the user's own path, and not a temporary one."""
    try:
        yield
    except OSError as error:
        cause = "A part of its path is a file" if isinstance(error, FileExistsError) else error.strerror
        raise type(error)(f"{path} cannot be written: {cause or error}. Choose another place.") from None
