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
    """Draw the observed, fitted and residual traces within the band (the paper's Fig. 2)."""
    return pictures.traces(_chosen(result, record), ax)


def dynamic_spectrum(result: Result, ax: Axes | None = None, *, record: int = 0) -> Axes:
    """Draw power against time and period, the fitted arrivals, and the trace (the paper's Fig. 1)."""
    return pictures.dynamic_spectrum(_chosen(result, record), ax)


def source_power(result: Result, ax: Axes | None = None, *, record: int = 0) -> Axes:
    """Draw the estimate of |S|² (the paper's Fig. 3), beside the power that it leaves unexplained."""
    return pictures.source_power(_chosen(result, record), ax)


def residuals(result: Result, ax: Axes | None = None, *, record: int = 0) -> Axes:
    """Draw how the whitened residual's energy builds up with time.

    Stationary noise follows the diagonal. A step is coda, another mode or a body wave, and errors that
    assume independent noise are then too small.
    """
    return pictures.residuals(_chosen(result, record), ax)
