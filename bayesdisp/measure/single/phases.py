"""The phase of an isolated mode: its whole cycles, its errors, and where it can be used."""

from typing import Any

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.measure import options
from bayesdisp.measure.options import Guide
from bayesdisp.measure.result import (
    Image,
    first_reason,
    reasons_at,
)
from bayesdisp.measure.single.envelopes import find_arrivals
from bayesdisp.measure.single.isolate import Isolated, isolate
from bayesdisp.measure.single.multiple import BEYOND
from bayesdisp.measure.single.spectrum import bias_covariance, transform
from bayesdisp.observations.seismogram.data import Seismogram

_LEAST_RELATIVE_ERROR = 2e-5
_FARTHEST_CYCLES = 0.35
_CLOSEST_BRANCHES = 0.03


def isolate_mode(
    record: Seismogram, periods: Any, bounds: Any, reference: Any, mode: int, window: str, width: float | None
) -> tuple[Isolated, Image]:
    """The mode of one record, from the ridge of its multiple filter, and the image of that."""
    spectrum = transform(record, periods, bounds)
    has_group = hasattr(reference, "thickness") or "group" in getattr(reference, "kind", ())
    guide = options.guide(
        reference if has_group else None, kind="group", wave=record.wave, mode=mode, units=record.units
    )
    arrivals, image = find_arrivals(spectrum, guide)
    return isolate(spectrum, arrivals, window, width), image


def phase_guide(reference: Any, record: Seismogram, mode: int) -> options.Guide:
    guide = options.guide(reference, kind="phase", wave=record.wave, mode=mode, units=record.units)
    if guide is None:
        raise ValueError(
            "A phase is known only up to whole cycles. Give reference: a Curve, an Earth or one "
            "phase velocity that is about right at the longest periods."
        )
    return guide


def phase_reasons(found: Isolated, lag: Array) -> np.ndarray:
    """Why the phase at each wanted period cannot be used, or ""."""
    reason = found.arrivals.reason
    reason = first_reason(
        reason.size, (reason != "", reason), (~found.unbroken, "a gap loses the count of cycles")
    )
    reason = reasons_at(found.spectrum.frequency, reason, found.spectrum.periods, BEYOND)
    return first_reason(lag.size, (reason != "", reason), (lag <= 0, "the phase runs backward"))


def window_covariance(found: Isolated, bias: Array, derivative: Array, value: Array) -> Array:
    """The bias of the window as a covariance, with a floor for interpolation."""
    # Iteration leaves only fine detail, of which a second window shows about half.
    covariance = bias_covariance(found.spectrum, 2 * bias, found.arrivals.good)
    return derivative @ covariance @ derivative.T + np.diag((_LEAST_RELATIVE_ERROR * value) ** 2)


def whole_cycles(frequency: Array, phase: Array, distance: float, guide: Guide) -> tuple[float, list[str]]:
    """The multiple of 2π that brings the phases kx nearest to the reference, and a caution if it is unsure.

    One record cannot settle it (Russell 1987, end of section 4.1.2). The misfit is relative, so the longest
    periods, whose branches lie farthest apart, count most.
    """
    expected = frequency * distance / guide(frequency)
    known = np.isfinite(expected)
    if not known.any():
        raise ValueError(
            f"reference has no phase velocity at {1 / frequency.max():.3g}-{1 / frequency.min():.3g} s, "
            "where the wave was measured. Give one that reaches those periods."
        )
    misfit = np.average((expected - phase / (2 * np.pi))[known], weights=expected[known] ** -4.0)
    apart = 1 / expected[known].min()
    notes = []
    if abs(misfit - round(misfit)) > _FARTHEST_CYCLES or apart < _CLOSEST_BRANCHES:
        notes.append(
            f"The phase velocity may be a whole cycle off. At {1 / frequency[known].min():.3g} s "
            f"its branches are {apart:.1%} apart, and the reference lies {abs(misfit - round(misfit)):.2f} "
            "of the way to the next. Give a better reference, or longer periods."
        )
    return 2 * np.pi * round(misfit), notes
