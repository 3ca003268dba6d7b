"""A result whose whole content is one xarray tree, so that saving it loses nothing."""

from typing import Self

import xarray as xr

from bayesdisp.io.stored import Stored


class TreeResult(Stored):
    """Base of results that are views of a DataTree."""

    __setattr__ = object.__setattr__  # type: ignore[assignment]  # users may add notes
    __delattr__ = object.__delattr__

    def __init__(self, tree: xr.DataTree) -> None:
        self._tree = tree

    @property
    def warnings(self) -> list[str]:
        """Every reason to doubt the answer."""
        return self._tree.attrs.get("warnings", "").splitlines()

    def _to_xarray(self) -> xr.DataTree:
        return self._tree

    @classmethod
    def _from_xarray(cls, tree: xr.DataTree) -> Self:
        return cls(tree)
