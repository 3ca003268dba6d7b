"""The filter that a receiver function carries: a Gaussian, a Butterworth band-pass, or any pulse."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.checks import Array

_DECAYS = 14.0  # a Butterworth pulse is cut where its slowest pole has decayed by so many factors of e
_LONGEST_PULSE = 200_001  # samples
_MOST_CORNERS = 10
_AT_NYQUIST = 0.02  # the largest gain there, as a share of the peak, of a pulse that is sampled finely enough


class Filter(NamedTuple):
    """The product of exp(−ω²/4 gauss²) and the spectrum of a pulse. Either may be missing.

    ``pulse`` holds doubles, ``step`` seconds apart and with time 0 in the middle, as hashable bytes.
    """

    gauss: float | None
    pulse: bytes = b""
    step: float = 0.0

    @property
    def lead(self) -> float:
        """The seconds before an arrival at which the pulse begins."""
        return np.frombuffer(self.pulse).size // 2 * self.step

    def response(self, i_omega: np.ndarray) -> np.ndarray:
        """The complex gain at iω, which may have a real part: exp(−ω²/4a²) Σ pₙ exp(−iω tₙ) Δt."""
        gaussian = np.exp((i_omega / (2 * self.gauss)) ** 2) if self.gauss else np.ones_like(i_omega)
        if not self.pulse:
            return gaussian
        unit_delay = np.exp(-i_omega * self.step)
        spectrum = np.polynomial.polynomial.polyval(unit_delay, np.frombuffer(self.pulse))
        advance = np.exp(i_omega * self.lead)
        below_nyquist = i_omega.imag < math.pi / self.step
        return gaussian * spectrum * advance * self.step * below_nyquist

    def peak(self) -> float:
        """The largest gain."""
        return float(_gains(self)[1].max()) if self.pulse else 1.0

    def highest(self, gain: float) -> float:
        """The angular frequency above which the gain stays under this share of its peak."""
        if self.gauss and not self.pulse:
            return 2 * self.gauss * math.sqrt(-math.log(gain))
        omega, gains = _gains(self)
        return float(omega[np.flatnonzero(gains >= gain * gains.max())[-1]])


@functools.lru_cache(maxsize=16)
def _gains(of: Filter) -> tuple[Array, Array]:
    """Angular frequencies up to Nyquist's, and the size of the gain at each."""
    pulse = np.frombuffer(of.pulse)
    length = max(4 * (pulse.size + 1), 4096)
    omega = 2 * np.pi * np.fft.rfftfreq(length, of.step)
    return omega, abs(np.fft.rfft(pulse, length) * of.step * Filter(of.gauss).response(1j * omega))


def checked_band(band: Any) -> tuple[float, float]:
    """The shortest and the longest period. The longest may be inf."""
    periods = checks.vector("band", band)
    if periods.size != 2 or not 0 < periods[0] < periods[1]:
        raise ValueError(f"band must be the shortest and the longest period in seconds, not {band!r}.")
    return float(periods[0]), float(periods[1])


@functools.lru_cache(maxsize=8)
def _butterworth(short: float, long: float, corners: int, step: float) -> Array:
    """A spike of unit area, filtered forwards and backwards."""
    from scipy import signal

    if short <= 2 * step:
        raise ValueError(f"band begins at {short:g} s, but samples {step:g} s apart hold no such period.")
    edges, kind = ([1 / long, 1 / short], "bandpass") if long < math.inf else (1 / short, "lowpass")
    zeros, poles, gain = signal.butter(corners, edges, kind, output="zpk", fs=1 / step)
    slowest_pole = max(abs(poles).max(), 0.5)
    decay_per_sample = max(-math.log(slowest_pole), 1e-12)
    half = np.ceil(_DECAYS / decay_per_sample)
    if 2 * half + 1 > _LONGEST_PULSE:
        raise ValueError(
            f"A band of {short:g} to {long:g} s rings for too long. For a low-pass, end it at inf."
        )
    sections = signal.zpk2sos(zeros, poles, gain)
    spike = signal.unit_impulse(2 * int(half) + 1, "mid") / step
    forwards = signal.sosfilt(sections, spike)
    return signal.sosfilt(sections, forwards[::-1])[::-1]


def checked_pulse(pulse: ArrayLike) -> Array:
    """A private copy of a pulse that has a middle sample and is sampled finely enough."""
    samples = checks.vector("pulse", pulse)
    checks.require_at_most("samples of the pulse", samples.size, _LONGEST_PULSE)
    checks.require("pulse", samples, np.isfinite(samples), "finite")
    if samples.size % 2 == 0 or not samples.any():
        raise ValueError("pulse needs an odd number of samples, with time 0 in the middle, and not all zero.")
    gains = abs(np.fft.rfft(samples, 2 * samples.size))
    if gains[-1] > _AT_NYQUIST * gains.max():
        raise ValueError("pulse reaches the Nyquist frequency. Low-pass it and the trace in the same way.")
    return samples


def filter_of(step: float, gauss: Any, band: Any, corners: Any, pulse: Any) -> Filter:
    """The checked filter of samples that are ``step`` seconds apart. Those that are given all apply."""
    if gauss is None and band is None and pulse is None:
        raise ValueError("The filter is missing. Give gauss, or band for a Butterworth filter, or pulse.")
    gauss = None if gauss is None else checks.positive_number("gauss", gauss)
    if band is None and pulse is None:
        return Filter(gauss)
    step = float(f"{step:.7g}")  # so that rounding in the times does not tell equal filters apart
    samples = np.array([1 / step]) if pulse is None else checked_pulse(pulse)
    if band is not None:
        corners = checks.whole_number("corners", corners, 1)
        checks.require_at_most("corners", corners, _MOST_CORNERS)
        samples = np.convolve(samples, _butterworth(*checked_band(band), corners, step)) * step
    return Filter(gauss, samples.tobytes(), step)
