"""An immutable object that can be saved as netCDF, whatever its attributes."""

import os
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from bayesdisp.core import checks

if TYPE_CHECKING:
    import xarray as xr


class Stored(checks.Immutable):
    """Base of objects whose attributes are arrays, scalars, None, other saved objects or tuples of those."""

    #: The names of the dimensions of each array.
    _DIMENSIONS: ClassVar[dict[str, tuple[str, ...]]] = {}

    def __init__(self, **attributes: Any) -> None:
        self.__setstate__(attributes)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a netCDF file that ``bd.load`` opens."""
        from bayesdisp.io.netcdf import save

        save(self, path)

    def _to_xarray(self) -> "xr.DataTree":
        import xarray as xr

        from bayesdisp.io.netcdf import to_tree

        dataset, absent, tuples = xr.Dataset(), [], []
        branches: dict[str, xr.DataTree] = {}
        for name, value in vars(self).items():
            if value is None:
                absent.append(name)
            elif name in self._DIMENSIONS:
                array, dimensions = np.asarray(value), self._DIMENSIONS[name]
                if np.iscomplexobj(array):
                    array, dimensions = (
                        np.stack([array.real, array.imag], -1),
                        (*dimensions, "real_imaginary"),
                    )
                dataset[name] = (dimensions, array)
            elif isinstance(value, tuple):
                tuples.append(name)
                branches |= {f"{name}.{index}": to_tree(item) for index, item in enumerate(value)}
            elif isinstance(value, checks.Immutable):
                branches[name] = to_tree(value)
            else:
                dataset[name] = value
        dataset.attrs = {"absent": " ".join(absent), "tuples": " ".join(tuples)}
        # A branch would inherit, and clash with, the dimensions of arrays at the root.
        return xr.DataTree(children={"fields": xr.DataTree(dataset), **branches})

    @classmethod
    def _from_xarray(cls, tree: "xr.DataTree") -> Self:
        from bayesdisp.io.netcdf import from_tree

        dataset = tree.children["fields"].to_dataset()
        state: dict[str, Any] = dict.fromkeys(dataset.attrs["absent"].split())
        for name, variable in dataset.variables.items():
            array = np.array(variable.values, dtype=str if variable.dtype == object else None)
            if "real_imaginary" in variable.dims:
                array = array[..., 0] + 1j * array[..., 1]
            state[str(name)] = array if array.ndim else array.item()
        branches = {name: from_tree(child) for name, child in tree.children.items() if name != "fields"}
        for name in dataset.attrs["tuples"].split():
            count = sum(key.startswith(f"{name}.") for key in branches)
            state[name] = tuple(branches.pop(f"{name}.{index}") for index in range(count))
        loaded = cls.__new__(cls)
        loaded.__setstate__(state | branches)
        return loaded
