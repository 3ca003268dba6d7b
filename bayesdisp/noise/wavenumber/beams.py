"""Frequency-wavenumber spectra of an array, conventional and by Capon's (1969) method."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import j0, softmax

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import may_be_slow, warn
from bayesdisp.io.stored import Stored, field
from bayesdisp.noise.matrix import CrossSpectra, direction, require_spectra
from bayesdisp.noise.sensors import SensorArray
from bayesdisp.noise.wavenumber import scans
from bayesdisp.noise.wavenumber.response import ArrayResponse, array_response, steering
from bayesdisp.observations.cross_spectrum.data import COMPONENTS, Complex
from bayesdisp.observations.curve.data import Curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes

METHODS = ("capon", "conventional")
#: Added to the diagonal of a coherence matrix before Capon's method inverts it.
_LOADING = 0.01
#: The longest wave that each method is trusted with, as a multiple of the array's resolution.
_LEAST_WAVENUMBER = {"capon": 1.0, "conventional": 2.0}
#: A pick needs this share of the blocks of time to peak within this factor of the ridge.
_QUORUM = 0.5
_NEAR = 1.2
#: It must also stand so many standard deviations above incoherent noise.
_SIGNIFICANT = 5.0
_INCOHERENT = 0.05
#: So many true velocities are tried for a pick, whose peak strays by this share from that of isotropic noise.
_TRUTHS = 15
_PEAK_SCATTER = 0.04
_STORED_AZIMUTHS = 72


class FkSpectrum(Stored):
    """The power of plane waves across an array, by period, velocity and direction, as ``fk`` returns it.

    Attributes
    ----------
    period, velocity, back_azimuth
        Seconds, m/s or km/s as the array's units are, and degrees clockwise from north towards the source.
    power
        As (period, velocity, back_azimuth). One wave alone has a power of about one.
    method, component
        As given to ``fk``.
    response
        The ``ArrayResponse``, with the array's limits.

    Examples
    --------
    >>> array = bd.noise.SensorArray.ring([10, 25], 5, units="m")
    >>> azimuths = bd.noise.AzimuthSeries.beam(60, 5)
    >>> field = bd.noise.NoiseField(bd.Earth([10], [200, 400], units="m"), azimuths=azimuths)
    >>> spectra = field.cross_spectra(array, [8, 10, 12])
    >>> spectrum = bd.noise.fk(spectra, bounds=(150, 400), periods=[0.1], method="conventional")
    >>> float(spectrum.back_azimuth[spectrum.power[0].max(axis=0).argmax()])
    60.0
    """

    period: Array = field("period")
    velocity: Array = field("velocity")
    back_azimuth: Array = field("back_azimuth")
    power: Array = field("period", "velocity", "back_azimuth")
    method: str
    component: str
    response: ArrayResponse
    #: The highest power in any direction, in each block of time, as a share of the highest at that period.
    _profiles: Array = field("period", "block", "velocity", name="_profiles")
    #: At each period, the power that noise with no coherence hardly ever reaches.
    _threshold: Array = field("period", name="_threshold")

    def pick(self, *, floor: float = 0.02) -> Curve:
        """The velocity of the strongest wave at the periods where it is steady and the array resolves it.

        Each is the median over blocks of time. Its error adds that of the median, the bias of this layout
        where waves come from many sides, and the floor.

        Parameters
        ----------
        floor
            A relative error, for ground that varies under the array.

        Returns
        -------
        Curve
            Phase velocities in the array's units, labelled as the fundamental mode.

        Examples
        --------
        >>> array = bd.noise.SensorArray.ring([10, 25], 5, units="m")
        >>> azimuths = bd.noise.AzimuthSeries.beam(60, 5)
        >>> field = bd.noise.NoiseField(bd.Earth([10], [200, 400], units="m"), azimuths=azimuths)
        >>> spectra = field.cross_spectra(array, [8, 10, 12])
        >>> curve = bd.noise.fk(spectra, bounds=(150, 400), periods=[0.1]).pick(floor=0.05)
        >>> curve.value.round(-1), curve.sigma.round(-1)
        (array([230.]), array([10.]))
        """
        floor = checks.positive_number("floor", floor, zero=True)
        units = self.response.array.units
        least, most = self._limits()
        wavenumber = 2 * np.pi / np.outer(self.period, self.velocity)
        columns = scans.ridge(
            self._image() * np.where(wavenumber < most, 1.0, 0.8), self.period, self.velocity
        )
        rows = []
        for row, (period, column) in enumerate(zip(self.period, columns, strict=True)):
            value, sigma = _consensus(self._profiles[row], self.velocity[column], self.velocity, period, most)
            is_resolved = least < 2 * np.pi / (period * value) < most
            if is_resolved and self.power[row, column].max() > self._threshold[row]:
                systematic = value * np.hypot(floor, self._bias(row, value))
                rows.append((period, value, np.hypot(sigma, systematic)))
        if not rows:
            raise scans.no_picks("f-k", (2 * np.pi / most, 2 * np.pi / least), units)
        periods, values, sigmas = np.transpose(rows)
        return Curve(
            periods, values, sigmas if sigmas.all() else None, wave=COMPONENTS[self.component], units=units
        )

    def _bias(self, row: int, velocity: float) -> float:
        """The relative error of this layout in isotropic noise, times the share of the power off the peak.

        The error swings quickly with the true velocity, which is unknown. So each velocity near the pick is
        tried as the truth, and counts by how near to the pick the layout would put its peak.
        """
        array = self.response.array
        wavenumber = 2 * np.pi / (self.period[row] * velocity)
        truths = np.geomspace(1 / _NEAR, _NEAR, _TRUTHS)
        coherent = j0(wavenumber / truths[:, None, None] * array.distances)
        isotropic = (1 - _INCOHERENT) * coherent + _INCOHERENT * np.eye(len(array))
        factors = np.geomspace(1 / _NEAR**2, _NEAR**2, 41)
        matrices = np.concatenate([isotropic[:1], isotropic], dtype=complex)
        profiles = _scan(matrices, array, wavenumber / factors, "vertical", self.method)[1]
        starts = np.searchsorted(factors, truths)
        peaks = np.array(
            [scans.peak_velocity(row, at, factors) for row, at in zip(profiles, starts, strict=True)]
        )
        peaks = np.where(np.isnan(peaks), _NEAR * truths, peaks)
        weights = softmax(-0.5 * (np.log(peaks) / _PEAK_SCATTER) ** 2)
        error = np.sqrt(weights @ np.log(peaks / truths) ** 2)
        return float(error * np.clip(1 - self.power[row].max(), 0, 1))

    def _limits(self) -> tuple[float, float]:
        return _LEAST_WAVENUMBER[self.method] * self.response.resolution, self.response.aliasing

    def _image(self) -> Array:
        return self._profiles.mean(axis=1)

    def plot(self, ax: "Axes | None" = None, *, show: str = "scan", period: float | None = None) -> "Axes":
        """Draw the scan, or the plane of slowness at one period.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on. By default those of a new figure.
        show
            "scan" for the power against period and velocity, with the picks and the array's limits.
            "slowness" for the power over the plane of slowness.
        period
            Seconds, for "slowness". The nearest is drawn, and by default the middle one.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> array = bd.noise.SensorArray.ring([10, 25], 5, units="m")
        >>> azimuths = bd.noise.AzimuthSeries.beam(60, 5)
        >>> field = bd.noise.NoiseField(bd.Earth([10], [200, 400], units="m"), azimuths=azimuths)
        >>> spectra = field.cross_spectra(array, [8, 10, 12])
        >>> ax = bd.noise.fk(spectra, bounds=(150, 400), periods=[0.1]).plot(show="slowness")
        >>> ax.get_title()
        '0.1 s, 10 Hz'
        """
        from bayesdisp.noise.pictures import plot_fk, plot_slowness

        if checks.choice("show", show, ("scan", "slowness")) == "slowness":
            wanted = np.median(self.period) if period is None else period
            return plot_slowness(self, checks.positive_number("period", wanted), ax)
        if period is not None:
            raise ValueError("period is for show='slowness' only.")
        return plot_fk(self, ax)

    def __repr__(self) -> str:
        return (
            f"<FkSpectrum: {self.method}, {self.component}; {self.period.size} periods, {self.period[0]:.3g}-"
            f"{self.period[-1]:.3g} s; {self.velocity[0]:g}-{self.velocity[-1]:g} "
            f"{self.response.array.units}/s>"
        )


@may_be_slow("Beamforming")
def fk(
    spectra: CrossSpectra,
    *,
    bounds: tuple[float, float],
    method: str = "capon",
    periods: ArrayLike | None = None,
    component: str = "vertical",
    width: float = 0.04,
) -> FkSpectrum:
    r"""The frequency-wavenumber spectrum: steer an array to every velocity and direction.

    The steering vector $w_n = e^{i \kappa \cdot \rho_n}$ undoes a plane wave's delay at each of the $N$
    sensors. With the coherence matrix $C$, the power is

    $$P_\mathrm{conventional} = \frac{w^H C\, w}{N^2}, \qquad P_\mathrm{Capon} = \frac{1}{w^H C^{-1} w}.$$

    Capon's passes the steered wave whole and as little else as it can, so its peaks are sharper. One percent
    is added to the diagonal of $C$ before it is inverted.

    Parameters
    ----------
    spectra
        Of an array that does not lie on a line.
    bounds
        The lowest and highest phase velocity, in m/s or km/s as the array's units are.
    method
        "capon" or "conventional".
    periods
        Seconds. The default is every 8 % across the spectra's band. Each moves to the mean frequency of those
        that are averaged.
    component
        "vertical", or "radial" or "transverse" to each steered wave.
    width
        Frequencies within this share of each period are averaged.

    Returns
    -------
    FkSpectrum
        Its ``pick()`` gives a Curve.

    References
    ----------
    Kelly (1964), *The representation of seismic waves in frequency-wave number space*, eq. 5.8 for the
    spectrum and 5.26 for the steering. The sharper estimate is that of Capon (1969).

    Examples
    --------
    >>> array = bd.noise.SensorArray.ring([10, 25], 5, units="m")
    >>> azimuths = bd.noise.AzimuthSeries.beam(60, 5)
    >>> field = bd.noise.NoiseField(bd.Earth([10], [200, 400], units="m"), azimuths=azimuths)
    >>> spectra = field.cross_spectra(array, [8, 10, 12])
    >>> curve = bd.noise.fk(spectra, bounds=(150, 400), periods=[0.1]).pick()
    >>> curve.value.round(-1), bd.phase_velocity(field.earth, curve.period).round(-1)
    (array([230.]), array([230.]))
    """
    array = require_spectra(spectra).array
    method = checks.choice("method", method, METHODS)
    component = checks.choice("component", component, COMPONENTS)
    size = len(spectra.components)
    channels = (size * np.arange(len(array))[:, None] + spectra._channels(component)).ravel()
    period, bins = scans.period_bins(spectra, periods, width)
    velocity = scans.velocity_grid(bounds, array.units)
    response = array_response(array)
    if response.linear:
        raise ValueError(
            "The sensors lie on a line, so f-k cannot tell a wave's velocity from its direction. Use spac."
        )
    if np.ptp(array.depth) > 0.05 * array.aperture:
        warn(
            "The sensors are at different depths, and f-k takes a wave to have one amplitude at all of them."
        )
    running = np.count_nonzero(np.einsum("bii->bi", spectra._counts), axis=1)
    blocks = np.flatnonzero(running >= max(3, len(array) / 2))
    if not blocks.size:
        raise ValueError("At no time did half of the sensors run together, as f-k needs. Use spac.")
    windows = np.inf if spectra.window is None else np.median(np.diag(spectra.windows))
    independent = windows * np.array([(rows.size + 1) / 2 for rows in bins])
    powers = []
    profiles = []
    for seconds, rows in zip(period, bins, strict=True):
        sums = spectra._sums[np.ix_(blocks, rows, channels, channels)].sum(axis=1, dtype=complex)
        matrices = _coherences(np.concatenate([sums.sum(axis=0, keepdims=True), sums]), len(array))
        power, profile = _scan(matrices, array, 2 * np.pi / (seconds * velocity), component, method)
        powers.append(power)
        profiles.append(profile / profile.max(axis=1, keepdims=True))
    return FkSpectrum(
        period=period,
        velocity=velocity,
        back_azimuth=np.arange(_STORED_AZIMUTHS) * 360 / _STORED_AZIMUTHS,
        power=np.array(powers),
        method=method,
        component=component,
        response=response,
        _profiles=np.array(profiles),
        _threshold=(1 + _SIGNIFICANT / np.sqrt(independent)) / channels.size,
    )


def _coherences(sums: Complex, sensors: int) -> Complex:
    """Matrices with each sensor's power at one. A sensor that is missing stands as incoherent noise."""
    size = sums.shape[1] // sensors
    by_sensor = np.einsum("bii->bi", sums).real.reshape(len(sums), sensors, size).sum(axis=2)
    power = np.repeat(by_sensor, size, axis=1)
    root = np.sqrt(np.where(power > 0, power, np.inf))
    return sums / (root[:, :, None] * root[:, None, :]) + (power == 0)[:, :, None] * np.eye(sums.shape[1])


def _scan(
    matrices: Complex, array: SensorArray, wavenumber: Array, component: str, method: str
) -> tuple[Array, Array]:
    """The first matrix's power as (velocity, back_azimuth), and the others' highest as (block, velocity).

    The power is wᴴCw/N², or Capon's 1/(wᴴC⁻¹w).
    """
    if method == "capon":
        matrices = np.linalg.inv(matrices + _LOADING * np.eye(matrices.shape[1]))
    flat = matrices.transpose(1, 0, 2).reshape(matrices.shape[1], -1).astype(np.complex64)
    power = np.zeros((wavenumber.size, _STORED_AZIMUTHS))
    profile = np.zeros((len(matrices) - 1, wavenumber.size))
    for index, radius in enumerate(wavenumber):
        each = int(np.clip(np.ceil(radius * array.aperture / 6), 2, 10))
        angle = (np.arange(each * _STORED_AZIMUTHS) - each // 2) * 2 * np.pi / (each * _STORED_AZIMUTHS)
        weights = steering(array, -radius * np.sin(angle), -radius * np.cos(angle))
        if component != "vertical":
            polarised = weights[:, :, None] * direction(component, angle).T[:, None, :]
            weights = polarised.reshape(angle.size, -1)
        weights = weights.astype(np.complex64)
        left = (weights.conj() @ flat).reshape(angle.size, len(matrices), -1)
        form = (left @ weights[:, :, None])[:, :, 0].real
        form = 1 / form if method == "capon" else form / len(array) ** 2
        power[index] = form[:, 0].reshape(-1, each).max(axis=1)
        profile[:, index] = form[:, 1:].max(axis=0)
    return power, profile


def _consensus(
    profiles: Array, ridge: float, velocity: Array, period: float, aliasing: float
) -> tuple[float, float]:
    """The median of the blocks' strongest peaks near a ridge, and its standard error, or NaN if few agree."""
    unaliased = 2 * np.pi / (period * velocity) < 1.1 * aliasing
    peaks = np.array(
        [scans.peak_velocity(row, int((row * unaliased).argmax()), velocity) for row in profiles]
    )
    near = peaks[np.abs(np.log(peaks / ridge)) < np.log(_NEAR)]
    if near.size < _QUORUM * peaks.size:
        return np.nan, np.nan
    error = 1.25 * near.std(ddof=1) / np.sqrt(near.size) if near.size > 1 else 0.0
    return float(np.median(near)), float(error)
