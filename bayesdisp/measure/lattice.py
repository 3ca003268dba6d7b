"""The frequencies at which every method works, so that curves from different records line up."""

import numpy as np
from numpy.typing import NDArray

from bayesdisp.core.checks import Array

type Mask = NDArray[np.bool_]
type Complex = NDArray[np.complex128]

#: The step in the logarithm of frequency: 27 to the octave, counted from 1 Hz.
STEP = np.log(2) / 27
#: Every third frequency is reported. Closer picks would repeat each other.
STRIDE = 3


def lattice(lowest: float, highest: float) -> Array:
    """The working frequencies between two limits, rising, in hertz."""
    first = np.ceil(np.log(lowest) / STEP - 1e-9)
    last = np.floor(np.log(highest) / STEP + 1e-9)
    return np.exp(STEP * np.arange(first, last + 1))


def reported_periods(shortest: float, longest: float) -> Array:
    """The periods that are reported unless the user names others, rising."""
    periods = lattice(shortest, longest)
    sparse = periods[np.round(np.log(periods) / STEP) % STRIDE == 0]
    return sparse if sparse.size >= 3 else np.geomspace(shortest, longest, 3)


def interpolation(nodes: Array, targets: Array) -> Array:
    """The matrix that interpolates from rising nodes to targets, linearly in their logarithms."""
    place = np.interp(np.log(targets), np.log(nodes), np.arange(nodes.size))
    weights = np.maximum(0, 1 - np.abs(place[:, None] - np.arange(nodes.size)))
    return np.where(weights < 1e-6, 0.0, weights)


def pooled(values: Array, good: Mask, steps: float) -> Array:
    """At each frequency, the mean of the good values under a Gaussian that is ``steps`` wide."""
    distance = (np.arange(good.size)[:, None] - np.flatnonzero(good)) / steps
    exponent = 0.5 * distance**2
    weights = np.exp(exponent.min(axis=1, keepdims=True) - exponent)
    return weights / weights.sum(axis=1, keepdims=True) @ values[good]


def phasor(turns: Array) -> NDArray[np.complex64]:
    """exp(2πi × turns) to seven digits, several times faster than in double precision."""
    angle = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
    result = np.empty(angle.shape, np.complex64)
    result.real = np.cos(angle)
    result.imag = np.sin(angle)
    return result
