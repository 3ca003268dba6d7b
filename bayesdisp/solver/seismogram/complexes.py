"""Complex numbers in lanes, as (real, imaginary) pairs. In arrays the two parts lie before the lane axis."""

import math
from typing import Any

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import inline
from bayesdisp.solver.lanes import Lanes, floor, get, put, spread, total

type Complex = tuple[Lanes, Lanes]

_SINE = tuple((-1) ** power / math.factorial(2 * power + 1) for power in range(7, -1, -1))
_COSINE = tuple((-1) ** power / math.factorial(2 * power) for power in range(7, -1, -1))


@inline
def zero() -> Complex:
    return spread(0.0), spread(0.0)


@inline
def read(array: Array, index: Any) -> Complex:
    return get(array, index + (0,)), get(array, index + (1,))  # noqa: RUF005


@inline
def write(array: Array, index: Any, value: Complex) -> None:
    put(array, index + (0,), value[0])  # noqa: RUF005
    put(array, index + (1,), value[1])  # noqa: RUF005


@inline
def times(a: Complex, b: Complex) -> Complex:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@inline
def dot(a: Complex, b: Complex) -> Complex:
    """conj(a) b."""
    return a[0] * b[0] + a[1] * b[1], a[0] * b[1] - a[1] * b[0]


@inline
def plus(a: Complex, weight: Lanes, b: Complex) -> Complex:
    """a + weight b, for a real weight."""
    return a[0] + weight * b[0], a[1] + weight * b[1]


@inline
def summed(a: Complex) -> complex:
    """The sum over the lanes."""
    return complex(total(a[0]), total(a[1]))


@inline
def phasor(angle: Lanes) -> Complex:
    """exp(i angle), by series for a quarter of the angle."""
    turns = angle * (0.5 / math.pi)
    small = (turns - floor(turns + 0.5)) * (0.5 * math.pi)
    square = small * small
    sine = spread(0.0)
    cosine = spread(0.0)
    for index in range(len(_SINE)):
        sine = sine * square + _SINE[index]
        cosine = cosine * square + _COSINE[index]
    half = times((cosine, sine * small), (cosine, sine * small))
    return times(half, half)
