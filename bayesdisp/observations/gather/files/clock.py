"""Put traces of different rates, starts and lengths on one time axis."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.tapers import rise


class Channel(NamedTuple):
    """One trace."""

    samples: Array
    delta: float
    start: float

    @property
    def end(self) -> float:
        """The time of its last sample."""
        return self.start + self.delta * (self.samples.size - 1)


def align(channels: Sequence[Channel], delta: float | None) -> tuple[Array, float, float]:
    """The samples as (channel, time), their interval and their first time.

    The interval is by default the commonest. The axis spans every trace of ordinary length. A much longer
    trace is cut, and a shorter one is tapered to its mean and padded with that.
    """
    steps, counts = np.unique([float(f"{channel.delta:.6g}") for channel in channels], return_counts=True)
    if delta is None:
        usual = steps[::-1][np.argmax(counts[::-1])]
        delta = next(channel.delta for channel in channels if np.isclose(channel.delta, usual, rtol=1e-5))
    delta = checks.positive_number("delta", delta)
    typical = np.median([channel.end - channel.start for channel in channels])
    ordinary = [channel for channel in channels if channel.end - channel.start <= 1.5 * typical]
    start = min(channel.start for channel in ordinary)
    end = max(channel.end for channel in ordinary)
    if end - start > 20 * typical:
        raise ValueError(
            f"The traces last about {typical:g} s but are spread over {end - start:g} s. "
            "Give the records of one shot or earthquake, and check their times."
        )
    count = round((end - start) / delta) + 1
    checks.require_at_most("samples", count * len(channels), checks.MAX_SAMPLES)
    times = start + delta * np.arange(count)
    return np.array([_sample(channel, times, delta) for channel in channels]), delta, start


def _sample(channel: Channel, times: Array, delta: float) -> Array:
    known = np.isfinite(channel.samples)
    if known.sum() < 2:
        return np.full(times.size, np.nan)
    place = (times - channel.start) / channel.delta
    last = channel.samples.size - 1
    inside = (place > -0.01) & (place < last + 0.01)
    if np.abs(place - np.rint(place)).max() < 0.01 and delta < 1.01 * channel.delta:
        values = channel.samples[np.rint(place[inside]).astype(int)]
    else:
        values = _resample(channel, known, place[inside], delta)
    level = channel.samples[known].mean()
    ramp = max(2, values.size // 50)
    steps = np.arange(values.size) + 0.5
    from_gap = np.minimum(np.inf if inside[0] else steps, np.inf if inside[-1] else steps[::-1])
    result = np.full(times.size, level)
    result[inside] = values if inside.all() else level + (values - level) * rise(from_gap / ramp)
    return result


def _resample(channel: Channel, known: np.ndarray, place: Array, delta: float) -> Array:
    """The trace between its samples, without a shift of phase or aliasing. Its gaps stay gaps."""
    from scipy import ndimage, signal

    index = np.arange(known.size)
    values = np.interp(index, index[known], channel.samples[known])
    if np.ptp(values) == 0:
        return np.full(place.size, values[0])
    if delta > 1.01 * channel.delta:
        lowpass = signal.butter(8, 0.85 * channel.delta / delta, output="sos")
        values = signal.sosfiltfilt(lowpass, values, padlen=min(values.size - 1, 200))
    values = ndimage.map_coordinates(values, [place], order=5, mode="mirror")
    return np.where(np.interp(place, index, known) < 1, np.nan, values)
