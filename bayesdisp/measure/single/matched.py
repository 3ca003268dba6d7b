"""The single-channel phase-matched filter."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import may_be_slow
from bayesdisp.measure import options
from bayesdisp.measure.lattice import interpolation
from bayesdisp.measure.options import Interval
from bayesdisp.measure.result import (
    Measurement,
    Rows,
    announce,
    reasons_at,
    require_picks,
    tabulate,
)
from bayesdisp.measure.single import cautions
from bayesdisp.measure.single.isolate import Isolated
from bayesdisp.measure.single.multiple import BEYOND
from bayesdisp.measure.single.phases import (
    isolate_mode,
    phase_guide,
    phase_reasons,
    whole_cycles,
    window_covariance,
)
from bayesdisp.measure.single.spectrum import noise_covariance
from bayesdisp.observations.seismogram.data import Seismogram


class PhaseMatched(Measurement):
    r"""A ``Measurement`` from ``phase_matched``, with the mode that the filter isolated.

    Attributes
    ----------
    isolated
        The Seismogram of the mode alone.
    amplitude
        Its amplitude spectrum at each row, in the record's unit × seconds.
    amplitude_bias
        What the window has added to that, in the same unit: $6 A'' / M^2$ for the Parzen window and
        $\pi^2 A'' / 8 M^2$ for the cosine, where $M$ is its one-sided width.

    References
    ----------
    Russell (1987), *Multi-channel processing of dispersed surface waves*, eqs. 4.1.5, 4.1.19 and 4.1.21.

    Examples
    --------
    >>> crust = bd.Earth([35], [3.5, 4.5])
    >>> stream = bd.synthetic_seismogram(crust, 2000, delta=1, duration=1500, band=(8, 70), modes=1)
    >>> record = bd.Seismogram(stream, band=(10, 50))
    >>> mode = bd.measure.phase_matched(record)
    >>> round(float(np.corrcoef(mode.isolated.samples, record.samples)[0, 1]), 1)
    1.0
    """

    isolated: Seismogram
    amplitude: Array
    amplitude_bias: Array

    _BRANCHES: ClassVar = ("image", "isolated")
    _ROWS: ClassVar = ("amplitude", "amplitude_bias")


@may_be_slow("Measuring")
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
    r"""Isolate one mode of a record with a phase-matched filter, and measure it.

    The group delays of the multiple filter are integrated over frequency into a phase $\tilde k x$. Taking
    that phase out of the spectrum $X$ compresses the mode to a pulse at zero lag:

    $$\psi(t) = \frac{1}{2\pi} \int e^{i \tilde k x}\, X(\omega)\, e^{i\omega t}\, d\omega.$$

    A window about the pulse shuts out other modes, multipathing and noise. The spectrum of what is left gives
    the mode's amplitude, and a residual phase that corrects $\tilde k$ for the next round.

    Parameters
    ----------
    record
        An earthquake, a shot or a noise correlation.
    periods
        Seconds. By default they are 8 % apart over the record's band.
    reference
        A Curve, an Earth, or one phase velocity in the record's units. Its phase velocity settles the whole
        cycles of the phase. Its group velocity, if it has one, chooses the ridge.
    kind
        "phase", "group" or both. By default "phase" if there is a reference, and otherwise "group".
    source_phase
        φ in radians, where the mode's spectrum has the phase φ - kx. Phase velocity needs it. For a noise
        correlation it is π/4 by default. Its negative time derivative, the Green's function, has -π/4.
    bounds
        The least and greatest group velocity, in km/s or m/s as the record's units are.
    mode
        The mode of the reference to follow, and the label of the result.
    window, width
        "parzen" or "cosine", and its one-sided width in seconds. By default the width is a few periods at
        each period. At one width the cosine has a fifth of the bias, and higher side lobes.

    Returns
    -------
    PhaseMatched
        Velocities in the record's units with their covariance, the mode's amplitudes, and its own seismogram.

    References
    ----------
    Russell (1987), *Multi-channel processing of dispersed surface waves*, section 4.1: the filter is eqs.
    4.1.1-4.1.6, its first phase 4.1.10, and the windows 4.1.13 and 4.1.14.

    Examples
    --------
    >>> crust = bd.Earth([35], [3.5, 4.5])
    >>> stream = bd.synthetic_seismogram(crust, 2000, delta=1, duration=1500, band=(8, 70), modes=1)
    >>> record = bd.Seismogram(stream, band=(10, 50))
    >>> picks = bd.measure.phase_matched(record, [15, 30])
    >>> picks.value.round(1), bd.group_velocity(crust, picks.period).round(1)
    (array([3. , 3.2]), array([3. , 3.2]))
    """
    kinds = options.kinds(kind or ("group" if reference is None else "phase"), ("phase", "group"))
    mode = checks.whole_number("mode", mode)
    found, image = isolate_mode(record, periods, bounds, reference, mode, window, width)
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
            guide = phase_guide(reference, record, mode)
            lag, notes = _path_phase(found, guide, _source_phase(record, source_phase))
            rows[name] = Rows(2 * np.pi * record.distance / (wanted * lag), phase_reasons(found, lag))
            slope = -rows[name].value / lag
            kernel = found.last.phase_kernels
            bias = found.last.phase_bias
        kernels.append(slope[:, None] * (weights @ kernel))
        biases.append(window_covariance(found, bias, slope[:, None] * weights, rows[name].value))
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
