"""The time axis of a synthetic record, and the longer period over which its spectrum is sampled."""

import math
from typing import Any

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.tapers import ramp
from bayesdisp.forward.dispersion import group_velocity
from bayesdisp.forward.sources import Spectrum
from bayesdisp.forward.summation import Experiment

_SKIRT = 1.5  # the factor in period over which the band's edges fall to zero
_CHEAP = 2**15  # samples of the transform
_MOST_CELLS = 20_000_000  # channels times samples of the transform


class Clock:
    """The samples of a record, and the frequencies that make it.

    The transform begins by the origin time and lasts until the slowest waves have passed, if that is
    affordable. What arrives between the two ``latest`` times must be faded out.

    Attributes
    ----------
    omega, shaping
        The angular frequencies that the band passes, and what the band, wavelet and start do to each.
    """

    def __init__(
        self, experiment: Experiment, delta: Any, duration: Any, start: Any, band: Any, wavelet: Any
    ) -> None:
        from scipy.fft import next_fast_len

        self.delta = checks.positive_number("delta", delta)
        self.start = _checked_start(start)
        duration = checks.positive_number("duration", duration)
        span = max(self.start, 0.0) + duration
        samples = int(min(span / self.delta, 1e18))
        checks.require_at_most("samples from the origin time to the end", samples, checks.MAX_PERIODS)
        cells = experiment.distances.size * samples
        checks.require_at_most("samples in all the channels", cells, _MOST_CELLS // 2)
        self.count = round(duration / self.delta)
        self.end = self.start + duration
        if self.count < 2:
            raise ValueError(
                f"duration is {duration:g} s and delta is {self.delta:g} s. Allow two samples or more."
            )

        periods = self._checked_band(band)
        history = self._checked_wavelet(wavelet)
        padding = self._padding(experiment, periods, span, samples)
        self.latest = (self.end + 0.5 * padding, self.end + 0.9 * padding)
        padded_samples = math.ceil((span + padding) / self.delta)
        self._length = next_fast_len(padded_samples + history.size - 1, real=True)

        omega = 2 * np.pi * np.fft.rfftfreq(self._length, self.delta)
        gain = self._pass_band(omega, periods)
        self._kept = np.flatnonzero(gain)
        self.omega = omega[self._kept]
        filtered_wavelet = gain * np.fft.rfft(history, self._length)
        time_shift = np.exp(1j * self.omega * self.start)
        self.shaping = filtered_wavelet[self._kept] * time_shift

    def _padding(self, experiment: Experiment, periods: Array | None, span: float, samples: int) -> float:
        """The seconds by which the transform outlasts the record, so that nothing wraps round into it."""
        shortest, longest = (2 * self.delta, span) if periods is None else periods * [1 / _SKIRT, _SKIRT]
        slow_waves = 3 * _last_arrival(experiment, shortest, longest) - 2 * self.end
        ringing = 0 if periods is None else 10 * longest
        channels = experiment.distances.size
        most_samples = min(max(16 * samples, _CHEAP), _MOST_CELLS / channels, 2 * checks.MAX_PERIODS)
        affordable = most_samples * self.delta - span
        return max(min(max(slow_waves, ringing), affordable), span)

    def _checked_band(self, band: Any) -> Array | None:
        if band is None:
            return None
        periods = checks.vector("band", band)
        if periods.size != 2 or not 0 < periods[0] < periods[1] < np.inf:
            raise ValueError(f"band must be two periods in seconds, the shorter first, not {band!r}.")
        if periods[0] < 2 * self.delta:
            raise ValueError(
                f"band starts at {periods[0]:g} s, above the Nyquist frequency. Raise it, or lower delta."
            )
        return periods

    def _checked_wavelet(self, wavelet: Any) -> Array:
        """The source's history in samples, which by default is an impulse of unit area."""
        history = checks.vector("wavelet", 1 / self.delta if wavelet is None else wavelet)
        checks.require("wavelet", history, np.isfinite(history), "finite", "sample")
        if not history.any():
            raise ValueError("wavelet is empty or zero. Give the source's history every delta seconds.")
        # Nothing that happens after the record's end can reach it.
        return np.trim_zeros(history, "b")[: max(math.ceil(self.end / self.delta), 1)]

    def _pass_band(self, omega: Array, periods: Array | None) -> Array:
        """The gain: 1 within the band, with cosine tapers outside it and below the Nyquist frequency."""
        nyquist = np.pi / self.delta
        gain = ramp(omega, nyquist, 0.8 * nyquist) * (omega > 0)
        if periods is not None:
            high, low = 2 * np.pi / periods
            gain *= ramp(omega, low / _SKIRT, low) * ramp(omega, high * _SKIRT, high)
        if not gain.any():
            raise ValueError("The record is too short to hold any period of band. Lengthen duration.")
        return gain

    def to_time(self, spectrum: Spectrum) -> Array:
        """The record of a spectrum whose last axis is ``omega``."""
        whole = np.zeros((*spectrum.shape[:-1], self._length // 2 + 1), complex)
        whole[..., self._kept] = spectrum * self.shaping
        return np.fft.irfft(whole, self._length)[..., : self.count].copy()


def _checked_start(start: Any) -> float:
    seconds = checks.numbers("start", start)
    if seconds.size != 1 or not np.isfinite(seconds).all():
        raise ValueError(f"start must be one finite number of seconds, not {start!r}.")
    return seconds.item()


def _last_arrival(experiment: Experiment, shortest: float, longest: float) -> float:
    """When the slower fundamental mode has passed the farthest receiver: r / U at the least U."""
    periods = np.geomspace(shortest, longest, 64)
    speeds = np.array([group_velocity(experiment.earth, periods, wave) for wave in checks.WAVES])
    slowest = np.min(speeds[speeds > 0], initial=experiment.earth.vs[-1])
    return float(experiment.distances.max() / slowest)
