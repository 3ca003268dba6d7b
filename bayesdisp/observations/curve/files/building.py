"""Check what a parser found in a file, and make a Curve of it."""

import re

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.io.text import Source, shorten
from bayesdisp.io.values import plausible_units, require_units
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.curve.files.picks import DEFAULTS, Options, Readings, settle

#: Words in a title or comment that cast doubt on each default.
_DOUBTS = {
    "wave": re.compile(r"\blove\b", re.IGNORECASE),
    "kind": re.compile(r"\bgroup[ _-](?:vel|slow|speed|disp)", re.IGNORECASE),
    "mode": re.compile(
        r"\bmode[ =:#]*[1-9]|higher[ -]mode|overtone|^(?:rayleigh|love) [1-9]\b", re.IGNORECASE
    ),
}


def to_curve(file: Source, readings: Readings, options: Options) -> Curve:
    """The Curve of a file's rows. An option fills in what the file leaves open, and may not contradict it."""
    require_units(file, readings.units, options.units)
    labels = {name: settle(file, name, readings.lines, readings.labels, options) for name in DEFAULTS}
    _check_rows(file, readings, labels["wave"], labels["kind"])
    sigma = readings.sigma if readings.sigma is not None and readings.sigma.any() else None
    try:
        curve = Curve(
            readings.period,
            readings.value,
            sigma,
            units=readings.units,
            covariance=readings.covariance,
            signed=[sign is not False for sign in readings.labels.get("signed", [True])],
            **labels,
        )
    except ValueError as error:
        raise file.relocate(error, readings.lines) from None
    file.notes += [*readings.notes, *_doubts(file, readings, options)]
    file.tell()
    return curve


def _check_rows(file: Source, readings: Readings, wave: list[str], kind: list[str]) -> None:
    """Make the checks for which Curve names no row, or a cure that does not suit a file."""
    for line, *branch in zip(readings.lines, wave, kind, strict=True):
        if branch == ["love", "ellipticity"]:
            raise file.error(line, "Love waves have no ellipticity. Correct the wave or the kind.")
    rows = np.flatnonzero(np.isin(kind, ("phase", "group")) & (readings.value > 0))
    if rows.size:
        _check_scale(file, [readings.lines[row] for row in rows], readings.value[rows], readings.units)


def _check_scale(file: Source, lines: list[int], velocity: Array, units: str) -> None:
    slowest = int(np.argmin(velocity))
    fastest = int(np.argmax(velocity))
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
        f"{name}={DEFAULTS[name]!r} was assumed, but line {line.number} says {shorten(line.text.strip())}. "
        f"Pass {name}= to settle it."
        for name, words in _DOUBTS.items()
        if name not in readings.labels and getattr(options, name) is None
        if (line := next((line for line in prose if words.search(line.text)), None))
    ]
