"""The noise of a station's receiver functions, from how they differ from event to event.

Its variance is the product of three factors: a level for each event, an envelope in time, and a spectrum.
"""

from typing import NamedTuple

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.observations.receiver_function.cosines import Cosines

#: The prior of a log-variance along its axis: how far it varies, and over what share of the axis.
_LOG_SPREAD = 1.5
_SMOOTHNESS = 0.3
_PRIOR_FREEDOM = 10.0  # with which an event's level is drawn to the median
_QUIETEST = 0.3  # of the median variance, for an event or a time. Less is luck, or a deconvolution's zeros
_ROUNDS = 4
#: With no second event: the scatter of a trace, as a share of its coda. The model error makes up the rest.
_LEAST_OF_CODA = 0.2


class Noise(NamedTuple):
    """The variance of an event's coefficient, once the envelope is divided out, is spectrum / weight.

    ``is_measured`` is False if it comes from the coda, for want of events to compare.
    """

    envelope: Array
    spectrum: Array
    weights: Array
    is_measured: bool


def smooth_variance(squares: Array, freedom: Array) -> Array:
    """The most probable smooth variance, given sums of squares and their degrees of freedom along an axis.

    Its logarithm is a Matérn process, and the sums are χ². Fisher's scoring finds the maximum.
    """
    axis = np.linspace(0, 1 / _SMOOTHNESS, squares.size)
    distance = abs(axis[:, None] - axis)
    prior = _LOG_SPREAD**2 * (1 + distance) * np.exp(-distance) + 100
    level = squares.sum() / freedom.sum()
    root = np.sqrt(freedom / 2)
    gain = prior * root @ np.linalg.inv(root[:, None] * prior * root + np.eye(squares.size))
    logarithm = np.zeros(squares.size)
    for _ in range(25):
        excess = squares / (np.maximum(freedom, 1e-9) * level * np.exp(logarithm)) - 1
        logarithm += np.clip(gain @ (root * (logarithm + excess)) - logarithm, -1, 1)
    return level * np.exp(logarithm)


def stacked(values: Array, weights: Array, bins: np.ndarray) -> tuple[Array, Array]:
    """The weighted mean of the events in each bin, and the sum of their weights."""
    members = np.arange(bins.max() + 1)[:, None] == bins
    totals = members @ weights
    return members @ (weights * values) / np.maximum(totals, 1e-300), totals


def _deviations(values: Array, weights: Array, bins: np.ndarray) -> tuple[Array, Array]:
    """Of each event from its bin's stack, and the share of its noise that shows in that."""
    means, totals = stacked(values, weights, bins)
    is_held = weights > 0
    return is_held * (values - means[bins]), is_held * (1 - weights / np.maximum(totals[bins], 1e-300))


def _event_weights(squares: Array, freedom: Array) -> Array:
    """From each event's sum of squares and its degrees of freedom. The median event has a weight of 1.

    A weight is (ν + ν₀)/(S + ν₀), with the sum of squares S in units of the median event's variance.
    """
    is_compared = freedom > 1e-6
    typical = np.median(squares[is_compared] / freedom[is_compared])
    levels = (squares / typical + _PRIOR_FREEDOM) / (freedom + _PRIOR_FREEDOM)
    return 1 / np.maximum(levels, _QUIETEST)


def _envelope(cosines: Cosines, deviations: Array, freedom: Array) -> Array:
    """From whitened deviations. Before the direct P it keeps the value that it has there."""
    is_after = cosines.times >= min(0, cosines.times[-2])
    squares = ((deviations @ cosines.matrix) ** 2).sum(axis=0)
    counts = freedom.sum(axis=0) @ cosines.matrix**2
    variance = smooth_variance(squares[is_after], counts[is_after])
    variance = np.maximum(variance / np.median(variance), _QUIETEST)
    return np.sqrt(np.interp(cosines.times, cosines.times[is_after], variance))


def _from_coda(cosines: Cosines, spikes: Array, is_passed: np.ndarray, least: float) -> Noise:
    """The colour and size of the later half of the window, as if it were all noise."""
    rise = np.clip(5 * np.linspace(-0.4, 0.6, cosines.times.size), 0, 1)
    coda = (spikes * rise) @ cosines.matrix.T
    share = np.mean(rise**2)
    squares = (is_passed * (coda**2 + share * least)).sum(axis=0)
    spectrum = smooth_variance(squares, share * is_passed.sum(axis=0))
    return Noise(np.ones(rise.size), spectrum, np.full(len(spikes), _LEAST_OF_CODA**-2), False)


def estimate_noise(
    cosines: Cosines, spikes: Array, is_passed: np.ndarray, bins: np.ndarray, least: float
) -> Noise:
    """From the spikes of each event, the coefficients that it has, and its bin of slowness.

    ``least`` is a variance that is added throughout, so that traces without noise get some.
    """
    envelope = np.ones(cosines.times.size)
    weights = np.ones(len(spikes))
    if np.median(_deviations(0.0 * is_passed, 1.0 * is_passed, bins)[1].sum(axis=0)) < 0.99:
        return _from_coda(cosines, spikes, is_passed, least)
    for turn in range(_ROUNDS + 1):
        values = (spikes / envelope) @ cosines.matrix.T
        deviations, freedom = _deviations(values, weights[:, None] * is_passed, bins)
        squares = deviations**2 + least * freedom
        spectrum = smooth_variance(weights @ squares, freedom.sum(axis=0))
        if turn < _ROUNDS:
            weights = _event_weights((squares / spectrum).sum(axis=1), freedom.sum(axis=1))
        if turn == _ROUNDS - 2 and (deviations**2).sum() > least * freedom.sum():
            envelope = _envelope(cosines, deviations * np.sqrt(weights[:, None] / spectrum), freedom)
    return Noise(envelope, spectrum, weights, True)
