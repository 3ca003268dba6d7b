"""Measurements of a surface wave between pairs of places."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.types import Axes
from bayesdisp.io.atomic import replacing
from bayesdisp.io.stored import Stored, field
from bayesdisp.observations.paths import places
from bayesdisp.observations.paths.surface import Plane, surface_of

if TYPE_CHECKING:
    import pandas as pd

    from bayesdisp.observations.paths.rays import Rays

MAX_PATHS = 1_000_000
_MEASURED = ("velocity", "sigma", "azimuth_anomaly", "azimuth_sigma", "period")
_LABELS = ("wave", "kind", "mode")


class Paths(Stored):
    r"""Average velocities, travel times or azimuth anomalies along paths, one to a row.

    The velocity of a path of length $L$ is $L / t$, where its travel time through the map $V$ is

    $$t = \int \frac{ds}{V(\mathbf{r})}.$$

    So it is the slowness that a path averages. Every argument but ``units`` is one value for all rows, or one
    for each.
    Parameters
    ----------
    lat1, lon1, lat2, lon2
        Degrees, on a sphere of radius 6371 km. The wave runs from the first place to the second.
        ``Paths.on_plane`` takes x1, y1, x2, y2 instead, with x to the east and y to the north.
    velocity
        Distance over travel time, in km/s or m/s. Leave it out for paths that are only to be predicted.
    sigma
        The standard deviation of each velocity, or of each ``time``, if it is known.
    time
        Travel times in seconds, in place of ``velocity``. They are kept as velocities.
    azimuth_anomaly, azimuth_sigma
        Degrees by which the wave arrives clockwise of the direct path, and their standard deviation. A row
        that has only an anomaly has NaN for its velocity, and the reverse.
    period
        Seconds. It is needed only where rows differ in period, or are compared with an ``Earth``.
    wave, kind, mode
        As for ``Curve``. ``kind`` is "phase" or "group".
    units
        "km" or "m".

    Attributes
    ----------
    ends
        As (path, 4): the coordinates in the order given. Each is also an attribute, such as ``lat1`` or
        ``x1``.
    geometry
        "sphere" or "plane".
    velocity, sigma, azimuth_anomaly, azimuth_sigma, period
        An entry for each path, or None. ``sigma`` is that of the velocity, even if times were given.
    wave, kind, mode
        An entry for each path.
    units
        As given.

    References
    ----------
    Yanovskaya (1996), *Surface wave tomography: theory and applications*, section 2.1, eq. 1.

    Examples
    --------
    >>> paths = bd.Paths(0, 0, [0, 2], [1, 0], time=[35, 70], period=10)
    >>> paths.distance.round(1), paths.velocity.round(2)
    (array([111.2, 222.4]), array([3.18, 3.18]))
    """

    #: A row for each path, of its four coordinates in the order given.
    ends: Array = field("path", "coordinate")
    geometry: str
    velocity: Array | None = field("path")
    sigma: Array | None = field("path")
    azimuth_anomaly: Array | None = field("path")
    azimuth_sigma: Array | None = field("path")
    period: Array | None = field("path")
    wave: NDArray[np.str_] = field("path")
    kind: NDArray[np.str_] = field("path")
    mode: NDArray[np.int64] = field("path")
    units: str

    def __init__(
        self,
        lat1: ArrayLike,
        lon1: ArrayLike,
        lat2: ArrayLike,
        lon2: ArrayLike,
        velocity: ArrayLike | None = None,
        sigma: ArrayLike | None = None,
        *,
        time: ArrayLike | None = None,
        azimuth_anomaly: ArrayLike | None = None,
        azimuth_sigma: ArrayLike | None = None,
        period: ArrayLike | None = None,
        wave: ArrayLike = "rayleigh",
        kind: ArrayLike = "phase",
        mode: ArrayLike = 0,
        units: str = "km",
    ) -> None:
        measured = dict(
            zip(_MEASURED, (velocity, sigma, azimuth_anomaly, azimuth_sigma, period), strict=True), time=time
        )
        self._locate("sphere", (lat1, lon1, lat2, lon2), units)
        self._fill(**measured, wave=wave, kind=kind, mode=mode)

    @classmethod
    def on_plane(
        cls,
        x1: ArrayLike,
        y1: ArrayLike,
        x2: ArrayLike,
        y2: ArrayLike,
        velocity: ArrayLike | None = None,
        sigma: ArrayLike | None = None,
        *,
        units: str = "km",
        **columns: ArrayLike | None,
    ) -> "Paths":
        """Paths on a flat earth.

        Parameters
        ----------
        x1, y1, x2, y2
            The two ends in ``units``, with x to the east and y to the north. The wave runs from the first to
            the second.
        velocity, sigma
            In ``units`` a second, as for ``Paths``.
        units
            "km" or "m".
        **columns
            The other arguments of ``Paths``, such as ``time`` and ``period`` in seconds.

        Returns
        -------
        Paths
            With straight lines in place of great circles.

        Examples
        --------
        >>> bd.Paths.on_plane(0, 0, 30, 40, time=0.25, units="m").velocity
        array([200.])
        """
        paths = cls.__new__(cls)
        paths._locate("plane", (x1, y1, x2, y2), units)
        paths._fill(velocity=velocity, sigma=sigma, **columns)
        return paths

    def _locate(self, geometry: str, coordinates: tuple[ArrayLike, ...], units: str) -> None:
        self._set(geometry=geometry, units=checks.choice("units", units, _units.PER_KM))
        names = places.NAMES[geometry]
        columns = [checks.vector(name, values) for name, values in zip(names, coordinates, strict=True)]
        rows = max(column.size for column in columns)
        if rows == 0:
            raise ValueError(f"{names[0]} is empty. Give at least one path.")
        checks.require_at_most("paths", rows, MAX_PATHS)
        ends = np.column_stack([_per_path(name, c, rows) for name, c in zip(names, columns, strict=True)])
        places.check(self._surface, ends, names)
        self._set(ends=checks.frozen(ends))

    def _fill(
        self, time: Any = None, wave: Any = "rayleigh", kind: Any = "phase", mode: Any = 0, **measured: Any
    ) -> None:
        for name in measured.keys() - set(_MEASURED):
            raise TypeError(f"Paths has no column {name!r}.{checks.suggestion(name, _MEASURED)}")
        columns: dict[str, Any] = dict.fromkeys((*_MEASURED, "time"))
        for name, values in (measured | {"time": time}).items():
            if values is not None:
                columns[name] = _per_path(name, checks.numbers(name, values), len(self))
        _check_measured(columns)
        if (time := columns.pop("time")) is not None:
            columns["velocity"] = self.distance / time
            if columns["sigma"] is not None:
                columns["sigma"] = columns["sigma"] * columns["velocity"] / time
        if columns["velocity"] is not None and not np.isnan(columns["velocity"]).all():
            _units.check_velocity_scale("velocity", np.nan_to_num(columns["velocity"]), self.units)
        modes = _per_path("mode", checks.numbers("mode", mode), len(self))
        checks.require(
            "mode", modes, np.isin(modes, np.arange(1000)), "a whole number, 0 for the fundamental"
        )
        columns["mode"] = modes.astype(np.int64)
        columns["wave"] = _per_path("wave", _words("wave", wave, checks.WAVES), len(self))
        columns["kind"] = _per_path("kind", _words("kind", kind, ("phase", "group")), len(self))
        self.__setstate__(columns)

    def __getattr__(self, name: str) -> Array:
        """lat1, lon1, lat2 and lon2 on the sphere, and x1, y1, x2 and y2 on the plane."""
        names = places.NAMES.get(vars(self).get("geometry", ""), ())
        if name not in names:
            raise AttributeError(f"These Paths have no {name!r}. Their coordinates are {', '.join(names)}.")
        return self.ends[:, names.index(name)]

    @property
    def _surface(self) -> Plane:
        return surface_of(self.geometry, self.units)

    def _rays(self, offsets: Array | None = None) -> "Rays":
        from bayesdisp.observations.paths.rays import Rays

        return Rays(self._surface, *places.points(self._surface, self.ends), offsets)

    @property
    def distance(self) -> Array:
        """The length of each great circle or straight line, in km or m."""
        return self._surface.distance(*places.points(self._surface, self.ends))

    @property
    def time(self) -> Array | None:
        """The travel time of each path in seconds, or None if there are no velocities."""
        return None if self.velocity is None else self.distance / self.velocity

    def __len__(self) -> int:
        """The number of paths."""
        return len(self.ends)

    def __getitem__(self, rows: ArrayLike | slice) -> "Paths":
        """Some of the paths.

        Parameters
        ----------
        rows
            A mask, a slice, an index or a list of indices. It must select at least one.

        Returns
        -------
        Paths
            Those rows.

        Examples
        --------
        >>> paths = bd.Paths.on_plane(0, 0, [30, 0], [40, 100], [3.1, 3.3], period=[10, 20])
        >>> paths[paths.period == 20].distance
        array([100.])
        """
        index = checks.selected(rows, len(self))
        if index.size == 0:
            raise ValueError("This selects no path. Check the condition.")
        return self._with({name: column[index] for name, column in self._columns().items()})

    def _columns(self) -> dict[str, Any]:
        return {
            name: vars(self)[name] for name in ("ends", *_MEASURED, *_LABELS) if vars(self)[name] is not None
        }

    def _with(self, changes: dict[str, Any]) -> "Paths":
        paths = Paths.__new__(Paths)
        paths.__setstate__(vars(self) | changes)
        return paths

    def replace(self, **changes: ArrayLike | None) -> "Paths":
        """The same places with other measurements or labels.

        Parameters
        ----------
        **changes
            Any arguments of ``Paths`` but the coordinates and ``units``. A new ``time`` drops the old
            velocity and sigma. None removes a measured column.

        Returns
        -------
        Paths
            Checked as new ones are.

        Examples
        --------
        >>> paths = bd.Paths.on_plane(0, 0, [30, 0], [40, 100], [3.1, 3.3], period=[10, 20])
        >>> paths.replace(time=[20, 25]).velocity
        array([2.5, 4. ])
        """
        kept = {name: column for name, column in self._columns().items() if name != "ends"}
        if changes.get("time") is not None:
            kept |= {"velocity": None, "sigma": None}
        paths = self._with({})
        paths._fill(**kept | changes)
        return paths

    def to_units(self, units: str) -> "Paths":
        """The same paths in other units.

        Parameters
        ----------
        units
            "km" or "m".

        Returns
        -------
        Paths
            With the velocities and their errors converted, and on a plane the coordinates too.

        Examples
        --------
        >>> paths = bd.Paths.on_plane(0, 0, [30, 0], [40, 100], [3.1, 3.3], period=[10, 20])
        >>> paths.to_units("m").velocity
        array([3100., 3300.])
        """
        units = checks.choice("units", units, _units.PER_KM)
        scaled = ("velocity", "sigma", *(["ends"] if self.geometry == "plane" else []))
        factor = _units.ratio(self.units, units)
        return self._with(
            {n: c * factor for n, c in self._columns().items() if n in scaled} | {"units": units}
        )

    @classmethod
    def concatenate(cls, parts: Iterable["Paths"]) -> "Paths":
        """Several sets of paths as one.

        Parameters
        ----------
        parts
            All on the sphere or all on the plane. If one has periods, or errors of a measurement, so must all
            that have that measurement.

        Returns
        -------
        Paths
            Their rows in order, in the units of the first.

        Examples
        --------
        >>> paths = bd.Paths.on_plane(0, 0, [30, 0], [40, 100], [3.1, 3.3], period=[10, 20])
        >>> bd.Paths.concatenate([paths, paths.replace(wave="love")])
        <Paths: 4 love/rayleigh phase on the plane; 2 periods, 10-20 s; units='km'>
        """
        given = list(parts)
        if len({part.geometry for part in given}) != 1:
            raise ValueError("parts must hold at least one Paths, all on the sphere or all on the plane.")
        tables = [part.to_units(given[0].units)._columns() for part in given]
        joined = {
            name: np.concatenate([table.get(name, np.full(len(table["ends"]), np.nan)) for table in tables])
            for name in set().union(*tables)
        }
        checks.require_at_most("paths", len(joined["ends"]), MAX_PATHS)
        return given[0]._with(joined).replace()

    def to_dataframe(self) -> "pd.DataFrame":
        """The rows as a table.

        Returns
        -------
        pandas.DataFrame
            The coordinates, the measurements that exist and the labels, in the units of the attributes.

        Examples
        --------
        >>> paths = bd.Paths.on_plane(0, 0, [30, 0], [40, 100], [3.1, 3.3], period=[10, 20])
        >>> list(paths.to_dataframe())
        ['x1', 'y1', 'x2', 'y2', 'velocity', 'period', 'wave', 'kind', 'mode']
        """
        import pandas as pd

        columns = self._columns()
        return pd.DataFrame(
            dict(zip(places.NAMES[self.geometry], columns.pop("ends").T, strict=True)) | columns
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the paths, coloured by velocity or else by azimuth anomaly. At most 20,000 are drawn.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on. By default those of a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> paths = bd.Paths.on_plane(0, 0, [30, 0], [40, 100], [3.1, 3.3], period=[10, 20])
        >>> ax = paths.plot()
        >>> ax.get_title()
        '2 paths'
        """
        from bayesdisp.observations.paths.pictures import plot_paths

        return plot_paths(self, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that ``read_paths`` reads.

        Parameters
        ----------
        path
            The file is netCDF if its name ends in .nc, and otherwise CSV with the units in its header.

        Examples
        --------
        >>> paths = bd.Paths.on_plane(0, 0, [30, 0], [40, 100], [3.1, 3.3], period=[10, 20])
        >>> paths.save("paths.csv")
        >>> bd.read_paths("paths.csv").velocity
        array([3.1, 3.3])
        """

        if os.fspath(path).lower().endswith(".nc"):
            return super().save(path)
        units = dict.fromkeys(places.NAMES["plane"], self.units) | {"period": "s"}
        units |= dict.fromkeys(("velocity", "sigma"), f"{self.units}/s")
        table = self.to_dataframe().rename(columns={name: f"{name} ({unit})" for name, unit in units.items()})
        with replacing(path) as temporary:
            table.to_csv(temporary, index=False)

    def __repr__(self) -> str:
        labels = " ".join("/".join(np.unique(words)) for words in (self.wave, self.kind))
        periods = np.unique([] if self.period is None else self.period)
        band = f"; {len(periods)} periods, {periods[0]:.4g}-{periods[-1]:.4g} s" if len(periods) > 1 else ""
        band = f"; {periods[0]:.4g} s" if len(periods) == 1 else band
        return f"<Paths: {len(self)} {labels} on the {self.geometry}{band}; units={self.units!r}>"

    def _repr_html_(self) -> str:
        return f"<p>{repr(self)[1:-1]}</p>{self.to_dataframe().to_html(max_rows=12)}"


def _per_path(name: str, values: np.ndarray, rows: int) -> np.ndarray:
    if values.shape not in ((), (1,), (rows,)):
        raise ValueError(f"{name} has shape {values.shape}, for {rows} paths. Give one value, or one a path.")
    return np.broadcast_to(values, rows).copy()


def _words(name: str, given: ArrayLike, known: tuple[str, ...]) -> NDArray[np.str_]:
    words, index = np.unique(np.asarray(given, dtype=str), return_inverse=True)
    return np.array([checks.choice(name, str(word), known) for word in words])[index]


def _check_measured(columns: dict[str, Any]) -> None:
    if columns["time"] is not None and columns["velocity"] is not None:
        raise ValueError("Give velocity or time, not both.")
    if columns["period"] is not None:
        checks.require_positive("period", columns["period"])
    name = "velocity" if columns["time"] is None else "time"
    value = columns[name]
    angle = columns["azimuth_anomaly"]
    if value is not None:
        excused = False if angle is None else np.isnan(value) & ~np.isnan(angle)
        checks.require(name, value, (np.isfinite(value) & (value > 0)) | excused, "positive and finite")
    if angle is not None:
        good = (np.abs(angle) < 90) | (np.isnan(angle) & (value is not None))
        checks.require("azimuth_anomaly", angle, good, "within 90° of the direct path")
    for error, of, values in (("sigma", name, value), ("azimuth_sigma", "azimuth_anomaly", angle)):
        if (sigma := columns[error]) is not None:
            if values is None:
                raise ValueError(f"{error} is given without {of}. Give both, or neither.")
            good = (np.isfinite(sigma) & (sigma > 0)) | np.isnan(values)
            checks.require(error, sigma, good, "positive and finite")
