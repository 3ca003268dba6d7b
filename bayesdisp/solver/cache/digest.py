"""A digest of all the source that can end up in a kernel's machine code.

That is the kernel's own file, and every file of the solver that it imports, directly or through others.
"""

import functools
import hashlib
import re
from pathlib import Path

_SOLVER = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^ *from bayesdisp\.solver([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@functools.cache
def _source(file: Path) -> bytes:
    return file.read_bytes()


@functools.cache
def _imported(file: Path) -> set[Path]:
    """The files of the solver that a file names in its imports."""
    modules = set()
    for package, names in _IMPORT.findall(_source(file)):
        base = _SOLVER.joinpath(*package.decode().split("."))
        modules.add(base)
        if base.is_dir():
            modules.update(base / name for name in re.findall(r"\w+", names.decode()))
    files = {module / "__init__.py" if module.is_dir() else module.with_suffix(".py") for module in modules}
    return {found for found in files if found.is_file() and found.parent != Path(__file__).parent}


def source_files(file: Path) -> list[Path]:
    """``file``, and then the solver's files on which it depends."""
    files = [file]
    for current in files:  # the list grows as it is read
        files.extend(sorted(_imported(current).difference(files)))
    return files


@functools.cache
def source_digest(file: Path) -> str:
    """A digest of the code that a kernel in ``file`` may contain, wherever the package is installed."""
    return hashlib.sha256(b"\0".join(map(_source, source_files(file)))).hexdigest()[:15]
