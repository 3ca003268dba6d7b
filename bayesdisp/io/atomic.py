"""Write a file so that it appears whole or not at all."""

import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces ``path`` if the block ends normally."""
    target = Path(path).expanduser().resolve()
    if target.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give the name of a file.")
    target.parent.mkdir(parents=True, exist_ok=True)
    temporary = target.with_name(f".{target.stem}.{secrets.token_hex(4)}{target.suffix}")
    try:
        yield temporary
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def filling(folder: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary folder, whose files all move into ``folder`` if the block ends normally.

    It is made on entry, so that a place that cannot be written is found before any long work.
    """
    target = Path(folder).expanduser().resolve()
    if target.exists() and not target.is_dir():
        raise NotADirectoryError(f"{folder} is a file. Give the name of a folder.")
    nearest = next(place for place in (target, *target.parents) if place.exists())
    with tempfile.TemporaryDirectory(prefix=".bayesdisp-", dir=nearest) as temporary:
        yield Path(temporary)
        target.mkdir(parents=True, exist_ok=True)
        for file in Path(temporary).iterdir():
            file.replace(target / file.name)
