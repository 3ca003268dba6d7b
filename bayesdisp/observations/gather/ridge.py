"""The strongest wave on some lines, roughly: enough to choose a band and a scale, and to name no mode."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.core.tapers import taper
from bayesdisp.observations.gather.channels import Complex, usual_bounds
from bayesdisp.observations.gather.data import Gather

_STEP = 0.02  # in ln k, and half that in ln f
_WINDOW_WAVELENGTHS = 2.5  # the least distance between the middles of windows
_WINDOW_GAPS = 6  # the same, in gaps between channels
_LEAST_COHERENCE = 0.3
_JUMP_COST = 4.0  # of a change of 1 in ln c, in coherence
_LEAST_SPAN = np.log(1.8)
_BLOCK = 1_000_000  # phase shifts held at once


class Ridge(NamedTuple):
    """Rising frequencies, the wavenumber at each, and the coherence there as (line, frequency)."""

    frequency: Array
    wavenumber: Array
    coherence: Array

    def wavenumber_at(self, frequency: Array) -> Array:
        """That of the nearest of the ridge's frequencies, at the same velocity."""
        nearest = abs(np.log(frequency[:, None] / self.frequency)).argmin(axis=1)
        return self.wavenumber[nearest] * frequency / self.frequency[nearest]


def records_of(line: Gather) -> Array:
    """The samples, scaled and tapered, without their means or most of what precedes the shot."""
    first = int(np.searchsorted(line.times, -0.05 * line.times[-1])) if line.times[-1] > 0 else 0
    samples = line.samples[:, first:] / abs(line.samples).max()
    return (samples - samples.mean(axis=1, keepdims=True)) * taper(samples.shape[1], 0.005, 0.1)


def spectra_of(line: Gather, frequency: Array) -> Complex:
    """The Fourier transforms as (frequency, channel)."""
    samples = records_of(line)
    times = line.delta * np.arange(samples.shape[1])
    parts = np.array_split(frequency, min(frequency.size, frequency.size * times.size // _BLOCK + 1))
    return np.vstack([np.exp(-2j * np.pi * np.outer(part, times)) @ samples.T for part in parts])


def phases_of(line: Gather, frequency: Array) -> Complex:
    """``spectra_of`` with amplitudes of one."""
    return np.exp(1j * np.angle(spectra_of(line, frequency)))


def spacing_of(offsets: Array) -> float:
    """The usual gap between channels."""
    return float(np.median(np.diff(np.unique(offsets))))


def window_places(offsets: Array, wavenumber: float) -> Array:
    """Where each channel lies among triangular windows whose middles are at 0, 1, 2 and so on.

    A line of few wavelengths is one flat window.
    """
    length = np.ptp(offsets)
    least = max(_WINDOW_WAVELENGTHS * 2 * np.pi / wavenumber, _WINDOW_GAPS * length / (offsets.size - 1))
    return (offsets - offsets.min()) / length * np.floor(length / least + 1e-9)


def _coherence(line: Gather, frequency: Array, wavenumber: Array) -> Array:
    """The share of the phases that one wave explains beyond chance, as (frequency, wavenumber)."""
    phases = phases_of(line, frequency)
    coherence = np.empty((frequency.size, wavenumber.size))
    for column, trial in enumerate(wavenumber):
        places = window_places(line.offsets, trial)
        windows = np.maximum(1 - abs(places[:, None] - np.arange(places.max() + 1)), 0)
        sizes = windows.sum(axis=0) + 1e-12
        stacks = phases @ (windows * np.exp(1j * trial * line.offsets)[:, None])
        chance = ((windows**2).sum(axis=0) / sizes).sum()
        coherence[:, column] = (abs(stacks) ** 2 @ (1 / sizes) - chance) / (len(line) - chance)
    return coherence


def _best_path(reward: Array) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns of the stretch with the most reward, less the cost of its jumps in velocity."""
    columns = np.arange(reward.shape[1])
    slowing = _STEP * (columns[:, None] - columns - 2)
    cost = _JUMP_COST * np.maximum(abs(slowing - 0.03) - 0.05, 0)
    score = reward.copy()
    parent = np.full(reward.shape, -1)
    for row in range(1, len(reward)):
        offers = score[row - 1] - cost
        score[row] += np.maximum(offers.max(axis=1), 0)
        parent[row] = np.where(offers.max(axis=1) > 0, offers.argmax(axis=1), -1)
    last, column = np.unravel_index(score.argmax(), score.shape)
    path = [column]
    while (column := parent[last + 1 - len(path), column]) >= 0:
        path.append(column)
    return np.arange(last + 1 - len(path), last + 1), np.array(path[::-1])


def _grid(lines: Sequence[Gather], band: tuple[float, float] | None) -> tuple[Array, Array]:
    """The frequencies that the records hold, and the wavenumbers that the lines resolve without aliases."""
    longest = max(min(line.offsets.max(), 1.5 * np.ptp(line.offsets)) for line in lines)
    shortest = max(min(spacing_of(line.offsets) for line in lines), longest / 60)
    slowest, fastest = usual_bounds(lines[0])
    lowest = float(max(3 / min(np.ptp(line.times) for line in lines), slowest / longest))
    highest = min(0.42 / max(line.delta for line in lines), fastest / shortest)
    if band is not None:
        lowest = max(lowest, 1 / band[1])
        highest = min(highest, 1 / band[0])
    frequency = np.exp(np.arange(np.log(lowest), np.log(highest), 2 * _STEP))
    return frequency, 2 * np.pi / longest * np.exp(np.arange(0, np.log(longest / shortest), _STEP))


def find_ridge(lines: Sequence[Gather], band: tuple[float, float] | None = None) -> Ridge | None:
    """The longest coherent stretch of the lines' mean image, which may jump between modes, if it has one."""
    frequency, wavenumber = _grid(lines, band)
    if frequency.size < 4 or wavenumber.size < 4:
        return None
    each = np.array([_coherence(line, frequency, wavenumber) for line in lines])
    mean = each.mean(axis=0)
    slowest, fastest = usual_bounds(lines[0])
    velocity = 2 * np.pi * frequency[:, None] / wavenumber
    is_peak = (velocity > slowest) & (velocity < fastest)
    is_peak[:, 1:-1] &= (mean[:, 1:-1] >= mean[:, :-2]) & (mean[:, 1:-1] >= mean[:, 2:])
    is_peak[:, [0, -1]] = False
    least = np.clip(4 / sum(map(len, lines)), _LEAST_COHERENCE, 0.8)
    rows, columns = _best_path(np.where(is_peak, mean, 0.0) - least)
    if 2 * _STEP * rows.size < min(_LEAST_SPAN, 0.6 * 2 * _STEP * frequency.size):
        return None
    kept = is_peak[rows, columns]
    return Ridge(frequency[rows[kept]], wavenumber[columns[kept]], each[:, rows[kept], columns[kept]])
