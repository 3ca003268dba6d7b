"""Attenuation and lateral changes of velocity by a Gaussian window (Russell 1987, section 3.2.2).

A Gaussian about the peak of the stack, transformed back from wavenumber, is a Gaussian average over the
channels (3.2.26). That is the form used here.
"""

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.measure.lattice import Complex, Mask, interpolation, pooled
from bayesdisp.measure.line.amplitudes import regress_amplitudes
from bayesdisp.measure.line.curves import phase_rows, reasons
from bayesdisp.measure.result import Rows, first_reason, require_picks, tabulate
from bayesdisp.measure.section import Section
from bayesdisp.measure.tracking import errors, geometry
from bayesdisp.measure.tracking.follow import Track
from bayesdisp.measure.tracking.search import Search
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.gather.data import Gather


def resolution(gather: Gather, given: float | None) -> float:
    """The width R of equation 3.2.37, which must span the gaps between channels."""
    least = 2 * np.diff(gather.offsets).max()
    if given is None:
        return max(geometry.aperture(gather.offsets) / 3, least)
    if checks.positive_number("resolution", given) < least:
        raise ValueError(f"resolution must be at least twice the widest gap, or {least:g} {gather.units}.")
    return float(given)


def _kernel(offsets: Array, width: float) -> Array:
    """The weights exp(−(xₙ − x)²/4α) of 3.2.26, with α = R²/4π from 3.2.35 and 3.2.37."""
    return np.exp(-np.pi * ((offsets[:, None] - offsets) / width) ** 2)


def continued_decay(track: Track, usable: Mask, *, resolution: float) -> tuple[Array, Array, Array]:
    """The γ at which the continued stack 3.2.28 is most like the ideal one, its error, and the influences."""
    offsets = track.offsets[usable] - track.offsets[usable].mean()
    waves = (track.phasors * track.level)[:, usable]
    kernel = _kernel(offsets, resolution)
    regressed, sigma, influence = regress_amplitudes(track, usable)
    gamma = regressed
    for reach in (2.0, 0.2, 0.02, 0.002):
        trials = gamma + np.linspace(-reach, reach, 21)[:, None] / np.ptp(offsets)
        likeness = [_likeness(waves * np.exp(np.outer(trial, offsets)), kernel) for trial in trials]
        gamma = trials[np.argmax(likeness, axis=0), np.arange(gamma.size)]
    # The regression weighs the channels best, so what this estimate differs from it by is further error.
    excess = pooled(((gamma - regressed) / sigma) ** 2, track.good, 6.0)
    return gamma, sigma * np.sqrt(1 + excess), influence


def _likeness(waves: Complex, kernel: Array) -> Array:
    """The squared correlation of the stack with the ideal one under the window, once phase errors are out."""
    corrected = waves * np.exp(-1j * np.angle(waves @ kernel))
    smoothed = corrected @ kernel
    peak_power = np.abs(smoothed.sum(axis=1)) ** 2
    windowed_power = np.sum(corrected.conj() * smoothed, axis=1).real
    return peak_power / (kernel.sum() * windowed_power)


def _local_shifts(track: Track, width: float) -> tuple[Array, Array, Array]:
    """δk = d δφ/dx (3.2.29), its error, and the scatter of δφ about its trend, as (frequency, channel)."""
    offsets = track.offsets
    kernel = _kernel(offsets, width)
    smoothed = track.phasors @ kernel  # g(x) of 3.2.26
    trend = np.unwrap(np.angle(smoothed), axis=1)
    scatter = np.angle(track.phasors * smoothed.conj())
    # The slope of a local straight line, which unlike that of the average is not halved at the ends.
    average = kernel / kernel.sum(axis=1, keepdims=True)
    centred = offsets - (average @ offsets)[:, None]
    slope = average * centred / np.sum(average * centred**2, axis=1, keepdims=True)
    shift = -(trend + scatter) @ slope.T
    variance = scatter**2 / np.sum((np.eye(offsets.size) - average) ** 2, axis=1)
    signal_to_noise = track.signal_to_noise[:, None]
    phase_variance = pooled(variance * signal_to_noise, track.good, 6.0) / signal_to_noise @ average.T
    sigma = np.sqrt(phase_variance @ (slope**2).T)
    return shift, np.hypot(sigma, 0.1 * track.sigma[:, None]), scatter


def local_section(track: Track, gather: Gather, search: Search, mode: int, width: float) -> Section:
    """The phase velocity under each channel, from the slope of the smoothed phase error (3.2.29)."""
    steps = np.diff(gather.positions)
    if steps.min() < 0 < steps.max():
        raise ValueError("The source lies among the channels. Select those on one side, as gather[:12] does.")
    shift, sigma, scatter = _local_shifts(track, width)
    periods = search.wanted(track.frequency[track.good])
    weights = interpolation(track.frequency, 1 / periods)
    reason = reasons(track, search, periods)
    mean = 2 * np.pi / periods / phase_rows(track, 1 / periods, weights)[0]
    correlation = errors.correlation(scatter, track.good)
    curves: list[Curve] = []
    for channel in range(track.offsets.size):
        wavenumber = mean + weights @ shift[:, channel]
        velocity = 2 * np.pi / periods / wavenumber
        derivative = (velocity / wavenumber)[:, None] * weights * sigma[:, channel]
        wild = (wavenumber < 0.5 * mean, "the phase is too rough along the line")
        rows = {"phase": Rows(velocity, first_reason(periods.size, (reason != "", reason), wild))}
        covariance = derivative @ correlation @ derivative.T
        table = tabulate(periods, rows, covariance, wave=gather.wave, mode=mode, units=gather.units)
        curves.append(require_picks(*table, gather.name))
    return Section._of(gather.positions, curves)
