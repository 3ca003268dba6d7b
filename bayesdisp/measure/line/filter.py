"""The multi-channel phase-matched filter."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from bayesdisp.core.messages import may_be_slow
from bayesdisp.measure import options
from bayesdisp.measure.line.curves import KINDS, track_curve
from bayesdisp.measure.line.image import survey_image
from bayesdisp.measure.line.survey import survey
from bayesdisp.measure.options import Interval
from bayesdisp.measure.result import Measurement, announce, require_picks
from bayesdisp.measure.tracking.search import plan
from bayesdisp.observations.gather.channels import screen
from bayesdisp.observations.gather.data import Gather


@may_be_slow("Measuring")
def multichannel(
    gather: Gather,
    *,
    band: Interval | None = None,
    periods: ArrayLike | None = None,
    bounds: Interval | None = None,
    reference: options.Reference | None = None,
    mode: int = 0,
    kind: str | Sequence[str] = "phase",
) -> Measurement:
    r"""Measure one mode across a line of receivers with Russell's multi-channel phase-matched filter.

    One mode turns the phase between channels $i$ and $j$ in proportion to their distance,

    $$\phi_{ij}(\omega) = k(\omega)\,(x_j - x_i),$$

    so the wavenumber is the slope of a line through the phases, and $c = \omega / k$. Each cross-spectrum is
    first matched to a smooth curve through the last picks, which moves the mode to zero lag, and a lag window
    then shuts out other waves. The coherency $K_{ij}$ weights each phase by the inverse of its variance,
    which is in proportion to $(1 - K_{ij}^2) / K_{ij}^2$. The steps start from the ridge of the p-ω stack,
    and repeat until the picks settle. The errors come from a jackknife over the channels, and allow for waves
    that the line cannot part from the mode.

    Parameters
    ----------
    gather
        Four channels or more, at any spacing.
    band
        The shortest and longest period, in seconds. By default, all at which the mode is clear.
    periods
        In place of ``band``, the periods to report, in seconds. By default they are 8 % apart.
    bounds
        The least and greatest phase velocity, in m/s or km/s as the gather's units are.
    reference
        A Curve, an Earth, or one phase velocity in the gather's units. The ridge within a quarter of it is
        followed.
    mode
        0 for the slowest ridge, 1 for the next. With a ``reference``, the mode of that to follow.
    kind
        "phase", "group" or "attenuation", or several of those.

    Returns
    -------
    Measurement
        A Curve with a full covariance: velocities in m/s or km/s, and attenuation in 1/m or 1/km. ``dropped``
        says what could not be measured, and why.

    References
    ----------
    Russell (1987), *Multi-channel processing of dispersed surface waves*, section 4.2: the phase is eq.
    4.2.3, the matched cross-spectrum 4.2.5, the variance 4.2.12 and the regression 4.2.13-4.2.18. Section
    4.2.6 lists the steps.

    Examples
    --------
    >>> earth = bd.Earth([5], [150, 300], qs=30, units="m")
    >>> gather = bd.synthetic_gather(earth, np.arange(10, 58, 2), delta=0.004, duration=1, modes=1)
    >>> picks = bd.measure.multichannel(gather, periods=[0.03, 0.04], bounds=(100, 400))
    >>> picks.value.round(), bd.phase_velocity(earth, picks.period).round()
    (array([147., 150.]), array([147., 150.]))
    """
    line = screen(gather)
    kinds = options.kinds(kind, KINDS)
    search = plan(line.gather, band=band, periods=periods, bounds=bounds, reference=reference, mode=mode)
    found = survey(line, search, [int(mode)], filtered=True)
    curve, drops = track_curve(found.tracks[mode], found.gather, search, kinds, int(mode))
    curve = require_picks(curve, drops, gather.name)
    result = Measurement._of(curve, drops, found.notes, image=survey_image(found, search))
    return announce(result, named_periods=periods is not None)
