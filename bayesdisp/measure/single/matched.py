"""The single-channel phase-matched filter, for one record and for two."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.measure import options
from bayesdisp.measure.lattice import interpolation
from bayesdisp.measure.options import Guide, Interval
from bayesdisp.measure.result import (
    Image,
    Measurement,
    Rows,
    announce,
    first_reason,
    reasons_at,
    require_picks,
    tabulate,
)
from bayesdisp.measure.single import cautions
from bayesdisp.measure.single.envelopes import find_arrivals
from bayesdisp.measure.single.isolate import Isolated, isolate
from bayesdisp.measure.single.multiple import BEYOND
from bayesdisp.measure.single.spectrum import bias_covariance, noise_covariance, transform
from bayesdisp.observations.seismogram.data import Seismogram

_LEAST_RELATIVE_ERROR = 2e-5
_FARTHEST_CYCLES = 0.35
_CLOSEST_BRANCHES = 0.03


class PhaseMatched(Measurement):
    """A ``Measurement`` from the phase-matched filter, with the mode that it isolated.

    Attributes
    ----------
    isolated
        The Seismogram of the mode alone.
    amplitude
        Its amplitude spectrum at each row, in the record's unit × seconds.
    amplitude_bias
        What the window has added to that (Russell's 4.1.19 or 4.1.21).
    """

    isolated: Seismogram
    amplitude: Array
    amplitude_bias: Array

    _BRANCHES: ClassVar = ("image", "isolated")
    _ROWS: ClassVar = ("amplitude", "amplitude_bias")


def phase_matched(
    record: Seismogram,
    periods: ArrayLike | None = None,
    *,
    reference: options.Reference | None = None,
    kind: str | Sequence[str] | None = None,
    source_phase: float | None = None,
    bounds: Interval | None = None,
    mode: int = 0,
    window: str = "parzen",
    width: float | None = None,
) -> PhaseMatched:
    """Isolate one mode of a record, and measure it (Russell 1987, section 4.1).

    Parameters
    ----------
    record, periods, bounds, mode
        As for ``multiple_filter``, which gives the first match. ``bounds`` limits the group velocity.
    reference
        A Curve, an Earth or one phase velocity. Its phase velocity settles the whole cycles of the phase.
        Its group velocity, if it has one, chooses the ridge.
    kind
        "phase", "group" or both. By default "phase" if there is a reference, and otherwise "group".
    source_phase
        φ in radians, where the mode's spectrum has the phase φ - kx. Phase velocity needs it. For a noise
        correlation it is π/4 by default. Its negative time derivative, the Green's function, has -π/4.
    window, width
        "parzen" or "cosine", and its one-sided width in seconds. By default the width is a few periods at
        each period.
    """
    kinds = options.kinds(kind or ("group" if reference is None else "phase"), ("phase", "group"))
    mode = checks.whole_number("mode", mode)
    found, image = _isolate(record, periods, bounds, reference, mode, window, width)
    wanted = found.spectrum.periods
    frequency = found.spectrum.frequency
    weights = interpolation(frequency, 1 / wanted)
    rows = {}
    kernels = []
    biases = []
    notes: list[str] = []
    lateness, uncertainty = record._source_delay()
    for name in kinds:
        if name == "group":
            delay = weights @ found.last.delay - lateness
            reason = reasons_at(frequency, found.arrivals.reason, wanted, BEYOND)
            rows[name] = Rows(record.distance / delay, np.where(delay > 0, reason, "the delay is negative"))
            slope = -record.distance / delay**2
            kernel = found.last.delay_kernels
            bias = found.last.delay_bias
        else:
            lag, notes = _path_phase(
                found, _phase_guide(reference, record, mode), _source_phase(record, source_phase)
            )
            rows[name] = Rows(2 * np.pi * record.distance / (wanted * lag), _phase_reasons(found, lag))
            slope = -rows[name].value / lag
            kernel = found.last.phase_kernels
            bias = found.last.phase_bias
        kernels.append(slope[:, None] * (weights @ kernel))
        biases.append(_systematic(found, bias, slope[:, None] * weights, rows[name].value))
        if name == "group":
            biases[-1] += np.outer(slope, slope) * uncertainty**2
    covariance = noise_covariance(np.vstack(kernels), found.arrivals.noise) + block_diag(*biases)
    curve, drops = tabulate(wanted, rows, covariance, wave=record.wave, mode=mode, units=record.units)
    curve = require_picks(curve, drops)
    at_rows = interpolation(frequency, curve.frequency)
    result = PhaseMatched._of(
        curve,
        drops,
        notes,
        image=image,
        isolated=record.replace(samples=found.samples()),
        amplitude=at_rows @ found.amplitude,
        amplitude_bias=at_rows @ found.amplitude_bias,
    )
    announce(result, named_periods=periods is not None)
    inherited = cautions.of_group_velocity(record) if "group" in kinds else record.cautions
    return cautions.with_notes(result, *inherited)


def two_station(
    first: Seismogram,
    second: Seismogram,
    periods: ArrayLike | None = None,
    *,
    reference: options.Reference,
    bounds: Interval | None = None,
    mode: int = 0,
    window: str = "parzen",
    width: float | None = None,
) -> Measurement:
    """The phase velocity between two stations in line with one source, from the mode isolated in each.

    The phase of the source cancels, and so does that of the instruments if they are alike. Records that are
    known to be of displacement, velocity or acceleration are brought to one of them. ``reference`` is
    needed, for the whole cycles. The other arguments are those of ``phase_matched``.
    """
    near, far, notes = _pair(first, second)
    mode = checks.whole_number("mode", mode)
    gap = far.distance - near.distance
    guide = _phase_guide(reference, near, mode)
    wanted = transform(near, periods, bounds).periods
    # The reference is for the ground between the stations, and says little of the way to them.
    ends = [_isolate(record, wanted, bounds, None, mode, window, width)[0] for record in (near, far)]
    low, high = zip(*(end.spectrum.frequency[end.unbroken][[0, -1]] for end in ends), strict=True)
    if max(low) > min(high):
        raise ValueError(
            "The two records have no period at which both show the wave. Check bounds and periods."
        )
    shared = np.geomspace(max(low), min(high), 50)
    advance = np.pi / 2 * cautions.quarter_cycles(near, far)
    difference = ends[1].phase(shared) - ends[0].phase(shared) + advance
    cycles, doubts = whole_cycles(shared, difference, gap, guide)
    lag = ends[1].phase(1 / wanted) - ends[0].phase(1 / wanted) + advance + cycles
    reasons = [_phase_reasons(end, lag) for end in ends]
    close = (lag < np.pi / 2, "the stations are under a quarter of a wavelength apart")
    rows = {
        "phase": Rows(
            2 * np.pi * gap / (wanted * lag),
            first_reason(wanted.size, *((r != "", r) for r in reasons), close),
        )
    }
    covariance = np.zeros((wanted.size, wanted.size))
    for end in ends:
        weights = (rows["phase"].value / lag)[:, None] * interpolation(end.spectrum.frequency, 1 / wanted)
        covariance += noise_covariance(weights @ end.last.phase_kernels, end.arrivals.noise)
        covariance += _systematic(end, end.last.phase_bias, weights, rows["phase"].value)
    curve, drops = tabulate(wanted, rows, covariance, wave=near.wave, mode=mode, units=near.units)
    curve = require_picks(curve, drops)
    image = _branches(shared, difference, gap, curve.value, near.units)
    result = Measurement._of(
        curve, drops, notes + cautions.unlike_instruments(near, far) + doubts, image=image
    )
    announce(result, named_periods=periods is not None)
    return cautions.with_notes(result, *near._flaws, *far._flaws)


def _isolate(
    record: Seismogram, periods: Any, bounds: Any, reference: Any, mode: int, window: str, width: float | None
) -> tuple[Isolated, Image]:
    spectrum = transform(record, periods, bounds)
    has_group = hasattr(reference, "thickness") or "group" in getattr(reference, "kind", ())
    guide = options.guide(
        reference if has_group else None, kind="group", wave=record.wave, mode=mode, units=record.units
    )
    arrivals, image = find_arrivals(spectrum, guide)
    return isolate(spectrum, arrivals, window, width), image


def _phase_guide(reference: Any, record: Seismogram, mode: int) -> options.Guide:
    guide = options.guide(reference, kind="phase", wave=record.wave, mode=mode, units=record.units)
    if guide is None:
        raise ValueError(
            "A phase is known only up to whole cycles. Give reference: a Curve, an Earth or one "
            "phase velocity that is about right at the longest periods."
        )
    return guide


def _source_phase(record: Seismogram, given: float | None) -> float:
    if given is None and record.source != "noise":
        raise ValueError(
            "The phase velocity of one earthquake record depends on the phase of the source. "
            "Give source_phase, use two_station, or ask for kind='group'."
        )
    phase = checks.numbers("source_phase", np.pi / 4 if given is None else given)
    if phase.size != 1 or not np.abs(phase).item() <= 2 * np.pi:
        raise ValueError(f"source_phase must be one angle in radians, within ±2π, not {given!r}.")
    return phase.item()


def _path_phase(found: Isolated, guide: options.Guide, source_phase: float) -> tuple[Array, list[str]]:
    """kx at the wanted periods, and cautions."""
    frequency = found.spectrum.frequency[found.unbroken]
    record = found.spectrum.record
    cycles, notes = whole_cycles(frequency, found.phase(frequency) + source_phase, record.distance, guide)
    lag = found.phase(1 / found.spectrum.periods) + source_phase + cycles
    # A correlation is a Hankel function, whose phase is kx - π/4 - 1/8kx and smaller terms.
    return lag + (1 / (8 * np.maximum(lag, 1)) if record.source == "noise" else 0), notes


def _phase_reasons(found: Isolated, lag: Array) -> np.ndarray:
    reason = found.arrivals.reason
    reason = first_reason(
        reason.size, (reason != "", reason), (~found.unbroken, "a gap loses the count of cycles")
    )
    reason = reasons_at(found.spectrum.frequency, reason, found.spectrum.periods, BEYOND)
    return first_reason(lag.size, (reason != "", reason), (lag <= 0, "the phase runs backward"))


def _systematic(found: Isolated, bias: Array, derivative: Array, value: Array) -> Array:
    """The bias of the window as a covariance, with a floor for interpolation."""
    # Iteration leaves only fine detail, of which a second window shows about half.
    covariance = bias_covariance(found.spectrum, 2 * bias, found.arrivals.good)
    return derivative @ covariance @ derivative.T + np.diag((_LEAST_RELATIVE_ERROR * value) ** 2)


def _pair(first: Seismogram, second: Seismogram) -> tuple[Seismogram, Seismogram, list[str]]:
    """The nearer and the farther record, and a caution if they are out of line."""
    for name, record in (("first", first), ("second", second)):
        options.require_type(name, record, Seismogram, "Make one with Seismogram(trace) or read_seismogram.")
    for name in ("units", "wave", "component"):
        if getattr(first, name) != getattr(second, name):
            raise ValueError(
                f"The records differ in {name}: {getattr(first, name)} and {getattr(second, name)}."
            )
    near, far = sorted((first, second), key=lambda record: record.distance)
    if near.distance == far.distance:
        raise ValueError("The records are equally far from the source. Give two at different distances.")
    if near.azimuth is None or far.azimuth is None:
        return near, far, []
    angle = abs((far.azimuth - near.azimuth + 180) % 360 - 180)
    if np.radians(angle) * near.distance < 0.3 * (far.distance - near.distance):
        return near, far, []
    text = f"The stations are {angle:.1f}° apart in azimuth, so a bent path would bias the velocity."
    return near, far, [text]


def _branches(frequency: Array, phase: Array, gap: float, found: Array, units: str) -> Image:
    """The cosine stack (4.2.39) of one pair, whose ridges are the velocities a whole cycle apart."""
    velocity = np.linspace(0.7 * found.min(), 1.3 * found.max(), 400)
    fine = np.geomspace(frequency[0], frequency[-1], 200)
    misfit = 2 * np.pi * gap * fine[:, None] / velocity - np.interp(fine, frequency, phase)[:, None]
    axes = {"period": 1 / fine, "velocity": velocity, "amplitude": np.cos(misfit / 2) ** 2}
    return Image(**axes, kind="phase", units=units, offsets=None)


def whole_cycles(frequency: Array, phase: Array, distance: float, guide: Guide) -> tuple[float, list[str]]:
    """The multiple of 2π that brings the phases kx nearest to the reference, and a caution if it is unsure.

    The misfit is relative, so the longest periods, whose branches lie farthest apart, count most. This is
    section 4.1.2 of Russell (1987).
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
