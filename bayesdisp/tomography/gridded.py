"""What the results on a grid share."""

from typing import Self

import xarray as xr

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.io.stored import Stored


class Gridded(Stored):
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
        """The arrays with their coordinates and units, by the CF conventions.

        Returns
        -------
        Dataset
            A copy, which may be changed.

        Examples
        --------
        >>> x1, y1, x2, y2 = np.random.default_rng(0).uniform(0, 100, (4, 200))
        >>> paths = bd.Paths.on_plane(x1, y1, x2, y2, 3 + (x1 + x2) / 1000, period=10)  # faster to the east
        >>> result = bd.tomography.invert(paths, nodes=100, spacing=5)
        >>> result.to_dataset()["velocity"].attrs["units"]
        'km/s'
        """
        return self._dataset.copy(deep=True)

    def _to_xarray(self) -> xr.Dataset | xr.DataTree:
        return self.to_dataset()

    @classmethod
    def _from_xarray(cls, tree: xr.DataTree) -> Self:
        return cls(tree.to_dataset())

    def _repr_html_(self) -> str:
        return f"<p>{repr(self)[1:-1]}</p>{self._dataset._repr_html_()}"
