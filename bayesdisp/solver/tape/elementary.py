"""The exponential and the logarithm of eight numbers at once, to about one unit in the last place."""

import math
from typing import Any

from llvmlite import ir
from numba.extending import intrinsic

from bayesdisp.solver.jit import inline
from bayesdisp.solver.lanes import WIDTH, Lanes, floor, where

#: ln 2 in two parts. The first has few enough bits that its product with an exponent is exact.
_LN2_HIGH = math.floor(math.log(2) * 2**32) / 2**32
_LN2_LOW = 1.9082149292705877e-10
#: Adding a whole number below this to it leaves that number in the low bits of the sum.
_SHIFTER = 2.0**52
_BIAS = 1023.0
_SMALLEST_NORMAL = 2.0**-1022

_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(13, 1, -1))
_ATANH_SERIES = tuple(2 / power for power in range(21, 1, -2))
_WORDS = ir.VectorType(ir.IntType(64), WIDTH)


@intrinsic
def _low_bits_to_exponent(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shifted = builder.shl(builder.bitcast(arguments[0], _WORDS), _WORDS([52] * WIDTH))
        return builder.bitcast(shifted, arguments[0].type)

    return value(value), emit


@intrinsic
def _exponent_to_low_bits(_: Any, value: Any) -> Any:
    """2⁵² plus the biased exponent of a positive number."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        exponent = builder.lshr(builder.bitcast(arguments[0], _WORDS), _WORDS([52] * WIDTH))
        return builder.bitcast(builder.or_(exponent, _WORDS([0x433 << 52] * WIDTH)), arguments[0].type)

    return value(value), emit


@inline
def _times_power_of_two(x: Lanes, power: Lanes) -> Lanes:
    """x 2ⁿ, in two factors so that neither overflows before the result does."""
    half = floor(0.5 * power)
    first = _low_bits_to_exponent(half + (_SHIFTER + _BIAS))
    second = _low_bits_to_exponent(power - half + (_SHIFTER + _BIAS))
    return x * first * second


@inline
def _horner(terms: tuple[float, ...], x: Lanes) -> Lanes:
    value = terms[0] * x + terms[1]
    for index in range(2, len(terms)):
        value = value * x + terms[index]
    return value


@inline
def exp(x: Lanes) -> Lanes:
    """exp x = 2ⁿ exp r, where r = x − n ln 2 is small enough for Taylor's series."""
    x = where(x > 710.0, 710.0, where(x < -746.0, -746.0, x))
    power = floor(x * (1 / math.log(2)) + 0.5)
    rest = (x - power * _LN2_HIGH) - power * _LN2_LOW
    return _times_power_of_two(1.0 + (rest + rest * rest * _horner(_EXP_SERIES, rest)), power)


@inline
def log(x: Lanes) -> Lanes:
    """ln x = n ln 2 + 2 atanh s, where s = f/(2 + f) and 1 + f = x/2ⁿ lies within a factor √2 of 1."""
    is_subnormal = x < _SMALLEST_NORMAL
    probe = x * where(is_subnormal, 2.0**54 * math.sqrt(2), math.sqrt(2))
    power = _exponent_to_low_bits(probe) - where(is_subnormal, _SHIFTER + _BIAS + 54, _SHIFTER + _BIAS)
    f = _times_power_of_two(x, -power) - 1.0
    s = f / (2.0 + f)
    series = f - s * (f - s * s * _horner(_ATANH_SERIES, s * s))  # since 2s = f − sf
    value = power * _LN2_HIGH + (series + power * _LN2_LOW)
    return where(x > 0.0, where(x < math.inf, value, x), where(x == 0.0, -math.inf, math.nan))
