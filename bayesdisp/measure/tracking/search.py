"""Where in period and velocity to look for the waves of a gather."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.measure import options
from bayesdisp.measure.lattice import lattice, reported_periods
from bayesdisp.measure.options import Guide, Interval
from bayesdisp.measure.tracking.geometry import aperture, longest_wavelength
from bayesdisp.observations.gather.channels import require_crossing, usual_bounds
from bayesdisp.observations.gather.data import Gather

_MARGIN = 1.2  # the ridge is followed this far past the band, for its slope at the ends
_HIGHEST_SHARE = 0.42  # of the sampling rate


@dataclass(frozen=True)
class Search:
    """The user's limits, or those that suit the line."""

    frequency: Array
    bounds: Interval
    band: Interval | None
    periods: Array | None
    guide: Guide | None = None
    weighting: str = "balanced"

    def wanted(self, found: Array) -> Array:
        """The periods to report, given the frequencies at which a wave was found."""
        if self.periods is not None:
            return self.periods
        return reported_periods(*(self.band or (1 / found.max(), 1 / found.min())))


def plan(
    gather: Gather,
    *,
    band: Any = None,
    periods: Any = None,
    bounds: Any = None,
    reference: Any = None,
    mode: int = 0,
    weighting: str = "balanced",
) -> Search:
    """Check the options of a multi-channel method, and fill in those that were left out."""
    band = options.period_band(band)
    periods = options.period_list(periods)
    if band is not None and periods is not None:
        raise ValueError("Give band or periods, not both.")
    bounds = options.velocity_bounds(bounds, gather.units) or usual_bounds(gather)
    require_crossing(gather, bounds[1])
    limits = band if periods is None else (periods.min(), periods.max())
    mode = checks.whole_number("mode", mode)
    guide = options.guide(reference, kind="phase", wave=gather.wave, mode=mode, units=gather.units)
    return Search(_frequencies(gather, limits, bounds), bounds, band, periods, guide, weighting)


def _frequencies(gather: Gather, limits: Interval | None, bounds: Interval) -> Array:
    """The working frequencies: those about the user's periods, or all that the line and the records allow."""
    duration = gather.times[-1] - (max(gather.start, 0) if gather.times[-1] > 0 else gather.start)
    least = 2 / max(duration, 5 * gather.delta)
    most = _HIGHEST_SHARE / gather.delta
    if limits is None:
        spacing = aperture(gather.offsets) / np.unique(gather.offsets).size
        lowest = max(2 * least, bounds[0] / longest_wavelength(gather.offsets))
        highest = 14 * np.sqrt(bounds[0] * bounds[1]) / spacing
    else:
        margin = max(_MARGIN, np.sqrt(3 * limits[0] / limits[1]))  # a narrow band alone leaves aliases open
        lowest = 1 / (margin * limits[1])
        highest = margin / limits[0]
    frequency = lattice(max(lowest, least), min(highest, most))
    if frequency.size < 12:
        asked = f"The band is {limits[0]:g}-{limits[1]:g} s, but t" if limits else "T"
        raise ValueError(
            f"{asked}hese records hold only periods of {1 / most:.3g}-{1 / least:.3g} s, on a line "
            f"{np.ptp(gather.offsets):.4g} {gather.units} long. Give band in seconds, not hertz, and check "
            "delta and units."
        )
    return frequency
