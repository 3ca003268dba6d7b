"""Checkerboard and spike tests: what the paths and the smoothing of a map make of a known pattern."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.types import Seed
from bayesdisp.observations.paths.grid import Grid
from bayesdisp.tomography.equations.design import deflection_terms
from bayesdisp.tomography.equations.problem import Problem
from bayesdisp.tomography.gridded import Gridded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Values between −1 and 1 at any places, and the length over which they change.
type Pattern = tuple[Callable[[Array], Array], float]


class Recovery(Gridded):
    """The result of a checkerboard or spike test.

    Attributes
    ----------
    truth, recovered
        The anomaly of velocity, as a share of it, by (north, east).
    rays
        How many rays cross each cell.

    Examples
    --------
    >>> x1, y1, x2, y2 = np.random.default_rng(0).uniform(0, 100, (4, 200))
    >>> paths = bd.Paths.on_plane(x1, y1, x2, y2, 3 + (x1 + x2) / 1000, period=10)  # faster to the east
    >>> result = bd.tomography.invert(paths, nodes=100, spacing=5)
    >>> test = result.checkerboard(50, amplitude=0.05, random_seed=0)
    >>> round(float(test.truth.max()), 2)
    0.05
    """

    @property
    def correlation(self) -> float:
        """Between ``truth`` and ``recovered``, in the cells that rays cross. It has no unit."""
        crossed = self.rays > 0
        return float(np.corrcoef(self.truth[crossed], self.recovered[crossed])[0, 1])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw what was recovered, under the outline of the truth.

        Parameters
        ----------
        ax
            Where to draw. By default a new figure.

        Returns
        -------
        Axes
            Those that were drawn on.

        Examples
        --------
        >>> x1, y1, x2, y2 = np.random.default_rng(0).uniform(0, 100, (4, 200))
        >>> paths = bd.Paths.on_plane(x1, y1, x2, y2, 3 + (x1 + x2) / 1000, period=10)  # faster to the east
        >>> result = bd.tomography.invert(paths, nodes=100, spacing=5)
        >>> ax = result.checkerboard(50, random_seed=0).plot()
        """
        from bayesdisp.tomography.pictures.maps import plot_recovery

        return plot_recovery(self, ax)

    def __repr__(self) -> str:
        return f"<Recovery: correlation {self.correlation:.2f} where rays cross>"


def _length(grid: Grid, size: float) -> float:
    if checks.positive_number("size", size) < 2 * grid.spacing:
        raise ValueError(f"size is {size:g}, but the grid can show nothing under {2 * grid.spacing:g}.")
    if size > grid.spacing * max(grid.shape):
        raise ValueError(f"size is {size:g}, which is more than the map. Give it in the units of the grid.")
    return size / grid.spacing * grid.cell_length


def checkerboard(grid: Grid, size: float) -> Pattern:
    """Smooth squares of alternating sign."""

    def values(points: Array) -> Array:
        east, north = grid.coordinates(points)
        return np.sin(np.pi * east / size) * np.sin(np.pi * north / size)

    return values, _length(grid, size)


def spike(grid: Grid, centre: Array, size: float) -> Pattern:
    """One Gaussian anomaly."""
    width = _length(grid, size)
    return lambda points: 0.5 ** ((2 * grid.surface.distance(centre, points) / width) ** 2), width


def recover(
    problem: Problem, weights: Array, rays: Array, pattern: Pattern, amplitude: float, random_seed: Seed
) -> Recovery:
    """Make data from the pattern itself, not from its form in the basis, add noise, and invert them."""
    if not (np.ndim(amplitude) == 0 and 0 < abs(amplitude) < 0.5):
        raise ValueError(f"amplitude is a share of the velocity, such as 0.03, not {amplitude!r}.")
    values = pattern[0]
    step = pattern[1] / 8
    solver = problem.solver

    def slowness(points: Array) -> Array:
        return 1 / (1 + amplitude * values(points)) - 1

    data = []
    for samples in problem.rays.samples(step) if problem.timed.size else ():
        time = samples.weight * problem.design.starting(samples.points)
        data.append(samples.summing(time) @ slowness(samples.points))
    if problem.aimed.size:
        aimed = problem.paths[problem.aimed]._rays()
        for samples in aimed.samples(step):
            weight, right, left = deflection_terms(aimed, samples, step / 10)
            data.append(samples.summing(weight) @ (slowness(right) - slowness(left)))
    errors = solver.errors(1, np.random.default_rng(random_seed))[:, 0]
    noisy = np.concatenate(data) + errors / np.sqrt(problem.record.inflation)
    points = problem.grid.points()
    found = problem.design.at(points, weights) @ solver.estimate(noisy[:, None])[:, 0]
    dataset = problem.grid.dataset(
        "Recovery of a known pattern",
        truth=(amplitude * values(points), "1", "true anomaly of velocity"),
        recovered=(1 / (1 + found) - 1, "1", "recovered anomaly of velocity"),
        rays=(rays, "1", "rays that cross the cell"),
    )
    return Recovery(dataset)
