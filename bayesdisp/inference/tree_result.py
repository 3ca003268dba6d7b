"""A result whose whole content is one xarray tree, so that saving it loses nothing."""

import os
from typing import Self

import xarray as xr


class TreeResult:
    """Base of results that are views of a DataTree."""

    def __init__(self, tree: xr.DataTree) -> None:
        self._tree = tree

    @property
    def warnings(self) -> list[str]:
        """Every reason to doubt the answer."""
        return self._tree.attrs.get("warnings", "").splitlines()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a netCDF file that ``bd.load`` opens."""
        from bayesdisp.io.netcdf import save

        save(self, path)

    def _to_xarray(self) -> xr.DataTree:
        return self._tree

    @classmethod
    def _from_xarray(cls, tree: xr.DataTree) -> Self:
        return cls(tree)
