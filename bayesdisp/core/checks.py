"""Checks of user input that several parts of the package share."""

import difflib
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

type Array = NDArray[np.float64]

WAVES = ("rayleigh", "love")
KINDS = ("phase", "group", "attenuation", "ellipticity")

MAX_LAYERS = 10_000
MAX_PERIODS = 1_000_000
MAX_SAMPLES = 50_000_000


def is_tensor(value: object) -> bool:
    """Whether a value is or holds a PyTensor variable, found out without importing PyTensor."""
    if isinstance(value, list | tuple):
        return any(is_tensor(item) for item in value if type(item) is not float)
    return hasattr(value, "owner") and hasattr(value, "type")


def suggestion(word: object, known: Collection[str]) -> str:
    """A sentence that offers the known word nearest to a mistyped one, or nothing."""
    close = difflib.get_close_matches(str(word).lower(), list(known), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""


def choice(name: str, value: object, known: Collection[str]) -> str:
    """One of the known words, given in any letter case."""
    if isinstance(value, str) and value.lower() in known:
        return value.lower()
    shown = str(value) if isinstance(value, str) else value
    listed = ", ".join(map(repr, known))
    raise ValueError(f"{name} must be one of {listed}, not {shown!r}.{suggestion(value, known)}")


def whole_number(name: str, value: Any, least: int = 0) -> int:
    """An integer no smaller than ``least``."""
    is_number = isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool)
    if not (is_number and float(value).is_integer() and value >= least):
        raise ValueError(f"{name} must be a whole number, {least} or more, not {value!r}.")
    return int(value)


def positive_number(name: str, value: Any, *, zero: bool = False) -> float:
    """One finite number above zero, or from zero up if ``zero``."""
    number = numbers(name, value)
    is_large_enough = number >= 0 if zero else number > 0
    if number.size != 1 or not (np.isfinite(number) & is_large_enough).all():
        raise ValueError(
            f"{name} must be one {'non-negative' if zero else 'positive'} number, not {value!r}."
        )
    return number.item()


def probability(name: str, value: Any) -> float:
    """One number strictly between 0 and 1."""
    share = positive_number(name, value)
    if share >= 1:
        raise ValueError(f"{name} must be below 1, so 90 % is 0.9, not {value!r}.")
    return share


def numbers(name: str, values: Any) -> Array:
    """A private copy of the values as floats, with masked entries as NaN."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        if isinstance(values, np.ma.MaskedArray):
            return np.ma.filled(values.astype(np.float64), np.nan)
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be real numbers ({error}).") from None


def vector(name: str, values: Any) -> Array:
    """A private one-dimensional copy of the values; a single number gives one entry."""
    array = np.atleast_1d(numbers(name, values))
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but has shape {array.shape}.")
    return array


def require(name: str, values: Array, good: NDArray[np.bool_], demand: str, item: str = "row") -> None:
    """Raise an error that names the first entry that is not good, unless there is none."""
    if not good.all():
        index = int(np.argmin(good))
        raise ValueError(
            f"{name}[{index}] is {values[index]:g} ({item} {index + 1}), but {name} must be {demand}."
        )


def require_positive(name: str, values: Array, item: str = "row") -> None:
    """Raise an error that names the first entry that is not positive and finite."""
    require(name, values, np.isfinite(values) & (values > 0), "positive and finite", item)


def require_at_most(what: str, count: int, limit: int) -> None:
    """Refuse input past one of the stated limits."""
    if count > limit:
        raise ValueError(f"There are {count:,} {what}, and the limit is {limit:,}. Use fewer.")


def selected(choice: Any, count: int) -> NDArray[np.intp]:
    """The indices that a mask, a slice or a list of indices picks among so many."""
    return np.atleast_1d(np.arange(count)[choice])


def frozen[T: np.ndarray](array: T) -> T:
    """The array, made read-only."""
    array.flags.writeable = False
    return array


class Immutable:
    """Base of the objects that users hold, whose attributes are set once."""

    def _set(self, **attributes: object) -> None:
        self.__dict__.update(attributes)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(
            f"A {type(self).__name__} cannot be changed. Make a new one with another {name}."
        )

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __setstate__(self, state: dict[str, object]) -> None:
        self._set(**{key: frozen(v) if isinstance(v, np.ndarray) else v for key, v in state.items()})
