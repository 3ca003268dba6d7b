"""Choose the format in which a file is written, and open one of our own for a reader."""

from collections.abc import Collection, Mapping
from pathlib import Path

from bayesdisp.core import checks
from bayesdisp.core.types import FilePath

#: A CSV file with one of these names would be opened by a program that cannot read it.
_MISLEADING = (
    ".xlsx",
    ".xls",
    ".ods",
    ".png",
    ".pdf",
    ".svg",
    ".json",
    ".toml",
    ".npy",
    ".npz",
    ".nc",
    ".gz",
)


def choose_format(
    path: FilePath, format: str | None, known: Collection[str], suffixes: Mapping[str, str]
) -> str:
    """The format that is asked for, or else the one that the suffix implies, or else CSV."""
    if format is not None:
        return checks.choice("format", format, known)
    suffix = Path(path).suffix.lower()
    if suffix in _MISLEADING and suffix not in suffixes:
        raise ValueError(f"{path}: {suffix} is not written. End the name in .csv or {', '.join(suffixes)}.")
    return suffixes.get(suffix, "csv")


def load_as[T](path: FilePath, wanted: type[T]) -> T:
    """What a netCDF file of ours holds, which must be of this class."""
    from bayesdisp.io.netcdf import load

    if not isinstance(found := load(path), wanted):
        kinds = f"a {type(found).__name__}, not a {wanted.__name__} object"
        raise ValueError(f"{path}: It holds {kinds}. Open it with load.")
    return found
