"""Compress one mode of a record to a pulse, and window it (Russell 1987, sections 4.1.1 and 4.1.3)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.tapers import fall
from bayesdisp.measure.lattice import Complex, Mask, interpolation
from bayesdisp.measure.single.envelopes import Arrivals, smooth_delays
from bayesdisp.measure.single.spectrum import Spectrum
from bayesdisp.measure.smooth import Smooth
from bayesdisp.measure.windows import WINDOWS

_MOST_ITERATIONS = 4
_LONGEST_GAP = 6  # steps over which the count of cycles is trusted


class Pass(NamedTuple):
    """What one run of the filter gives at the working frequencies."""

    #: The phase of the filter at any frequency, up to a constant, and what it leaves of the mode's.
    matched: CubicSpline
    residual: Array
    delay: Array
    #: What noise adds to the phase and the delay, as in ``Arrivals``.
    phase_kernels: Complex
    delay_kernels: Complex
    #: The bias that the window leaves in the phase and the delay (4.1.20, 4.1.22).
    phase_bias: Array
    delay_bias: Array


@dataclass(frozen=True)
class Isolated:
    """One mode at the working frequencies."""

    spectrum: Spectrum
    arrivals: Arrivals
    last: Pass
    #: The windowed amplitude spectrum (4.1.5), and its bias (4.1.19, 4.1.21).
    amplitude: Array
    amplitude_bias: Array

    def phase(self, frequency: Array) -> Array:
        """The phase lag kx less the phase of the source, up to whole cycles."""
        residual = CubicSpline(self.spectrum.frequency, self.last.residual)
        return self.last.matched(frequency) + residual(frequency)

    @property
    def unbroken(self) -> Mask:
        """The longest stretch of good frequencies along which cycles can be counted."""
        rows = np.flatnonzero(self.arrivals.good)
        longest = max(np.split(rows, np.flatnonzero(np.diff(rows) > _LONGEST_GAP) + 1), key=len)
        return np.isin(np.arange(self.last.delay.size), longest)

    def samples(self) -> Array:
        """The mode alone, at the times of the record, in the band where it was measured."""
        spectrum = self.spectrum
        record = self.spectrum.record
        low, high = spectrum.frequency[self.arrivals.good][[0, -1]]
        outside = np.maximum(np.log(low / spectrum.bins), np.log(spectrum.bins / high)).clip(0, 0.2) / 0.2
        amplitude = np.interp(spectrum.bins, spectrum.frequency, self.amplitude) * fall(outside)
        residual = np.interp(spectrum.bins, spectrum.frequency, self.last.residual)
        lag = self.last.matched(spectrum.bins) + residual
        values = np.zeros(spectrum.size // 2 + 1, complex)
        index = np.rint(spectrum.bins * spectrum.size * record.delta).astype(int)
        values[index] = amplitude * np.exp(1j * (2 * np.pi * spectrum.bins * spectrum.span[0] - lag))
        used = (record.times >= spectrum.span[0]) & (record.times <= spectrum.span[1])
        samples = np.zeros(used.size)
        samples[used] = fft.irfft(values, spectrum.size)[: used.sum()] / record.delta
        return samples


def isolate(spectrum: Spectrum, arrivals: Arrivals, window: str, width: float | None) -> Isolated:
    """Iterate equations 4.1.2 to 4.1.6, from the delays of the multiple filter, until they stop changing.

    Multiplying the pulse by a window is convolving its spectrum with the window's, which lets the width
    differ from one frequency to the next.
    """
    kernel, area, bias_factor = WINDOWS[checks.choice("window", window, WINDOWS)]
    widths = _widths(spectrum, bias_factor, width)
    cycles = (spectrum.frequency[:, None] - spectrum.bins) * widths
    step = 1e-3
    before, weights, after = (kernel(cycles + shift) for shift in (-step, 0, step))
    slopes = (after - before) / (2 * step) * widths / (2 * np.pi)
    smooth = arrivals.smooth
    delay = arrivals.delay
    kernels = arrivals.kernels
    for _ in range(_MOST_ITERATIONS):
        last = _filter(spectrum, arrivals.level, smooth, kernels / delay[:, None], weights, slopes)
        if np.abs(last.delay / delay - 1)[arrivals.good].max() < 1e-3:
            break
        delay = np.abs(last.delay)
        kernels = last.delay_kernels
        smooth = smooth_delays(spectrum, delay, kernels, arrivals.noise, arrivals.good)
    compressed = np.exp(1j * last.matched(spectrum.bins)) * spectrum.values
    scale = area * widths[:, 0] * (spectrum.bins[1] - spectrum.bins[0])
    amplitudes = [np.abs(matrix @ compressed) * scale for matrix in (before, weights, after)]
    curvature = np.diff(amplitudes, 2, axis=0)[0] / (2 * np.pi * step) ** 2  # α''/M²
    return Isolated(spectrum, arrivals, last, amplitudes[1], bias_factor * curvature)


def _filter(
    spectrum: Spectrum, level: Array, smooth: Smooth, inherited: Complex, weights: Array, slopes: Array
) -> Pass:
    """Match, window and measure once.

    ``weights`` is the window's spectrum about each working frequency, and ``slopes`` its derivative by ω.
    ``inherited`` holds the kernels of the relative errors in the delays that ``smooth`` was fitted to.
    """
    bins = spectrum.bins
    frequency = spectrum.frequency
    matched = _integral(smooth, spectrum.bins)
    # A level spectrum makes a short pulse, and keeps strong periods from leaking into weak ones.
    match = np.exp(1j * matched(bins)) / level
    pulse, slope = (matrix @ (match * spectrum.values) for matrix in (weights, slopes))
    residual = -np.unwrap(np.angle(pulse))  # −δk x of 4.1.5
    lateness = -(slope / pulse).imag  # its derivative by ω (4.1.9)
    phase_kernels = 1j * weights * match / pulse[:, None]
    delay_kernels = 1j * (slopes - weights * (slope / pulse)[:, None]) * match / pulse[:, None]
    # The filter was fitted to the same noise. Whatever of that the window smooths away stays in the result.
    tilt = smooth(bins)[:, None] * smooth.response(bins)
    turn = 2 * np.pi * cumulative_trapezoid(tilt, bins, axis=0, initial=0)
    disturbance = 1j * spectrum.values[:, None] * turn
    sampling = interpolation(bins, frequency)
    phase_kernels += (sampling @ turn + (phase_kernels @ disturbance).real) @ inherited
    delay_kernels += (sampling @ tilt + (delay_kernels @ disturbance).real) @ inherited
    # Windowing a second time does to the estimate about what the first time did to the truth.
    again = np.exp(-1j * np.interp(bins, frequency, residual))
    blurred = weights @ again
    phase_bias = -np.angle(blurred * np.exp(1j * residual))
    delay_bias = -(slopes @ again / blurred).imag - lateness
    delay = smooth(frequency) + lateness
    return Pass(matched, residual, delay, phase_kernels, delay_kernels, phase_bias, delay_bias)


def _widths(spectrum: Spectrum, bias_factor: float, width: float | None) -> Array:
    """The one-sided width M at each frequency. By default the window smooths as the Gaussian filters did."""
    duration = spectrum.span[1] - spectrum.span[0]
    if width is None:
        widths = np.sqrt(bias_factor * spectrum.alpha) / (np.pi * spectrum.frequency)
    elif (width := checks.positive_number("width", width)) < spectrum.periods.max():
        raise ValueError(
            f"width is {width:g} s. It must be at least the longest period, {spectrum.periods.max():g} s."
        )
    else:
        widths = np.full(spectrum.frequency.size, width)
    return np.minimum(widths, duration)[:, None]


def _integral(delay: Smooth, bins: Array) -> CubicSpline:
    """The phase φ = ∫ t dω of a curve of group delays (4.1.10), up to a constant."""
    fine = np.geomspace(bins[0], bins[-1], 4000)
    return CubicSpline(fine, 2 * np.pi * cumulative_trapezoid(delay(fine), fine, initial=0))
