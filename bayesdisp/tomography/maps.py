"""A map of velocity, with its posterior."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import may_be_slow
from bayesdisp.core.types import Seed
from bayesdisp.observations.paths import places
from bayesdisp.observations.paths.data import Paths
from bayesdisp.observations.paths.grid import Grid
from bayesdisp.tomography import readout, recovery, resolution
from bayesdisp.tomography.equations.bases import Provinces
from bayesdisp.tomography.equations.noise import OUTLYING
from bayesdisp.tomography.equations.problem import Problem, Record
from bayesdisp.tomography.gridded import Gridded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_DRAWN_VALUES = 200_000_000


class VelocityMap(Gridded):
    """A map of velocity with its posterior, as ``invert`` returns it.

    Places are given to its methods as (latitude, longitude), or as (x, y).

    Attributes
    ----------
    velocity, sigma
        The posterior mean and standard deviation on the grid, as (north, east), in km/s or m/s.
    rays
        How many rays cross each cell.
    lat, lon
        The centres of the cells in degrees or, on the plane, ``y`` and ``x`` in km or m.
    anisotropy, fast_axis, cos2, sin2
        If anisotropy was fitted: the fastest less the slowest velocity over their mean, the fast direction
        in degrees clockwise from north, and the shares of velocity that vary as cos 2ψ and sin 2ψ. Each has
        a partner that ends in ``_sigma``.

    Examples
    --------
    >>> x1, y1, x2, y2 = np.random.default_rng(0).uniform(0, 100, (4, 200))
    >>> paths = bd.Paths.on_plane(x1, y1, x2, y2, 3 + (x1 + x2) / 1000, period=10)  # faster to the east
    >>> result = bd.tomography.invert(paths, nodes=100, spacing=5)
    >>> round(float(np.median(result.velocity)), 1)
    3.1
    """

    _record: Record

    @classmethod
    def _of(cls, problem: Problem, period: float | None, kind: str) -> "VelocityMap":
        grid = problem.grid
        paths = problem.paths
        wave = str(paths.wave[0])
        unit = f"{paths.units}/s"
        points = grid.points()
        weights = readout.field_weights(problem, period, kind)
        velocity, sigma = readout.velocity_at(problem, points, weights)
        variables = {
            "velocity": (velocity, unit, f"{kind} velocity"),
            "sigma": (sigma, unit, "standard deviation of velocity"),
            "rays": (_ray_counts(problem), "1", "rays that cross the cell"),
        }
        if problem.record.anisotropy:
            relative = 1 / (velocity * problem.record.reference * problem.design.starting(points))
            variables |= readout.anisotropy_at(problem, points, weights, relative)
        result = cls._labelled(
            grid.dataset("", **variables), problem.record, period, wave, kind, int(paths.mode[0])
        )
        result._set(_problem=problem)
        return result

    @classmethod
    def _labelled(
        cls, dataset: xr.Dataset, record: Record, period: float | None, wave: str, kind: str, mode: int
    ) -> "VelocityMap":
        title = f"{wave.capitalize()} {kind} velocity" + ("" if period is None else f" at {period:.4g} s")
        dataset.attrs |= {
            "title": title + f", mode {mode}" * bool(mode),
            "wave": wave,
            "kind": kind,
            "mode": mode,
        }
        dataset.attrs |= {} if period is None else {"period": period}
        result = cls(dataset)
        result._set(_record=record)
        return result

    @staticmethod
    def _checked_period(record: Record, period: Any) -> float | None:
        known = record.paths.period
        if period is None:
            return None if known is None else float(known[0])
        period = checks.positive_number("period", period)
        if known is not None and not known.min() * (1 - 1e-6) <= period <= known.max() * (1 + 1e-6):
            raise ValueError(f"period is {period:g} s, but the paths span {known.min():g}-{known.max():g} s.")
        return period

    @cached_property
    def _problem(self) -> Problem:
        return Problem(self._record, Grid.of(self._dataset))

    @property
    def _weights(self) -> Array:
        return readout.field_weights(self._problem, self.period, self.kind)

    @property
    def paths(self) -> Paths:
        """The data."""
        return self._record.paths

    @property
    def period(self) -> float | None:
        """Seconds, if the paths say."""
        return self._dataset.attrs.get("period")

    @property
    def kind(self) -> str:
        """Whether this is a map of "phase" or of "group" velocity."""
        return self._dataset.attrs["kind"]

    @property
    def residuals(self) -> pd.DataFrame:
        """A row for each measurement, indexed by its path.

        ``residual`` is the measurement less what all the others predict, in km/s or m/s, or in degrees for
        an azimuth anomaly. ``z`` is the same in standard deviations.
        """
        problem = self._problem
        record = self._record
        rows = np.append(problem.timed, problem.aimed)
        count = problem.timed.size
        residual = np.degrees(record.residual)
        if count:
            velocity = np.asarray(self.paths.velocity)[problem.timed]
            residual[:count] = velocity - 1 / (1 / velocity - record.residual[:count] * record.reference)
        return (
            self.paths.to_dataframe()
            .iloc[rows]
            .rename_axis("path")
            .assign(
                quantity=np.where(np.arange(rows.size) < count, "velocity", "azimuth_anomaly"),
                residual=residual,
                z=np.copysign(record.residual / record.expected, residual),
            )
        )

    @property
    def outliers(self) -> pd.DataFrame:
        """The ``residuals`` beyond four standard deviations, the worst first."""
        table = self.residuals
        return table[table.z.abs() > OUTLYING].sort_values("z", key=abs, ascending=False)

    @property
    def regions(self) -> pd.DataFrame:
        """For a map by regions, the ``velocity`` of each and its ``sigma``, in km/s or m/s."""
        problem = self._problem
        if not isinstance(problem.basis, Provinces):
            raise ValueError("This map has no regions. Pass them to invert as basis.")
        rows = problem.design.combination(problem.basis.precision, self._weights)
        relative = 1 + rows @ problem.solver.mean
        spread = np.sqrt(problem.solver.variance(rows))
        velocity = readout.as_velocity(problem, relative)
        return pd.DataFrame(
            {"velocity": velocity, "sigma": velocity * spread / relative}, problem.basis.regions.names
        )

    def summary(self) -> pd.Series:
        """What the data chose, and how well each velocity is predicted by all the others.

        Returns
        -------
        Series
            The basis and its smoothing α, any errors of stations, the root-mean-square leave-one-out
            residual in km/s, m/s or degrees, the share of variance explained, the counts, and whether the fit
            converged.

        Examples
        --------
        >>> x1, y1, x2, y2 = np.random.default_rng(0).uniform(0, 100, (4, 200))
        >>> paths = bd.Paths.on_plane(x1, y1, x2, y2, 3 + (x1 + x2) / 1000, period=10)  # faster to the east
        >>> result = bd.tomography.invert(paths, nodes=100, spacing=5)
        >>> result.summary()["measurements"]
        200
        """
        record = self._record
        table = self.residuals
        smoothing = 1 / record.scales[: self._problem.design.groups[-1] + 1]
        entries: dict[str, Any] = {"basis": record.basis, "smoothing": [float(f"{v:.4g}") for v in smoothing]}
        entries |= {
            name: value for name in ("length", "degree", "polynomial") if (value := vars(record)[name])
        }
        if record.stations is not None:
            entries |= {"station errors": record.form, "inflation": record.inflation}
        for quantity, rows in table.groupby("quantity"):
            error = (rows.residual**2).mean()
            entries[f"{quantity} residual"] = np.sqrt(error)
            entries[f"{quantity} variance explained"] = 1 - error / (rows[quantity].var() or np.nan)
        counts = {"measurements": len(table), "outliers": len(self.outliers)}
        return pd.Series(entries | counts | {"converged": record.converged})

    @may_be_slow("Reading the map")
    def at(self, first: ArrayLike, second: ArrayLike, /) -> tuple[Array, Array]:
        """The velocity and its standard deviation at any places.

        Parameters
        ----------
        first, second
            Latitude and longitude in degrees, or x and y in km or m. They broadcast against each other.

        Returns
        -------
        velocity, sigma
            In km/s or m/s, with the shape of the places.

        Examples
        --------
        >>> x1, y1, x2, y2 = np.random.default_rng(0).uniform(0, 100, (4, 200))
        >>> paths = bd.Paths.on_plane(x1, y1, x2, y2, 3 + (x1 + x2) / 1000, period=10)  # faster to the east
        >>> result = bd.tomography.invert(paths, nodes=100, spacing=5)
        >>> velocity, sigma = result.at(75, 50)
        >>> round(float(velocity), 2)
        3.15
        """
        points = self._points(first, second)
        values = readout.velocity_at(self._problem, points.reshape(-1, 3), self._weights)
        return values[0].reshape(points.shape[:-1]), values[1].reshape(points.shape[:-1])

    def _points(self, first: ArrayLike, second: ArrayLike) -> Array:
        return places.checked_points(self.paths._surface, first, second)

    @may_be_slow("Mapping")
    def at_period(self, period: float, *, kind: str = "phase") -> "VelocityMap":
        r"""The map of another period or kind, from a fit of several together.

        Phase slowness is a polynomial in frequency whose coefficients are maps, and group slowness follows:

        $$C^{-1} = \sum_q a_q(x, y)\, \omega^q, \qquad U^{-1} = \sum_q (1 + q)\, a_q(x, y)\, \omega^q.$$

        Parameters
        ----------
        period
            In seconds, within the band of the paths.
        kind
            "phase" or "group".

        Returns
        -------
        VelocityMap
            It shares this map's posterior, so nothing is fitted again.

        References
        ----------
        Yanovskaya, T. B. (1996). *Surface wave tomography: theory and applications*. ICTP, H4.SMR/942-13,
        eqs. 6.83 and 6.84.

        Examples
        --------
        >>> ends = np.random.default_rng(0).uniform(0, 100, (4, 90))
        >>> period = np.repeat([5, 10, 20], 30)
        >>> paths = bd.Paths.on_plane(*ends, 1 / (0.25 + 0.4 / period), 0.01, period=period)
        >>> joint = bd.tomography.invert(paths, period=10, nodes=100, spacing=10, noise="given")
        >>> velocity, sigma = joint.at_period(8, kind="group").at(50, 50)
        >>> round(float(velocity), 2)  # 1 / (0.25 + 2 * 0.4 / 8)
        2.86
        """
        if not self._record.polynomial:
            raise ValueError("This map is of one period and kind. Fit paths at several periods together.")
        if (
            kind := checks.choice("kind", kind, ("phase", "group"))
        ) == "phase" and kind not in self.paths.kind:
            raise ValueError(
                "Group velocities alone do not fix phase velocity. Add some, or pass kind='group'."
            )
        return VelocityMap._of(self._problem, self._checked_period(self._record, period), kind)

    @may_be_slow("Drawing")
    def draws(self, draws: int = 100, *, random_seed: Seed = None) -> Array:
        """Maps from the posterior, whose scatter shows the errors with their correlations.

        Parameters
        ----------
        draws
            How many.
        random_seed
            An integer or a NumPy Generator.

        Returns
        -------
        ndarray
            Velocities in km/s or m/s, as (draw, north, east).

        Examples
        --------
        >>> x1, y1, x2, y2 = np.random.default_rng(0).uniform(0, 100, (4, 200))
        >>> paths = bd.Paths.on_plane(x1, y1, x2, y2, 3 + (x1 + x2) / 1000, period=10)  # faster to the east
        >>> result = bd.tomography.invert(paths, nodes=100, spacing=5)
        >>> result.draws(10, random_seed=0).shape == (10, *result.velocity.shape)
        True
        """
        grid = self._problem.grid
        draws = checks.whole_number("draws", draws, 1)
        checks.require_at_most("cells in all the draws", draws * grid.size, _MAX_DRAWN_VALUES)
        random = np.random.default_rng(random_seed)
        return readout.draws_at(self._problem, grid.points(), self._weights, draws, random).reshape(
            -1, *grid.shape
        )

    @may_be_slow("Predicting")
    def predict(self, paths: Paths) -> Paths:
        """What a new measurement along each of some paths should give.

        Parameters
        ----------
        paths
            Of the map's geometry. The velocities that they hold are not used.

        Returns
        -------
        Paths
            The same, with the ``velocity`` of the map and the ``sigma`` of a new measurement, in km/s or m/s.
            A measurement falls within 1.645 sigma nine times in ten, outliers included.

        Examples
        --------
        >>> x1, y1, x2, y2 = np.random.default_rng(0).uniform(0, 100, (4, 200))
        >>> paths = bd.Paths.on_plane(x1, y1, x2, y2, 3 + (x1 + x2) / 1000, period=10)  # faster to the east
        >>> result = bd.tomography.invert(paths, nodes=100, spacing=5)
        >>> result.predict(bd.Paths.on_plane(75, 20, 75, 80)).velocity.round(2)
        array([3.15])
        """
        own = self.paths
        if not isinstance(paths, Paths) or paths.geometry != own.geometry:
            raise ValueError(f"paths must be a Paths on the {own.geometry}, as those of the map are.")
        labels: dict[str, Any] = {"wave": own.wave[0], "mode": own.mode[0]}
        labels |= {} if self._record.polynomial and paths.period is not None else {"kind": self.kind}
        if "kind" not in labels and "phase" in paths.kind and "phase" not in own.kind:
            raise ValueError("Group velocities alone do not fix phase velocity. Give the paths kind='group'.")
        for name, label in labels.items():
            if paths.velocity is not None and (getattr(paths, name) != label).any():
                raise ValueError(f"The map's {name} is {label}, and some of these paths have another.")
        for period in [] if paths.period is None else (paths.period.min(), paths.period.max()):
            self._checked_period(self._record, period)
        asked = paths.to_units(own.units).replace(
            **labels, period=self.period if paths.period is None else paths.period
        )
        return asked._with(readout.predictions(self._problem, asked)).to_units(paths.units)

    @may_be_slow("Resolving")
    def kernel(self, first: float, second: float, /, *, component: str = "velocity") -> xr.DataArray:
        r"""The averaging kernel of one place: the share of its value that comes from each cell.

        The map is a weighted sum of the data, $\hat m(\mathbf r_0) = \sum_i a_i d_i$. So it averages the true
        earth with the kernel $A(\mathbf r; \mathbf r_0) = \sum_i a_i G_i(\mathbf r)$.

        Parameters
        ----------
        first, second
            Latitude and longitude in degrees, or x and y in km or m.
        component
            "velocity", or "cos2" or "sin2" for anisotropy.

        Returns
        -------
        DataArray
            The kernel's integral over each cell of the grid, which has no unit.

        References
        ----------
        Yanovskaya, T. B. (1996). *Surface wave tomography: theory and applications*. ICTP, H4.SMR/942-13,
        eqs. 13 and 18.

        Examples
        --------
        >>> x1, y1, x2, y2 = np.random.default_rng(0).uniform(0, 100, (4, 200))
        >>> paths = bd.Paths.on_plane(x1, y1, x2, y2, 3 + (x1 + x2) / 1000, period=10)  # faster to the east
        >>> result = bd.tomography.invert(paths, nodes=100, spacing=5)
        >>> round(float(result.kernel(50, 50).sum()), 2)
        1.0
        """
        return resolution.kernel(self._problem, self._points(first, second), self._weights, component)

    @may_be_slow("Resolving")
    def resolution(self, *, component: str = "velocity", points: int = 1000) -> "resolution.Resolution":
        r"""The size and shape of the area over which the map averages.

        The radius is that of the uniform disc that is as far from a point as the averaging kernel is,

        $$R = \exp(3/4 - a^T S a + 2 a^T \psi),$$

        where $a$ holds the weights of the data at the place, $\psi$ the integral of $\ln r$ along each ray,
        and $S$ that along each pair of rays.

        Parameters
        ----------
        component
            "velocity", or "cos2" or "sin2" for anisotropy.
        points
            About how many places of the grid to measure at.

        Returns
        -------
        Resolution
            The radius and the averaging ellipse at each, in km or m.

        References
        ----------
        Yanovskaya, T. B. (1996). *Surface wave tomography: theory and applications*. ICTP, H4.SMR/942-13,
        eqs. 17 and 22.

        Examples
        --------
        >>> x1, y1, x2, y2 = np.random.default_rng(0).uniform(0, 100, (4, 200))
        >>> paths = bd.Paths.on_plane(x1, y1, x2, y2, 3 + (x1 + x2) / 1000, period=10)  # faster to the east
        >>> result = bd.tomography.invert(paths, nodes=100, spacing=5)
        >>> bool(np.median(result.resolution(points=25).radius) < 20)
        True
        """
        return resolution.measure(self._problem, self._weights, component, points)

    @may_be_slow("Recovering")
    def checkerboard(
        self, size: float, *, amplitude: float = 0.03, random_seed: Seed = None
    ) -> recovery.Recovery:
        """What these paths, with their noise and smoothing, make of squares of fast and slow ground.

        Parameters
        ----------
        size
            The side of a square, in degrees or in the units of the plane.
        amplitude
            The greatest anomaly, as a share of the velocity.
        random_seed
            Of the noise that is added.

        Returns
        -------
        Recovery
            The pattern, and what was recovered of it.

        Examples
        --------
        >>> x1, y1, x2, y2 = np.random.default_rng(0).uniform(0, 100, (4, 200))
        >>> paths = bd.Paths.on_plane(x1, y1, x2, y2, 3 + (x1 + x2) / 1000, period=10)  # faster to the east
        >>> result = bd.tomography.invert(paths, nodes=100, spacing=5)
        >>> round(result.checkerboard(50, random_seed=0).correlation, 1)
        1.0
        """
        pattern = recovery.checkerboard(self._problem.grid, size)
        return recovery.recover(self._problem, self._weights, self.rays, pattern, amplitude, random_seed)

    @may_be_slow("Recovering")
    def spike(
        self,
        first: float,
        second: float,
        /,
        size: float,
        *,
        amplitude: float = 0.03,
        random_seed: Seed = None,
    ) -> recovery.Recovery:
        """What these paths, with their noise and smoothing, make of one Gaussian anomaly.

        Parameters
        ----------
        first, second
            Latitude and longitude in degrees, or x and y in km or m.
        size
            Its full width at half height, in degrees or in the units of the plane.
        amplitude
            Its height, as a share of the velocity.
        random_seed
            Of the noise that is added.

        Returns
        -------
        Recovery
            The anomaly, and what was recovered of it.

        Examples
        --------
        >>> x1, y1, x2, y2 = np.random.default_rng(0).uniform(0, 100, (4, 200))
        >>> paths = bd.Paths.on_plane(x1, y1, x2, y2, 3 + (x1 + x2) / 1000, period=10)  # faster to the east
        >>> result = bd.tomography.invert(paths, nodes=100, spacing=5)
        >>> round(float(result.spike(50, 50, size=40, random_seed=0).recovered.max()), 2)
        0.03
        """
        pattern = recovery.spike(self._problem.grid, self._points(first, second), size)
        return recovery.recover(self._problem, self._weights, self.rays, pattern, amplitude, random_seed)

    def plot(self, ax: "Axes | None" = None, *, show: str = "velocity") -> "Axes":
        """Draw one of the arrays, faded where there are no rays. Bars show any fast axes.

        Parameters
        ----------
        ax
            Where to draw. By default a new figure.
        show
            "velocity", "sigma", "rays", or an array of anisotropy.

        Returns
        -------
        Axes
            Those that were drawn on.

        Examples
        --------
        >>> x1, y1, x2, y2 = np.random.default_rng(0).uniform(0, 100, (4, 200))
        >>> paths = bd.Paths.on_plane(x1, y1, x2, y2, 3 + (x1 + x2) / 1000, period=10)  # faster to the east
        >>> result = bd.tomography.invert(paths, nodes=100, spacing=5)
        >>> ax = result.plot()
        >>> ax.get_title()
        'Rayleigh phase velocity at 10 s'
        """
        from bayesdisp.tomography.pictures.maps import plot_map

        return plot_map(self, ax, show)

    def _to_xarray(self) -> xr.DataTree:
        from bayesdisp.io import netcdf

        return xr.DataTree(self.to_dataset(), children={"record": netcdf.to_tree(self._record)})

    @classmethod
    def _from_xarray(cls, tree: xr.DataTree) -> "VelocityMap":
        from bayesdisp.io import netcdf

        result = cls(tree.to_dataset())
        result._set(_record=netcdf.from_tree(tree.children["record"].copy(inherit=False)))
        return result

    def __getstate__(self) -> dict[str, Any]:
        """A copy leaves the large matrices behind, and builds them again if it needs them."""
        return {"_dataset": self._dataset, "_record": self._record}

    def __repr__(self) -> str:
        low = np.nanmin(self.velocity)
        high = np.nanmax(self.velocity)
        unit = self.paths.units
        outliers = np.sum(np.abs(self._record.residual) > OUTLYING * self._record.expected)
        return (
            f"<VelocityMap: {self._dataset.attrs['title']}, {low:.4g}-{high:.4g} {unit}/s; {len(self.paths)} "
            f"paths, {outliers} outliers; basis={self._record.basis!r}>"
        )

    def _repr_html_(self) -> str:
        return super()._repr_html_() + self.summary().to_frame("").to_html()


def _ray_counts(problem: Problem) -> NDArray[np.int32]:
    paths = problem.paths
    if problem.record.offsets is not None and problem.timed.size == len(paths):
        return problem.grid.ray_counts(problem.rays)
    return problem.grid.ray_counts(paths._rays())
