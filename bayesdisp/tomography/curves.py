"""The dispersion curve of each cell of a 3-D model."""

from collections.abc import Iterator, Mapping

import numpy as np

from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.paths.grid import Grid
from bayesdisp.tomography.series import Maps

_FEWEST_PERIODS = 3


class CellCurves(Mapping[tuple[int, int], tuple[Curve, int]]):
    """By row and column, a cell's curve and the seed of its inversion.

    A curve holds a covariance matrix, so each is made only when it is asked for. It has the periods at which
    ``min_rays`` cross the cell, and one of each branch in any case, so that one model serves all the cells.

    Attributes
    ----------
    periods
        The length of each cell's curve, as (north, east), and 0 where there is none.
    """

    def __init__(self, maps: Maps, grid: Grid, min_rays: int, seed: int) -> None:
        self._maps = maps
        self._mean = maps.mean_curve()
        self._seed = seed
        self._velocity, self._sigma = maps._averages(grid)
        rays = np.array([grid.ray_counts(item.paths._rays()) for item in maps])
        self._kept = rays >= min_rays
        is_mapped = maps._grid.locate(grid.points())[1] & np.isfinite(self._velocity).all(axis=0)
        is_used = is_mapped & (self._kept.sum(axis=0) >= _FEWEST_PERIODS)
        if not is_used.any():
            raise ValueError(
                f"No cell is crossed by {min_rays} rays at each of {_FEWEST_PERIODS} periods. Give more "
                "periods, a larger spacing or a smaller min_rays."
            )
        for *_, rows in self._mean._branches():
            self._kept[rows[rays[rows].argmax(axis=0)], np.arange(grid.size)] = True
        self.periods = (self._kept.sum(axis=0) * is_used).reshape(grid.shape)

    def __len__(self) -> int:
        return int(np.count_nonzero(self.periods))

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return ((int(row), int(column)) for row, column in np.argwhere(self.periods))

    def __getitem__(self, place: tuple[int, int]) -> tuple[Curve, int]:
        cell = np.ravel_multi_index(place, self.periods.shape)
        curve = self._maps._curve(self._velocity[:, cell], self._sigma[:, cell], self._mean)
        return curve[self._kept[:, cell]], int(np.random.default_rng([self._seed, *place]).integers(2**31))
