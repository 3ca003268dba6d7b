"""Phase velocity along a line."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Self

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.io.stored import Stored, field
from bayesdisp.observations.curve.data import Curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Section(Stored):
    """A dispersion curve at each of several places along a line, from ``subarrays`` or ``Stack.lateral``.

    Attributes
    ----------
    position
        The places, rising, in ``units``.
    curves
        The Curve at each, ready to invert. Neighbours share channels, and so share errors.
    period
        Every period that any of them has, in seconds.
    velocity, sigma
        Phase velocity and its error in ``units`` a second, as (position, period), with NaN where nothing was
        measured.
    units
        "m" or "km".

    Examples
    --------
    >>> earth = bd.Earth([5], [150, 300], qs=30, units="m")
    >>> gather = bd.synthetic_gather(earth, np.arange(10, 58, 2), delta=0.004, duration=1, modes=1)
    >>> stack = bd.measure.p_omega(gather, band=(0.02, 0.06), bounds=(100, 400))
    >>> section = stack.lateral(periods=[0.03, 0.04])
    >>> float(section.position[12]), section.curves[12].value.round()
    (34.0, array([147., 150.]))
    """

    position: Array = field("place")
    curves: tuple[Curve, ...]
    period: Array = field("row")
    velocity: Array = field("place", "row")
    sigma: Array = field("place", "row")
    units: str

    @classmethod
    def _of(cls, position: Array, curves: Sequence[Curve]) -> Self:
        order = np.argsort(position)
        ordered = tuple(curves[index] for index in order)
        period = np.unique(np.concatenate([curve.period for curve in ordered]))
        velocity, sigma = np.full((2, order.size, period.size), np.nan)
        for row, curve in enumerate(ordered):
            columns = np.searchsorted(period, curve.period)
            velocity[row, columns] = curve.value
            sigma[row, columns] = curve.sigma
        tables = {"period": period, "velocity": velocity, "sigma": sigma}
        return cls(position=position[order], curves=ordered, units=curves[0].units, **tables)

    @property
    def lateral_error(self) -> Array:
        r"""How much the velocity varies along the line at each period, in ``units`` a second.

        It is $\delta c = c^2\, \delta p$, where $\delta p$ is the standard deviation of the slowness
        (Russell's eqs. 3.2.30 and 3.2.31). It is NaN at a period that only one place has.
        """
        slowness = 1 / self.velocity
        count = np.isfinite(self.velocity).sum(axis=0)
        mean = np.nanmean(slowness, axis=0)
        spread = np.sqrt(np.nansum((slowness - mean) ** 2, axis=0) / np.where(count > 1, count - 1, np.nan))
        return spread / mean**2

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the velocity against position and period, with longer periods, which reach deeper, below.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on. By default those of a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> earth = bd.Earth([5], [150, 300], qs=30, units="m")
        >>> gather = bd.synthetic_gather(earth, np.arange(10, 58, 2), delta=0.004, duration=1, modes=1)
        >>> stack = bd.measure.p_omega(gather, band=(0.02, 0.06), bounds=(100, 400))
        >>> ax = stack.lateral().plot()
        >>> ax.get_xlabel()
        'Position (m)'
        """
        from bayesdisp.measure.pictures import plot_section

        return plot_section(self, ax)

    def __repr__(self) -> str:
        return (
            f"<Section: {self.position.size} places, {self.position[0]:.4g}-{self.position[-1]:.4g} "
            f"{self.units}; {self.period.size} periods, {self.period[0]:.4g}-{self.period[-1]:.4g} s>"
        )
