"""Save data and results as versioned netCDF, and open them again."""

import functools
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from bayesdisp._version import __version__
from bayesdisp.core.types import FilePath
from bayesdisp.io import kinds
from bayesdisp.io.atomic import replacing

if TYPE_CHECKING:
    from bayesdisp.io.stored import Stored

FORMAT_VERSION = 1
_LIBRARIES = ("numpy", "scipy", "numba", "pymc", "pytensor", "arviz", "obspy")


@functools.cache
def _library_versions() -> str:
    return ", ".join(f"{name} {metadata.version(name)}" for name in _LIBRARIES)


def stamp(kind: str) -> dict[str, Any]:
    """The attributes that say what a file holds and what wrote it."""
    return {
        "bayesdisp_kind": kind,
        "bayesdisp_format_version": FORMAT_VERSION,
        "bayesdisp_version": __version__,
        "library_versions": _library_versions(),
    }


def to_tree(owner: "Stored") -> xr.DataTree:
    """A stored object as a stamped tree, which may become a branch of another."""
    if not hasattr(owner, "_pack"):
        raise TypeError(
            f"A {type(owner).__name__} cannot be saved. Give a data object or a result of bayesdisp, or an "
            "object of a subclass of bd.observations.Stored."
        )
    kind, content = owner._pack()
    tree = content.copy() if isinstance(content, xr.DataTree) else xr.DataTree(content)
    tree.attrs = tree.attrs | stamp(kind)
    return tree


def from_tree(tree: xr.DataTree) -> Any:
    """The object that ``to_tree`` stored. Posteriors and 3-D models are xarray objects themselves."""
    kind = str(tree.attrs["bayesdisp_kind"])
    if kind in kinds.PLAIN:
        return tree if tree.children else tree.to_dataset()
    return kinds.class_of(kind)._unpack(tree)


def _as_characters(attributes: dict[Any, Any]) -> dict[Any, Any]:
    return {
        name: np.bytes_(value) if isinstance(value, str) and value and value.isascii() else value
        for name, value in attributes.items()
    }


def _for_gmt(tree: xr.DataTree | xr.Dataset) -> xr.DataTree | xr.Dataset:
    """A copy whose grids GMT reads in full.

    It takes units, and so whether a grid is geographic, only from arrays of characters. It reports the range
    in ``actual_range``, and reads no 64-bit integers.
    """
    tree = tree.copy()
    tree.attrs |= _as_characters(
        {key: tree.attrs[key] for key in ("Conventions", "title") if key in tree.attrs}
    )
    for name, variable in tree.variables.items():
        variable.attrs = _as_characters(variable.attrs)
        if name in tree.data_vars and variable.ndim >= 2 and variable.dtype.kind in "fi":
            if (finite := variable.values[np.isfinite(variable.values)]).size:
                variable.attrs["actual_range"] = np.array([finite.min(), finite.max()], dtype=float)
            if variable.dtype == np.int64 and (abs(finite) < 2**31).all():
                variable.encoding = variable.encoding | {"dtype": "int32"}
    return tree


def save(result: "Stored | xr.DataTree | xr.Dataset", path: FilePath) -> None:
    """Write a result or a data object as netCDF, which ``bd.load`` opens.

    The file appears whole or not at all.

    Parameters
    ----------
    result
        Any data object or result of bayesdisp, such as a ``Curve``, a fit, or the tree from ``bd.sample``.
    path
        The file, whose name usually ends in .nc. Its folder is made if need be.

    Examples
    --------
    >>> bd.save(bd.Curve([10, 20], [3.2, 3.5], 0.02), "curve.nc")
    >>> bd.load("curve.nc").period
    array([10., 20.])
    """
    tree = result if isinstance(result, xr.DataTree | xr.Dataset) else to_tree(result)
    if "Conventions" in tree.attrs:
        tree = _for_gmt(tree)
    with replacing(path) as temporary:
        _write(tree if isinstance(tree, xr.DataTree) else xr.DataTree(tree), temporary)


def _write(tree: xr.DataTree, path: Path) -> None:
    """As ``to_netcdf`` does, but that first imports all of Dask, which takes longer than the writing."""
    import h5netcdf

    with h5netcdf.File(path, "w") as file:
        for node in tree.subtree:
            store = xr.backends.H5NetCDFStore(file, group=None if node is tree else node.path, mode="w")
            node.to_dataset(inherit=node is tree).compute().dump_to_store(store)


def kind_of(path: FilePath) -> str | None:
    """What a file that bayesdisp wrote as netCDF holds, or None for any other file."""
    import h5py

    try:
        with h5py.File(Path(path).expanduser(), "r") as opened:
            kind = opened.attrs.get("bayesdisp_kind")
    except OSError:
        return None
    return kind.decode() if isinstance(kind, bytes) else kind


def load(path: FilePath) -> Any:
    """Open a netCDF file that bayesdisp wrote, in this release or an earlier one.

    Parameters
    ----------
    path
        The file. For text files, use ``bd.read_curve`` or ``bd.read_earth``.

    Returns
    -------
    object
        Of the kind that was saved, and all in memory. A posterior is an ``xarray.DataTree``.

    Examples
    --------
    >>> bd.Earth([35], [3.6, 4.5]).save("crust.nc")
    >>> bd.load("crust.nc").vs
    array([3.6, 4.5])
    """
    file = Path(path).expanduser()
    if not file.is_file():
        raise FileNotFoundError(f"There is no file {path}.")
    try:
        with xr.open_datatree(file, engine="h5netcdf", decode_timedelta=False) as opened:
            tree = opened.load()
    except (OSError, ValueError):
        raise ValueError(
            f"{path} is not a whole netCDF-4 file. Text files open with read_curve or read_earth."
        ) from None
    if not {"bayesdisp_kind", "bayesdisp_format_version"} <= tree.attrs.keys():
        raise ValueError(f"{path} was not written by bayesdisp. Open it with xarray.")
    if (version := tree.attrs["bayesdisp_format_version"]) != FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, and this release reads {FORMAT_VERSION}. Upgrade "
            "bayesdisp."
        )
    if "Conventions" in tree.attrs:
        for name in tree.data_vars:
            tree.variables[name].attrs.pop("actual_range", None)  # arithmetic would leave it stale
    try:
        return from_tree(tree)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
