"""The kernel behind a receiver function: the trace of one earth, or the gradient of a function of it."""

import math

import numpy as np
from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import helper, inline, kernel, reads, writes
from bayesdisp.solver.lanes import WIDTH, get, total
from bayesdisp.solver.layout import ANELASTIC, VP, VS
from bayesdisp.solver.receiver.algebra import fetch, inverse, keep
from bayesdisp.solver.receiver.layers import COLUMNS, accumulate, climb, descend, describe
from bayesdisp.solver.receiver.synthesis import from_trace, to_trace
from bayesdisp.solver.solve import is_possible

type Rotation = tuple[float, float, float, float]

_PLAN = (reads(4), reads(4), reads(2), reads(1), types.int64)
#: slowness, whether to give SV over P, the reference angular frequency of Q, and features.
REQUEST = (types.float64, types.boolean, types.float64, types.int64)


@inline
def rotation(vp: float, vs: float, p: float, psv: bool) -> tuple[Rotation, Rotation, Rotation]:
    """The weights of radial and upward motion in the numerator and denominator, and their derivatives by vp
    and by vs. For SV over P they undo the free surface of the top layer.

    With sin i = vp p and sin j = vs p, SV ∝ R cos 2j/cos j − 2 vs p Z and P ∝ 2 vs² p R/vp + Z cos 2j/cos
    i.
    """
    if not psv:
        return (1.0, 0.0, 0.0, 1.0), (0.0, 0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 0.0)
    cos_p = math.sqrt(1.0 - (vp * p) ** 2)
    cos_s = math.sqrt(1.0 - (vs * p) ** 2)
    cos_twice = 1.0 - 2.0 * (vs * p) ** 2
    slope = vs * p * p
    return (
        (cos_twice / cos_s, -2.0 * vs * p, 2.0 * vs * vs * p / vp, cos_twice / cos_p),
        (0.0, 0.0, -2.0 * p * (vs / vp) ** 2, cos_twice * vp * p * p / cos_p**3),
        (slope * (cos_twice / cos_s**3 - 4.0 / cos_s), -2.0 * p, 4.0 * vs * p / vp, -4.0 * slope / cos_p),
    )


@helper
def _sweep(
    earth: Array,
    frequencies: Array,
    p: float,
    psv: bool,
    reference: float,
    anelastic: bool,
    spectrum: Array,
    sums: Array,
) -> None:
    """Fill ``spectrum``. Or, unless ``sums`` is empty, read its cotangent there and add up the gradient."""
    work = np.empty((earth.shape[1], COLUMNS, 2, WIDTH))
    weights, by_vp, by_vs = rotation(earth[VP, 0], earth[VS, 0], p, psv)
    shift = math.log(reference) / math.pi
    for block in range(frequencies.shape[0]):
        i_omega = fetch(frequencies, block, 0)
        if anelastic or block == 0:
            describe(earth, anelastic, fetch(frequencies, block, 1) - shift, p, work)
        radial, up = climb(earth, i_omega, p, work)
        reciprocal = inverse(weights[2] * radial + weights[3] * up)
        ratio = (weights[0] * radial + weights[1] * up) * reciprocal
        if sums.size == 0:
            keep(spectrum, block, 0, ratio)
            continue
        above = fetch(spectrum, block, 0) * reciprocal
        below = above * ratio
        for row, by in ((VP, by_vp), (VS, by_vs)):
            change = above * (by[0] * radial + by[1] * up) - below * (by[2] * radial + by[3] * up)
            accumulate(sums, row, 0, change)
        seed = (above * weights[0] - below * weights[2], above * weights[1] - below * weights[3])
        descend(earth, anelastic, i_omega, p, work, seed, sums)


@inline
def _lets_through(earth: Array, p: float) -> bool:
    """Whether the earth is possible and solid, and P travels in each of its layers."""
    fastest = 0.0
    for layer in range(earth.shape[1]):
        fastest = max(fastest, earth[VP, layer])
    return is_possible(earth, 0.0) and earth[VS, 0] > 0.0 and fastest * p < 1.0


@kernel(types.float64(reads(2), *_PLAN, *REQUEST, writes(1)))
def respond(
    earth: Array,
    frequencies: Array,
    weights: Array,
    turns: Array,
    gain: Array,
    quiet: int,
    p: float,
    psv: bool,
    reference: float,
    features: int,
    trace: Array,
) -> float:
    """Fill ``trace`` with the last samples of the plan, and return the largest before the direct P.

    Both are inf for an earth that is impossible or turns P back, or whose response overflows.
    """
    for index in range(trace.size):
        trace[index] = math.inf
    if not _lets_through(earth, p):
        return math.inf
    spectrum = np.empty((frequencies.shape[0], 1, 2, WIDTH))
    _sweep(earth, frequencies, p, psv, reference, features & ANELASTIC != 0, spectrum, np.empty((0, 0, 0)))
    whole = np.empty(gain.size)
    to_trace(spectrum, weights, turns, gain, np.zeros((2 * turns.shape[0], 1, 2, WIDTH)), whole)
    if not math.isfinite(whole[0]):
        return math.inf
    for index in range(trace.size):
        trace[index] = whole[whole.size - trace.size + index]
    precursor = 0.0
    for index in range(quiet):
        precursor = max(precursor, abs(whole[index]))
    return precursor


@kernel(types.none(reads(2), *_PLAN, *REQUEST, reads(1), writes(2)))
def respond_pullback(
    earth: Array,
    frequencies: Array,
    weights: Array,
    turns: Array,
    gain: Array,
    quiet: int,
    p: float,
    psv: bool,
    reference: float,
    features: int,
    cotangent: Array,
    gradient: Array,
) -> None:
    """Fill ``gradient`` with the derivatives of cotangent · trace by the earth, or zeros if it has none."""
    sums = np.zeros((earth.shape[0], earth.shape[1], WIDTH))
    if _lets_through(earth, p):
        whole = np.zeros(gain.size)
        for index in range(cotangent.size):
            whole[whole.size - cotangent.size + index] = cotangent[index]
        spectrum = np.empty((frequencies.shape[0], 1, 2, WIDTH))
        from_trace(spectrum, weights, turns, gain, np.zeros((2 * turns.shape[0], 1, 2, WIDTH)), whole)
        _sweep(earth, frequencies, p, psv, reference, features & ANELASTIC != 0, spectrum, sums)
    for row in range(earth.shape[0]):
        for layer in range(earth.shape[1]):
            gradient[row, layer] = total(get(sums, (row, layer)))
