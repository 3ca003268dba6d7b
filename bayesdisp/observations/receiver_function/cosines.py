"""A trace as a few numbers: the cosine series, within a window, of the spikes that its filter has smeared.

Traces with any filter and sampling then give the same coefficients, as far as their filters pass, and noise
that is stationary gives coefficients that are nearly independent, whatever its colour. A prediction goes
through the same linear steps as the data, so nothing needs those steps to be an exact inverse.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import fft

from bayesdisp.core.checks import Array
from bayesdisp.forward.pulses import Filter
from bayesdisp.solver.receiver import synthesis

#: The share of a filter's largest gain down to which a trace is used. Deconvolution is not trusted below it.
USABLE_GAIN = 0.1
#: Frequencies, as multiples of the highest that is fitted: Nyquist's of the spikes, and the last computed.
_NYQUIST = 1.25
_COMPUTED = 1.8
#: How far the common low-pass reaches either side, in the shortest periods.
REACH = 1.6
_DAMPING = 0.003  # of the deconvolution, as a share of the largest gain
_WRAPPED = 0.01
_SPARE = 1.25  # the transform's period over the span of the prediction
_LAGS_A_PERIOD = 200

type Response = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Cosines:
    """The series from ``start`` to ``end``, with periods from ``shortest`` to ``longest``, all in seconds."""

    start: float
    end: float
    shortest: float
    longest: float = math.inf

    @property
    def highest(self) -> float:
        """The highest angular frequency."""
        return 2 * math.pi / self.shortest

    @cached_property
    def times(self) -> Array:
        """Of the spikes."""
        count = math.ceil(2 * _NYQUIST * (self.end - self.start) / self.shortest)
        return self.start + (np.arange(count) + 0.5) * (self.end - self.start) / count

    @cached_property
    def _orders(self) -> np.ndarray:
        cycles = 2 * (self.end - self.start)
        return np.arange(math.ceil(cycles / self.longest), math.floor(cycles / self.shortest) + 1)

    @property
    def omega(self) -> Array:
        """The angular frequency of each coefficient."""
        return math.pi * self._orders / (self.end - self.start)

    @cached_property
    def matrix(self) -> Array:
        """From spikes to coefficients. Its rows are orthonormal."""
        return fft.dct(np.eye(self.times.size), norm="ortho", axis=0)[self._orders]

    def _low_pass(self, i_omega: np.ndarray) -> np.ndarray:
        """exp(−(ω/ω_highest)⁴), the filter that data and predictions have in common."""
        return np.exp(-((i_omega / self.highest) ** 4))

    @cached_property
    def _transform(self) -> tuple[Array, int]:
        """The times at which an earth's trace is computed, and the length of their transform."""
        first = min(self.start, 0.0) - REACH * self.shortest
        period = _SPARE * (self.end + 2 * REACH * self.shortest - first)
        length = 2 ** max(math.ceil(math.log2(2 * _COMPUTED * period / self.shortest)), 4)
        return first + period / length * np.arange(int(length / _SPARE)), length

    @cached_property
    def plan(self) -> synthesis.Plan:
        """For an earth's trace under the common low-pass."""
        return synthesis.plan(*self._transform, self._low_pass, _COMPUTED * self.highest, _WRAPPED)

    def _convolution(self, response: Response, onto: Array, source: Array, step: float) -> Array:
        """The matrix that filters samples, ``step`` apart at the times ``source``, onto other times."""
        lags = onto[:, None] - source
        fine = self.shortest / _LAGS_A_PERIOD
        length = fft.next_fast_len(int(8 * abs(lags).max() / fine) + 2, real=True)
        omega = 2 * np.pi * fft.rfftfreq(length, fine)
        pulse = fft.irfft(response(1j * omega[omega < 1.2 * _COMPUTED * self.highest]), length) / fine
        places = np.floor(lags / fine).astype(int)
        shares = lags / fine - places
        return step * ((1 - shares) * pulse[places] + shares * pulse[places + 1])

    def is_passed(self, carried: Filter) -> np.ndarray:
        """Which coefficients a trace with this filter has."""
        return abs(carried.response(1j * self.omega)) >= USABLE_GAIN * carried.peak() * (1 - 1e-9)

    def from_samples(self, samples: Array, times: Array, carried: Filter) -> Array:
        """The spikes of an observed trace."""
        near = abs(times - np.clip(times, self.start, self.end)) <= 2 * REACH * self.shortest
        smoothing = self._convolution(self._low_pass, self.times, times[near], times[1] - times[0])
        return _unsmearing(self, carried) @ (smoothing @ samples[near])

    def from_plan(self, carried: Filter) -> Array:
        """The matrix that gives, from the trace of ``plan``, the spikes of a trace with this filter."""

        def response(i_omega: np.ndarray) -> np.ndarray:
            return carried.response(i_omega) * np.exp(-((i_omega.imag / (_COMPUTED * self.highest)) ** 24))

        source = self._transform[0]
        return _unsmearing(self, carried) @ self._convolution(
            response, self.times, source, source[1] - source[0]
        )

    def smeared(self, response: Response, times: Array) -> Array:
        """The matrix that gives, from spikes, the trace with some filter at some times."""

        def limited(i_omega: np.ndarray) -> np.ndarray:
            return response(i_omega) * np.exp(-((i_omega.imag / (_NYQUIST * self.highest)) ** 24))

        return self._convolution(limited, times, self.times, 1.0)


@lru_cache(maxsize=8)
def _unsmearing(cosines: Cosines, carried: Filter) -> Array:
    """From the low-passed trace at the spikes' times to the spikes, by damped least squares.

    Spikes outside the window are solved for too, and dropped.

    With the matrix A that smears spikes, it is Aᵀ (A Aᵀ + ε² I)⁻¹.
    """
    step = cosines.times[1] - cosines.times[0]
    beyond = cosines.times.size // 3
    sources = cosines.times[0] + step * np.arange(-beyond, cosines.times.size + beyond)

    def response(i_omega: np.ndarray) -> np.ndarray:
        return carried.response(i_omega) * cosines._low_pass(i_omega)

    smearing = cosines._convolution(response, cosines.times, sources, 1.0)
    damping = (_DAMPING * carried.peak() / step) ** 2 * np.eye(cosines.times.size)
    return np.linalg.solve(smearing @ smearing.T + damping, smearing).T[beyond:-beyond]
