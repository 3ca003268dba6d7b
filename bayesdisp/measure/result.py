"""What a measurement returns: a Curve that remembers its image and what it left out."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.io.stored import Stored, field
from bayesdisp.measure.lattice import STEP
from bayesdisp.observations.curve.data import Curve

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes

#: The share of each variance that is made independent, so that close periods leave the covariance invertible.
_INDEPENDENT_SHARE = 0.05


class Image(Stored):
    """Energy against period and velocity, as the ``image`` of a measurement.

    Attributes
    ----------
    period, velocity
        The axes, in seconds and in ``units`` a second.
    amplitude
        As (period, velocity), between 0 and 1.
    kind
        Whether the velocity is "phase" or "group".
    units
        "m" or "km".
    offsets
        Those of the channels that were stacked, in ``units``. None if the image is of one record or two.

    Examples
    --------
    >>> crust = bd.Earth([35], [3.5, 4.5])
    >>> stream = bd.synthetic_seismogram(crust, 2000, delta=1, duration=1500, band=(8, 70), modes=1)
    >>> record = bd.Seismogram(stream, band=(10, 50))
    >>> image = bd.measure.multiple_filter(record).image
    >>> image.kind, float(image.amplitude.max())
    ('group', 1.0)
    """

    period: Array = field("period_index")
    velocity: Array = field("velocity_index")
    amplitude: Array = field("period_index", "velocity_index")
    kind: str
    units: str
    offsets: Array | None = field("channel")

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the image, with the wavelengths at which a line stops resolving and starts to alias.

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
        >>> crust = bd.Earth([35], [3.5, 4.5])
        >>> stream = bd.synthetic_seismogram(crust, 2000, delta=1, duration=1500, band=(8, 70), modes=1)
        >>> record = bd.Seismogram(stream, band=(10, 50))
        >>> ax = bd.measure.multiple_filter(record).image.plot()
        >>> ax.get_ylabel()
        'Group velocity (km/s)'
        """
        from bayesdisp.measure.pictures import plot_image

        return plot_image(self, ax)

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: {self.period.size} periods, {self.period.min():.4g}-"
            f"{self.period.max():.4g} s; {self.velocity.size} {self.kind} velocities, "
            f"{self.velocity.min():.4g}-{self.velocity.max():.4g} {self.units}/s>"
        )


class Drop(NamedTuple):
    """A row that could not be measured."""

    period: float
    kind: str
    mode: int
    reason: str


class Measurement(Curve):
    """A ``Curve`` that was measured from records. It goes into ``bd.observe`` as any other does.

    Attributes
    ----------
    image
        The ``Image`` that the picks came from, or None.
    notes
        What was done about bad channels, and anything else that deserves a look.

    Examples
    --------
    >>> crust = bd.Earth([35], [3.5, 4.5])
    >>> stream = bd.synthetic_seismogram(crust, 2000, delta=1, duration=1500, band=(8, 70), modes=1)
    >>> record = bd.Seismogram(stream, band=(10, 50))
    >>> picks = bd.measure.multiple_filter(record, [20, 30, 400])
    >>> picks.period, picks.dropped.period.tolist()
    (array([20., 30.]), [400.0])
    """

    image: Image | None
    notes: tuple[str, ...]
    _drops: tuple[Drop, ...]

    #: The attributes that are saved objects themselves.
    _BRANCHES: ClassVar[tuple[str, ...]] = ("image",)
    #: Further arrays, with an entry for each row.
    _ROWS: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def _of(cls, curve: Curve, drops: Iterable[Drop], notes: Iterable[str], **extras: Any) -> Self:
        result = cls.__new__(cls)
        result.__setstate__(vars(curve) | {"_drops": tuple(drops), "notes": tuple(notes)} | extras)
        return result

    @property
    def dropped(self) -> "pd.DataFrame":
        """A table of the rows that could not be measured: period in seconds, kind, mode and reason."""
        import pandas as pd

        return pd.DataFrame(self._drops, columns=Drop._fields)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the velocities, with one standard deviation, on their image.

        Without an image, or without velocities, all the rows are drawn as those of any curve are.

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
        >>> crust = bd.Earth([35], [3.5, 4.5])
        >>> stream = bd.synthetic_seismogram(crust, 2000, delta=1, duration=1500, band=(8, 70), modes=1)
        >>> record = bd.Seismogram(stream, band=(10, 50))
        >>> ax = bd.measure.multiple_filter(record).plot()
        >>> ax.get_xlabel()
        'Period (s)'
        """
        from bayesdisp.measure.pictures import plot_measurement

        return plot_measurement(self, ax)

    def _remarks(self) -> list[str]:
        return [*self.notes, *([f"Dropped: {explain(self._drops)}."] if self._drops else [])]

    def _repr_html_(self) -> str:
        return super()._repr_html_() + "".join(f"<p>{escape(text)}</p>" for text in self._remarks())

    def _to_xarray(self) -> "xr.DataTree":  # type: ignore[override]
        import xarray as xr

        from bayesdisp.io.netcdf import to_tree

        picks = super()._to_xarray().assign({name: ("row", getattr(self, name)) for name in self._ROWS})
        columns = zip(Drop._fields, (float, str, int, str), strict=True)
        dropped: dict[str, Any] = {
            name: ("drop", np.array([getattr(drop, name) for drop in self._drops], dtype))
            for name, dtype in columns
        }
        branches = {name: to_tree(getattr(self, name)) for name in self._BRANCHES if getattr(self, name)}
        children = {"picks": xr.DataTree(picks), "dropped": xr.DataTree(xr.Dataset(dropped)), **branches}
        return xr.DataTree(xr.Dataset(attrs={"notes": "\n".join(self.notes)}), children=children)

    @classmethod
    def _from_xarray(cls, tree: "xr.DataTree | xr.Dataset") -> Self:
        from bayesdisp.io.netcdf import from_tree

        parts: Any = tree.children
        columns = [parts["dropped"][name].values.tolist() for name in Drop._fields]
        return cls._of(
            Curve._from_xarray(parts["picks"]),
            map(Drop._make, zip(*columns, strict=True)),
            tree.attrs["notes"].splitlines(),
            **{name: from_tree(parts[name]) if name in parts else None for name in cls._BRANCHES},
            **{name: np.array(parts["picks"][name]) for name in cls._ROWS},
        )


def explain(drops: Sequence[Drop]) -> str:
    """How many rows were dropped for each reason, and at what periods."""
    parts = []
    for reason, count in Counter(drop.reason for drop in drops).most_common():
        periods = [drop.period for drop in drops if drop.reason == reason]
        span = f"{min(periods):.3g}" + (f"-{max(periods):.3g}" if max(periods) > min(periods) else "")
        parts.append(f"{count} at {span} s because {reason}")
    return "; ".join(parts)


class Rows(NamedTuple):
    """One kind of datum at the wanted periods."""

    value: Array
    #: Why each cannot be used, or "".
    reason: np.ndarray


def tabulate(
    periods: Array, rows: Mapping[str, Rows], covariance: Array, *, wave: str, mode: int, units: str
) -> tuple[Curve | None, list[Drop]]:
    """The usable rows as a Curve, and the others. ``covariance`` covers all rows, kind after kind."""
    period = np.tile(periods, len(rows))
    kind = np.repeat(list(rows), periods.size)
    value = np.concatenate([part.value for part in rows.values()])
    reason = np.concatenate([part.reason for part in rows.values()])
    kept = reason == ""
    drops = [Drop(float(period[i]), str(kind[i]), mode, str(reason[i])) for i in np.flatnonzero(~kept)]
    if not kept.any():
        return None, drops
    covariance = covariance[np.ix_(kept, kept)]
    covariance = (1 - _INDEPENDENT_SHARE) * covariance + _INDEPENDENT_SHARE * np.diag(np.diag(covariance))
    labels: dict[str, Any] = {"wave": wave, "kind": kind[kept], "mode": mode, "units": units}
    return Curve(period[kept], value[kept], covariance=covariance, **labels), drops


def first_reason(size: int, *tests: tuple[Any, Any]) -> np.ndarray:
    """For each row, the reason that goes with the first mask that holds there, or ""."""
    reasons = np.full(size, "", dtype=object)
    for mask, reason in reversed(tests):
        reasons = np.where(mask, reason, reasons)
    return reasons


def reasons_at(frequency: Array, reason: np.ndarray, periods: Array, beyond: str) -> np.ndarray:
    """For each period, the reason of either working frequency beside it, or ``beyond`` past their ends."""
    place = -np.log(periods * frequency[0]) / STEP
    last = frequency.size - 1
    below, above = (reason[side.clip(0, last).astype(int)] for side in (place + 1e-6, np.ceil(place - 1e-6)))
    outside = (place < -1e-6) | (place > last + 1e-6)
    return first_reason(periods.size, (below != "", below), (above != "", above), (outside, beyond))


def require_picks(curve: Curve | None, drops: Sequence[Drop], name: str = "") -> Curve:
    """The curve, or an error that says why there is none."""
    if curve is None:
        raise ValueError(
            f"{f'{name}: ' if name else ''}Nothing could be measured. Dropped: {explain(drops)}. "
            "Check the distances, the units, the band and the bounds."
        )
    return curve


def announce[T: Measurement](result: T, *, named_periods: bool) -> T:
    """Warn of the notes, and of any period that the user asked for by name and does not get."""
    for text in result._remarks() if named_periods else result.notes:
        warn(text)
    return result
