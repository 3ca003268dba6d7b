"""The H/V curve of one station."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.types import Axes
from bayesdisp.io.stored import Stored, field
from bayesdisp.observations.spectral_ratio import peaks

if TYPE_CHECKING:
    import pandas as pd

#: Ways to combine the horizontals, and the mean amplitude that each gives Gaussian noise, relative to one's.
HORIZONTALS = {"geometric": 0.927, "arithmetic": 1.0, "quadratic": 1.061, "maximum": 1.293, "total": 1.5}


class SpectralRatio(Stored):
    """The ratio of horizontal to vertical motion against frequency, with its peak.

    ``bd.measure.hv`` and ``bd.read_spectral_ratio`` make one. A criterion that needs an argument which was
    left out is reported as not checked, and does not count as met.

    Parameters
    ----------
    frequency
        In hertz, increasing.
    value
        The geometric mean of the windows' H/V.
    log_std
        The standard deviation of ln H/V between windows.
    window, windows, rejected
        The seconds in a window, the number that were used, and the number that were left out.
    peak_std
        The standard deviation in hertz of the windows' own peaks.
    peak_stderr
        The standard error in hertz of the mean curve's peak.
    search
        The lowest and highest frequency at which the peak is sought. By default, anywhere.
    smoothing
        The bandwidth of Konno and Ohmachi's window. If it is unknown, a prediction takes 40.
    horizontals
        Their "geometric", "arithmetic" or "quadratic" mean, their "maximum", or their "total" as a vector.
        If that is unknown, a prediction takes the arithmetic mean.
    name
        What pictures call it.

    Attributes
    ----------
    frequency, value, log_std, window, windows, rejected, peak_std, search, smoothing, horizontals, name
        As above, and read-only.

    References
    ----------
    SESAME (2004), Guidelines for the implementation of the H/V spectral ratio technique on ambient
    vibrations.

    Examples
    --------
    >>> frequency = np.geomspace(0.5, 20, 200)
    >>> value = 1 + 4 * np.exp(-20 * np.log(frequency / 3) ** 2)
    >>> ratio = bd.SpectralRatio(frequency, value, np.full(200, 0.2), window=60, windows=30)
    >>> round(ratio.f0, 2), round(ratio.amplitude, 1)
    (3.0, 5.0)
    """

    frequency: Array = field("frequency")
    value: Array = field("frequency")
    log_std: Array | None = field("frequency")
    window: float | None
    windows: int | None
    rejected: int | None
    peak_std: float | None
    _peak_stderr: float | None = field(name="peak_stderr")
    search: tuple[float, ...]
    smoothing: float | None = None
    horizontals: str | None = None
    name: str

    def __init__(
        self,
        frequency: ArrayLike,
        value: ArrayLike,
        log_std: ArrayLike | None = None,
        *,
        window: float | None = None,
        windows: int | None = None,
        rejected: int | None = None,
        peak_std: float | None = None,
        peak_stderr: float | None = None,
        search: Sequence[float] | None = None,
        smoothing: float | None = None,
        horizontals: str | None = None,
        name: str = "",
    ) -> None:
        frequency = checked_frequencies("frequency", frequency)
        value = _column("value", value, frequency.size)
        checks.require_positive("value", value)
        if log_std is not None:
            log_std = _column("log_std", log_std, frequency.size)
            checks.require("log_std", log_std, np.isfinite(log_std) & (log_std >= 0), "zero or more")
        if peak_stderr is not None:
            peak_stderr = checks.positive_number("peak_stderr", peak_stderr, zero=True)
        self._set(
            frequency=checks.frozen(frequency),
            value=value,
            log_std=log_std,
            window=None if window is None else checks.positive_number("window", window),
            windows=None if windows is None else checks.whole_number("windows", windows, 1),
            rejected=None if rejected is None else checks.whole_number("rejected", rejected),
            peak_std=None if peak_std is None else checks.positive_number("peak_std", peak_std, zero=True),
            _peak_stderr=peak_stderr,
            search=_checked_search(search, frequency),
            smoothing=None if smoothing is None else checks.positive_number("smoothing", smoothing),
            horizontals=None
            if horizontals is None
            else checks.choice("horizontals", horizontals, HORIZONTALS),
            name=str(name),
        )

    @property
    def peak(self) -> float:
        """The frequency in hertz of the highest local maximum within ``search``, clear or not, or NaN."""
        return peaks.highest_peak(self.frequency, self.value, self.search)

    @property
    def amplitude(self) -> float:
        """H/V at the frequency nearest to ``peak``."""
        peak = self.peak
        return np.nan if np.isnan(peak) else float(self.value[abs(np.log(self.frequency / peak)).argmin()])

    @property
    def f0(self) -> float:
        """``peak`` in hertz if SESAME's criteria call it clear, and otherwise NaN."""
        return self.peak if peaks.is_clear(self) else np.nan

    @property
    def f0_stderr(self) -> float:
        """The standard error of ``f0`` in hertz. NaN without a clear peak, or the windows to tell it from."""
        return self._peak_stderr if self._peak_stderr is not None and peaks.is_clear(self) else np.nan

    @property
    def statement(self) -> str:
        """Whether there is a clear peak, in words."""
        return peaks.statement(self)

    @property
    def criteria(self) -> "pd.DataFrame":
        """SESAME's three criteria of a reliable curve and six of a clear peak, with values and limits."""
        import pandas as pd

        groups = {"reliable": peaks.reliability(self), "clear": peaks.clarity(self)}
        rows = [
            (group, each.demand, each.value, ">" if each.is_floor else "<", each.limit, each.passed)
            for group, criteria in groups.items()
            for each in criteria
        ]
        table = pd.DataFrame(rows, columns=["test", "criterion", "value", "must_be", "limit", "passed"])
        return table.astype({"passed": "boolean"}).set_index(["test", "criterion"])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the curve with its scatter, and mark the peak if it is clear.

        Parameters
        ----------
        ax
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            H/V against frequency in hertz.

        Examples
        --------
        >>> frequency = np.geomspace(0.5, 20, 200)
        >>> value = 1 + 4 * np.exp(-20 * np.log(frequency / 3) ** 2)
        >>> ratio = bd.SpectralRatio(frequency, value, np.full(200, 0.2), window=60, windows=30)
        >>> ax = ratio.plot()
        >>> ax.get_ylabel()
        'H/V'
        """
        from bayesdisp.observations.spectral_ratio.pictures import plot_ratio

        return plot_ratio(self, ax)

    def __repr__(self) -> str:
        counts = {"windows": self.windows, "rejected": self.rejected}
        shown = "".join(f", {count} {word}" for word, count in counts.items() if count)
        return f"<SpectralRatio: {self.frequency[0]:g} to {self.frequency[-1]:g} Hz{shown}. {self.statement}>"


def from_windows(frequency: Array, curves: Array, **settings: Any) -> SpectralRatio:
    """The lognormal statistics of two or more windows' curves, given as (window, frequency).

    ``settings`` are further arguments of ``SpectralRatio``.
    """
    logarithms = np.log(curves)
    value = np.exp(logarithms.mean(axis=0))
    peak = SpectralRatio(frequency, value, search=settings.get("search")).peak
    return SpectralRatio(
        frequency,
        value,
        logarithms.std(axis=0, ddof=1),
        windows=len(curves),
        peak_std=peaks.peak_scatter(frequency, curves, peak),
        peak_stderr=peaks.peak_error(frequency, curves, peak),
        **settings,
    )


def checked_frequencies(name: str, values: ArrayLike) -> Array:
    """Three or more increasing frequencies."""
    frequency = checks.vector(name, values)
    if frequency.size < 3:
        raise ValueError(f"{name} has {frequency.size} entries, and a peak needs three or more.")
    checks.require_positive(name, frequency)
    checks.require(name, frequency, np.diff(frequency, prepend=0) > 0, "increasing")
    return frequency


def _column(name: str, values: ArrayLike, count: int) -> Array:
    column = checks.vector(name, values)
    if column.size != count:
        raise ValueError(f"{name} has {column.size} entries and frequency has {count}. Give one for each.")
    return checks.frozen(column)


def _checked_search(search: Sequence[float] | None, frequency: Array) -> tuple[float, ...]:
    ends = frequency[[0, -1]] if search is None else checks.vector("search", search)
    if ends.size != 2 or not max(ends[0], frequency[0]) < min(ends[1], frequency[-1]):
        raise ValueError(
            f"search must be a low and a high frequency that take in some of {frequency[0]:g} to "
            f"{frequency[-1]:g} Hz, not {search!r}."
        )
    return tuple(ends.tolist())
