"""Phase velocity between two stations in line with one source."""

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import may_be_slow
from bayesdisp.measure import options
from bayesdisp.measure.lattice import interpolation
from bayesdisp.measure.options import Interval
from bayesdisp.measure.result import (
    Image,
    Measurement,
    Rows,
    announce,
    first_reason,
    require_picks,
    tabulate,
)
from bayesdisp.measure.single import cautions
from bayesdisp.measure.single.phases import (
    isolate_mode,
    phase_guide,
    phase_reasons,
    whole_cycles,
    window_covariance,
)
from bayesdisp.measure.single.spectrum import noise_covariance, transform
from bayesdisp.observations.seismogram.data import Seismogram


@may_be_slow("Measuring")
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
    r"""The phase velocity between two stations in line with one source, from the mode isolated in each.

    With the phase lags $\phi_1$ and $\phi_2$ of the mode at the distances $x_1$ and $x_2$,

    $$c = \frac{\omega\, (x_2 - x_1)}{\phi_2 - \phi_1 + 2\pi n}.$$

    The phase of the source cancels, and so does that of the instruments if they are alike. Records that are
    known to be of displacement, velocity or acceleration are brought to one of them.

    Parameters
    ----------
    first, second
        Records of one event, in either order, with the same wave, component and units.
    periods
        Seconds. By default they are 8 % apart over the band of the nearer record.
    reference
        A Curve, an Earth, or one phase velocity in the records' units. It settles the whole number $n$,
        chiefly at the longest periods, where the branches lie farthest apart.
    bounds
        The least and greatest group velocity from the source to each station, in the records' units.
    mode
        The mode of the reference to use, and the label of the result. The strongest ridge of each record is
        measured.
    window, width
        As for ``phase_matched``.

    Returns
    -------
    Measurement
        Phase velocities in km/s or m/s, with their covariance. Its image shows the branches of other $n$.

    References
    ----------
    Russell (1987), *Multi-channel processing of dispersed surface waves*, section 4.1 for the filter, and eq.
    4.2.3 for the phase between two stations.

    Examples
    --------
    >>> crust = bd.Earth([35], [3.5, 4.5])
    >>> timing = {"delta": 1, "duration": 1500, "band": (8, 70)}
    >>> streams = [bd.synthetic_seismogram(crust, x, **timing, modes=1) for x in (2000, 2400)]
    >>> near, far = (bd.Seismogram(stream, band=(10, 50)) for stream in streams)
    >>> picks = bd.measure.two_station(near, far, [15, 40], reference=4.0)
    >>> picks.value.round(2), bd.phase_velocity(crust, picks.period).round(2)
    (array([3.29, 3.88]), array([3.29, 3.88]))
    """
    near, far, notes = _pair(first, second)
    mode = checks.whole_number("mode", mode)
    gap = far.distance - near.distance
    guide = phase_guide(reference, near, mode)
    wanted = transform(near, periods, bounds).periods
    # The reference is for the ground between the stations, and says little of the way to them.
    ends = [isolate_mode(record, wanted, bounds, None, mode, window, width)[0] for record in (near, far)]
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
    velocity = 2 * np.pi * gap / (wanted * lag)
    reasons = [phase_reasons(end, lag) for end in ends]
    close = (lag < np.pi / 2, "the stations are under a quarter of a wavelength apart")
    reason = first_reason(wanted.size, *((each != "", each) for each in reasons), close)
    rows = {"phase": Rows(velocity, reason)}
    covariance = np.zeros((wanted.size, wanted.size))
    for end in ends:
        weights = (velocity / lag)[:, None] * interpolation(end.spectrum.frequency, 1 / wanted)
        covariance += noise_covariance(weights @ end.last.phase_kernels, end.arrivals.noise)
        covariance += window_covariance(end, end.last.phase_bias, weights, velocity)
    curve, drops = tabulate(wanted, rows, covariance, wave=near.wave, mode=mode, units=near.units)
    curve = require_picks(curve, drops)
    image = _branches(shared, difference, gap, curve.value, near.units)
    result = Measurement._of(
        curve, drops, notes + cautions.unlike_instruments(near, far) + doubts, image=image
    )
    announce(result, named_periods=periods is not None)
    return cautions.with_notes(result, *near._flaws, *far._flaws)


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
