"""Find the ridges of the p-ω stack (Russell 1987, section 3.2), and number them as modes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.measure.lattice import Mask, phasor
from bayesdisp.measure.options import closeness
from bayesdisp.measure.ridge import Peaks, best_ridge, local_maxima
from bayesdisp.measure.smooth import Smooth
from bayesdisp.measure.tracking import geometry
from bayesdisp.measure.tracking.search import Search
from bayesdisp.measure.tracking.spectra import REACH, Spectra, significance

#: The greatest d log p / d log f, which is c/U - 1.
STEEPEST = 3.0
#: The range of the speed of sound in air.
SOUND_KM_S = (0.325, 0.355)

_MOST_OPERATIONS = 2e11
_SAMPLES_IN_LOBE = 4
_MOST_PEAKS = 40
_LEAST_SCORE = 5.0
_LEAST_SHARE = 0.06  # of the power, for a ridge beside stronger ones
_BODY_WAVE_RATIO = 3.0  # a ridge this many times faster than the mode below it is a body wave


@dataclass(frozen=True, eq=False)
class Ridge:
    """A first estimate of one mode."""

    slowness: Smooth
    #: The frequencies of its first and last peak.
    ends: Array
    score: float

    def span(self, frequency: Array, margin: float = 0.0) -> Mask:
        """The frequencies between its ends, or within a share ``margin`` of them."""
        return (frequency >= (1 - margin) * self.ends[0]) & (frequency <= (1 + margin) * self.ends[1])

    def wavenumber(self, frequency: Array) -> Array:
        """At any frequencies, with NaN where no band on the ridge reaches."""
        inside = self.span(frequency, REACH)
        return np.where(inside, 2 * np.pi * frequency * self.slowness(frequency), np.nan)


def find_ridges(spectra: Spectra, search: Search, count: int) -> list[Ridge]:
    """Up to ``count`` ridges, strongest first. Each is removed, with its side lobes, before the next."""
    ridges: list[Ridge] = []
    remainder = spectra
    alias = geometry.alias_wavenumber(spectra.offsets)
    while len(ridges) < count:
        peaks = _peaks(remainder, spectra, search, alias)
        for ridge in ridges:
            frequency = spectra.frequency[peaks.row]
            wavenumber = 2 * np.pi * frequency * np.exp(peaks.place)
            peaks = peaks.select(~merges(wavenumber, ridge.wavenumber(frequency), spectra))
        chain, score = best_ridge(peaks, STEEPEST)
        if score < _LEAST_SCORE or chain.row.size < 5:
            break
        if np.isfinite(alias) and search.guide is None:
            chain = _true_alias(chain, spectra.frequency, alias, search)
        ridges.append(_ridge(chain, score, spectra.frequency))
        remainder = remainder.without(ridges[-1].wavenumber(spectra.bins))
    return ridges


def least_slope(wavenumber: Array, alias: float, search: Search) -> Array:
    """The least d log p / d log f of a mode.

    The aliases of every faster wave rise in velocity with frequency, so among them only a reference
    can vouch for a ridge that does.
    """
    return np.where((wavenumber > 0.9 * alias) & (search.guide is None), 0.0, -0.45)


def merges(wavenumber: Array, other: Array, spectra: Spectra) -> Mask:
    """Where the line cannot tell a wave from another, or from an alias of it."""
    apart = geometry.separation(wavenumber, other, geometry.alias_wavenumber(spectra.offsets))
    return apart < 1.2 * 2 * np.pi / geometry.aperture(spectra.offsets)


def as_modes(ridges: list[Ridge], frequency: Array, units: str) -> list[Ridge]:
    """The ridges that can be successive modes, slowest first, with the sound of the shot in air left out."""
    ridges = [ridge for ridge in ridges if not _is_sound(ridge, frequency, units)] or ridges[:1]
    modes = ridges[:1]
    for ridge in ridges[1:]:
        shared = [ridge.span(frequency) & other.span(frequency) for other in modes]
        if min(rows.sum() for rows in shared) < 5:
            continue
        ratios = [
            np.median(other.slowness(frequency[rows]) / ridge.slowness(frequency[rows]))
            for other, rows in zip(modes, shared, strict=True)
        ]
        slower = [bool(ratio > 1) for ratio in ratios]
        if min(ratios) > _BODY_WAVE_RATIO:
            continue
        if any(slower) or ridge.score > 0.4 * ridges[0].score:  # a faint slow ridge is no fundamental
            modes.insert(sum(slower), ridge)
    return modes


def _is_sound(ridge: Ridge, frequency: Array, units: str) -> bool:
    """Whether most of a ridge has the speed of sound in air."""
    velocity = 1 / ridge.slowness(frequency[ridge.span(frequency)])
    low, high = np.quantile(velocity, [0.15, 0.85]) / _units.PER_KM[units]
    return bool(SOUND_KM_S[0] < low and high < SOUND_KM_S[1])


def _ridge(chain: Peaks, score: float, frequency: Array) -> Ridge:
    """The smooth curve through a chain of peaks."""
    slowness = np.ones(frequency.size)
    sigma = np.ones(frequency.size)
    good = np.zeros(frequency.size, bool)
    slowness[chain.row] = np.exp(chain.place)
    sigma[chain.row] = 0.05 * chain.width
    good[chain.row] = True
    return Ridge(Smooth(frequency, slowness, sigma, good), frequency[chain.row[[0, -1]]], score)


def _true_alias(chain: Peaks, working: Array, alias: float, search: Search) -> Peaks:
    """Of the copies of a ridge (3.2.9), the one whose phase velocity is most plausible.

    All have one group velocity. A phase velocity is seldom far from it, and far more seldom below it.
    """
    omega = 2 * np.pi * working[chain.row]
    wavenumber = omega * np.exp(chain.place)
    group = np.polyval(np.polyder(np.polyfit(omega, wavenumber, 2)), omega)
    copies = (wavenumber + alias * np.arange(-20, 21)[:, None]) / omega
    inside = (copies >= 1 / search.bounds[1]) & (copies <= 1 / search.bounds[0])
    copies = copies[(inside.mean(axis=1) > 0.9) & (copies > 0).all(axis=1)]
    if len(copies) == 0 or (group <= 0).any():
        return chain
    excess = np.log(group / copies)
    slowness = copies[np.argmin(np.mean(np.where(excess < 0, 4 * excess, excess) ** 2, axis=1))]
    return chain._replace(place=np.log(slowness), width=chain.width * np.exp(chain.place) / slowness)


def _peaks(remainder: Spectra, whole: Spectra, search: Search, alias: float) -> Peaks:
    """The maxima of the stack that noise would seldom make."""
    length = geometry.aperture(whole.offsets)
    channels = whole.offsets.size
    expected = search.guide(whole.frequency) if search.guide else None
    left, total = (np.sum(np.abs(spectra.values) ** 2, axis=0) for spectra in (remainder, whole))
    found = []
    for row, slowness, semblance in _smoothed_stack(remainder, search):
        frequency = whole.frequency[row]
        index, shift = local_maxima(semblance)
        place = slowness[index] + shift * (slowness[1] - slowness[0])
        height = semblance[index]
        bins, window = whole.band(frequency)
        share = height * (left[bins] @ window) / (total[bins] @ window)
        searched = 0.5 * place if search.guide else np.ptp(slowness)
        lobes = np.clip(frequency * length * searched, 3, 3 * channels)
        cells = min(float(whole.cells(frequency)), _apparent_cells(semblance))
        ratio = significance(height, cells, channels) / (np.log(lobes) + 0.5)
        score = np.minimum(np.log(np.maximum(ratio, 1e-9)), 1) + 2 * (share - 1 / channels).clip(0)
        if expected is not None:
            score *= closeness(1 / place, expected[row])
        resolved = frequency * place * geometry.longest_wavelength(whole.offsets) > 1
        is_strong = (share > _LEAST_SHARE) | (remainder is whole)
        kept = np.flatnonzero((ratio > 1) & (score > 0) & resolved & is_strong)
        kept = kept[np.argsort(-score[kept])[:_MOST_PEAKS]]
        width = 1 / (frequency * length * place[kept])
        least = least_slope(2 * np.pi * frequency * place[kept], alias, search)
        found.append((np.full(kept.size, row), np.log(place[kept]), width, score[kept], least))
    return Peaks(*map(np.concatenate, zip(*found, strict=True)))


def _apparent_cells(semblance: Array) -> float:
    """The degrees of freedom that the background of the stack shows. A short burst has fewer than noise."""
    low, high = np.log(np.sort(semblance)[[semblance.size // 5, 3 * semblance.size // 5]] + 1e-300)
    return 0.7 + 1.2 / max(high - low, 1e-3) ** 2  # these quantiles of a Gaussian are √1.2 apart


def _smoothed_stack(spectra: Spectra, search: Search) -> Iterator[tuple[int, Array, Array]]:
    """For each working frequency: its index, slownesses, and the semblance of its band at each."""
    least = 1 / search.bounds[1]
    most = 1 / search.bounds[0]
    offsets = spectra.offsets - spectra.offsets.mean()
    length = geometry.aperture(spectra.offsets)
    lobes = spectra.frequency[-1] * length * (most - least)
    if _SAMPLES_IN_LOBE * lobes * spectra.frequency[-1] * spectra.duration * offsets.size > _MOST_OPERATIONS:
        raise ValueError("The search is too large. Narrow band or bounds, or trim the gather in time.")
    for first in range(0, spectra.frequency.size, 14):
        centres = spectra.frequency[first : first + 14]
        side = int(np.sqrt(_SAMPLES_IN_LOBE * centres[-1] * length * (most - least))) + 6
        slowness = np.linspace(least, most, side**2)
        step = spectra.band(centres[0], padding=1.0)[0].step
        bands = [spectra.band(centre)[0] for centre in centres]
        bins = np.arange(bands[0].start, bands[-1].stop, step)
        windows = np.array([spectra.window(bins, centre) for centre in centres], np.float32)
        power = np.zeros((centres.size, slowness.size))
        batches = bins.size * side * (side + offsets.size) // 10**6 + 1
        for part in np.array_split(np.arange(bins.size), batches):
            power += windows[:, part] @ _power(spectra, bins[part], slowness.reshape(side, side), offsets)
        energy = windows @ np.sum(np.abs(spectra.values[:, bins]) ** 2, axis=0)
        for index, semblance in enumerate(power / (offsets.size * energy[:, None] + 1e-300)):
            yield first + index, slowness, semblance


def _power(spectra: Spectra, bins: np.ndarray, slowness: Array, offsets: Array) -> Array:
    """|F|² of equation 3.2.3 as (bin, slowness).

    Even slownesses are sums of a coarse and a fine one, so the stack is a product of two small matrices.
    """
    delays = spectra.bins[bins, None, None] * offsets
    coarse = phasor(slowness[:, :1] * delays) * spectra.values[:, bins].T[:, None].astype(np.complex64)
    fine = phasor((slowness[0] - slowness[0, 0])[:, None] * delays)
    return np.square(np.abs(coarse @ fine.transpose(0, 2, 1))).reshape(bins.size, -1)
