"""Whether a line can be used, and which channels are dead, gappy, clipped, reversed or incoherent."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.observations.gather.data import Gather

type Mask = NDArray[np.bool_]
type Complex = NDArray[np.complex128]

FEWEST_CHANNELS = 4
MAX_CHANNELS = 2000
#: The velocities in km/s that are searched on a line up to each length in km.
_USUAL_BOUNDS = ((0.5, (0.04, 3.0)), (5.0, (0.08, 4.0)), (100.0, (0.4, 5.5)), (np.inf, (1.5, 7.0)))
_MOST_MISSING = 0.02
_NEIGHBOURS = 3
#: What faint noise may add to a step between samples.
_NOISE_COUNTS = 2.5
#: Noise does not put several samples on the peak of so great a range, nor so many on that of any.
_FINE_COUNTS = 2000
_MOST_BY_CHANCE = 7


class Screened(NamedTuple):
    """The usable channels of a gather, nearest first, and what was done to get them."""

    gather: Gather
    notes: list[str]


def screen(gather: Gather) -> Screened:
    """Leave out channels that are dead, gappy, or clipped and can be spared. Bridge short gaps."""
    if not isinstance(gather, Gather):
        raise ValueError(
            f"gather must be a Gather, not a {type(gather).__name__}. Make one with read_gather or Gather."
        )
    checks.require_at_most("channels", len(gather), MAX_CHANNELS)
    gather = gather[np.argsort(gather.offsets, kind="stable")]
    known = np.isfinite(gather.samples)
    missing = 1 - known.mean(axis=1)
    gappy = missing > _MOST_MISSING
    samples = np.where(known, gather.samples, 0.0)
    bridged = (missing > 0) & ~gappy
    for row in np.flatnonzero(bridged):
        present = np.flatnonzero(known[row])
        samples[row] = np.interp(np.arange(samples.shape[1]), present, samples[row, present])
    dead = (np.ptp(samples, axis=1) == 0) & ~gappy
    usable = ~(dead | gappy)
    flat = clipped(samples) & usable
    spare = (usable & ~flat).sum() >= max(2 * FEWEST_CHANNELS, flat.sum())
    fate = "and left out" if spare else "but too many to leave out, so weak periods may be biased"
    notes = [
        *note(gather, dead, "dead, and left out"),
        *note(gather, gappy, f"over {_MOST_MISSING:.0%} NaN, and left out"),
        *note(gather, bridged & ~dead, "a few samples are NaN, and were interpolated"),
        *note(gather, flat, f"clipped, {fate}"),
    ]
    usable &= ~(flat & spare)
    require_line(gather, usable, notes)
    return Screened(gather.replace(samples=samples)[usable], notes)


def require_line(gather: Gather, usable: Mask, notes: Sequence[str]) -> None:
    """Refuse a gather with too few different offsets to give a velocity and its error."""
    if (count := np.unique(gather.offsets[usable]).size) < FEWEST_CHANNELS:
        raise ValueError(
            f"{gather.name or 'The gather'} has usable channels at {count} different offsets, and "
            f"{FEWEST_CHANNELS} are needed. {' '.join([*notes, ''])}For two records, use two_station."
        )


def require_crossing(gather: Gather, fastest: float) -> None:
    """Refuse records too short for any wave to cross the line, in which only aliases could be found."""
    length = np.ptp(gather.offsets)
    duration = np.ptp(gather.times)
    if length > fastest * duration:
        cure = "If the offsets are in metres, give units='m'." if gather.units == "km" else "Check delta."
        raise ValueError(
            f"The records last {duration:.3g} s, in which no wave of up to {fastest:g} {gather.units}/s "
            f"crosses a line of {length:.4g} {gather.units}. {cure}"
        )


def usual_bounds(gather: Gather) -> tuple[float, float]:
    """The least and greatest velocity that are plausible on a line of this length."""
    per_km = _units.PER_KM[gather.units]
    slowest, fastest = next(pair for most, pair in _USUAL_BOUNDS if np.ptp(gather.offsets) <= most * per_km)
    return slowest * per_km, fastest * per_km


def note(gather: Gather, which: Mask, fault: str) -> list[str]:
    """A sentence that names some channels, if there are any."""
    names = sorted((gather.channels[row] for row in np.flatnonzero(which)), key=lambda n: (len(n), n))
    if not names:
        return []
    start = f"{gather.name}, channel" if gather.name else "Channel"
    return [f"{start}{'s' * (len(names) > 1)} {', '.join(names)}: {fault}."]


def clipped(samples: Array) -> Mask:
    """The channels that stay at their greatest or least value, which they reach steeply."""
    return np.array([_has_flat_top(row) or _has_flat_top(-row) for row in samples], bool)


def _has_flat_top(samples: Array) -> bool:
    """Whether the greatest value is held in a way that rounding a smooth peak to counts cannot explain.

    A parabola that stays within one count for n samples steps onto them by at most 1 + 4n/(n - 1)² counts.
    """
    at = samples == samples.max()
    if at.sum() < 3 or at.mean() >= 0.5:
        return False
    first, after = np.flatnonzero(np.diff(np.pad(at, 1))).reshape(-1, 2).T
    drop = samples.max() - np.pad(samples, 1, mode="edge")
    step = np.maximum(drop[first], drop[after + 1])
    length = after - first
    count = _count_size(samples)
    explained = count * (_NOISE_COUNTS + 1 + 4 * length / np.maximum(length - 1, 1) ** 2)
    fine = np.ptp(samples) > _FINE_COUNTS * count
    if not fine and at.sum() < _MOST_BY_CHANCE:
        explained += 3 * np.median(np.abs(np.diff(samples, 2)))  # five deviations of white noise
    steep = (length > 1) & (step > np.maximum(0.01 * np.ptp(samples), explained))
    # Two samples that straddle a peak are often equal by chance, unless the counts are fine.
    return bool((steep & ((length > 2) | fine)).any() or steep.sum() >= 3)


def _count_size(samples: Array) -> float:
    """The step to which the samples were rounded, which is tiny if they were not."""
    gaps = np.diff(np.unique(samples))
    usual = np.quantile(gaps, 0.25, method="lower")  # samples that were interpolated lie between counts
    return float(usual if np.isclose(gaps, usual, rtol=0.02, atol=0).mean() > 0.2 else gaps.min())


def mend(line: Screened, phasors: Complex) -> Screened:
    """Leave out the channels that are ``incoherent`` and turn over those of ``reversed_polarity``."""
    gather = line.gather
    silent = incoherent(phasors)
    if np.unique(gather.offsets[~silent]).size < FEWEST_CHANNELS:
        silent[:] = False
    flipped = np.zeros(len(gather), bool)
    flipped[~silent] = reversed_polarity(phasors[:, ~silent])
    if not (silent.any() or flipped.any()):
        return line
    notes = [
        *line.notes,
        *note(gather, silent, "incoherent with the others, and left out"),
        *note(gather, flipped, "reversed in polarity, and turned over"),
    ]
    turned = gather.replace(samples=np.where(flipped[:, None], -gather.samples, gather.samples))
    return Screened(turned[~silent], notes)


def incoherent(phasors: Complex) -> Mask:
    """The channels whose phase bears no steady relation to the wave, along the line or near them.

    ``phasors`` is (frequency, channel): each channel's coherency with the stack of the others.
    """
    steady = np.maximum(np.abs(phasors.mean(axis=0)), np.abs(_local_agreement(phasors)))
    size = np.sqrt(np.mean(np.abs(phasors) ** 2, axis=0))
    chance = size / np.sqrt(len(phasors) / 5)  # five working frequencies share a band
    limit = 0.3 * np.quantile(steady, 0.75)
    return (steady < np.clip(0.6 * size, 0.7 * limit, limit)) & (chance < 0.8 * limit)


def reversed_polarity(phasors: Complex) -> Mask:
    """The channels that oppose their neighbours, or the shorter side of a stretch that opposes the rest."""
    likeness = (phasors.conj().T @ phasors).real
    sign = np.ones(len(likeness))
    for channel in range(1, sign.size):
        before = slice(max(0, channel - _NEIGHBOURS), channel)
        sign[channel] = 1 if likeness[channel, before] @ sign[before] >= 0 else -1
    if sign.sum() < 0:
        sign = -sign
    agreement = _local_agreement(phasors * sign).real
    size = np.sqrt(np.mean(np.abs(phasors) ** 2, axis=0))
    sure = agreement > np.maximum(0.5 * size, 0.5 * np.median(agreement))
    return (sign < 0) & sure if sure[sign < 0].sum() >= 0.7 * (sign < 0).sum() else np.zeros(sign.size, bool)


def _local_agreement(phasors: Complex) -> Complex:
    """The mean over frequency of each phasor, turned by the phase of its neighbours' sum."""
    index = np.arange(phasors.shape[1])
    distance = np.abs(index[:, None] - index)
    around = phasors @ ((distance > 0) & (distance <= _NEIGHBOURS))
    return np.mean(phasors * np.exp(-1j * np.angle(around)), axis=0)
