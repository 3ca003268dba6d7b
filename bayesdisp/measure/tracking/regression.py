"""From interstation phases to a wavenumber (Russell 1987, sections 4.2.4 and 4.2.5).

Phases and wavenumbers here are what is left after the matched filter. Phases and weights have the shape
(frequency, row, channel), and ``gaps`` is x_j - x_i as (row, channel).
"""

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.measure.lattice import STEP, Complex, Mask
from bayesdisp.measure.tracking.spectra import CYCLES

#: The greatest change of phase between two frequencies that the lag window lets through (4.2.32).
_GREATEST_INCREMENT = 2 * np.pi * CYCLES * STEP
_REWEIGHTINGS = 4


def cosine_stack(phasors: Complex, offsets: Array, rows: np.ndarray, reach: float) -> tuple[Array, Mask]:
    """Where within ``reach`` Σ wᵢⱼ cos(k xᵢⱼ − φᵢⱼ) (4.2.39) is greatest, and whether that is a peak."""
    trial = np.linspace(-reach, reach, 41)
    steering = np.exp(-1j * np.outer(offsets - offsets.mean(), trial))
    stack = np.einsum("frk,rk->fk", phasors @ steering, steering[rows].conj()).real
    best = np.argmax(stack, axis=1)
    inner = np.clip(best, 1, trial.size - 2)
    before, at, after = (stack[np.arange(best.size), inner + shift] for shift in (-1, 0, 1))
    shift = 0.5 * (before - after) / np.minimum(before - 2 * at + after, -1e-300)
    return trial[inner] + np.clip(shift, -1, 1) * (trial[1] - trial[0]), best == inner


def unwrap(phase: Array, weights: Array, expected: Array) -> Array:
    """Steps 1 to 4: unwrap along frequency, and move each piece by whole cycles to ``expected``."""
    unwrapped = np.unwrap(phase, axis=0)  # 4.2.34
    jumps = np.abs(np.diff(unwrapped, axis=0, prepend=unwrapped[:1])) > _GREATEST_INCREMENT  # 4.2.35
    piece = np.cumsum(jumps, axis=0) + len(phase) * np.arange(phase[0].size).reshape(phase[0].shape)
    moment = np.bincount(piece.ravel(), (weights * (unwrapped - expected)).ravel())
    constant = moment[piece] / np.bincount(piece.ravel(), weights.ravel())[piece]  # 4.2.37
    adjusted = unwrapped - 2 * np.pi * np.rint(constant / (2 * np.pi))  # 4.2.38
    # Noise can also slip a cycle gradually, which leaves no jump to find.
    return adjusted - 2 * np.pi * np.rint((adjusted - expected) / (2 * np.pi))


def regress(phase: Array, weights: Array, gaps: Array, start: Array) -> Array:
    """Steps 6 and 7: the slope along each row (4.2.15), and the weighted mean of those (4.2.18).

    Each weight is multiplied by sin(r)/r of its residual r. Phase is an angle, and so one that is half a
    cycle off pulls neither way.
    """
    wavenumber = start
    for _ in range(_REWEIGHTINGS):
        residual = _residuals(phase, weights, gaps, wavenumber)
        robust = weights * np.sinc(residual / np.pi)
        centred = _centred(gaps, robust)
        cross_sums = np.sum(robust * centred * residual, -1)  # S_xφ
        square_sums = np.sum(robust * centred**2, -1)  # S_xx
        scaling = scaling_variance(residual, robust, gaps)
        # The mean of the slopes cross_sums/square_sums, each weighted by its precision (4.2.16).
        wavenumber = wavenumber + np.sum(cross_sums / scaling, axis=1) / np.sum(square_sums / scaling, axis=1)
    return wavenumber


def scaling_variance(phase: Array, weights: Array, gaps: Array) -> Array:
    """Equation 4.2.17: 1 + (S_φφ − S_xφ²/S_xx)/(N − 2), from each row's residuals about its own line.

    A row that scatters more than its coherency promised thus counts for less.
    """
    gaps = _centred(gaps, weights)
    phase = _centred(phase, weights)
    explained = np.sum(weights * gaps * phase, -1) ** 2 / np.sum(weights * gaps**2, -1)
    return 1 + (np.sum(weights * phase**2, -1) - explained) / max(phase.shape[-1] - 2, 1)


def jackknife(phase: Array, weights: Array, gaps: Array, wavenumber: Array) -> tuple[Array, Array]:
    """Each channel's influence on the wavenumber, and its mean residual, as (frequency, channel).

    The influences are scaled so that the sum of their squares is the jackknife's variance. That takes the
    place of 4.2.19, since the rows all share the noise of the same channels.
    """
    residual = _residuals(phase, weights, gaps, wavenumber)
    centred = _centred(gaps, weights)
    pull = weights * np.sin(residual)
    stiffness = np.sum(weights * np.cos(residual) * centred**2, axis=1)
    total = np.maximum(stiffness.sum(axis=1), 0.05 * np.sum(weights * centred**2, axis=(1, 2)))[:, None]
    leverage = stiffness / total + weights.sum(axis=1) / weights.sum(axis=(1, 2))[:, None]
    influence = np.sum(pull * centred, axis=1) / (total * (1 - np.clip(leverage, 0, 0.3)))
    return influence * np.sqrt(1 - 1 / gaps.shape[1]), pull.sum(axis=1)


def _residuals(phase: Array, weights: Array, gaps: Array, wavenumber: Array) -> Array:
    """The residuals of 4.2.13, with the intercept of each row at its circular mean."""
    residual = phase - wavenumber[:, None, None] * gaps
    intercept = np.arctan2(np.sum(weights * np.sin(residual), -1), np.sum(weights * np.cos(residual), -1))
    return (residual - intercept[..., None] + np.pi) % (2 * np.pi) - np.pi


def _centred(gaps: Array, weights: Array) -> Array:
    """Less the weighted mean along each row."""
    return gaps - np.sum(weights * gaps, -1, keepdims=True) / np.sum(weights, -1, keepdims=True)
