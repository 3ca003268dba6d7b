"""Frequency-wavenumber spectra of an array, conventional and by Capon's (1969) method."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import j0, softmax

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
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
_QUORUM, _NEAR = 0.5, 1.2
#: It must also stand so many standard deviations above incoherent noise.
_SIGNIFICANT = 5.0
_INCOHERENT = 0.05
#: So many true velocities are tried for a pick, whose peak strays by this share from that of isotropic noise.
_TRUTHS, _PEAK_SCATTER = 15, 0.04
_STORED_AZIMUTHS = 72


class FkSpectrum(Stored):
    """The power of plane waves across an array, by period, velocity and direction.

    Attributes
    ----------
    period, velocity, back_azimuth
        Seconds, the array's units, and degrees clockwise from north towards the source.
    power
        As (period, velocity, back_azimuth). One wave alone has a power of about one.
    response
        The array's limits.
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
        where waves come from many sides, and a relative ``floor`` for ground that varies under the array.
        """
        floor = checks.positive_number("floor", floor, zero=True)
        units = self.response.array.units
        least, most = self._limits()
        wavenumber = 2 * np.pi / np.outer(self.period, self.velocity)
        columns = scans.ridge(self._image() * np.where(wavenumber < most, 1.0, 0.8), self.velocity)
        rows = []
        for row, (period, column) in enumerate(zip(self.period, columns, strict=True)):
            value, sigma = _consensus(self._profiles[row], self.velocity[column], self.velocity, period, most)
            if (
                least < 2 * np.pi / (period * value) < most
                and self.power[row, column].max() > self._threshold[row]
            ):
                rows.append((period, value, np.hypot(sigma, value * np.hypot(floor, self._bias(row, value)))))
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
        peaks = np.array([scans.summit(row, at, factors) for row, at in zip(profiles, starts, strict=True)])
        peaks = np.where(np.isnan(peaks), _NEAR * truths, peaks)
        weights = softmax(-0.5 * (np.log(peaks) / _PEAK_SCATTER) ** 2)
        error = np.sqrt(weights @ np.log(peaks / truths) ** 2)
        return float(error * np.clip(1 - self.power[row].max(), 0, 1))

    def _limits(self) -> tuple[float, float]:
        return _LEAST_WAVENUMBER[self.method] * self.response.resolution, self.response.aliasing

    def _image(self) -> Array:
        return self._profiles.mean(axis=1)

    def plot(self, ax: "Axes | None" = None, *, show: str = "scan", period: float | None = None) -> "Axes":
        """Draw the "scan" of power against period and velocity, with the picks and the array's limits, or the
        power over the plane of "slowness" at the nearest ``period`` in seconds, by default the middle one.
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


def fk(
    spectra: CrossSpectra,
    *,
    bounds: tuple[float, float],
    method: str = "capon",
    periods: ArrayLike | None = None,
    component: str = "vertical",
    width: float = 0.04,
) -> FkSpectrum:
    """Steer an array to every velocity and direction. ``.pick()`` then gives a Curve.

    With the coherence matrix C and the steering vector w, the "conventional" power is wᴴCw/N² and "capon"
    is 1/(wᴴC⁻¹w), which is sharper. The other arguments are those of ``spac``.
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
    blocks = np.flatnonzero(
        np.count_nonzero(np.einsum("bii->bi", spectra._counts), axis=1) >= max(3, len(array) / 2)
    )
    if not blocks.size:
        raise ValueError("At no time did half of the sensors run together, as f-k needs. Use spac.")
    windows = np.inf if spectra.window is None else np.median(np.diag(spectra.windows))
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
        _threshold=(1 + _SIGNIFICANT / np.sqrt(windows * np.array([(rows.size + 1) / 2 for rows in bins])))
        / channels.size,
    )


def _coherences(sums: Complex, sensors: int) -> Complex:
    """Matrices with each sensor's power at one. A sensor that is missing stands as incoherent noise."""
    size = sums.shape[1] // sensors
    power = np.repeat(
        np.einsum("bii->bi", sums).real.reshape(len(sums), sensors, size).sum(axis=2), size, axis=1
    )
    root = np.sqrt(np.where(power > 0, power, np.inf))
    return sums / (root[:, :, None] * root[:, None, :]) + (power == 0)[:, :, None] * np.eye(sums.shape[1])


def _scan(
    matrices: Complex, array: SensorArray, wavenumber: Array, component: str, method: str
) -> tuple[Array, Array]:
    """The first matrix's power as (velocity, back_azimuth), and the others' highest as (block, velocity)."""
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
            weights = (weights[:, :, None] * direction(component, angle).T[:, None, :]).reshape(
                angle.size, -1
            )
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
    peaks = np.array([scans.summit(row, int((row * unaliased).argmax()), velocity) for row in profiles])
    near = peaks[np.abs(np.log(peaks / ridge)) < np.log(_NEAR)]
    if near.size < _QUORUM * peaks.size:
        return np.nan, np.nan
    error = 1.25 * near.std(ddof=1) / np.sqrt(near.size) if near.size > 1 else 0.0
    return float(np.median(near)), float(error)
