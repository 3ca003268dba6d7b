"""The spectra of a gather, and the narrow bands in which they are compared."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, special
from scipy.ndimage import gaussian_filter1d

from bayesdisp.core.checks import Array
from bayesdisp.core.tapers import taper
from bayesdisp.measure.lattice import STEP, Complex, interpolation, lattice, phasor
from bayesdisp.measure.windows import PARZEN_BANDWIDTH, parzen_kernel
from bayesdisp.observations.gather.data import Gather

WEIGHTINGS = ("balanced", "spreading", "phase")
#: The one-sided width M of the Parzen lag window, in periods.
CYCLES = 16.0
#: The main lobe of its spectrum reaches this share of the frequency to either side.
REACH = 2 / CYCLES

_WATER_LEVEL = 1e-5
_BINS_IN_BAND = 12
_BLOCK = 500_000  # phase shifts held at once


@dataclass(frozen=True)
class Spectra:
    """The weighted spectra of the channels of a gather, nearest first."""

    #: The frequencies of the Fourier transform, and the spectra as (channel, bin).
    bins: Array
    values: Complex
    #: The working frequencies, and what turns ``values`` there into amplitudes free of spreading.
    frequency: Array
    scale: Array
    offsets: Array
    duration: float

    def band(self, centre: float, padding: float = 2.0) -> tuple[slice, Array]:
        """The bins under the spectral window at a frequency, and its height at each.

        They are no denser than a record ``padding`` times as long would have.
        """
        first, last = np.searchsorted(self.bins, centre * np.array([1 - REACH, 1 + REACH]))
        dense = 1 / (padding * self.duration * (self.bins[1] - self.bins[0]))
        chosen = slice(first, last, max(1, min(int(dense), (last - first) // _BINS_IN_BAND)))
        return chosen, self.window(chosen, centre)

    def window(self, bins: slice | np.ndarray, centre: float) -> Array:
        """The main lobe of the spectral window at a frequency."""
        return parzen_kernel(np.clip((self.bins[bins] / centre - 1) * CYCLES, -2, 2))

    def cells(self, centre: Array | float) -> Array:
        """How many independent values a band holds: ν/2 of equation 4.2.10, and never under one."""
        return np.hypot(1, PARZEN_BANDWIDTH * self.duration * centre / CYCLES)

    def without(self, wavenumber: Array) -> "Spectra":
        """What is left when a wave is fitted and removed at each bin where its wavenumber is not NaN."""
        known = np.isfinite(wavenumber)
        steering = np.exp(1j * np.outer(self.offsets, wavenumber[known]))
        shapes = np.linalg.qr(np.vander(self.offsets - self.offsets.mean(), 2))[0]  # amplitude may slope
        values = self.values.copy()
        values[:, known] -= shapes @ (shapes.T @ (values[:, known] * steering)) / steering
        return replace(self, values=values)


def prepare(gather: Gather, fastest: float) -> Array:
    """The records without their trend or most of what precedes the shot, tapered where no wave can be."""
    first = int(np.searchsorted(gather.times, -0.05 * gather.times[-1])) if gather.times[-1] > 0 else 0
    samples = gather.samples[:, first:]
    samples = samples / np.abs(samples).max(initial=np.finfo(float).tiny)
    shapes = np.linalg.qr(np.vander(np.linspace(-1, 1, samples.shape[1]), 2))[0]
    lead = (gather.offsets.min() / fastest - gather.times[first]) / (samples.shape[1] * gather.delta)
    detrended = samples - samples @ shapes @ shapes.T
    tapered_share = min(lead, 0.05) if lead > 0 else 0.01
    return detrended * taper(samples.shape[1], tapered_share)


def transform(gather: Gather, frequency: Array, fastest: float, weighting: str) -> Spectra:
    """The spectra around some working frequencies.

    "balanced" divides each by its own smoothed amplitude, "phase" by its own amplitude, and "spreading"
    multiplies each by √x (3.2.2) and divides all by one smoothed amplitude.
    """
    samples = prepare(gather, fastest)
    duration = samples.shape[1] * gather.delta
    size = fft.next_fast_len(int(max(2 * duration, 2 * _BINS_IN_BAND / frequency[0]) / gather.delta), True)
    bins = fft.rfftfreq(size, gather.delta)
    kept = slice(*np.searchsorted(bins, [0.7 * frequency[0], 1.3 * frequency[-1]]))
    bins = bins[kept]
    values = np.array([fft.rfft(row, size)[kept] for row in samples])
    spreading = np.sqrt(np.maximum(gather.offsets, 1e-3 * gather.offsets.max()))[:, None]
    values *= spreading
    nodes = lattice(bins[0], bins[-1])
    level = _log_level(bins, np.abs(values) ** 2, nodes, common=weighting == "spreading")
    scale = np.exp([np.interp(np.log(frequency), np.log(nodes), row) for row in level])
    if weighting == "phase":
        values = np.exp(1j * np.angle(values))
    else:
        values /= np.exp([np.interp(np.log(bins), np.log(nodes), row) for row in level])
    return Spectra(bins, values, frequency, scale.T, gather.offsets, duration)


def at_frequencies(gather: Gather, frequency: Array, fastest: float, weighting: str) -> Complex:
    """The weighted Fourier transforms at exactly these frequencies, as (frequency, channel)."""
    samples = prepare(gather, fastest).T.astype(np.complex64)
    times = gather.delta * np.arange(len(samples))
    parts = np.array_split(frequency, min(frequency.size, frequency.size * times.size // _BLOCK + 1))
    spectra = np.vstack([phasor(-np.outer(part, times)) @ samples for part in parts]).astype(complex)
    if weighting == "phase":
        return np.exp(1j * np.angle(spectra))
    spectra *= np.sqrt(gather.offsets)
    if weighting == "spreading":
        return spectra
    nodes = lattice(frequency.min() / 1.1, min(frequency.max() * 1.1, 0.5 / gather.delta))
    return spectra / (interpolation(nodes, frequency) @ transform(gather, nodes, fastest, weighting).scale)


def _log_level(bins: Array, power: Array, nodes: Array, *, common: bool) -> Array:
    """The logarithm of each channel's smoothed amplitude at the nodes."""
    if common:
        power = np.broadcast_to(power.mean(axis=0), power.shape)
    edges = np.searchsorted(bins, [nodes * np.exp(-3 * STEP), nodes * np.exp(3 * STEP)]).T
    mean = np.array([power[:, first:last].mean(axis=1) for first, last in edges]).T
    mean += _WATER_LEVEL**2 * mean.max(axis=1, keepdims=True) + np.finfo(float).tiny
    return 0.5 * gaussian_filter1d(np.log(mean), 3.0, axis=1, mode="nearest")


def significance(semblance: Array, cells: Array | float, channels: int) -> Array:
    """Minus the logarithm of the chance that incoherent noise would stack as well.

    The semblance of N channels of noise in n cells has the distribution Beta(n, n (N − 1)).
    """
    chance = special.betainc(cells * (channels - 1), cells, np.clip(1 - semblance, 0, 1))
    return -np.log(np.maximum(chance, 1e-300))
