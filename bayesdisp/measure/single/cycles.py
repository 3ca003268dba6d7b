"""Settle the whole cycles of a phase with a reference curve (Russell 1987, section 4.1.2)."""

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.measure.options import Guide

_FARTHEST_CYCLES = 0.35
_CLOSEST_BRANCHES = 0.03


def whole_cycles(frequency: Array, phase: Array, distance: float, guide: Guide) -> tuple[float, list[str]]:
    """The multiple of 2π that brings the phases kx nearest to the reference, and a caution if it is unsure.

    The misfit is relative, so the longest periods, whose branches lie farthest apart, count most.
    """
    expected = frequency * distance / guide(frequency)
    known = np.isfinite(expected)
    if not known.any():
        raise ValueError(
            f"reference has no phase velocity at {1 / frequency.max():.3g}-{1 / frequency.min():.3g} s, "
            "where the wave was measured. Give one that reaches those periods."
        )
    misfit = np.average((expected - phase / (2 * np.pi))[known], weights=expected[known] ** -4.0)
    apart, notes = 1 / expected[known].min(), []
    if abs(misfit - round(misfit)) > _FARTHEST_CYCLES or apart < _CLOSEST_BRANCHES:
        notes.append(
            f"The phase velocity may be a whole cycle off. At {1 / frequency[known].min():.3g} s "
            f"its branches are {apart:.1%} apart, and the reference lies {abs(misfit - round(misfit)):.2f} "
            "of the way to the next. Give a better reference, or longer periods."
        )
    return 2 * np.pi * round(misfit), notes
