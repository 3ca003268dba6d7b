"""What a parser finds in a curve file, and how that and the user's options become a Curve."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.io.text import Source, shorten
from bayesdisp.io.values import plausible_units
from bayesdisp.observations.curve.data import Curve

_DEFAULTS = {"wave": "rayleigh", "kind": "phase", "mode": 0}
#: Words in a title or comment that cast doubt on each default.
_DOUBTS = {
    "wave": re.compile(r"\blove\b", re.IGNORECASE),
    "kind": re.compile(r"\bgroup[ _-](?:vel|slow|speed|disp)", re.IGNORECASE),
    "mode": re.compile(
        r"\bmode[ =:#]*[1-9]|higher[ -]mode|overtone|^(?:rayleigh|love) [1-9]\b", re.IGNORECASE
    ),
}


@dataclass(frozen=True)
class Options:
    """What the user says about a file. None is left to the file."""

    units: str | None = None
    wave: str | None = None
    kind: str | None = None
    mode: int | None = None
    columns: tuple[str | None, ...] | None = None
    bound_sigmas: float | None = None
    index: int | None = None


@dataclass
class Readings:
    """The rows of a file, each with its line number.

    ``labels`` holds those of wave, kind and mode that the file states, with None for a row that leaves one
    open. ``notes`` are warnings, which are issued only if the rows make a Curve.
    """

    lines: list[int]
    period: Array
    value: Array
    sigma: Array | None
    units: str
    labels: dict[str, list[Any]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    covariance: Array | None = None


def to_curve(file: Source, readings: Readings, options: Options) -> Curve:
    """The Curve of a file's rows. An option fills in what the file leaves open, and may not contradict it."""
    require_units(file, readings.units, options.units)
    labels = {name: settle(file, name, readings.lines, readings.labels, options) for name in _DEFAULTS}
    _check_rows(file, readings, labels["wave"], labels["kind"])
    sigma = readings.sigma if readings.sigma is not None and readings.sigma.any() else None
    try:
        curve = Curve(
            readings.period,
            readings.value,
            sigma,
            units=readings.units,
            covariance=readings.covariance,
            **labels,
        )
    except ValueError as error:
        raise file.relocate(error, readings.lines) from None
    for note in [*dict.fromkeys(readings.notes), *_doubts(file, readings, options)]:
        warn(f"{file.path}: {note}")
    return curve


def require_units(file: Source, stated: str, given: str | None) -> None:
    """Refuse a ``units`` option that contradicts the file."""
    if given not in (None, stated):
        raise file.error(
            None,
            f"It is in units={stated!r}, but units={given!r} was given. "
            f"Leave that out, and convert the result with .to_units({given!r}).",
        )


def join(file: Source, parts: Sequence[Readings]) -> Readings:
    """The curves of one file, in the units of the first, one after another."""
    known = [part.sigma is not None and bool(part.sigma.any()) for part in parts]
    if any(known) and not all(known):
        raise file.error(
            parts[known.index(False)].lines[0],
            "One curve has errors and another has none. Give errors for all, or read them separately.",
        )
    names = {name for part in parts for name in part.labels}
    return Readings(
        [line for part in parts for line in part.lines],
        np.concatenate([part.period for part in parts]),
        np.concatenate([part.value for part in parts]),
        np.concatenate([np.asarray(part.sigma) for part in parts]) if all(known) else None,
        parts[0].units,
        {
            name: [x for part in parts for x in part.labels.get(name, [None] * len(part.lines))]
            for name in names
        },
        [note for part in parts for note in part.notes],
    )


def choose_model[T](file: Source, models: Sequence[T], index: int | None) -> T:
    """The one model of a file, or the one that ``index`` counts to."""
    if (index or 0) >= len(models) or (index is None and len(models) > 1):
        held = f"{len(models)} models. Pass an index from 0 to {len(models) - 1}"
        raise file.error(None, f"It holds {held if len(models) > 1 else 'one model. Leave index out'}.")
    return models[index or 0]


def choose_mode(
    file: Source, line: int, offered: Sequence[tuple[str, int]], options: Options
) -> tuple[str, int]:
    """Of the waves and modes that a curve may be, the one that the options leave."""
    distinct = list(dict.fromkeys(offered))
    chosen = [(w, m) for w, m in distinct if options.wave in (None, w) and options.mode in (None, m)]
    if len(distinct) > 1 and len(chosen) != 1:
        choices = " or ".join(f"wave={wave!r}, mode={mode}" for wave, mode in distinct)
        raise file.error(line, f"It lists the modes that the curve may be. Pass {choices}.")
    return (chosen or distinct)[0]


def settle(
    file: Source, name: str, lines: Sequence[int], labels: dict[str, list[Any]], options: Options
) -> Any:
    """The wave, kind or mode of every row."""
    given = getattr(options, name)
    if name not in labels:
        return [_DEFAULTS[name] if given is None else given] * len(lines)
    for line, stated in zip(lines, labels[name], strict=True):
        if stated is None and given is None:
            raise file.error(line, f"The {name} is not stated. Fill it in, or pass {name}=.")
        if None not in (stated, given) and stated != given and None not in labels[name]:
            raise file.error(
                line,
                f"The {name} is {stated!r}, but {name}={given!r} was given. Leave that out. "
                f"To keep only some rows, write curve[curve.{name} == {given!r}].",
            )
    return [given if stated is None else stated for stated in labels[name]]


def _check_rows(file: Source, readings: Readings, wave: list[str], kind: list[str]) -> None:
    """Make the checks for which Curve names no row, or a cure that does not suit a file."""
    for line, *branch in zip(readings.lines, wave, kind, strict=True):
        if branch == ["love", "ellipticity"]:
            raise file.error(line, "Love waves have no ellipticity. Correct the wave or the kind.")
    rows = np.flatnonzero(np.isin(kind, ("phase", "group")) & (readings.value > 0))
    if rows.size:
        _check_scale(file, [readings.lines[row] for row in rows], readings.value[rows], readings.units)


def _check_scale(file: Source, lines: list[int], velocity: Array, units: str) -> None:
    slowest, fastest = int(np.argmin(velocity)), int(np.argmax(velocity))
    if units not in plausible_units(velocity):
        raise file.error(
            lines[fastest],
            f"The highest velocity is {velocity[fastest]:g} {units}/s, which no ground has. Correct it or "
            "its unit, and write no thousands separators.",
        )
    if units not in plausible_units(velocity[[slowest]]) and velocity[fastest] > 100 * velocity[slowest]:
        raise file.error(
            lines[slowest],
            f"The velocity is {velocity[slowest]:g} {units}/s, but {velocity[fastest]:g} {units}/s on line "
            f"{lines[fastest]}. Use one unit throughout, and no thousands separators.",
        )


def _doubts(file: Source, readings: Readings, options: Options) -> list[str]:
    """Warnings about defaults that the file's own prose speaks against."""
    prose = [line for line in file.lines if line.is_comment or line.number < readings.lines[0]]
    return [
        f"{name}={_DEFAULTS[name]!r} was assumed, but line {line.number} says {shorten(line.text.strip())}. "
        f"Pass {name}= to settle it."
        for name, words in _DOUBTS.items()
        if name not in readings.labels and getattr(options, name) is None
        if (line := next((line for line in prose if words.search(line.text)), None))
    ]
