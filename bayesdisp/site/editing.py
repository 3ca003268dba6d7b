"""Changes to picks that keep what they can of the errors."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.observations.curve.data import Curve

if TYPE_CHECKING:
    import pandas as pd

type Mask = NDArray[np.bool_]

_ROUNDING = 1e-6
#: A pick is unchanged if its frequency and value are this near, as after a spreadsheet has rounded them.
_SAME_PICK = 2e-3


def between(curve: Curve, low: float, high: float) -> Mask:
    """Which picks lie between two frequencies in hertz, with both ends included."""
    if not 0 <= low <= high:
        raise ValueError(f"Give the lower frequency and then the higher, not {low:g} and {high:g} Hz.")
    return (curve.frequency >= low * (1 - _ROUNDING)) & (curve.frequency <= high * (1 + _ROUNDING))


def relabelled(curve: Curve, rows: Mask, label: str) -> Curve:
    """With some rows given a mode's number, a wave, or the kind "phase" or "group"."""
    word = label.lower()
    if word.isdecimal():
        return curve.replace(mode=np.where(rows, int(word), curve.mode))
    if word in checks.WAVES:
        return curve.replace(wave=np.where(rows, word, curve.wave))
    if word in ("phase", "group"):
        return curve.replace(kind=np.where(rows & curve._is_velocity(), word, curve.kind))
    raise ValueError(f"A label is a mode such as 0 or 1, rayleigh, love, phase or group, not {label!r}.")


def with_correlations(curve: Curve, originals: Sequence[Curve]) -> tuple[Curve, int]:
    """Give the picks that are unchanged, but for their sigmas or labels, the correlations that they had.

    It returns the curve, and how many such picks there are. The others become independent.
    """
    if curve.sigma is None:
        raise ValueError("The edited picks have no column of sigma, so they can have no correlations.")
    correlation = np.eye(len(curve))
    free = np.ones(len(curve), bool)
    for original in (each.to_units(curve.units) for each in originals if each.covariance is not None):
        rows, sources = _unchanged(curve, original, free)
        spread = np.asarray(original.sigma)[sources]
        block = original._full_covariance()[np.ix_(sources, sources)]
        correlation[np.ix_(rows, rows)] = block / np.outer(spread, spread)
        free[rows] = False
    if free.all():
        return curve, 0
    return curve.replace(covariance=correlation * np.outer(curve.sigma, curve.sigma)), int(np.sum(~free))


def _unchanged(curve: Curve, original: Curve, free: Mask) -> tuple[list[int], list[int]]:
    """The free rows that are in the original, and their rows there. A copy of a row is a new pick."""
    distance = np.maximum(
        abs(curve.period[:, None] / original.period - 1),
        abs(curve.value[:, None] - original.value) / np.maximum(abs(original.value), 1e-300),
    )
    found: dict[int, int] = {}
    for row in np.flatnonzero(free & (distance.min(axis=1) < _SAME_PICK)):
        found.setdefault(int(distance[row].argmin()), int(row))
    return list(found.values()), list(found)


def plain_table(curve: Curve, unit: str) -> "pd.DataFrame":
    """A row for each pick in order of frequency, in "km", "m" or "ft", as ``read_curve`` reads it."""
    import pandas as pd

    if not curve._is_velocity().all():
        raise ValueError("A spreadsheet holds velocities only. Write other kinds of pick with --out.")
    curve = curve.to_units(_units.system_of(unit))
    size = _units.FOOT if unit == "ft" else 1.0
    columns = {"frequency (Hz)": curve.frequency, f"velocity ({unit}/s)": curve.value / size}
    if curve.sigma is not None:
        columns[f"sigma ({unit}/s)"] = curve.sigma / size
    table = pd.DataFrame(columns).assign(wave=curve.wave, kind=curve.kind, mode=curve.mode)
    return table.sort_values(["wave", "kind", "mode", "frequency (Hz)"], kind="stable")
