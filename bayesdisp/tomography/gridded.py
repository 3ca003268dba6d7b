"""What the results on a grid share."""

import os
from typing import Any, Self

import xarray as xr

from bayesdisp.core import checks
from bayesdisp.core.checks import Array


class Gridded(checks.Immutable):
    """Arrays of (north, east), which are attributes. So are ``lat`` and ``lon``, or ``y`` and ``x``."""

    _dataset: xr.Dataset

    def __init__(self, dataset: xr.Dataset) -> None:
        self._set(_dataset=dataset)

    def __getattr__(self, name: str) -> Array:
        known = vars(self)["_dataset"].variables if "_dataset" in vars(self) else {}
        if name not in known:
            raise AttributeError(
                f"This {type(self).__name__} has no {name!r}. Its arrays are {', '.join(known)}."
            )
        return checks.frozen(known[name].values.view())

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *map(str, self._dataset.variables)]

    def to_dataset(self) -> xr.Dataset:
        """A copy of the arrays with their coordinates and units, by the CF conventions."""
        return self._dataset.copy(deep=True)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a netCDF file that ``bd.load``, xarray and GMT open."""
        from bayesdisp.io.netcdf import save

        save(self, path)

    def _to_xarray(self) -> Any:
        return self.to_dataset()

    @classmethod
    def _from_xarray(cls, tree: xr.DataTree) -> Self:
        return cls(tree.to_dataset())

    def _repr_html_(self) -> str:
        return f"<p>{repr(self)[1:-1]}</p>{self._dataset._repr_html_()}"
