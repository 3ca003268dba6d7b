"""Stationary noise made of an earth's surface-wave modes (Kelly 1964, eqs. 5.11-5.18 and 5.35-5.36)."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.fft import irfft, next_fast_len, rfftfreq
from scipy.interpolate import make_interp_spline

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import may_be_slow, warn
from bayesdisp.core.types import Seed
from bayesdisp.io.stored import Stored, field
from bayesdisp.noise.azimuths import AzimuthSeries
from bayesdisp.noise.matrix import MAX_ENTRIES, CrossSpectra, components_of
from bayesdisp.noise.plane_waves import azimuth_integrals, projection, unit_motion
from bayesdisp.noise.sensors import SensorArray, require_array
from bayesdisp.observations.cross_spectrum.data import Complex, interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from obspy import Stream

    from bayesdisp.earth.model import Earth

#: Beyond so many frequencies the modes are interpolated.
_NODES = 400
#: Plane waves of each mode at each Fourier frequency of a simulated record.
_WAVES = 24
#: A simulated record holds frequencies to this factor beyond its band, so that windows at the ends are full.
_SKIRT = 1.25
_ANGLES = 3600
#: The parts that an Earth is saved as.
_EARTH = ("_table", "_has_water", "_earth_units", "_spherical", "_reference_frequency")


class NoiseField(Stored):
    r"""Ambient noise as uncorrelated plane waves in the modes of a layered earth, with no attenuation.

    A mode puts all its power on the curve $\kappa(\omega)$. If it has the spectral density $P$ and comes from
    all sides alike, two vertical sensors at the surface a distance $\rho$ apart have the cross-spectrum

    $$S(\omega) = P_z(\omega)\, J_0\big(\kappa(\omega)\, \rho\big),$$

    where $P_z$ is the vertical part of $P$. A series in azimuth adds terms in $J_n$, and the mode's
    eigenfunction gives the other components and depths.

    Parameters
    ----------
    earth
        It fixes each mode's wavenumber, polarisation and decay with depth.
    modes
        The power of each (wave, mode), as in ``{("rayleigh", 0): 1, ("love", 0): 0.5}``: the one-sided
        spectral density of its surface motion, summed over the components, in any unit squared per hertz. The
        default is the fundamental Rayleigh mode, with a power of one. A mode carries nothing at periods where
        it does not exist.
    azimuths
        An ``AzimuthSeries`` for all modes, or one for each as ``{(wave, mode): series}``. The default is
        isotropic.
    incoherent
        The spectral density of each channel's own noise, in the same unit.
    periods
        Seconds. If they are given, any power may be an array over them, which is interpolated.

    Attributes
    ----------
    waves, modes, azimuths
        The wave, the number and the ``AzimuthSeries`` of each mode.
    periods, powers
        Rising periods in seconds, and the power at those of each mode and then of the incoherent noise, as
        (source, period).

    References
    ----------
    Kelly (1964), *The representation of seismic waves in frequency-wave number space*, eqs. 5.11-5.18 for the
    vertical motion, and 5.35-5.36 for three components and depth.

    Examples
    --------
    >>> earth = bd.Earth([10], [200, 400], units="m")
    >>> bd.noise.NoiseField(earth, {("rayleigh", 0): 1, ("love", 0): 0.5}, incoherent=0.1)
    <NoiseField: rayleigh 0, love 0; isotropic>
    """

    waves: NDArray[np.str_] = field("mode")
    modes: NDArray[np.int64] = field("mode")
    azimuths: tuple[AzimuthSeries, ...]
    periods: Array = field("period")
    #: Of each mode and then of the incoherent noise, as (source, period).
    powers: Array = field("source", "period")
    _table: Array = field("property", "layer", name="_table")
    _has_water: bool = field(name="_has_water")
    _earth_units: str = field(name="_earth_units")
    _spherical: bool = field(name="_spherical")
    _reference_frequency: float = field(name="_reference_frequency")

    def __init__(
        self,
        earth: "Earth",
        modes: Mapping[tuple[str, int], ArrayLike] | None = None,
        *,
        azimuths: AzimuthSeries | Mapping[tuple[str, int], AzimuthSeries] | None = None,
        incoherent: ArrayLike = 0.0,
        periods: ArrayLike | None = None,
    ) -> None:
        from bayesdisp.forward.mode import require_one_earth

        require_one_earth(earth, "NoiseField")
        modes = {("rayleigh", 0): 1.0} if modes is None else modes
        if not isinstance(modes, Mapping) or not all(
            isinstance(key, tuple) and len(key) == 2 for key in modes
        ):
            raise ValueError(
                f"modes must give a power for each wave and mode, as in {{('rayleigh', 0): 1}}, "
                f"not {modes!r}."
            )
        if isinstance(azimuths, Mapping) and (unknown := [key for key in azimuths if key not in modes]):
            raise ValueError(f"azimuths has {unknown[0]!r}, which is not one of the modes.")
        known = checks.vector("periods", 1.0 if periods is None else periods)
        checks.require_positive("periods", known)
        powers = [_power(f"modes[{key}]", power, known.size) for key, power in modes.items()]
        super().__init__(
            **dict(zip(_EARTH, (earth._table, *earth._settings), strict=True)),
            waves=np.array([checks.choice("wave", wave, checks.WAVES) for wave, _ in modes], dtype=str),
            modes=np.array([checks.whole_number("mode", mode) for _, mode in modes], dtype=np.int64),
            azimuths=tuple(
                _series(azimuths.get(key) if isinstance(azimuths, Mapping) else azimuths) for key in modes
            ),
            periods=np.sort(known),
            powers=np.array([*powers, _power("incoherent", incoherent, known.size)])[:, np.argsort(known)],
        )

    @property
    def earth(self) -> "Earth":
        """The earth whose modes these are."""
        from bayesdisp.earth.model import restore

        return restore(*(getattr(self, name) for name in _EARTH))

    def _power_at(self, source: int, frequency: Array) -> Array:
        return np.interp(-np.log(frequency), np.log(self.periods), self.powers[source])

    def _motions(
        self, array: SensorArray, frequency: Array
    ) -> Iterator[tuple[str, AzimuthSeries, Array, Complex]]:
        """For each mode: its wavenumber, and its upward and horizontal motion as (frequency, sensor, 2)."""
        from bayesdisp.forward.eigenfunctions import eigenfunctions

        nodes = frequency if frequency.size <= _NODES else np.geomspace(frequency[0], frequency[-1], _NODES)
        ratio = _units.ratio(array.units, self.earth.units)
        for index, (wave, mode) in enumerate(zip(self.waves.tolist(), self.modes.tolist(), strict=True)):
            depths = np.append(0, array.depth * ratio)
            shape = eigenfunctions(self.earth, 1 / nodes, wave, mode, depths=depths, normalize="energy")
            if not (exists := np.isfinite(shape.phase_velocity)).any():
                warn(
                    f"This earth has no {wave} mode {mode} at "
                    f"{1 / frequency[-1]:.4g}-{1 / frequency[0]:.4g} s."
                )
                continue
            motion = unit_motion(shape)[exists]
            slowness = ratio / shape.phase_velocity[exists]
            power = self._power_at(index, frequency) * (np.interp(frequency, nodes, exists) == 1)
            motion = _resample(nodes[exists], motion, frequency) * np.sqrt(power)[:, None, None]
            wavenumber = 2 * np.pi * frequency * _resample(nodes[exists], slowness, frequency)
            yield wave, self.azimuths[index], wavenumber, motion

    def cross_spectra(
        self, array: SensorArray, frequency: ArrayLike, *, components: str = "Z"
    ) -> CrossSpectra:
        """The exact cross-spectral matrices that an array would have in this noise.

        Parameters
        ----------
        array
            The sensors, at any depths.
        frequency
            Hertz, in any order.
        components
            "Z", "NE" or "ZNE".

        Returns
        -------
        CrossSpectra
            At the distinct frequencies, rising. They have no errors.

        References
        ----------
        Kelly (1964), *The representation of seismic waves in frequency-wave number space*, eq. 5.18.

        Examples
        --------
        >>> earth = bd.Earth([10], [200, 400], units="m")
        >>> array = bd.noise.SensorArray([0, 10], [0, 0], units="m")
        >>> spectra = bd.noise.NoiseField(earth).cross_spectra(array, [5, 10])
        >>> spectra.coherence[:, 0, 1].real.round(2)
        array([ 0.8 , -0.16])
        >>> bd.noise.coherence([5, 10], 10, rayleigh=earth, units="m").round(2)
        array([ 0.8 , -0.16])
        """
        array = require_array(array)
        components = components_of(components)
        frequency = np.unique(checks.vector("frequency", frequency))
        checks.require_positive("frequency", frequency)
        if not frequency.size:
            raise ValueError("frequency is empty. Give at least one.")
        sensors = len(array)
        size = len(components)
        checks.require_at_most(
            "frequencies times channels squared", frequency.size * (sensors * size) ** 2, MAX_ENTRIES // 4
        )
        matrix = np.zeros((frequency.size, sensors, size, sensors, size), dtype=complex)
        for wave, series, wavenumber, motion in self._motions(array, frequency):
            amplitude = motion[:, :, [int(letter != "Z") for letter in components]]
            shapes = azimuth_integrals(array, wavenumber, series, wave, components)
            matrix += amplitude.conj()[:, :, :, None, None] * shapes * amplitude[:, None, None]
        flat = matrix.reshape(frequency.size, sensors * size, -1)
        flat += self._power_at(-1, frequency)[:, None, None] * np.eye(sensors * size)
        return CrossSpectra(
            array=array,
            frequency=frequency,
            components=components,
            normalize="none",
            window=None,
            gaps=np.zeros(sensors, dtype=int),
            transients=np.zeros(sensors, dtype=int),
            _sums=flat[None],
            _counts=np.ones((1, sensors, sensors)),
            _scale=1.0,
        )

    @may_be_slow("Simulating")
    def simulate(
        self,
        array: SensorArray,
        *,
        duration: float,
        delta: float,
        band: tuple[float, float],
        components: str = "Z",
        random_seed: Seed = None,
    ) -> "Stream":
        """Records of this noise, as a sum of plane waves of random amplitude and direction.

        Parameters
        ----------
        array
            The sensors, whose names become the station codes.
        duration, delta
            The length of the records and their sampling interval, in seconds.
        band
            The shortest and longest period in seconds. The records reach a factor of 1.25 beyond each end.
        components
            "Z", "NE" or "ZNE".
        random_seed
            A number or a NumPy generator, to repeat the records.

        Returns
        -------
        obspy.Stream
            A trace for each sensor and component, in the unit of the powers.

        References
        ----------
        Kelly (1964), *The representation of seismic waves in frequency-wave number space*, eq. 5.12.

        Examples
        --------
        >>> field = bd.noise.NoiseField(bd.Earth([10], [200, 400], units="m"))
        >>> array = bd.noise.SensorArray.ring(10, units="m")
        >>> stream = field.simulate(array, duration=20, delta=0.02, band=(0.1, 0.3), random_seed=1)
        >>> len(stream), stream[0].id, stream[0].stats.npts
        (4, '.S1..HHZ', 1000)
        """
        array = require_array(array)
        components = components_of(components)
        band = interval("band", band)
        duration = checks.positive_number("duration", duration)
        delta = checks.positive_number("delta", delta)
        if band[0] <= 2 * delta or duration < 2 * band[1]:
            raise ValueError(
                f"A band of {band[0]:g}-{band[1]:g} s needs delta below {band[0] / 2:g} s and a duration "
                f"of {2 * band[1]:g} s."
            )
        count = round(duration / delta)
        rng = np.random.default_rng(random_seed)
        checks.require_at_most(
            "samples in all channels", count * len(array) * len(components), checks.MAX_SAMPLES
        )
        length = next_fast_len(count, real=True)
        every = rfftfreq(length, delta)[:-1]
        rows = np.flatnonzero((every * band[1] * _SKIRT >= 1) & (every * band[0] <= _SKIRT))
        spectra = np.zeros((every.size + 1, len(array), len(components)), dtype=complex)
        spectra[rows] = self._draw(array, every[rows], components, rng) * np.sqrt(length / (2 * delta))
        return _stream(irfft(spectra, length, axis=0)[:count], array, components, delta)

    def _draw(
        self, array: SensorArray, frequency: Array, components: str, rng: np.random.Generator
    ) -> Complex:
        """Fourier amplitudes as (frequency, sensor, component), whose mean square is the spectral density."""
        incoherent = np.sqrt(self._power_at(-1, frequency))[:, None, None]
        total = _normal(rng, frequency.size, len(array), len(components)) * incoherent
        edges = np.linspace(0, 2 * np.pi, _ANGLES + 1)
        for wave, series, wavenumber, motion in self._motions(array, frequency):
            cumulative = np.append(0, np.cumsum(series(np.degrees(edges[1:] + edges[:-1]) / 2).clip(0)))
            amplitude = motion[:, :, [int(letter != "Z") for letter in components]] / np.sqrt(_WAVES)
            # One wave from each equal share of the power gives every frequency the field's directions.
            for share in (np.arange(_WAVES)[:, None] + rng.uniform(size=frequency.size)) / _WAVES:
                angle = np.interp(share * cumulative[-1], cumulative, edges)
                lead = (wavenumber * np.array([np.sin(angle), np.cos(angle)])).T @ array._positions().T
                lead = lead.astype(np.float32)  # whose sines are several times faster
                waves = (np.cos(lead) + 1j * np.sin(lead)) * _normal(rng, frequency.size, 1)
                total += waves[:, :, None] * amplitude * projection(wave, components, angle).T[:, None, :]
        return total

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each mode's power against back-azimuth.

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
        >>> earth = bd.Earth([10], [200, 400], units="m")
        >>> ax = bd.noise.NoiseField(earth, azimuths=bd.noise.AzimuthSeries.beam(60)).plot()
        >>> ax.get_xlabel()
        'Back-azimuth (degrees from north)'
        """
        from bayesdisp.noise.pictures import plot_field

        return plot_field(self, ax)

    def __repr__(self) -> str:
        listed = ", ".join(f"{wave} {mode}" for wave, mode in zip(self.waves, self.modes, strict=True))
        directional = any(series.cosines.size for series in self.azimuths)
        return f"<NoiseField: {listed or 'no modes'}; {'directional' if directional else 'isotropic'}>"


def _power(name: str, given: ArrayLike, count: int) -> Array:
    power = checks.vector(name, given)
    if power.size not in (1, count):
        raise ValueError(f"{name} has {power.size} powers. Give one, or one for each of periods=.")
    checks.require(name, power, np.isfinite(power) & (power >= 0), "zero or more")
    return np.broadcast_to(power, count)


def _series(given: Any) -> AzimuthSeries:
    """A series that is nowhere negative, which a fitted one can be."""
    if given is None:
        return AzimuthSeries()
    if not isinstance(given, AzimuthSeries):
        raise ValueError(f"azimuths must be an AzimuthSeries, such as AzimuthSeries.beam(45), not {given!r}.")
    if (least := given(np.arange(_ANGLES) * 360 / _ANGLES).min()) > -1e-5:
        return given
    warn(
        f"The azimuthal series falls to {least:.2g} times its mean power, "
        f"so enough isotropic noise was added to lift it to zero."
    )
    return AzimuthSeries(given.cosines / (1 - least), given.sines / (1 - least))


def _resample(nodes: Array, values: np.ndarray, frequency: Array) -> np.ndarray:
    return make_interp_spline(nodes, values, k=min(nodes.size - 1, 1))(frequency.clip(nodes[0], nodes[-1]))


def _normal(rng: np.random.Generator, *shape: int) -> Complex:
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def _stream(samples: Array, array: SensorArray, components: str, delta: float) -> "Stream":
    from obspy import Stream, Trace

    traces = []
    for sensor, part in np.ndindex(samples.shape[1:]):
        codes = str(array.names[sensor]).replace("_", ".").split(".")
        header = dict(
            zip(("network", "station", "location"), codes if len(codes) > 1 else ["", *codes], strict=False)
        )
        traces.append(
            Trace(
                samples[:, sensor, part].copy(), header | {"channel": f"HH{components[part]}", "delta": delta}
            )
        )
    return Stream(traces)
