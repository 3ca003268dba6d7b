"""The multi-channel phase-matched filter."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from bayesdisp.measure import options
from bayesdisp.measure.line.curves import KINDS, track_curve
from bayesdisp.measure.line.image import survey_image
from bayesdisp.measure.line.survey import survey
from bayesdisp.measure.options import Interval
from bayesdisp.measure.result import Measurement, announce, require_picks
from bayesdisp.measure.tracking.search import plan
from bayesdisp.observations.gather.channels import screen
from bayesdisp.observations.gather.data import Gather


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
    """Measure one mode across a line of receivers with the filter of Russell (1987, section 4.2.6).

    Parameters
    ----------
    gather
        Four channels or more, at any spacing.
    band
        The shortest and longest period, in seconds. By default, all at which the mode is clear.
    periods
        In place of ``band``, the periods to report. By default they are 8 % apart.
    bounds
        The least and greatest phase velocity, in the gather's units.
    reference
        A Curve, an Earth or one velocity. The ridge within a quarter of it is followed.
    mode
        0 for the slowest ridge, 1 for the next. With a ``reference``, the mode of that to follow.
    kind
        "phase", "group" or "attenuation", or several of those.

    Returns
    -------
    Measurement
        A Curve with a full covariance. ``dropped`` says what could not be measured, and why.
    """
    line = screen(gather)
    kinds = options.kinds(kind, KINDS)
    search = plan(line.gather, band=band, periods=periods, bounds=bounds, reference=reference, mode=mode)
    found = survey(line, search, [int(mode)], filtered=True)
    curve, drops = track_curve(found.tracks[mode], found.gather, search, kinds, int(mode))
    curve = require_picks(curve, drops, gather.name)
    result = Measurement._of(curve, drops, found.notes, image=survey_image(found, search))
    return announce(result, named_periods=periods is not None)
