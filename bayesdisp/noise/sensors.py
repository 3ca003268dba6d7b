"""Where the sensors of an array stand."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.io.stored import Stored, field

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_SENSORS = 500


class SensorArray(Stored):
    """The positions of sensors on a flat map.

    Parameters
    ----------
    east, north, depth
        In km or m, as ``units`` says, from any origin. Depth is below the surface, and may be one number for
        all.
    names
        Station codes, with or without the network: "STN1", "UT.STN1" or "UT_STN1". By default S1, S2, ...
    units
        "km" or "m".

    Attributes
    ----------
    east, north, depth, names, units
        As given, with an entry for each sensor.

    Examples
    --------
    >>> bd.noise.SensorArray([0, 30, 0], [0, 0, 40], units="m")
    <SensorArray: 3 sensors, 50 m across>
    """

    east: Array = field("sensor")
    north: Array = field("sensor")
    depth: Array = field("sensor")
    names: NDArray[np.str_] = field("sensor")
    units: str

    def __init__(
        self,
        east: ArrayLike,
        north: ArrayLike,
        depth: ArrayLike = 0.0,
        *,
        names: Sequence[str] | NDArray[np.str_] | None = None,
        units: str = "km",
    ) -> None:
        given = {"east": east, "north": north, "depth": depth}
        place = {name: checks.vector(name, values) for name, values in given.items()}
        count = place["east"].size
        if count == 0:
            raise ValueError("east is empty. A SensorArray needs at least one sensor.")
        checks.require_at_most("sensors", count, MAX_SENSORS)
        if place["depth"].size == 1:
            place["depth"] = np.repeat(place["depth"], count)
        labels = np.array([f"S{i + 1}" for i in range(count)] if names is None else names, dtype=str, ndmin=1)
        for name, size in {**{key: v.size for key, v in place.items()}, "names": labels.size}.items():
            if size != count:
                raise ValueError(f"east has {count} entries and {name} has {size}. Give one a sensor.")
        for name, values in place.items():
            checks.require(name, values, np.isfinite(values), "finite")
        checks.require("depth", place["depth"], place["depth"] >= 0, "zero or more")
        keys = [_key(label) for label in labels]
        for row, key in enumerate(keys):
            if key in keys[:row]:
                raise ValueError(f"The name {str(labels[row])!r} (row {row + 1}) is given twice.")
        super().__init__(**place, names=labels, units=checks.choice("units", units, _units.PER_KM))

    @classmethod
    def ring(cls, radius: ArrayLike, sensors: int = 3, *, units: str = "km") -> "SensorArray":
        """A central sensor, with others evenly spaced on circles about it.

        Parameters
        ----------
        radius
            Of one circle or several, in ``units``. The first circle starts at north, and every other one is
            turned by half a step.
        sensors
            How many stand on each circle.
        units
            "km" or "m".

        Returns
        -------
        SensorArray
            The centre first, and then each circle clockwise.

        Examples
        --------
        >>> bd.noise.SensorArray.ring([10, 25], 3, units="m").north.round(1)
        array([  0. ,  10. ,  -5. ,  -5. ,  12.5, -25. ,  12.5])
        """
        radii = checks.vector("radius", radius)
        checks.require_positive("radius", radii)
        sensors = checks.whole_number("sensors", sensors, 1)
        checks.require_at_most("sensors", 1 + sensors * radii.size, MAX_SENSORS)
        angle = 2 * np.pi * (np.arange(sensors) + np.arange(radii.size)[:, None] / 2) / sensors
        east, north = (np.append(0.0, radii[:, None] * part(angle)) for part in (np.sin, np.cos))
        return cls(east, north, units=units)

    @property
    def distances(self) -> Array:
        """The horizontal distance between every two sensors in ``units``, as (sensor, sensor)."""
        return np.hypot(*self._separations())

    @property
    def aperture(self) -> float:
        """The largest horizontal distance between two sensors, in ``units``."""
        return float(self.distances.max())

    def _separations(self) -> tuple[Array, Array]:
        """East and north from the sensor of each row to that of each column."""
        return self.east - self.east[:, None], self.north - self.north[:, None]

    def _positions(self) -> Array:
        """East and north of the array's middle, as (sensor, 2)."""
        return np.column_stack([self.east - self.east.mean(), self.north - self.north.mean()])

    def _find(self, spellings: Iterable[str]) -> int | None:
        """The sensor that the earliest of these spellings names."""
        keys = [_key(name) for name in self.names]
        return next((keys.index(_key(word)) for word in spellings if _key(word) in keys), None)

    def index(self, sensor: str | int) -> int:
        """The row of one sensor.

        Parameters
        ----------
        sensor
            Its name, with or without its network and in either case, or its row.

        Returns
        -------
        int
            Counted from 0.

        Examples
        --------
        >>> bd.noise.SensorArray([0, 1], [0, 0], names=["UT.STN1", "UT.STN2"]).index("stn2")
        1
        """
        if isinstance(sensor, int | np.integer) and -len(self) <= sensor < len(self):
            return int(sensor) % len(self)
        if (exact := self._find([str(sensor)])) is not None:
            return exact
        rows = [i for i, name in enumerate(self.names) if _key(name).endswith(f".{_key(str(sensor))}")]
        if len(rows) != 1:
            raise ValueError(f"{sensor!r} does not name one of the sensors: {', '.join(self.names)}.")
        return rows[0]

    def select(self, sensors: Iterable[str | int]) -> "SensorArray":
        """Some of the sensors alone.

        Parameters
        ----------
        sensors
            Names or rows, as for ``index``.

        Returns
        -------
        SensorArray
            Those sensors, in the order given.

        Examples
        --------
        >>> bd.noise.SensorArray.ring(1.0).select(["S3", 0]).names.tolist()
        ['S3', 'S1']
        """
        rows = [self.index(sensor) for sensor in sensors]
        return SensorArray(
            self.east[rows], self.north[rows], self.depth[rows], names=self.names[rows], units=self.units
        )

    def to_units(self, units: str) -> "SensorArray":
        """The same positions in other units.

        Parameters
        ----------
        units
            "km" or "m".

        Returns
        -------
        SensorArray
            With east, north and depth converted.

        Examples
        --------
        >>> bd.noise.SensorArray([0, 0.5], [0, 0]).to_units("m").aperture
        500.0
        """
        factor = _units.ratio(self.units, checks.choice("units", units, _units.PER_KM))
        east, north, depth = (values * factor for values in (self.east, self.north, self.depth))
        return SensorArray(east, north, depth, names=self.names, units=units)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw a map of the sensors.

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
        >>> ax = bd.noise.SensorArray.ring(25, units="m").plot()
        >>> ax.get_xlabel()
        'East (m)'
        """
        from bayesdisp.noise.pictures import plot_layout

        return plot_layout(self, ax)

    def __len__(self) -> int:
        """The number of sensors."""
        return self.east.size

    def __repr__(self) -> str:
        return f"<SensorArray: {len(self)} sensors, {self.aperture:.4g} {self.units} across>"


def require_array(given: object) -> SensorArray:
    """The argument, if it is a SensorArray."""
    if not isinstance(given, SensorArray):
        raise ValueError(
            f"array must be a SensorArray, not a {type(given).__name__}. See bd.noise.read_array."
        )
    return given


def _key(name: str) -> str:
    return name.strip().upper().replace("_", ".")
