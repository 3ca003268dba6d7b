"""Pictures of the fit to one of a result's seismograms, which are counted from 0."""

from matplotlib.axes import Axes

from bayesdisp.core import checks
from bayesdisp.observations.seismogram import pictures
from bayesdisp.observations.seismogram.checks import FittedRecord
from bayesdisp.results.seismograms import records_of
from bayesdisp.results.views import Result


def _chosen(result: Result, record: int) -> FittedRecord:
    found = records_of(result)
    if checks.whole_number("record", record) >= len(found):
        raise ValueError(f"record is {record}, and this result has {len(found)} seismograms, counted from 0.")
    return found[record]


def traces(result: Result, ax: Axes | None = None, *, record: int = 0) -> Axes:
    r"""Draw the observed, fitted and residual traces within the band.

    Parameters
    ----------
    result
        A fit or a posterior from seismograms. Of a posterior, the likeliest draw is shown.
    ax
        Where to draw. By default in a new figure.
    record
        Which of its seismograms, counted from 0.

    Returns
    -------
    Axes

    Examples
    --------
    >>> trace = bd.synthetic_seismogram(bd.Earth([35], [3.6, 4.5]), 1000, delta=2, duration=600, modes=1)[0]
    >>> trace.data += np.random.default_rng(1).normal(0, 0.01 * trace.data.max(), 300)
    >>> definition = "thickness = [{ low = 33, high = 37 }]\nvs = [3.6, 4.5]"
    >>> fit = bd.mle(bd.build_model(definition, bd.Seismogram(trace, band=(12, 40))), starts=1)
    >>> ax = bd.plot.traces(fit)

    References
    ----------
    Bolt & Brillinger (1997), Maximum likelihood solutions for layer parameters based on dynamic surface wave
    spectra, eq. 6 and figure 2.
    """
    return pictures.traces(_chosen(result, record), ax)


def dynamic_spectrum(result: Result, ax: Axes | None = None, *, record: int = 0) -> Axes:
    r"""Draw power against time and period, the fitted arrivals, and the trace.

    The energy of each period arrives at the distance over the group velocity, so each mode is a ridge.

    Parameters
    ----------
    result
        A fit or a posterior from seismograms. Of a posterior, the likeliest draw is shown.
    ax
        Where to draw. By default in a new figure.
    record
        Which of its seismograms, counted from 0.

    Returns
    -------
    Axes

    Examples
    --------
    >>> trace = bd.synthetic_seismogram(bd.Earth([35], [3.6, 4.5]), 1000, delta=2, duration=600, modes=1)[0]
    >>> trace.data += np.random.default_rng(1).normal(0, 0.01 * trace.data.max(), 300)
    >>> definition = "thickness = [{ low = 33, high = 37 }]\nvs = [3.6, 4.5]"
    >>> fit = bd.mle(bd.build_model(definition, bd.Seismogram(trace, band=(12, 40))), starts=1)
    >>> ax = bd.plot.dynamic_spectrum(fit)

    References
    ----------
    Bolt & Brillinger (1997), Maximum likelihood solutions for layer parameters based on dynamic surface wave
    spectra, figure 1.
    """
    return pictures.dynamic_spectrum(_chosen(result, record), ax)


def source_power(result: Result, ax: Axes | None = None, *, record: int = 0) -> Axes:
    r"""Draw the estimate of the source's power $|S|^2$, beside the power that it leaves unexplained.

    Parameters
    ----------
    result
        A fit or a posterior from seismograms. Of a posterior, the likeliest draw is shown.
    ax
        Where to draw. By default in a new figure.
    record
        Which of its seismograms, counted from 0.

    Returns
    -------
    Axes

    Examples
    --------
    >>> trace = bd.synthetic_seismogram(bd.Earth([35], [3.6, 4.5]), 1000, delta=2, duration=600, modes=1)[0]
    >>> trace.data += np.random.default_rng(1).normal(0, 0.01 * trace.data.max(), 300)
    >>> definition = "thickness = [{ low = 33, high = 37 }]\nvs = [3.6, 4.5]"
    >>> fit = bd.mle(bd.build_model(definition, bd.Seismogram(trace, band=(12, 40))), starts=1)
    >>> ax = bd.plot.source_power(fit)

    References
    ----------
    Bolt & Brillinger (1997), Maximum likelihood solutions for layer parameters based on dynamic surface wave
    spectra, eq. 1 and figure 3.
    """
    return pictures.source_power(_chosen(result, record), ax)


def residuals(result: Result, ax: Axes | None = None, *, record: int = 0) -> Axes:
    r"""Draw how the whitened residual's energy builds up with time.

    Stationary noise follows the diagonal. A step is coda, another mode or a body wave, and errors that
    assume independent noise are then too small.

    Parameters
    ----------
    result
        A fit or a posterior from seismograms. Of a posterior, the likeliest draw is shown.
    ax
        Where to draw. By default in a new figure.
    record
        Which of its seismograms, counted from 0.

    Returns
    -------
    Axes

    Examples
    --------
    >>> trace = bd.synthetic_seismogram(bd.Earth([35], [3.6, 4.5]), 1000, delta=2, duration=600, modes=1)[0]
    >>> trace.data += np.random.default_rng(1).normal(0, 0.01 * trace.data.max(), 300)
    >>> definition = "thickness = [{ low = 33, high = 37 }]\nvs = [3.6, 4.5]"
    >>> fit = bd.mle(bd.build_model(definition, bd.Seismogram(trace, band=(12, 40))), starts=1)
    >>> ax = bd.plot.residuals(fit)
    """
    return pictures.residuals(_chosen(result, record), ax)
