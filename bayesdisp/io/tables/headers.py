"""What the name of a column means, as people type it."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

from bayesdisp.io.tables.cells import split
from bayesdisp.io.tables.units import Unit, normalise, take_unit
from bayesdisp.io.text import Line, TextFile

ABSCISSAS = ("period", "frequency", "wavelength")
ORDINATES = ("velocity", "slowness", "value")
ERRORS = ("sigma", "relative", "factor", "lower", "upper")
NO_VALUE = ("", "nan", "na", "n/a", "-")
#: A header is looked for among this many lines.
MAX_LINES_ABOVE = 1000


class Column(NamedTuple):
    """A column's role, which is "unknown" or "unused" if it has none, and what else its name states.

    ``sigmas`` is how many standard deviations an error or bound spans, as in "2 sigma" or "lower 95%".
    """

    name: str
    role: str
    unit: Unit | None = None
    wave: str | None = None
    kind: str | None = None
    mode: int | None = None
    sigmas: float | None = None


def _meanings(**spellings: str) -> dict[str, str]:
    return {word: meaning for meaning, words in spellings.items() for word in words.split()}


WAVE_WORDS = _meanings(rayleigh="rayleigh ray r", love="love l")
KIND_WORDS = _meanings(
    phase="phase ph c",
    group="group grp gr u",
    attenuation="attenuation gamma γ",
    ellipticity="ellipticity hv hvsr",
)
_ROLE_WORDS = _meanings(
    period="period periods periode periodo per t",
    frequency="frequency frequencies frequence frequenz frecuencia freq f",
    wavelength="wavelength wavelengths lambda λ",
    velocity="velocity velocities vel velo speed v",
    slowness="slowness",
    value="value values",
    sigma="sigma σ sig std stdev stddev sd dev deviation error errors err stderr uncertainty uncert unc",
    relative="relative rel cov cv",
    factor="factor",
    lower="lower low lo min minimum",
    upper="upper up high hi max maximum",
    mode="mode modes",
    kind="kind",
    type="type",
    wave="wave waves polarization polarisation",
)
_FILLERS = {
    *("mean", "average", "avg", "observed", "obs", "measured", "picked", "standard", "one", "1"),
    *("bound", "limit", "number", "no", "index", "of", "in", "surface", "coefficient", "ratio"),
    *("signed", "abs", "absolute", "magnitude"),
}
_SYMBOLS = {
    **dict.fromkeys(("vph", "cph", "pv"), "phase velocity"),
    **dict.fromkeys(("vg", "vgr", "cg", "ug", "gv"), "group velocity"),
    **{f"d{symbol}": f"sigma {symbol}" for symbol in "vcu"},
    **{f"{symbol}{wave}": f"{symbol} {wave}" for symbol in "vcu" for wave in "rl"},
}
UNUSED = re.compile(
    r"\W*|unnamed.*|(?:index|id|no|n|row|point|count|notes?|comments?|remarks?|station|site|date)\W*"
)
_ABSCISSA_FIRST = re.compile(r"\W*(?:period|wavelength|t\b)", re.IGNORECASE)
_VOCABULARY = {*WAVE_WORDS, *KIND_WORDS, *_ROLE_WORDS, *_FILLERS}
_LONG_WORD = re.compile("|".join(sorted((w for w in _VOCABULARY if len(w) > 2), key=len, reverse=True)))

_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
#: The white space inside one name in a header that white space also separates.
_INNER_SPACE = re.compile(
    r"\s+(?=[(\[%]|[^()\[\]]*[)\]])"
    r"|(?:(?<=phase)|(?<=group)|(?<=rayleigh)|(?<=love)) (?=vel|speed|slow|phase|group|wave\b)"
    r"|(?<=wave) (?=vel|phase|group)|(?:(?<=std)|(?<=std\.)|(?<=standard)) (?=dev|err)| (?=bound|limit)"
    r"|(?:(?<=station)|(?<=sensor)) (?=(?:name|id|code)\b)|(?:(?<=real)|(?<=imaginary)) (?=part\b)",
    re.IGNORECASE,
)


@lru_cache(maxsize=1024)
def parse_column(name: str) -> Column:
    """The meaning of a name. One word that is not known makes it unknown, since that word may matter."""
    text = normalise(name)
    if UNUSED.fullmatch(text):
        return Column(name, "unused")
    if text == "signed":
        return Column(name, "signed")
    text, sigmas = _take_sigmas(text)
    text, unit = take_unit(text)
    text, mode = _take_mode(text)
    words = [part for word in re.findall(r"[^\W\d_]+|\d+", text) for part in _expand(word)]
    waves = {WAVE_WORDS[word] for word in words if word in WAVE_WORDS}
    kinds = {KIND_WORDS[word] for word in words if word in KIND_WORDS}
    if not _VOCABULARY.issuperset(words) or len(waves) > 1 or len(kinds) > 1:
        return Column(name, "unknown")
    wave = next(iter(waves), None)
    kind = next(iter(kinds), None)
    role = _role({_ROLE_WORDS[word] for word in words if word in _ROLE_WORDS}, unit, wave, kind)
    if role in ("unknown", "mode") and mode is not None and unit and unit.measures in ORDINATES:
        role = unit.measures
    return Column(name, role, unit, wave, kind, mode, sigmas)


def is_curve(columns: Sequence[Column]) -> bool:
    """Whether the columns include both axes of a dispersion curve."""
    roles = {column.role for column in columns}
    return not (roles.isdisjoint(ABSCISSAS) or roles.isdisjoint(ORDINATES))


def splittings(line: Line) -> Iterator[list[str]]:
    """The ways to read a line as names, since a header need not be separated as its rows are."""
    text = re.sub(r"^\s*(?:columns?|fields)\s*[:=]", "", line.text, flags=re.IGNORECASE)
    for delimiter in ";\t,":
        yield split(text, delimiter)
    yield re.split(r"\s{2,}|\t", text.strip())
    yield [name.replace("\0", " ") for name in _INNER_SPACE.sub("\0", text).replace('"', "").split()]


def without_brackets(name: str) -> str:
    """A name less whatever stands in brackets."""
    return _BRACKETS.sub(" ", name)


def names_a_curve(line: Line) -> bool:
    """Whether a line could be the header of a curve."""
    return any(is_curve([parse_column(name) for name in names]) for names in splittings(line))


def header_above(file: TextFile, first: Line) -> bool:
    """Whether a line above the first row names columns, which rules out the formats that have no header."""
    above = [line for line in file.lines if line.number < first.number][-MAX_LINES_ABOVE:]
    return any(names_a_curve(line) or _ABSCISSA_FIRST.match(line.text) for line in above)


def _take_sigmas(text: str) -> tuple[str, float | None]:
    """A name with "sigma" in place of "2 sigma" or "95 %", and how many standard deviations that is."""
    if match := re.search(r"(?<!mode )(?<![\w.])([1-9](?:\.\d+)?) ?(?:sigmas?|σ|sd|std)\b", text):
        return f"{text[: match.start()]} sigma {text[match.end() :]}", float(match[1])
    level = r"(?<![\d.])([5-9]\d(?:\.\d+)?) ?percent(?: ?(?:ci|confidence(?: interval| limit)?)\b)?"
    is_error = any(_ROLE_WORDS.get(word) in ERRORS or word == "ci" for word in re.findall(r"\w+", text))
    if is_error and (match := re.search(level, text)):
        sigmas = NormalDist().inv_cdf(0.5 + min(float(match[1]), 99.9999) / 200)
        return f"{text[: match.start()]} sigma {text[match.end() :]}", sigmas
    return text, None


def _take_mode(text: str) -> tuple[str, int | None]:
    """A name less "fundamental", "mode 1" or the digit of "R1", and the mode."""
    match = re.search(r"\bfundamental(?: mode)?|(?:\bmode ?|(?<=\b[rl]))(\d{1,4})\b", text)
    return (text[: match.start()] + " " + text[match.end() :], int(match[1] or 0)) if match else (text, None)


def _expand(word: str) -> list[str]:
    """The known words that a symbol such as "vg", or a compound such as "velstd", stands for."""
    if word in _VOCABULARY:
        return [word]
    parts = _LONG_WORD.findall(word)
    return parts if "".join(parts) == word else _SYMBOLS.get(word, word).split()


def _role(roles: set[str], unit: Unit | None, wave: str | None, kind: str | None) -> str:
    """The one role that the words of a name add up to."""
    if unit and unit.measures == "relative" and roles <= {"sigma", "relative", *ORDINATES}:
        return "relative"
    if on_abscissa := roles.intersection(ABSCISSAS):
        return on_abscissa.pop() if len(roles) == 1 else "unknown"
    if errors := roles & {"relative", "factor", "lower", "upper"}:
        return errors.pop() if len(errors) == 1 else "unknown"
    for role in ("sigma", "slowness", "velocity", "value"):
        if role in roles:
            return role
    if kind or wave:
        return "value" if kind in ("attenuation", "ellipticity") else "velocity"
    return next((role for role in ("mode", "kind", "wave", "type") if role in roles), "unknown")
