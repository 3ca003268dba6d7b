"""Synthetic seismograms and gathers, by modal summation."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import may_be_slow, warn
from bayesdisp.earth.model import Earth
from bayesdisp.forward.clock import Clock
from bayesdisp.forward.mode import Mode, checked_depths, require_one_earth
from bayesdisp.forward.sources import Source, Spectrum
from bayesdisp.forward.summation import Experiment
from bayesdisp.io.records.sac import IDEP
from bayesdisp.solver.layout import LOVE, RAYLEIGH

if TYPE_CHECKING:
    from obspy import Stream, UTCDateTime

COMPONENTS = ("z", "r", "t")
_OUTPUTS = ("displacement", "velocity", "acceleration")
_MOST_MODES = 500
_CELLS_AT_ONCE = 200_000  # frequencies times layers or channels


@may_be_slow("Summing modes")
def synthetic_seismogram(
    earth: Earth,
    distance: float,
    *,
    delta: float,
    duration: float,
    start: float = 0.0,
    azimuth: float = 0.0,
    depth: float = 0.0,
    receiver_depth: float = 0.0,
    force: ArrayLike | None = None,
    moment: ArrayLike | None = None,
    fault: ArrayLike | None = None,
    wavelet: ArrayLike | None = None,
    band: ArrayLike | None = None,
    modes: int | Sequence[int] | None = None,
    output: str = "displacement",
    near_field: bool = False,
    origin: "UTCDateTime | datetime | str | float" = 0.0,
) -> "Stream":
    r"""The Rayleigh and Love waves of a point source, with spreading and Q. Body waves are left out.

    The record is a sum over the trapped modes. Far from the source, each adds to the vertical spectrum

    $$\frac{E\,r_2(z)}{4\,c\,U I_0} \sqrt{\frac{2}{\pi k r}}\; e^{-i(kr + \pi/4) - \gamma r},$$

    counted downward. Here $r_2(z)$ is the mode's shape at the receiver, $I_0 = \int \rho\,|u|^2\,dz$, and the
    excitation $E$ is the work of the source on the mode. This is the integrand of Bolt and Brillinger's
    eq. 1, with their $S(\lambda)$ worked out for a known source.

    Parameters
    ----------
    earth, distance
        One isotropic ``Earth`` of numbers, and the distance along the surface in its units.
    delta, duration, start
        The sampling interval, the length of the record, and its first time after the origin, in seconds.
    azimuth
        Of the receiver from the source, in degrees clockwise from north.
    depth, receiver_depth
        Of the source and the receiver, in km or m below the ground or sea floor, and negative in the water.
    force
        (north, east, down) in newtons. With no source given, it is 1 N downward.
    moment
        In N·m: one number for an explosion, (Mrr, Mtt, Mpp, Mrt, Mrp, Mtp) as catalogues list them, or a
        3×3 tensor with axes north, east and down.
    fault
        (strike, dip, rake) in degrees. ``moment`` is then the scalar moment, by default 1 N·m.
    wavelet
        The history of the force, or of the moment's rate, every ``delta`` from the origin time. By default
        an impulse of unit area, so that the moment rises as a step.
    band
        The shortest and longest period that pass whole, in seconds. A zero-phase taper ends a factor 1.5
        beyond each. Whatever the band, a taper takes out the last fifth below the Nyquist frequency.
    modes
        How many modes of each wave to sum, or a list of mode numbers. By default all that are trapped.
    output
        "displacement", "velocity" or "acceleration", in metres and seconds.
    near_field
        Whether to keep the exact cylindrical waves, which matter within a wavelength or two of the source.
    origin
        The origin time, as anything that ``obspy.UTCDateTime`` takes.

    Returns
    -------
    obspy.Stream
        Z (up), R (away from the source) and T (clockwise from R), with the geometry in ``stats.sac``.

    Examples
    --------
    A vertical strike-slip fault sends Love waves along its strike, and no Rayleigh waves.

    >>> crust = bd.Earth([35], [3.6, 4.5])
    >>> source = {"fault": (0, 90, 0), "moment": 1e17, "depth": 10}
    >>> stream = bd.synthetic_seismogram(crust, 1000, delta=2, duration=512, band=(15, 60), **source)
    >>> {trace.stats.channel: round(1e6 * float(abs(trace.data).max())) for trace in stream}  # micrometres
    {'BXZ': 0, 'BXR': 0, 'BXT': 58}

    References
    ----------
    Aki & Richards (2002), Quantitative Seismology, chapter 7.

    Bolt & Brillinger (1997), Maximum likelihood solutions for layer parameters based on dynamic surface wave
    spectra, eq. 1.
    """
    from obspy import UTCDateTime

    distance = checks.positive_number("distance", distance)
    force = (0, 0, 1) if force is None and moment is None and fault is None else force
    source = Source.towards(azimuth, force, moment, fault)
    experiment = checked_experiment(
        earth, "distance", np.array([distance]), source, depth, receiver_depth, near_field
    )
    clock = Clock(experiment, delta, duration, start, band, wavelet)
    try:
        time = UTCDateTime(origin)
    except (TypeError, ValueError):
        raise ValueError(f"origin must be a time, such as '2001-01-13T17:33:32', not {origin!r}.") from None
    records = ground_motion(experiment, clock, (RAYLEIGH, LOVE), modes, output)
    return _as_stream(records[:, 0], experiment, clock, float(azimuth) % 360, time, output)


def _as_stream(
    records: Array, experiment: Experiment, clock: Clock, azimuth: float, time: "UTCDateTime", output: str
) -> "Stream":
    """The three components at one receiver, with the headers that place them. ``time`` is the origin's."""
    from obspy import Stream, Trace
    from obspy.io.sac.util import utcdatetime_to_sac_nztimes

    to_km = _units.ratio(experiment.earth.units, "km")
    sac = {"dist": experiment.distances.item() * to_km, "az": azimuth}
    sac["evdp"] = experiment.source_depth * to_km
    reference, microseconds = utcdatetime_to_sac_nztimes(time)
    sac |= {"baz": (azimuth + 180) % 360, "lcalda": 0, "idep": IDEP[output.lower()], **reference}
    sac |= {"o": 1e-6 * microseconds, "b": 1e-6 * microseconds + clock.start}
    header = {"station": "SYN", "delta": clock.delta, "starttime": time + clock.start}
    header |= {"distance": 1000 * sac["dist"], "back_azimuth": sac["baz"]}
    return Stream(
        [
            Trace(samples, header | {"channel": f"BX{name.upper()}", "sac": dict(sac)})
            for name, samples in zip(COMPONENTS, records, strict=True)
        ]
    )


def checked_experiment(
    earth: Earth,
    name: str,
    distances: Array,
    source: Source,
    depth: Any,
    receiver_depth: Any,
    near_field: bool,
) -> Experiment:
    """The geometry of a record. ``name`` is the argument that gave the distances."""
    require_one_earth(earth, "A synthetic record")
    if earth.spherical:
        limit = 0.98 * math.pi * earth._physics[0]
        checks.require(
            name, distances, distances < limit, f"below {limit:.0f}, clear of the antipode", "entry"
        )
    depths = []
    for label, given in (("depth", depth), ("receiver_depth", receiver_depth)):
        if np.size(given) != 1:
            raise ValueError(f"{label} must be one number, not {given!r:.60}.")
        depths.append(checked_depths(label, given, earth).item())
    return Experiment(earth, source, depths[0], depths[1], distances, bool(near_field))


def ground_motion(
    experiment: Experiment, clock: Clock, waves: Iterable[int], modes: Any, output: str
) -> Array:
    """Ground motion as (component, distance, time).

    Each derivative in time is a factor iω. The wavelet of a moment is its rate, which takes one factor away.
    """
    source = experiment.source
    if source.force.any() and source.moment.any():
        raise ValueError("Give force, or moment and fault, but not both. To have both, add two records.")
    order = _OUTPUTS.index(checks.choice("output", output, _OUTPUTS)) - int(source.moment.any())
    waves = [wave for wave in waves if not (wave == LOVE and source.is_axisymmetric)]
    spectrum = _sum_modes(experiment, clock.omega, waves, modes, clock.latest)
    records = clock.to_time(spectrum * (1j * clock.omega) ** order)
    earliest = experiment.distances.min() / experiment.earth.vs.max()
    if earliest > clock.end:
        warn(
            f"The record ends at {clock.end:.4g} s, and no surface wave arrives before {earliest:.4g} s. "
            "Lengthen duration."
        )
    elif not records.any():
        warn("The record is zero. Check that the source excites these modes, and that band holds them.")
    return records


def _sum_modes(
    experiment: Experiment, omega: Array, waves: list[int], modes: Any, latest: tuple[float, float]
) -> Spectrum:
    """The spectrum of displacement as (component, distance, frequency), a block of frequencies at a time."""
    channels = experiment.distances.size
    total = np.zeros((3, channels, omega.size), complex)
    step = max(_CELLS_AT_ONCE // max(channels, experiment.earth.vs.size), 1)
    numbers = _mode_numbers(modes)
    for wave in waves:
        if modes is None and Mode(experiment.earth, omega[-1:], wave, _MOST_MODES).exists.any():
            raise ValueError(
                f"More than {_MOST_MODES} modes are trapped at {2 * np.pi / omega[-1]:.3g} s. Raise the "
                "band's shortest period, or say how many modes to sum."
            )
        for first in range(0, omega.size, step):
            part = slice(first, first + step)
            for mode in numbers:
                if not experiment.add_mode(omega[part], wave, mode, latest, total[..., part]):
                    break
    return total


def _mode_numbers(modes: Any) -> Sequence[int]:
    if modes is None or np.ndim(modes) == 0:
        return range(_MOST_MODES if modes is None else checks.whole_number("modes", modes, 1))
    if len(modes) == 0:
        raise ValueError("modes is empty. Give a number of modes, or a list such as [0, 1].")
    return sorted({min(checks.whole_number("Each of modes", mode), 2**31) for mode in modes})
