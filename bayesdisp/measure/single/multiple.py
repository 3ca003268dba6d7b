"""Multiple filter analysis."""

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import may_be_slow
from bayesdisp.measure import options
from bayesdisp.measure.lattice import interpolation
from bayesdisp.measure.options import Interval
from bayesdisp.measure.result import Measurement, Rows, announce, reasons_at, require_picks, tabulate
from bayesdisp.measure.single import cautions
from bayesdisp.measure.single.envelopes import Arrivals, find_arrivals, gaussian
from bayesdisp.measure.single.spectrum import Spectrum, bias_covariance, noise_covariance, transform
from bayesdisp.observations.seismogram.data import Seismogram

BEYOND = "the record is too short or too coarsely sampled"


@may_be_slow("Measuring")
def multiple_filter(
    record: Seismogram,
    periods: ArrayLike | None = None,
    *,
    bounds: Interval | None = None,
    reference: options.Reference | None = None,
    mode: int = 0,
    alpha: float | None = None,
) -> Measurement:
    r"""Group velocity from the envelopes of narrow bands of one record.

    The record is passed through Gaussian filters

    $$H(\omega) = \exp\big[-\alpha\, (\omega / \omega_0 - 1)^2\big].$$

    The envelope of each band peaks at the group delay $t = x / U$ of a mode. A larger $\alpha$ resolves
    period better and time worse. A sloping spectrum pulls a band away from $\omega_0$, so each delay is
    placed at the instantaneous period of its peak.

    Parameters
    ----------
    record
        An earthquake, a shot or a noise correlation.
    periods
        Instantaneous periods, in seconds. By default they are 8 % apart over the record's band.
    bounds
        The least and greatest group velocity, in km/s or m/s as the record's units are.
    reference
        A Curve of group velocity, an Earth, or one velocity in the record's units. The ridge within a quarter
        of it is followed. By default the strongest ridge is.
    mode
        The mode of the reference to follow, and the label of the result.
    alpha
        The $\alpha$ of the filters, from 3 to 1000. By default it is 5 √(cycles along the path), from 10 to
        200.

    Returns
    -------
    Measurement
        Group velocities in the record's units. Their covariance holds the effect of the noise and the bias of
        the filters, but no error in the origin time or the distance. The source delay of a record with a
        magnitude or a centroid is taken off, and its error is held too.

    References
    ----------
    Russell (1987), *Multi-channel processing of dispersed surface waves*, section 4.1.2, eq. 4.1.7.

    Examples
    --------
    >>> crust = bd.Earth([35], [3.5, 4.5])
    >>> stream = bd.synthetic_seismogram(crust, 2000, delta=1, duration=1500, band=(8, 70), modes=1)
    >>> record = bd.Seismogram(stream, band=(10, 50))
    >>> picks = bd.measure.multiple_filter(record, [15, 30])
    >>> picks.value.round(1), bd.group_velocity(crust, picks.period).round(1)
    (array([3. , 3.2]), array([3. , 3.2]))
    """
    spectrum = transform(record, periods, bounds, alpha)
    mode = checks.whole_number("mode", mode)
    guide = options.guide(reference, kind="group", wave=record.wave, mode=mode, units=record.units)
    arrivals, image = find_arrivals(spectrum, guide)
    weights = interpolation(spectrum.frequency, 1 / spectrum.periods)
    lateness, uncertainty = record._source_delay()
    delay = weights @ arrivals.delay - lateness
    bias = bias_covariance(spectrum, _bias(spectrum, arrivals), arrivals.good)
    covariance = noise_covariance(weights @ arrivals.kernels, arrivals.noise) + weights @ bias @ weights.T
    covariance += np.diag((1e-4 * delay) ** 2)  # what interpolation leaves
    covariance += uncertainty**2
    reason = reasons_at(spectrum.frequency, arrivals.reason, spectrum.periods, BEYOND)
    reason = np.where((delay > 0) | (reason != ""), reason, "the delay is negative")
    slope = record.distance / delay**2
    curve, drops = tabulate(
        spectrum.periods,
        {"group": Rows(record.distance / delay, reason)},
        np.outer(slope, slope) * covariance,
        wave=record.wave,
        mode=mode,
        units=record.units,
    )
    result = Measurement._of(require_picks(curve, drops), drops, [], image=image)
    announce(result, named_periods=periods is not None)
    return cautions.with_notes(result, *cautions.of_group_velocity(record))


def _bias(spectrum: Spectrum, arrivals: Arrivals) -> Array:
    """How far the mean delay under each filter is from the delay at its mean frequency."""
    weights = gaussian(spectrum, spectrum.frequency[:, None]) * arrivals.level
    weights /= weights.sum(axis=1, keepdims=True)
    return weights @ arrivals.smooth(spectrum.bins) - arrivals.smooth(weights @ spectrum.bins)
