"""Refine a ridge by matching the records to it, again and again (Russell 1987, section 4.2.6)."""

from dataclasses import dataclass

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.measure.lattice import Complex, Mask
from bayesdisp.measure.result import first_reason
from bayesdisp.measure.ridge import detached, stray
from bayesdisp.measure.smooth import Smooth
from bayesdisp.measure.tracking import errors, geometry, regression
from bayesdisp.measure.tracking.cross import Cross, cross_spectra, phase_variance
from bayesdisp.measure.tracking.scan import STEEPEST, Ridge, least_slope, merges
from bayesdisp.measure.tracking.search import Search
from bayesdisp.measure.tracking.spectra import Spectra

NO_WAVE = "no wave stands above the noise"

_MOST_ITERATIONS = 10
_GROWTH = 5  # steps past either end of the ridge that each iteration tries
_LEAST_SIGNIFICANCE = 5.5
_LEAST_SIGNAL_TO_NOISE = 7.0
_FEWEST_STEPS = 8  # noise alone makes shorter ridges
_LEAST_SHARE = 0.04  # of the power of the weighted spectra, which is one

_LEAST_RELATIVE_ERROR = 2e-5  # the bias that the windows leave in records free of noise


@dataclass(frozen=True)
class Track:
    """One mode at the working frequencies near it. Arrays are (frequency,) or (frequency, channel)."""

    frequency: Array
    offsets: Array
    wavenumber: Array
    sigma: Array
    #: Why each frequency cannot be used, or "".
    reason: np.ndarray
    influence: Array
    #: The smooth curve through the good picks.
    slowness: Smooth
    #: Each channel's coherency with the rest, once the wavenumber is removed, and its full amplitude.
    phasors: Complex
    level: Array
    #: That of the stack, less for a wave that is clear on only a part of the line.
    signal_to_noise: Array

    @property
    def good(self) -> Mask:
        """The frequencies that can be used."""
        return self.reason == ""

    def ridge(self, score: float) -> Ridge:
        """The smooth curve through it, between its ends."""
        return Ridge(self.slowness, self.frequency[self.good][[0, -1]], score)


def follow(
    spectra: Spectra, search: Search, ridge: Ridge, *, filtered: bool, stronger: tuple[Ridge, ...] = ()
) -> Track | None:
    """Iterate until the picks stop moving, extending the ridge for as long as the wave stays clear.

    If ``filtered``, each pick comes from the multi-channel filter, and otherwise from the peak of the
    p-ω stack. The picks must stay apart from the ``stronger`` ridges.
    """
    slowness = ridge.slowness
    track = None
    first, last = np.flatnonzero(ridge.span(spectra.frequency))[[0, -1]]
    for _ in range(_MOST_ITERATIONS):
        rows = slice(max(0, first - _GROWTH), last + _GROWTH + 1)
        track = _pass(spectra, search, slowness, rows, filtered, stronger)
        if track is None:
            return None
        frequency = track.frequency[track.good]
        good = track.good
        change = 2 * np.pi * frequency * np.abs(track.slowness(frequency) - slowness(frequency))
        ends = rows.start + np.flatnonzero(good)[[0, -1]]
        if ends[0] >= first and ends[1] <= last and np.quantile(change / track.sigma[good], 0.9) < 0.3:
            break
        slowness = track.slowness
        first, last = ends
    return track if track is not None and track.good.sum() >= _FEWEST_STEPS else None


def _pass(
    spectra: Spectra,
    search: Search,
    slowness: Smooth,
    rows: slice,
    filtered: bool,
    stronger: tuple[Ridge, ...],
) -> Track | None:
    """Steps 1 to 7 once, matched to ``slowness``, and why any frequency cannot be used."""
    frequency = spectra.frequency[rows]
    offsets = spectra.offsets
    omega = 2 * np.pi * frequency
    cross = cross_spectra(spectra, slowness, frequency, gated=filtered)
    shift, is_peak, influence, residual = _fit(cross, offsets, spectra.cells(frequency), filtered)
    wavenumber = omega * slowness(frequency) + shift
    phasors = cross.phasors * np.exp(1j * np.outer(shift, offsets - offsets.mean()))
    signal_to_noise = cross.signal_to_noise * errors.leverage_share(phasors, offsets)
    taken = [merges(wavenumber, ridge.wavenumber(frequency), spectra) for ridge in stronger]
    slope = slowness.slope(frequency)
    share = np.mean(np.abs(cross.phasors) ** 2 * cross.power, axis=1)
    is_too_long = wavenumber * geometry.longest_wavelength(offsets) < 2 * np.pi
    is_outside = (wavenumber * search.bounds[0] > omega) | (wavenumber * search.bounds[1] < omega)
    least = least_slope(wavenumber, geometry.alias_wavenumber(offsets), search) - 0.05
    is_masked = bool(stronger) & (share < _LEAST_SHARE)
    is_partial = signal_to_noise < _LEAST_SIGNAL_TO_NOISE
    reason = first_reason(
        frequency.size,
        (is_too_long, "the wavelength is too long for this line and its distance from the source"),
        ((cross.significance < _LEAST_SIGNIFICANCE) | ~is_peak, NO_WAVE),
        (is_partial, "the wave stands above the noise on too little of the line"),
        (is_masked, "it is too weak to tell from the side lobes of a stronger mode"),
        (is_outside, "the velocity is outside the bounds"),
        (np.any(taken, axis=0), "the line cannot tell this mode from a stronger one"),
        ((slope < least) | (slope > 2 * STEEPEST), "the ridge does not slope as one mode can"),
    )
    reason[stray(reason == "")] = NO_WAVE
    if not (good := reason == "").any():
        return None
    strength = np.abs(cross.phasors).mean(axis=1)
    reason[detached(wavenumber / omega, strength, good)] = "the ridge breaks, and beyond may be another wave"
    good = reason == ""
    sigma = errors.standard_error(influence, residual, signal_to_noise, good)
    sigma = np.hypot(sigma, _LEAST_RELATIVE_ERROR * wavenumber)
    smooth = Smooth(frequency, wavenumber / omega, sigma / np.abs(wavenumber), good)
    level = np.sqrt(cross.power) * spectra.scale[rows]
    return Track(
        frequency, offsets, wavenumber, sigma, reason, influence, smooth, phasors, level, signal_to_noise
    )


def _fit(cross: Cross, offsets: Array, cells: Array, filtered: bool) -> tuple[Array, Mask, Array, Array]:
    """The wavenumber that the match left, whether it is a peak, and the jackknife's results."""
    phase = np.angle(cross.coherency)
    gaps = offsets - offsets[cross.rows, None]
    if filtered:
        weights = 1 / phase_variance(cross.coherency, cells)  # step 5
    else:  # with these weights the cosine stack is the power of the p-ω stack
        amplitude = np.sqrt(cross.power)
        weights = np.abs(cross.coherency) * amplitude[:, cross.rows, None] * amplitude[:, None] + 1e-100
    reach = 0.6 * 2 * np.pi / geometry.aperture(offsets)
    shift, is_peak = regression.cosine_stack(
        np.asarray(weights * np.exp(1j * phase), complex), offsets, cross.rows, reach
    )
    if filtered:
        phase = regression.unwrap(phase, weights, shift[:, None, None] * gaps)
        shift = regression.regress(phase, weights, gaps, shift)
    return shift, is_peak, *regression.jackknife(phase, weights, gaps, shift)
