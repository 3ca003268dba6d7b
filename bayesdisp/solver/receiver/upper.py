"""The receiver function of an earth's upper layers, of which the last stands for the half-space.

Their number comes in an array of one entry, since it may depend on a model's unknowns.
"""

import numpy as np
from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import helper, kernel, reads, writes
from bayesdisp.solver.receiver.response import REQUEST, respond, respond_pullback

_GIVEN = (reads(2), reads(1), reads(4), reads(4), reads(2), reads(1), *REQUEST)


@helper
def _upper(earth: Array, layers: Array) -> Array:
    upper = np.empty((earth.shape[0], max(min(int(layers[0]), earth.shape[1]), 1)))
    for row in range(upper.shape[0]):
        for layer in range(upper.shape[1]):
            upper[row, layer] = earth[row, layer]
    return upper


@kernel(types.none(*_GIVEN, writes(1)))
def respond_above(
    earth: Array,
    layers: Array,
    frequencies: Array,
    weights: Array,
    turns: Array,
    gain: Array,
    p: float,
    psv: bool,
    reference: float,
    features: int,
    trace: Array,
) -> None:
    """As ``respond``."""
    respond(_upper(earth, layers), frequencies, weights, turns, gain, 0, p, psv, reference, features, trace)


@kernel(types.none(*_GIVEN, reads(1), writes(2)))
def pull_back_above(
    earth: Array,
    layers: Array,
    frequencies: Array,
    weights: Array,
    turns: Array,
    gain: Array,
    p: float,
    psv: bool,
    reference: float,
    features: int,
    cotangent: Array,
    gradient: Array,
) -> None:
    """As ``respond_pullback``, with zeros for the deeper layers."""
    upper = _upper(earth, layers)
    found = np.empty(upper.shape)
    respond_pullback(
        upper, frequencies, weights, turns, gain, 0, p, psv, reference, features, cotangent, found
    )
    for row in range(earth.shape[0]):
        for layer in range(earth.shape[1]):
            gradient[row, layer] = found[row, layer] if layer < upper.shape[1] else 0.0
