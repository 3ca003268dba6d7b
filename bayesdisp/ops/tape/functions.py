"""PyTensor's scalar functions in the machine's few operations, each with its partial derivatives."""

import ctypes
import functools
import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from pytensor.scalar import basic as scalar
from pytensor.scalar import math as scalar_math
from scipy import special as scipy_special
from scipy.special import cython_special

from bayesdisp.ops.tape.recording import Registers, UntraceableError, Value
from bayesdisp.solver.tape import machine

_MOST_SQUARINGS = 64  # the largest whole power that is multiplied out


def where(condition: Value, chosen: Value, otherwise: Value) -> Value:
    """As ``np.where``."""
    varying = [each for each in (condition, chosen, otherwise) if isinstance(each, Registers)]
    if not varying:
        return np.where(condition, chosen, otherwise)
    tape = varying[0].tape
    if isinstance(condition, Registers):
        return tape.emit(machine.WHERE, condition, chosen, otherwise)
    return Registers(tape, np.where(condition, tape.numbers_of(chosen), tape.numbers_of(otherwise)))


@functools.cache
def _special_address(name: str) -> int:
    """That of SciPy's function of one double, among the variants that it offers to Cython."""
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    pointer_type = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    for key, capsule in cython_special.__pyx_capi__.items():
        is_named = re.fullmatch(rf"(__pyx_fuse_\d+)?{name}", key)
        if is_named and name_of(capsule).startswith(b"double (double, int"):
            return int(pointer_type(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, name_of(capsule)))
    raise UntraceableError(f"SciPy does not offer {name}")


def _special(name: str, x: Value) -> Value:
    if isinstance(x, Registers):
        return x.tape.emit(machine.SPECIAL, x, extra=_special_address(name))
    return getattr(scipy_special, name)(x)


def _log1p(x: Value) -> Value:
    """ln u, plus what rounding took from u = 1 + x, to first order."""
    u = 1.0 + x
    return np.log(u) + where(abs(x) < 0.5, (x - (u - 1.0)) / u, 0.0)


def _decay(x: Value) -> Value:
    return np.exp(-abs(x))


def _sigmoid(x: Value) -> Value:
    return where(x < 0.0, _decay(x), 1.0) / (1.0 + _decay(x))


def _sign(x: Value) -> Value:
    return where(x > 0.0, 1.0, where(x < 0.0, -1.0, x))


def _tanh(x: Value) -> Value:
    fall = _special("expm1", -2.0 * abs(x))
    return -_sign(x) * fall / (2.0 + fall)


def _power(x: Value, power: Value) -> Value:
    """Whole powers are multiplied out, and one that is known not to be whole is exp(p ln x)."""
    is_simple = isinstance(x, Registers) and not isinstance(power, Registers) and np.size(power) == 1
    if not is_simple:
        return np.power(x, power)
    p = float(np.ravel(power)[0])
    if p < 0:
        return 1.0 / _power(x, -p)
    if p in (0, 0.5, 1):
        return np.ones(x.shape) if p == 0 else np.sqrt(x) if p == 0.5 else x
    if p != round(p):
        return np.exp(p * np.log(x))
    if p > _MOST_SQUARINGS:
        return np.power(x, p)
    root = _power(x, p // 2)
    return root * root * x if p % 2 else root * root


def _power_partials(y: Value, x: Value, power: Value) -> tuple[Value, Value]:
    by_power = where(x == 0.0, 0.0, y * np.log(x)) if isinstance(power, Registers) else 0.0
    return power * _power(x, power - 1.0), by_power


def _either(is_first: Value) -> tuple[Value, Value]:
    return is_first, 1.0 - is_first


def _clip_partials(y: Value, x: Value, low: Value, high: Value) -> tuple[Value, Value, Value]:
    return (x >= low) * (x <= high), x < low, x > high


_ROOT_PI = math.sqrt(math.pi)

#: For each function: its value from the operands, and its partials from the value and the operands.
_SMOOTH: dict[type, tuple[Callable[..., Value], Callable[..., tuple[Value, ...]]]] = {
    scalar.Add: (np.add, lambda y, a, b: (1.0, 1.0)),
    scalar.Sub: (np.subtract, lambda y, a, b: (1.0, -1.0)),
    scalar.Mul: (np.multiply, lambda y, a, b: (b, a)),
    scalar.TrueDiv: (np.divide, lambda y, a, b: (1.0 / b, -y * (1.0 / b))),
    scalar.Neg: (np.negative, lambda y, x: (-1.0,)),
    scalar.Reciprocal: (lambda x: 1.0 / x, lambda y, x: (-y * y,)),
    scalar.Sqr: (lambda x: x * x, lambda y, x: (x + x,)),
    scalar.Sqrt: (np.sqrt, lambda y, x: (0.5 / y,)),
    scalar.Pow: (_power, _power_partials),
    scalar.Abs: (abs, lambda y, x: (_sign(x),)),
    scalar.Maximum: (np.maximum, lambda y, a, b: _either(a >= b)),
    scalar.Minimum: (np.minimum, lambda y, a, b: _either(a <= b)),
    scalar.Clip: (lambda x, low, high: where(x < low, low, where(x > high, high, x)), _clip_partials),
    scalar.Switch: (where, lambda y, condition, a, b: (0.0, *_either(condition == 0.0)[::-1])),
    scalar.Exp: (np.exp, lambda y, x: (y,)),
    scalar.Exp2: (lambda x: np.power(2.0, x), lambda y, x: (math.log(2) * y,)),
    scalar.Expm1: (lambda x: _special("expm1", x), lambda y, x: (np.exp(x),)),
    scalar.Log: (np.log, lambda y, x: (1.0 / x,)),
    scalar.Log2: (lambda x: np.log(x) / math.log(2), lambda y, x: (1 / math.log(2) / x,)),
    scalar.Log10: (lambda x: np.log(x) / math.log(10), lambda y, x: (1 / math.log(10) / x,)),
    scalar.Log1p: (_log1p, lambda y, x: (1.0 / (1.0 + x),)),
    scalar.Sin: (np.sin, lambda y, x: (np.cos(x),)),
    scalar.Cos: (np.cos, lambda y, x: (-np.sin(x),)),
    scalar.Tan: (lambda x: np.sin(x) / np.cos(x), lambda y, x: (1.0 + y * y,)),
    scalar.ArcTan: (lambda x: np.arctan2(x, 1.0), lambda y, x: (1.0 / (1.0 + x * x),)),
    scalar.ArcTan2: (np.arctan2, lambda y, a, b: (b / (a * a + b * b), -a / (a * a + b * b))),
    scalar.Tanh: (_tanh, lambda y, x: (1.0 - y * y,)),
    scalar_math.Sigmoid: (_sigmoid, lambda y, x: (_decay(x) / _power(1.0 + _decay(x), 2),)),
    scalar_math.Softplus: (lambda x: np.maximum(x, 0.0) + _log1p(_decay(x)), lambda y, x: (_sigmoid(x),)),
    scalar_math.Log1mexp: (
        lambda x: where(x < -math.log(2), _log1p(-np.exp(x)), np.log(-_special("expm1", x))),
        lambda y, x: (-1.0 / _special("expm1", -x),),
    ),
    scalar_math.GammaLn: (lambda x: _special("gammaln", x), lambda y, x: (_special("psi", x),)),
    scalar_math.Erf: (lambda x: _special("erf", x), lambda y, x: (2 / _ROOT_PI * np.exp(-x * x),)),
    scalar_math.Erfc: (lambda x: _special("erfc", x), lambda y, x: (-2 / _ROOT_PI * np.exp(-x * x),)),
    scalar_math.Erfcx: (lambda x: _special("erfcx", x), lambda y, x: (2.0 * x * y - 2 / _ROOT_PI,)),
    scalar_math.Erfinv: (lambda x: _special("erfinv", x), lambda y, x: (_ROOT_PI / 2 * np.exp(y * y),)),
    scalar_math.Erfcinv: (lambda x: _special("erfcinv", x), lambda y, x: (-_ROOT_PI / 2 * np.exp(y * y),)),
}

#: Functions with no slope. The logical ones take only 0 and 1.
_STEPPED: dict[type, Callable[..., Value]] = {
    scalar.LT: np.less,
    scalar.LE: np.less_equal,
    scalar.GT: np.greater,
    scalar.GE: np.greater_equal,
    scalar.EQ: np.equal,
    scalar.NEQ: lambda a, b: 1.0 - (a == b),
    scalar.IsNan: lambda x: 1.0 - (x == x),
    scalar.IsInf: lambda x: abs(x) == math.inf,
    scalar.AND: np.multiply,
    scalar.OR: np.maximum,
    scalar.XOR: lambda a, b: abs(a - b),
    scalar.Invert: lambda x: 1.0 - x,
    scalar.Sign: _sign,
    scalar.Floor: np.floor,
    scalar.Ceil: lambda x: -np.floor(-x),
    scalar.Trunc: lambda x: _sign(x) * np.floor(abs(x)),
}
#: For a function of two: the operand that leaves the other as it is, and the places where it may stand.
_NEUTRAL: dict[type, tuple[float, tuple[int, ...]]] = {
    scalar.Add: (0.0, (0, 1)),
    scalar.Sub: (0.0, (1,)),
    scalar.Mul: (1.0, (0, 1)),
    scalar.TrueDiv: (1.0, (1,)),
    scalar.Pow: (1.0, (1,)),
    scalar.AND: (1.0, (0, 1)),
    scalar.OR: (0.0, (0, 1)),
}
_VARIADIC = (scalar.Add, scalar.Mul, scalar.Maximum, scalar.Minimum, scalar.AND, scalar.OR)


def broadcast(value: Value, shape: tuple[int, ...]) -> Value:
    """As ``np.broadcast_to``."""
    if not isinstance(value, Registers):
        return np.broadcast_to(value, shape)
    return value if value.shape == shape else Registers(value.tape, np.broadcast_to(value.numbers, shape))


def _shortcut(kind: type, operands: list[Value]) -> Value | None:
    """The result, if a known operand settles it with no instruction."""
    if kind is scalar.Switch and not isinstance(operands[0], Registers):
        condition = operands[0]
        return where(*operands) if condition.any() != condition.all() else operands[2 - int(condition.all())]
    neutral, places = _NEUTRAL.get(kind, (0.0, ()))
    for place in places:
        if isinstance(operands[place], Registers):
            continue
        if (operands[place] == neutral).all():
            return operands[1 - place]
        if kind in (scalar.Mul, scalar.AND) and not operands[place].any():
            return np.zeros(())
    return None


def apply(kind: type, *given: Any) -> Value:
    """One of PyTensor's scalar functions, by its class, on each element."""
    if kind in _VARIADIC and len(given) != 2:
        known_first = sorted(given, key=lambda each: isinstance(each, Registers))
        return functools.reduce(functools.partial(apply, kind), known_first)
    if kind not in _SMOOTH and kind not in _STEPPED:
        raise UntraceableError(f"it holds the function {kind.__name__}")
    operands = [each if isinstance(each, Registers) else np.asarray(each, np.float64) for each in given]
    shapes = {each.shape for each in operands}
    shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    if (result := _shortcut(kind, operands)) is not None:
        return broadcast(result, shape)
    if kind in _STEPPED:
        return _STEPPED[kind](*operands)
    function, partials = _SMOOTH[kind]
    result = function(*operands)
    if isinstance(result, Registers):
        result.tape.link(result, operands, lambda: partials(result, *operands))
    return broadcast(result, shape)
