"""The units that people write in the name of a column."""

import math
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple


class Unit(NamedTuple):
    """A unit, with its size in seconds, hertz or kg/m³, or else the size in metres of its unit of length."""

    measures: str
    size: float


_METRES = {"km": 1000.0, "m": 1.0, "cm": 0.01, "ft": 0.3048}
_SECOND = "(?:seconds?|secs?|s)"


def _unit_spellings() -> Iterator[tuple[str, Unit]]:
    """Patterns for units, each before any that is a part of it."""
    yield r"kg ?/? ?m ?\^?-?3", Unit("density", 1.0)
    yield r"gm? ?/? ?(?:cm ?\^?-?3|cc)|(?:t|mg) ?/ ?m ?\^?3", Unit("density", 1000.0)
    for length, size in _METRES.items():
        yield rf"{length}(?: ?/ ?| per |p| ){_SECOND}(?: ?\^?-1)?|{length}s ?\^?-1", Unit("velocity", size)
        yield rf"{_SECOND}(?: ?/ ?| per | ){length}", Unit("slowness", size)
        yield rf"ms(?: ?/ ?| per ){length}", Unit("slowness", 1000 * size)
        yield rf"1 ?/ ?{length}|{length} ?\^?-1", Unit("attenuation", size)
    for words, length in (("kilomet(?:re|er)s?", "km"), ("met(?:re|er)s?", "m"), ("feet", "ft")):
        yield rf"{words}(?: ?/ ?| per ){_SECOND}", Unit("velocity", _METRES[length])
    yield "kms", Unit("velocity", 1000.0)
    yield "fps", Unit("velocity", _METRES["ft"])
    yield "rad ?/ ?s", Unit("frequency", 1 / (2 * math.pi))
    yield "hz|hertz|1 ?/ ?s", Unit("frequency", 1.0)
    yield "khz", Unit("frequency", 1e3)
    yield "millihertz", Unit("frequency", 1e-3)
    yield _SECOND, Unit("period", 1.0)
    yield "ms|msec", Unit("period", 1e-3)
    yield from ((length, Unit("wavelength", size)) for length, size in _METRES.items())
    yield "kilomet(?:re|er)s?", Unit("wavelength", _METRES["km"])
    yield "met(?:re|er)s?", Unit("wavelength", _METRES["m"])
    yield "feet", Unit("wavelength", _METRES["ft"])
    yield "percent|percentage|pct", Unit("relative", 0.01)


_UNITS = [(re.compile(rf"(?<![^\W_])(?:{text})(?![^\W_])"), unit) for text, unit in _unit_spellings()]


def normalise(name: str) -> str:
    """A name in lower case, with no accents, and with words for its signs."""
    text = unicodedata.normalize("NFKD", name).replace("mHz", " millihertz").replace("−", "-")
    text = "".join(sign for sign in text if not unicodedata.combining(sign))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower()
    for pattern, words in (("%", " percent "), (r"±|\+/?-", " sigma "), ("h/v", "hv"), (r"[_·*\s]+", " ")):
        text = re.sub(pattern, words, text)
    return text.replace("wave length", "wavelength").strip()


def take_unit(text: str) -> tuple[str, Unit | None]:
    """A normalised name less its unit, and the unit."""
    for pattern, unit in _UNITS:
        # A lone letter in front is a symbol, as in "s velocity", and not a unit.
        if (match := pattern.search(text)) and (match.start() or len(match[0]) > 1 or len(text) == 1):
            return text[: match.start()] + " " + text[match.end() :], unit
    return text, None


def is_unit(text: str) -> bool:
    """Whether a cell holds a unit and nothing else, or a dash for none."""
    return not re.search(r"\w", take_unit(normalise(text))[0])
