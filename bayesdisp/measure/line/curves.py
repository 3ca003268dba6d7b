"""From the track of a mode to phase velocity, group velocity and attenuation, with their covariance."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import block_diag

from bayesdisp.core.checks import Array
from bayesdisp.measure.lattice import STEP, Mask, interpolation
from bayesdisp.measure.line import companions
from bayesdisp.measure.line.amplitudes import regress_amplitudes
from bayesdisp.measure.result import Drop, Rows, first_reason, reasons_at, tabulate
from bayesdisp.measure.tracking import errors
from bayesdisp.measure.tracking.follow import NO_WAVE, Track
from bayesdisp.measure.tracking.search import Search
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.gather import channels
from bayesdisp.observations.gather.data import Gather

KINDS = ("phase", "group", "attenuation")

#: Gives γ, its error and the channels' influences on it, from a track and the channels to use.
type Decay = Callable[[Track, Mask], tuple[Array, Array, Array]]

_SLOPE_STEPS = 3.0  # the width of the Gaussian under which a group velocity is fitted
_GREATEST_RELATIVE_ERROR = 0.25


def track_curve(
    track: Track,
    gather: Gather,
    search: Search,
    kinds: Sequence[str],
    mode: int,
    decay: Decay = regress_amplitudes,
) -> tuple[Curve | None, list[Drop]]:
    """The rows of each kind at the wanted periods, and those that were dropped."""
    periods = search.wanted(track.frequency[track.good])
    weights = interpolation(track.frequency, 1 / periods)
    reason = reasons(track, search, periods)
    rows = {}
    derivatives = []
    blocks = []
    covariance = np.outer(track.sigma, track.sigma) * errors.correlation(track.influence, track.good)
    covariance += companions.shift_covariance(companions.shift_sigma(track), track.frequency)
    for kind in (kind for kind in kinds if kind != "attenuation"):
        velocity_rows = phase_rows if kind == "phase" else _group_rows
        value, derivative, fault = velocity_rows(track, 1 / periods, weights)
        sigma = np.sqrt(np.einsum("ij,ij->i", derivative @ covariance, derivative))
        vague = ~(sigma < _GREATEST_RELATIVE_ERROR * value) | (value > 2 * search.bounds[1])
        tests = (reason != "", reason), fault, (vague, "the error is over a quarter of the velocity")
        rows[kind] = Rows(value, first_reason(periods.size, *tests))
        derivatives.append(derivative)
    if derivatives:
        jacobian = np.vstack(derivatives)
        blocks.append(jacobian @ covariance @ jacobian.T)
    if "attenuation" in kinds:
        usable = ~channels.clipped(gather.samples) & (gather.offsets > 0)
        channels.require_line(gather, usable, ["Clipped channels give no amplitude."])
        gamma, sigma, influence = decay(track, usable)
        rows["attenuation"] = Rows(weights @ gamma, reason)
        gamma_covariance = np.outer(sigma, sigma) * errors.correlation(influence, track.good)
        blocks.append(weights @ gamma_covariance @ weights.T)
    return tabulate(periods, rows, block_diag(*blocks), wave=gather.wave, mode=mode, units=gather.units)


def reasons(track: Track, search: Search, periods: Array) -> np.ndarray:
    """Why each period cannot be measured, or ""."""
    nearest = reasons_at(track.frequency, track.reason, periods, NO_WAVE)
    return first_reason(
        periods.size,
        (1 / periods > search.frequency[-1] * (1 + 1e-6), "the sampling is too coarse"),
        (1 / periods < search.frequency[0] * (1 - 1e-6), "the records are too short"),
        (True, nearest),
    )


def _departure(track: Track) -> Array:
    """The picks less the smooth curve through them."""
    return track.wavenumber - 2 * np.pi * track.frequency * track.slowness(track.frequency)


def phase_rows(track: Track, frequency: Array, weights: Array) -> tuple[Array, Array, tuple]:
    """Step 8: c = ω/k (3.1.2), and its derivative −ω/k² by each wavenumber, which gives 4.2.25."""
    omega = 2 * np.pi * frequency
    wavenumber = omega * track.slowness(frequency) + weights @ _departure(track)
    return omega / wavenumber, -(omega / wavenumber**2)[:, None] * weights, (False, "")


def _group_rows(track: Track, frequency: Array, _: Array) -> tuple[Array, Array, tuple]:
    """U = dω/dk (3.1.3) from a local straight line, and its derivative by each wavenumber.

    That derivative does the work of 5.2.21, which takes the slope from two neighbours alone.
    """
    steps = np.log(track.frequency / frequency[:, None]) / STEP
    window = np.exp(-0.5 * (steps / _SLOPE_STEPS) ** 2) * track.good + 1e-200 * track.good
    lopsided = window.sum(axis=1) < 0.8 * np.sqrt(2 * np.pi) * _SLOPE_STEPS
    window /= window.sum(axis=1, keepdims=True)
    centred = 2 * np.pi * (track.frequency - (window @ track.frequency)[:, None])
    slope = window * centred / (np.sum(window * centred**2, axis=1, keepdims=True) + 1e-300)
    slowness = track.slowness(frequency) * (1 + track.slowness.slope(frequency)) + slope @ _departure(track)
    fault = (lopsided, "a slope needs phase velocities on both sides")
    return 1 / slowness, -slope / slowness[:, None] ** 2, fault
