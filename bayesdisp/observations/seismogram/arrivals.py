"""Where in time and period a record holds its surface wave, judged with no earth in mind."""

import numpy as np
from scipy import fft, signal

from bayesdisp.core.checks import Array

_FASTEST_KM_S = 5.0
LEAST_SNR = 3.5  # of an envelope's peak over its median; noise alone seldom passes 3
_LEAST_AMPLITUDE = 0.05  # of the strongest period
_WIDEST_BAND = 12.0  # longest period over shortest


def plausible_speeds(kilometres: float) -> tuple[float, float]:
    """The group velocities, in km/s, between which surface waves arrive at a distance."""
    slowest = np.interp(np.log10(kilometres), [0, 1, 2, 3, 3.5], [0.03, 0.15, 1.0, 2.0, 2.4])
    return float(slowest), _FASTEST_KM_S


def envelopes(samples: Array, delta: float, periods: Array, sharpness: float = 25.0) -> Array:
    """The envelope under the filter exp(−sharpness (fT − 1)²) for each period T, as (period, time)."""
    tapered = signal.detrend(samples) * signal.windows.tukey(samples.size, 0.04)
    size = fft.next_fast_len(2 * samples.size)
    spectrum = fft.rfft(tapered, size)
    frequency = fft.rfftfreq(size, delta)
    filters = (np.exp(-sharpness * (frequency * period - 1) ** 2) for period in periods)
    return np.array([2 * abs(fft.ifft(spectrum * gain, size)[: samples.size]) for gain in filters])


def ridge(
    samples: Array, times: Array, span: tuple[float, float], periods: Array
) -> tuple[Array, Array, Array]:
    """For each period, the time and height of the envelope's peak in a span, and its ratio to the median."""
    step = max(int(periods.min() / (4 * (times[1] - times[0]))), 1)
    times = times[::step]
    image = envelopes(signal.resample_poly(samples, 1, step, padtype="line"), times[1] - times[0], periods)
    within = np.where((times >= span[0]) & (times <= span[1]), image, 0)
    height = within.max(axis=1)
    return times[within.argmax(axis=1)], height, height / np.median(image, axis=1)


def choose_band(samples: Array, times: Array, span: tuple[float, float]) -> tuple[float, float]:
    """The unbroken run of periods, about the clearest, at which one arrival stands above the noise."""
    shortest = max(2.5 * (times[1] - times[0]), span[0] / 500)
    longest = min(span[1], np.ptp(times)) / 4
    periods = np.geomspace(shortest, max(longest, 2 * shortest), 60)
    arrival, height, snr = ridge(samples, times, span, periods)
    good = (snr > LEAST_SNR) & (arrival > 3 * periods)
    best = int(np.argmax(good * snr * np.sqrt(height)))
    good &= height > _LEAST_AMPLITUDE * height[best]
    joined = good[1:] & good[:-1] & (abs(np.diff(arrival)) < 0.08 * arrival[1:] + periods[1:])
    low = high = best
    while periods[high] < _WIDEST_BAND * periods[low]:
        left = snr[low - 1] if low > 0 and joined[low - 1] else 0
        right = snr[high + 1] if high < joined.size and joined[high] else 0
        if left == right == 0:
            break
        if left > right:
            low -= 1
        else:
            high += 1
    if periods[high] < 1.3 * periods[low]:
        raise ValueError(
            "No band of periods holds a clear arrival. Check distance and origin, or give "
            "band=(shortest, longest)."
        )
    return float(f"{periods[low]:.3g}"), float(f"{periods[high]:.3g}")
