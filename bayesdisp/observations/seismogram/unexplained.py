"""Judge a fit period by period, since a share of the variance speaks only for the strongest periods."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesdisp.core.checks import Array
from bayesdisp.observations.seismogram import arrivals
from bayesdisp.observations.seismogram.fitted import Fitted

_PERIODS = 16
#: An arrival is missed if the residual's envelope reaches this share of the record's.
_LEFT_OVER = 0.75


class ByPeriod(NamedTuple):
    """Whether an arrival stands above the noise at each period, and whether the fit leaves it unexplained."""

    periods: Array
    is_clear: NDArray[np.bool_]
    is_missed: NDArray[np.bool_]


def by_period(fit: Fitted) -> ByPeriod:
    """Compare the envelopes of a record and of its residual, in narrow bands."""
    spectrum = fit.spectrum
    record = fit.spectrum.record
    periods = np.geomspace(*record.band, _PERIODS)
    times = spectrum.times
    span = (times[0], times[-1])
    above_noise = arrivals.ridge(record.samples, record.times, span, periods)[2]
    whole = arrivals.ridge(spectrum.trace(spectrum.values), times, span, periods)[1]
    left = arrivals.ridge(spectrum.trace(spectrum.values - fit.model), times, span, periods)[1]
    is_clear = above_noise > arrivals.LEAST_SNR
    return ByPeriod(periods, is_clear, is_clear & (left > _LEFT_OVER * whole))
