"""Notice a wrong clock, which moves a noise correlation's centre of symmetry away from zero lag."""

import numpy as np
from numpy.typing import NDArray
from scipy.fft import next_fast_len

from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.observations.cross_spectrum.data import Complex, CrossSpectrum

#: The symmetry, from −1 to 1, that a shift must reach, and must add.
_SYMMETRIC = 0.5
_GAIN = 0.25


def centre(frequency: Array, value: Complex) -> tuple[float, float, float]:
    """The lag about which a correlation is most symmetric, the symmetry there, and its gain on zero lag.

    A spectrum S that is real but for a delay τ has S² exp(2iωτ) = |S|². Frequencies are evenly spaced.
    """
    squared = value**2 / max(np.sum(np.abs(value) ** 2), np.finfo(float).tiny)
    step = (frequency[-1] - frequency[0]) / (frequency.size - 1)
    count = next_fast_len(int(min(16 * frequency[-1] / step, 64 * frequency.size)))
    doubled = np.fft.fftfreq(count, step)
    symmetry = (count * np.fft.ifft(squared, count) * np.exp(2j * np.pi * frequency[0] * doubled)).real
    best = symmetry.argmax()
    return float(doubled[best] / 2), float(symmetry[best]), float(symmetry[best] - symmetry[0])


def warn_of_pair_clock(
    spectrum: CrossSpectrum, inside: NDArray[np.bool_], bounds: tuple[float, float]
) -> None:
    """Warn of a centre of symmetry that is neither zero lag nor a wave from one side."""
    frequency = spectrum.frequency[inside]
    value = spectrum.value[inside]
    if not value.imag.any() or np.ptp(np.diff(frequency)) > 0.1 * np.diff(frequency).mean():
        return
    lag, symmetry, gain = centre(frequency, value)
    is_arrival = 0.5 / bounds[1] < abs(lag) / spectrum.distance < 2 / bounds[0]
    if symmetry > _SYMMETRIC and gain > _GAIN and not is_arrival:
        warn(
            f"The correlation{' of ' * bool(spectrum.name)}{spectrum.name} is symmetric about {lag:+.3g} "
            f"s and not "
            f"about zero, as when a clock is wrong. If one is, fit spectrum.shift({-lag:.3g})."
        )
