"""Notice a wrong clock, which moves a noise correlation's centre of symmetry away from zero lag."""

import numpy as np
from numpy.typing import NDArray
from scipy.fft import next_fast_len

from bayesdisp._checks import Array
from bayesdisp._messages import warn
from bayesdisp.data.cross_spectrum import Complex, CrossSpectrum
from bayesdisp.data.sensor_array import SensorArray

#: A shift that turns the phase by less than this many radians in the middle of the band does no harm.
_HARMLESS = 0.4
#: The symmetry, from −1 to 1, that a shift must reach, and must add.
_SYMMETRIC, _GAIN = 0.5, 0.25
_NEIGHBOURS = 5
#: The velocity of a slow wave in a crust, and at a site.
SLOW = {"km": 2.0, "m": 100.0}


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
    frequency, value = spectrum.frequency[inside], spectrum.value[inside]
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


def warn_of_array_clocks(array: SensorArray, frequency: Array, coherence: Complex) -> None:
    """Name each sensor whose correlations with its neighbours share a delay that no wave explains."""
    if len(array) < 4 or frequency.size < 16:
        return
    apart = array.distances + np.diag(np.full(len(array), np.inf))
    nearest = np.argsort(apart, axis=1)[:, : min(len(array) - 1, _NEIGHBOURS)]
    distance = np.take_along_axis(apart, nearest, 1)
    lags, symmetry, arrivals = np.zeros((3, *nearest.shape))
    for place in np.ndindex(nearest.shape):
        value = coherence[:, nearest[place], place[0]]
        lags[place], symmetry[place], _ = centre(frequency, value)
        arrivals[place] = _arrival(frequency, value)
    for sensor, name in enumerate(array.names.tolist()):
        others = (nearest != sensor) & (np.arange(len(array))[:, None] != sensor) & (distance > 0)
        lag = float(np.median(lags[sensor]))
        if (
            not others.any()
            or np.median(symmetry[sensor]) < 0.2
            or abs(lag) * 2 * np.pi * frequency.mean() < _HARMLESS
        ):
            continue
        # A wave's delay differs from neighbour to neighbour, and is no longer than it is between the others.
        scatter = np.abs(lags[sensor] / lag - 1)
        slowness = max(np.quantile(arrivals[others] / distance[others], 0.9), 0.5 / SLOW[array.units])
        crossing = slowness * np.median(distance[sensor])
        if (scatter.size >= 4 and scatter.max() < 0.12) or (
            abs(lag) > 2 * crossing and np.median(scatter) < 0.5
        ):
            warn(
                f"The waves reach {name} about {lag:+.3g} s after its neighbours, as when a clock is wrong. "
                f"If it is, pass clock={{{name!r}: {-lag:.3g}}}, or leave the sensor out."
            )


def _arrival(frequency: Array, value: Complex) -> float:
    """How many seconds from zero lag a correlation's envelope peaks."""
    envelope = np.abs(np.fft.ifft(value, count := next_fast_len(8 * value.size)))
    return float(abs(np.fft.fftfreq(count, frequency[1] - frequency[0])[envelope.argmax()]))
