"""The cross-spectral matrices of an array, measured or predicted."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.io.stored import Stored, field
from bayesdisp.noise.sensors import SensorArray
from bayesdisp.observations.cross_spectrum.data import COMPONENTS, Complex, CrossSpectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Blocks of time, times frequencies, times channels squared.
MAX_ENTRIES = 50_000_000


class CrossSpectra(Stored):
    r"""The cross-spectra of every two channels of an array, from ``cross_spectra`` or a ``NoiseField``.

    Channels run by sensor, and within a sensor by ``components``. Entry $(i, j)$ is the mean over windows of
    $\overline{U_i}\, U_j$, so a wave from $i$ to $j$ arrives at a positive lag. Measured spectra are kept in
    blocks of time, whose scatter gives every error bar.

    Attributes
    ----------
    array, frequency, components
        The sensors, hertz, and "Z", "NE" or "ZNE".
    normalize, window
        How the windows were normalised, and their length in seconds. A model has "none" and None.
    gaps, transients
        How many windows each sensor lost to either cause.

    Examples
    --------
    >>> array = bd.noise.SensorArray.ring([10, 25], 5, units="m")
    >>> field = bd.noise.NoiseField(bd.Earth([10], [200, 400], units="m"))
    >>> spectra = field.cross_spectra(array, np.arange(4, 16, 0.5))
    >>> spectra.matrix.shape
    (24, 11, 11)
    """

    array: SensorArray
    frequency: Array = field("frequency")
    components: str
    normalize: str
    window: float | None
    gaps: NDArray[np.int64] = field("sensor")
    transients: NDArray[np.int64] = field("sensor")
    _sums: Any = field("block", "frequency", "channel", "other_channel", name="_sums")
    _counts: Array = field("block", "sensor", "other_sensor", name="_counts")
    _scale: float = field(name="_scale")

    @property
    def windows(self) -> NDArray[np.int64]:
        """How many windows every two sensors share, as (sensor, sensor)."""
        return self._counts.sum(axis=0).astype(np.int64)

    @property
    def matrix(self) -> Complex:
        """The cross-spectra as (frequency, channel, channel), with NaN for a pair that shares no window.

        If ``normalize`` is "none" they are one-sided densities, in the records' unit squared per hertz.
        Otherwise they have no unit.
        """
        counts = np.kron(self.windows, np.ones((len(self.components),) * 2))
        return self._sums.sum(axis=0, dtype=complex) * (self._scale / np.where(counts > 0, counts, np.nan))

    @property
    def coherence(self) -> Complex:
        r"""``matrix`` with a diagonal of one, $S_{ij} / \sqrt{S_{ii} S_{jj}}$, which has no unit."""
        return unit_diagonal(self.matrix)

    def pair(self, first: str | int, second: str | int, *, component: str = "vertical") -> CrossSpectrum:
        """The complex coherence of two sensors.

        Parameters
        ----------
        first, second
            The sensors, by name or row. A wave from the first to the second arrives at a positive lag.
        component
            "vertical", or "radial" or "transverse" to the line between them.

        Returns
        -------
        CrossSpectrum
            With the jackknife's error of its real part, if the spectra were measured.

        Examples
        --------
        >>> array = bd.noise.SensorArray.ring([10, 25], 5, units="m")
        >>> field = bd.noise.NoiseField(bd.Earth([10], [200, 400], units="m"))
        >>> spectra = field.cross_spectra(array, np.arange(4, 16, 0.5))
        >>> spectra.pair("S1", "S2")
        <CrossSpectrum S1-S2: vertical, 10 m; 24 frequencies, 4-15.5 Hz>
        """
        rows = np.array([[self.array.index(first), self.array.index(second)]])
        name = "-".join(self.array.names[rows[0]])
        if not self.windows[*rows[0]]:
            raise ValueError(f"The sensors {name} share no window.")
        return self._mean_of(rows, component, name)

    def rings(self, *, component: str = "vertical", tolerance: float = 0.1) -> tuple[CrossSpectrum, ...]:
        """The SPAC coefficients: the mean real coherence of pairs that are about equally far apart.

        The mean over directions cancels the terms that noise from one side adds, and leaves Aki's formula.

        Parameters
        ----------
        component
            "vertical", "radial" or "transverse".
        tolerance
            The distances in one ring agree within ± this share of their middle.

        Returns
        -------
        tuple of CrossSpectrum
            One for each ring, at the mean distance of its pairs, the smallest first.

        Examples
        --------
        >>> field = bd.noise.NoiseField(bd.Earth([10], [200, 400], units="m"))
        >>> spectra = field.cross_spectra(bd.noise.SensorArray.ring(10, units="m"), [5, 10])
        >>> [(ring.name, round(ring.distance, 1)) for ring in spectra.rings()]
        [('ring of 3', 10.0), ('ring of 3', 17.3)]
        """
        tolerance = checks.positive_number("tolerance", tolerance)
        if tolerance >= 1:
            raise ValueError(f"tolerance is a share of the radius, so it must be below 1, not {tolerance:g}.")
        pairs = self._pairs()
        distance = self.array.distances[*pairs.T]
        groups = [pairs[rows] for rows in rings_of(distance, tolerance)]
        return tuple(self._mean_of(group, component, f"ring of {len(group)}") for group in groups)

    def _pairs(self) -> NDArray[np.intp]:
        """The sensors that are apart and share a window, as (pair, 2), the nearest first."""
        pairs = np.argwhere(np.triu((self.windows > 0) & (self.array.distances > 0)))
        if not pairs.size:
            raise ValueError("No two sensors stand apart on the map.")
        return pairs[np.argsort(self.array.distances[*pairs.T], kind="stable")]

    def _channels(self, component: str) -> list[int]:
        """Which of a sensor's channels make up a component."""
        needed = "Z" if checks.choice("component", component, COMPONENTS) == "vertical" else "NE"
        if needed not in self.components:
            raise ValueError(f"These spectra have no {component} motion. Compute them with components='ZNE'.")
        return [self.components.index(letter) for letter in needed]

    def _replicates(self, pairs: NDArray[np.intp], component: str) -> Complex:
        """Coherences as (replicate, frequency, pair): of all the time, and then without each block of it."""
        channels = self._channels(component)
        first, second = pairs.T
        azimuth = np.arctan2(*(part[first, second] for part in self.array._separations()))
        weights = np.ones((1, len(pairs))) if len(channels) == 1 else direction(component, azimuth)

        def means(one: NDArray[np.intp], other: NDArray[np.intp]) -> Complex:
            size = len(self.components)
            sums = sum(
                weights[i] * weights[j] * self._sums[:, :, size * one + a, size * other + b]
                for i, a in enumerate(channels)
                for j, b in enumerate(channels)
            )
            counts = _leave_out(self._counts[:, None, one, other])
            sums = _leave_out(np.asarray(sums))
            return np.where(counts > 0, sums / np.maximum(counts, 1), sums[0] / counts[0])

        power = means(first, first).real * means(second, second).real
        return means(first, second) / np.sqrt(np.where(power > 0, power, np.inf))

    def _mean_of(self, pairs: NDArray[np.intp], component: str, name: str) -> CrossSpectrum:
        values = self._replicates(pairs, component).mean(axis=2)
        sigma = jackknife(values[1:].real)
        return CrossSpectrum(
            self.frequency,
            values[0] if len(pairs) == 1 else values[0].real,
            sigma if sigma.all() else None,
            distance=self.array.distances[*pairs.T].mean(),
            component=component,
            band=(1 / self.frequency[-1], 1 / self.frequency[0]),
            units=self.array.units,
            name=name,
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the real coherence of every pair against frequency and distance.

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
        >>> array = bd.noise.SensorArray.ring([10, 25], 5, units="m")
        >>> field = bd.noise.NoiseField(bd.Earth([10], [200, 400], units="m"))
        >>> spectra = field.cross_spectra(array, np.arange(4, 16, 0.5))
        >>> ax = spectra.plot()
        >>> ax.get_ylabel()
        'Pairs by distance (m)'
        """
        from bayesdisp.noise.pictures import plot_coherences

        return plot_coherences(self, ax)

    def __repr__(self) -> str:
        stack = (
            "predicted" if self.window is None else f"up to {self.windows.max()} windows of {self.window:g} s"
        )
        return (
            f"<CrossSpectra: {len(self.array)} sensors, {self.components}; "
            f"{self.frequency.size} frequencies, "
            f"{self.frequency[0]:.4g}-{self.frequency[-1]:.4g} Hz; {stack}>"
        )


def components_of(given: object) -> str:
    """The components that a user asks for, in our order."""
    for known in ("Z", "NE", "ZNE"):
        if isinstance(given, str) and sorted(given.upper()) == sorted(known):
            return known
    raise ValueError(
        f"components must be 'Z', 'NE' or 'ZNE', not {given!r}. Rotate other channels to north and east."
    )


def require_spectra(given: object) -> CrossSpectra:
    """The argument, if it is an array's cross-spectra."""
    if not isinstance(given, CrossSpectra):
        raise ValueError(f"spectra must come from bd.noise.cross_spectra, not be a {type(given).__name__}.")
    return given


def direction(component: str, azimuth: Array) -> Array:
    """The north and east parts of a horizontal component, along or across each azimuth in radians."""
    angle = azimuth + (np.pi / 2 if component == "transverse" else 0.0)
    return np.array([np.cos(angle), np.sin(angle)])


def unit_diagonal(matrices: Complex) -> Complex:
    """Cross-spectral matrices as coherences. A channel with no power stays zero."""
    power = np.einsum("...ii->...i", matrices).real
    root = np.sqrt(np.where(power > 0, power, np.inf))
    return matrices * (1 / (root[..., :, None] * root[..., None, :]))


def jackknife(replicates: Array) -> Array:
    """The standard error of an estimate that was repeated, along the first axis, without each block.

    With n blocks, its square is (n − 1) times the variance of the replicates.
    """
    if len(replicates) < 2:
        return np.zeros(replicates.shape[1:])
    freedom = len(replicates) - 1  # the last factor is the variance of Student's t
    return np.sqrt(freedom * replicates.var(axis=0) * freedom / max(freedom - 2, 1))


def _leave_out(blocks: np.ndarray) -> np.ndarray:
    """The sum of all blocks, and then that without each."""
    total = blocks.sum(axis=0, keepdims=True)
    return total if len(blocks) == 1 else np.concatenate([total, total - blocks])


def rings_of(distance: Array, tolerance: float) -> list[slice]:
    """Sorted distances, split at their widest gaps until each run is narrow enough."""
    rings = []
    pending = [slice(0, distance.size)]
    while pending:
        run = distance[rows := pending.pop()]
        if run[-1] - run[0] <= tolerance * (run[-1] + run[0]):
            rings.append(rows)
        else:
            cut = rows.start + int(np.argmax(run[1:] / run[:-1])) + 1
            pending += [slice(cut, rows.stop), slice(rows.start, cut)]
    return rings
