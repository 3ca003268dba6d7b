"""What spoils a record although an earth may fit it: clipping and glitches."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from bayesdisp.core.checks import Array
from bayesdisp.observations.seismogram import arrivals

_FLAT_WITHIN = 0.002  # of the range of the samples
_GLITCH_SAMPLES = 4  # on either side of its steepest step
_NEIGHBOURS = 60
_GLITCH_RATIO = 10.0


def find_flaws(name: str, samples: Array, times: Array, span: tuple[float, float]) -> Iterator[str]:
    """A sentence for each flaw of a channel, as it was recorded, in the span of its surface waves."""
    within = (times >= span[0]) & (times <= span[1])
    if within.sum() < 4 * _GLITCH_SAMPLES or not 0 < np.ptp(samples[within]) < 1e150:
        return
    samples = samples[within]
    times = times[within]
    if (flat := _clipped(samples)).any():
        yield (
            f"{name} is clipped at {flat.sum()} samples, from {times[flat][0]:.4g} s after the origin, which "
            "puts false energy at other periods. Use a channel of lower gain, or another station."
        )
    if (index := _glitch(samples)) is not None:
        yield (
            f"{name} has a glitch {times[index]:.4g} s after the origin, which may be taken for a wave. "
            "Mend those samples, or use another record."
        )


def _resolution(samples: Array) -> float:
    """The least difference between two values, which is one count of a digitiser."""
    return float(np.diff(np.unique(samples)).min())


def _clipped(samples: Array) -> np.ndarray:
    """The samples that crowd at the greatest or least value.

    A rounded crest spends as long within one step of its top as within the next three, however finely it is
    sampled and however coarsely it is counted. A clipped one spends far longer.
    """
    extent = np.ptp(samples)
    step = max(_FLAT_WITHIN * extent, _resolution(samples))
    found = np.zeros(samples.size, bool)
    for depth in (samples.max() - samples, samples - samples.min()):
        at_top = depth < 0.999 * step
        below = np.sum(~at_top & (depth < 4 * step))
        is_flat = (at_top[:-2] & at_top[1:-1] & at_top[2:]).any()
        is_crest = np.median(depth) > 0.1 * extent  # and not the level at which the ground rests
        if is_flat and is_crest and at_top.sum() > 2 * below + 1:
            found |= at_top
    return found


def _glitch(samples: Array) -> int | None:
    """Where a spike or step stands far above its neighbours, and is not small beside the record."""
    steps = np.abs(np.diff(samples))
    width = _NEIGHBOURS + 1
    reach = _GLITCH_SAMPLES + 1 + width // 2
    highest = ndimage.maximum_filter1d(np.pad(steps, reach), width)
    around = np.maximum(highest[: steps.size], highest[2 * reach :])
    if (count := _resolution(samples)) < np.ptp(samples):  # a step of one count is none, unless it is all
        around = np.maximum(around, count)
    found = (steps > _GLITCH_RATIO * around) & (steps > 0.2 * np.ptp(samples))
    return int(np.argmax(found)) + 1 if found.any() else None


def is_undispersed(
    samples: Array, times: Array, span: tuple[float, float], band: tuple[float, float]
) -> bool:
    """Whether all periods arrive at once after a long way, as those of even a filtered glitch do."""
    arrival = arrivals.ridge(samples, times, span, np.geomspace(*band, 8))[0]
    is_far = arrival.min() > 10 * band[1] and band[1] > 1.5 * band[0]
    return bool(is_far and np.ptp(arrival) < min(band[0] / 2, 0.005 * arrival.min()))
