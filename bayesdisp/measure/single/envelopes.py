"""Gaussian filters, and the ridge through the peaks of their envelopes (Russell 1987, section 4.1.2)."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from bayesdisp.core.checks import Array
from bayesdisp.measure.lattice import STEP, Complex, Mask, interpolation, pooled
from bayesdisp.measure.options import Guide, closeness
from bayesdisp.measure.result import Image, first_reason
from bayesdisp.measure.ridge import Peaks, best_ridge, detached, local_maxima, stray
from bayesdisp.measure.single.spectrum import Spectrum, noise_covariance
from bayesdisp.measure.smooth import Smooth

NO_ARRIVAL = "no arrival stands above the noise"

_STEEPEST = 2.5
#: The least ratios of an arrival's power to that on its quieter side, and to that all around it.
_OVER_NOISE = 16.0
_OVER_CODA = 5.0
#: At this ratio of power, the variance of a pick in simulations is twice what linear theory gives.
_THRESHOLD = 20.0
_FEWEST_CYCLES = 2.0
#: Ripples of delay this small are taken for multipathing, which a matched filter should not follow.
_RIPPLE = 0.005


@dataclass(frozen=True)
class Arrivals:
    """Group delays at the working frequencies."""

    delay: Array
    #: What noise adds to each delay is the real part of ``kernels @`` its Fourier coefficients.
    kernels: Complex
    #: Why each cannot be used, or "".
    reason: np.ndarray
    #: The smooth curve through the good delays.
    smooth: Smooth
    #: The mean square of the noise, and the amplitude of the record near the ridge, at each bin.
    noise: Array
    level: Array

    @property
    def good(self) -> Mask:
        """The frequencies that can be used."""
        return self.reason == ""


class _Envelope(NamedTuple):
    times: Array
    power: Array


class _Pick(NamedTuple):
    """The top of one envelope, or arrays of all."""

    delay: Any
    #: The instantaneous frequency.
    frequency: Any
    power: Any
    #: The mean power around it, and on its quieter side.
    noise: Any
    quiet: Any
    #: The standard deviation of the envelope, in seconds.
    width: Any
    delay_kernel: Complex
    frequency_kernel: Complex


def gaussian(spectrum: Spectrum, centre: Array | float) -> Array:
    """The filter H = exp(−α (ω/ω₀ − 1)²) of section 4.1.2 at each bin."""
    return np.exp(-np.minimum(spectrum.alpha * (spectrum.bins / centre - 1) ** 2, 200))


def _envelope(spectrum: Spectrum, centre: float) -> _Envelope:
    """|g(t)|² over the record. Equation 4.1.7 shows that it peaks at each mode's group delay."""
    gain = gaussian(spectrum, centre)
    spacing = spectrum.bins[1] - spectrum.bins[0]
    passed = gain > 1e-6
    shifted = (gain * spectrum.values * np.exp(2j * np.pi * spectrum.bins * spectrum.span[0]))[passed]
    size = fft.next_fast_len(5 * shifted.size)
    times = spectrum.span[0] + np.arange(size) / (size * spacing)
    inside = times <= spectrum.span[1]
    return _Envelope(times[inside], np.abs(fft.ifft(shifted, size, norm="forward")[inside]) ** 2)


def find_arrivals(spectrum: Spectrum, guide: Guide | None) -> tuple[Arrivals, Image]:
    """The delays along the best ridge, each placed at its instantaneous period, and the image."""
    frequency = spectrum.frequency
    size = spectrum.frequency.size
    envelopes = [_envelope(spectrum, centre) for centre in frequency]
    chain, _ = best_ridge(_peaks(spectrum, envelopes, guide), _STEEPEST)
    if chain.row.size == 0:
        raise _nothing(spectrum, guide)
    rough = np.exp(np.interp(np.arange(size), chain.row, chain.place))
    tops = [_pick(spectrum, *each) for each in zip(frequency, envelopes, rough, strict=True)]
    picks = _Pick(*map(np.array, zip(*tops, strict=True)))
    reason = _reasons(spectrum, picks, np.isin(np.arange(size), chain.row))
    if not (good := reason == "").any():
        raise _nothing(spectrum, guide)
    rows = np.flatnonzero(good)
    rows = rows[picks.frequency[rows] >= np.maximum.accumulate(picks.frequency[rows])]
    weights, reason = _to_instantaneous(frequency, picks.frequency[rows], rows, reason)
    if not (reason == "").any():
        raise _nothing(spectrum, guide)
    noise, level = _levels(spectrum, picks)
    delay = weights @ picks.delay[rows]
    kernels = weights @ picks.delay_kernel[rows]
    smooth = smooth_delays(spectrum, delay, kernels, noise, reason == "")
    # Noise also moves the instantaneous period, and with it the delay that is read at a fixed period.
    slope = smooth(frequency) * smooth.slope(frequency) / frequency
    kernels -= slope[:, None] * (weights @ picks.frequency_kernel[rows])
    return Arrivals(delay, kernels, reason, smooth, noise, level), _image(spectrum, envelopes, picks, rows)


def _levels(spectrum: Spectrum, picks: _Pick) -> tuple[Array, Array]:
    """The mean square of the noise, and the amplitude along the ridge, at each bin."""
    gain = gaussian(spectrum, spectrum.frequency[:, None])
    noise_share = picks.noise / np.maximum(picks.power, _OVER_CODA * picks.noise)
    effective = picks.noise * (1 + _THRESHOLD * noise_share)
    noise = pooled(np.log(effective / np.sum(gain**2, axis=1)), np.ones(len(gain), bool), 4.0)
    level = np.log(np.sqrt(picks.power + picks.noise) / gain.sum(axis=1))
    noise, level = (np.exp(np.interp(spectrum.bins, spectrum.frequency, values)) for values in (noise, level))
    return noise, level


def smooth_delays(spectrum: Spectrum, delay: Array, kernels: Complex, noise: Array, good: Mask) -> Smooth:
    """The smooth curve through delays whose noise is shared over the width of a filter."""
    shared = np.sqrt(2 * np.pi / spectrum.alpha) / STEP
    sigma = np.sqrt(np.diag(noise_covariance(kernels, noise)))
    return Smooth(spectrum.frequency, delay, np.hypot(sigma / delay, _RIPPLE), good, shared_steps=shared)


def _peaks(spectrum: Spectrum, envelopes: list[_Envelope], guide: Guide | None) -> Peaks:
    """The maxima within the bounds. Their ``place`` is the logarithm of the delay."""
    distance = spectrum.record.distance
    found = []
    expected = guide(spectrum.frequency) if guide else None
    for row, (centre, (times, power)) in enumerate(zip(spectrum.frequency, envelopes, strict=True)):
        index, shift = local_maxima(power)
        delay = times[index] + shift * (times[1] - times[0])
        inside = (delay >= distance / spectrum.bounds[1]) & (delay <= distance / spectrum.bounds[0])
        delay = delay[inside]
        height = power[index[inside]]
        score = np.sqrt(height)
        if expected is not None:
            score = score * closeness(distance / delay, expected[row])
        prominence = np.clip(height / (12 * np.quantile(power, 0.4)), 0.1, 1)
        score = score / score.max(initial=1e-300) * prominence
        kept = np.argsort(-score)[: min(8, np.count_nonzero(score))]
        width = np.sqrt(2 * spectrum.alpha) / (2 * np.pi * centre * delay[kept])
        found.append(
            (np.full(kept.size, row), np.log(delay[kept]), width, score[kept], np.full(kept.size, -_STEEPEST))
        )
    return Peaks(*map(np.concatenate, zip(*found, strict=True)))


def _pick(spectrum: Spectrum, centre: float, envelope: _Envelope, delay: float) -> _Pick:
    """Climb to the top of an envelope by Newton's method on log g, and linearise about it.

    At the top, the real part of d log g/dt is zero, and its imaginary part is the instantaneous ω less ω₀.
    """
    gain = gaussian(spectrum, centre)
    turn = 2j * np.pi * (spectrum.bins - centre)
    least_width = float(np.sqrt(2 * spectrum.alpha) / (2 * np.pi * centre))
    for _ in range(3):
        weights = gain * np.exp(turn * delay)
        value = weights @ spectrum.values
        first = (weights * turn) @ spectrum.values / value
        second = (weights * turn**2) @ spectrum.values / value - first**2
        bend = min(float(second.real), -0.02 / least_width**2)
        delay -= float(np.clip(first.real / bend, -0.1 * least_width, 0.1 * least_width))
    change = weights * (turn - first) / value  # of d log g / dt, by each coefficient
    width = float(max(least_width, np.sqrt(-1 / bend)))
    noise, quiet = _noise_near(envelope, delay, min(width, 2 * least_width)) + 1e-12 * abs(value) ** 2
    delay_kernel = -change / bend
    frequency_kernel = (-1j * change + second.imag * delay_kernel) / (2 * np.pi)
    instantaneous = centre + first.imag / (2 * np.pi)
    return _Pick(delay, instantaneous, abs(value) ** 2, noise, quiet, width, delay_kernel, frequency_kernel)


def _noise_near(envelope: _Envelope, delay: float, width: float) -> Array:
    """The mean power around an arrival and on its quieter side, from medians, which ignore other arrivals."""
    apart = (envelope.times - delay) / width
    step = (envelope.times[1] - envelope.times[0]) / width
    around = (np.abs(apart) > 3.5) & (np.abs(apart) < 25)
    if around.sum() * step < 2:
        return np.full(2, np.quantile(envelope.power, 0.15))
    sides = [side for side in (around & (apart < 0), around & (apart > 0)) if side.sum() * step > 6]
    levels = np.array([np.median(envelope.power[part]) for part in (around, *sides)]) / np.log(2)
    return np.array([levels[0], levels.min()])


def _reasons(spectrum: Spectrum, picks: _Pick, on_ridge: Mask) -> np.ndarray:
    """Why each pick cannot be used, or ""."""
    delay = picks.delay
    start, end = spectrum.span
    is_faint = picks.power < np.maximum(_OVER_NOISE * picks.quiet, _OVER_CODA * picks.noise)
    is_cut = (delay < start + picks.width) | (delay > end - picks.width)
    is_off_centre = np.abs(picks.frequency / spectrum.frequency - 1) > 1.5 / np.sqrt(spectrum.alpha)
    reason = first_reason(
        delay.size,
        (delay * picks.frequency < _FEWEST_CYCLES, "the path is under two wavelengths long"),
        (~on_ridge | is_faint, NO_ARRIVAL),
        (is_cut, "the record cuts off the arrival"),
        (is_off_centre, NO_ARRIVAL),
    )
    reason[stray(reason == "")] = NO_ARRIVAL
    if (good := reason == "").any():
        strength = np.log(picks.power / picks.noise)
        reason[detached(np.abs(delay), strength, good)] = "the ridge breaks, and beyond may be another wave"
    return reason


def _to_instantaneous(
    frequency: Array, instantaneous: Array, rows: np.ndarray, reason: np.ndarray
) -> tuple[Array, np.ndarray]:
    """The weights that move picks to the working frequencies, and why any of those stays empty."""
    after = np.clip(np.searchsorted(instantaneous, frequency), 1, rows.size - 1)
    covered = (frequency >= instantaneous[0]) & (frequency <= instantaneous[-1]) & (rows.size > 1)
    covered &= (rows[after] - rows[after - 1] <= 2) & (instantaneous[after] < 1.12 * instantaneous[after - 1])
    reason = first_reason(
        frequency.size,
        (covered, ""),
        (reason != "", reason),
        (True, "the record has too little energy there"),
    )
    return interpolation(instantaneous, frequency), reason


def _image(spectrum: Spectrum, envelopes: list[_Envelope], picks: _Pick, rows: np.ndarray) -> Image:
    """Each envelope over its own peak, against the centre period of its filter."""
    distance = spectrum.record.distance
    slowest, fastest = spectrum.bounds
    found = distance / picks.delay[rows]
    velocity = np.linspace(max(slowest, 0.65 * found.min()), min(fastest, 1.4 * found.max()), 300)
    amplitude = np.sqrt(
        [np.interp(distance / velocity, *envelope, left=0, right=0) for envelope in envelopes]
    )
    amplitude /= amplitude.max(axis=1, keepdims=True) + 1e-300
    axes = {"period": 1 / spectrum.frequency, "velocity": velocity, "amplitude": amplitude}
    return Image(**axes, kind="group", units=spectrum.record.units, offsets=None)


def _nothing(spectrum: Spectrum, guide: Guide | None) -> ValueError:
    return ValueError(
        f"{spectrum.record!r} shows no arrival above the noise {'near the reference ' if guide else ''}at "
        f"{spectrum.bounds[0]:g}-{spectrum.bounds[1]:g} {spectrum.record.units}/s "
        "and two wavelengths or more from the source. Check the distance and the origin time, or give other "
        "periods or bounds."
    )
