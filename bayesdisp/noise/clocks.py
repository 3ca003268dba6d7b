"""Find the sensors of an array whose clocks are wrong."""

import numpy as np
from scipy.fft import next_fast_len

from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.noise.sensors import SensorArray
from bayesdisp.observations.cross_spectrum.clocks import centre
from bayesdisp.observations.cross_spectrum.data import Complex

#: A shift that turns the phase by less than this many radians in the middle of the band does no harm.
_HARMLESS = 0.4
_NEIGHBOURS = 5
#: The velocity of a slow wave in a crust, and at a site.
SLOW = {"km": 2.0, "m": 100.0}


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
        is_harmless = abs(lag) * 2 * np.pi * frequency.mean() < _HARMLESS
        if not others.any() or np.median(symmetry[sensor]) < 0.2 or is_harmless:
            continue
        # A wave's delay differs from neighbour to neighbour, and is no longer than it is between the others.
        scatter = np.abs(lags[sensor] / lag - 1)
        slowness = max(np.quantile(arrivals[others] / distance[others], 0.9), 0.5 / SLOW[array.units])
        crossing = slowness * np.median(distance[sensor])
        is_same_for_all = scatter.size >= 4 and scatter.max() < 0.12
        is_too_long = abs(lag) > 2 * crossing and np.median(scatter) < 0.5
        if is_same_for_all or is_too_long:
            warn(
                f"The waves reach {name} about {lag:+.3g} s after its neighbours, as when a clock is wrong. "
                f"If it is, pass clock={{{name!r}: {-lag:.3g}}}, or leave the sensor out."
            )


def _arrival(frequency: Array, value: Complex) -> float:
    """How many seconds from zero lag a correlation's envelope peaks."""
    envelope = np.abs(np.fft.ifft(value, count := next_fast_len(8 * value.size)))
    return float(abs(np.fft.fftfreq(count, frequency[1] - frequency[0])[envelope.argmax()]))
