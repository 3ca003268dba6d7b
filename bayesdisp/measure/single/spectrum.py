"""The spectrum of one record, with time counted from the source."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft, signal

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.tapers import taper
from bayesdisp.measure import options
from bayesdisp.measure.lattice import STEP, Complex, Mask, lattice, pooled, reported_periods
from bayesdisp.measure.options import Interval
from bayesdisp.observations.seismogram.arrivals import plausible_speeds
from bayesdisp.observations.seismogram.data import Seismogram

_MARGIN = 1.6  # filters run this far past the band, because a steep spectrum pulls their periods inward
_MOST_WEIGHTS = 10_000_000


@dataclass(frozen=True)
class Spectrum:
    """A record in the frequency domain, and where to look in it."""

    record: Seismogram
    #: The frequencies of the Fourier transform, its values in the record's unit × seconds, and its length.
    bins: Array
    values: Complex
    size: int
    #: The times of the first and last sample that were used.
    span: Interval
    #: The working frequencies, the periods to report, and the least and greatest group velocity.
    frequency: Array
    periods: Array
    bounds: Interval
    #: The sharpness of the Gaussian filters.
    alpha: float


def transform(record: Seismogram, periods: Any, bounds: Any, alpha: float | None = None) -> Spectrum:
    """Check the options of a single-channel method, fill in those left out, and transform the record."""
    options.require_type("record", record, Seismogram, "Make one with Seismogram(trace) or read_seismogram.")
    per_km = _units.PER_KM[record.units]
    wanted = options.period_list(periods)
    slowest, fastest = plausible_speeds(record.distance / per_km)
    bounds = options.velocity_bounds(bounds, record.units) or (slowest * per_km, fastest * per_km)
    wanted = reported_periods(*record.band) if wanted is None else wanted
    shortest = min(wanted.min(), record.band[0])
    longest = max(wanted.max(), record.band[1])
    used = (record.times > -10 * longest) & (record.times < 1.5 * record.distance / bounds[0] + 30 * longest)
    times = record.times[used]
    if times.size < 16 or times[0] > record.distance / bounds[0] or times[-1] < record.distance / bounds[1]:
        raise ValueError(
            f"No wave within the bounds arrives during {record!r}. Widen bounds, or check distance."
        )
    duration = times[-1] - times[0]
    frequency = lattice(
        max(1 / (_MARGIN * longest), 2 / duration), min(_MARGIN / shortest, 0.42 / record.delta)
    )
    if frequency.size < 8:
        raise ValueError(f"{record!r} is too short or too coarsely sampled for these periods.")
    size = fft.next_fast_len(int(max(2 * times.size, 40 / frequency[0] / record.delta)), True)
    bins = fft.rfftfreq(size, record.delta)
    kept = (bins > 0.25 * frequency[0]) & (bins < 2 * frequency[-1])
    if kept.sum() * frequency.size > _MOST_WEIGHTS:
        raise ValueError(
            f"The record is too long for periods down to {shortest:g} s. Narrow the band, or cut it."
        )
    lead = 0.5 * (record.distance / bounds[1] - times[0]) / duration
    samples = signal.detrend(record.samples[used]) * taper(times.size, lead if 0 < lead < 0.05 else 0.05)
    values = fft.rfft(samples, size)[kept] * np.exp(-2j * np.pi * bins[kept] * times[0]) * record.delta
    if alpha is None:
        cycles = record.distance / (0.7 * bounds[1]) / np.sqrt(shortest * longest)
        alpha = float(np.clip(5 * np.sqrt(cycles), 10, 200))
    elif not 3 <= (alpha := checks.positive_number("alpha", alpha)) <= 1000:
        raise ValueError(f"alpha must be from 3 to 1000, not {alpha:g}.")
    return Spectrum(record, bins[kept], values, size, (times[0], times[-1]), frequency, wanted, bounds, alpha)


def noise_covariance(kernels: Complex, noise: Array) -> Array:
    """The covariance of Re(``kernels @ n``), for coefficients n of mean square ``noise``."""
    scaled = kernels * np.sqrt(noise / 2)
    return scaled.real @ scaled.real.T + scaled.imag @ scaled.imag.T


def bias_covariance(spectrum: Spectrum, bias: Array, good: Mask) -> Array:
    """A covariance between the working frequencies that allows for an estimated bias.

    The estimate is itself smoothed, and crosses zero elsewhere than the truth does. So only its size b over
    the width w = 1/√(2α) of a filter is used, in bᵢ bⱼ exp(−ln²(fᵢ/fⱼ) / 4w²).
    """
    width = 1 / np.sqrt(2 * spectrum.alpha)
    size = np.sqrt(pooled(bias**2, good, width / STEP))
    place = np.log(spectrum.frequency)
    return np.outer(size, size) * np.exp(-0.25 * ((place[:, None] - place) / width) ** 2)
