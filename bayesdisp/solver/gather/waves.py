"""The table of waves that these kernels take, and exponentials of eight numbers at once."""

import math

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import helper, inline
from bayesdisp.solver.lanes import Lanes, floor, minimum, spread

#: The first axis of ``waves[:, mode, frequency]``: k, γ and a.
WAVENUMBER, DECAY, AMPLITUDE = range(3)

_SINE = tuple((-1) ** power / math.factorial(2 * power + 1) for power in range(6, -1, -1))
_COSINE = tuple((-1) ** power / math.factorial(2 * power) for power in range(6, -1, -1))
_EXPONENTIAL = tuple(1 / math.factorial(power) for power in range(10, -1, -1))
_MOST_DECAY = 64.0


@inline
def _series(terms: tuple[float, ...], x: Lanes) -> Lanes:
    value = spread(0.0)
    for term in terms:
        value = value * x + term
    return value


@inline
def _fourth_root(decay: Lanes) -> Lanes:
    """exp(−decay/4), by the series for a small part of it and then by squaring."""
    size = _series(_EXPONENTIAL, minimum(decay, _MOST_DECAY) * (-1 / 64))
    for _ in range(4):
        size = size * size
    return size


@inline
def decayed(decay: Lanes) -> Lanes:
    """exp(−decay), for a decay that is not negative."""
    size = _fourth_root(decay)
    return (size * size) * (size * size)


@inline
def damped_wave(phase: Lanes, decay: Lanes) -> tuple[Lanes, Lanes]:
    """exp(−decay − i phase), by series for a small part of each and then by squaring."""
    size = _fourth_root(decay)
    turns = phase * (0.5 / math.pi)
    quarter = (floor(turns + 0.5) - turns) * (0.5 * math.pi)
    real = size * _series(_COSINE, quarter * quarter)
    imaginary = size * quarter * _series(_SINE, quarter * quarter)
    for _ in range(2):
        real, imaginary = real * real - imaginary * imaginary, 2.0 * real * imaginary
    return real, imaginary


@helper
def are_finite(waves: Array) -> bool:
    """False for the waves of an impossible earth."""
    for value in waves.flat:  # noqa: SIM110
        if not math.isfinite(value):
            return False
    return True
