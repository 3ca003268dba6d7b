"""A table of dispersion measurements."""

import os
from collections.abc import Collection, Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.types import Axes
from bayesdisp.io.stored import Stored

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_COLUMNS = ("period", "value", "sigma", "wave", "kind", "mode")


class Curve(Stored):
    """Dispersion measurements, one to a row, in any order.

    Parameters
    ----------
    period
        Seconds.
    value
        A velocity in km/s or m/s, the attenuation coefficient γ in 1/km or 1/m, or the signed ratio of
        horizontal to vertical motion, as ``kind`` says. Give a ``pm.Data`` to swap them with ``pm.set_data``.
    sigma
        The standard deviation of each value, or one for all. Leave it out if it is unknown.
    wave, kind, mode
        One for all rows, or one for each. ``wave`` is "rayleigh" or "love". ``kind`` is "phase", "group",
        "attenuation" or "ellipticity". The fundamental ``mode`` is 0.
    units
        "km" or "m".
    covariance
        The full covariance of the values, in place of ``sigma``.
    signed
        False where an ellipticity is a magnitude, as a spectral ratio is. One for all rows, or one for each.

    Attributes
    ----------
    period, value, sigma, wave, kind, mode
        Read-only arrays with an entry for each row, in the units above. ``sigma`` is None if it is unknown.
    covariance
        As (row, row), in the squares of the values' units, or None for independent errors.
    units
        "km" or "m".

    Examples
    --------
    >>> curve = bd.Curve([0.05, 0.1, 0.2], [180, 220, 310], [5, 6, 12], units="m")
    >>> curve
    <Curve: 3 rayleigh phase (mode 0); 0.05-0.2 s; units='m'>
    >>> curve.frequency
    array([20., 10.,  5.])
    """

    period: Array
    value: Array
    sigma: Array | None
    wave: NDArray[np.str_]
    kind: NDArray[np.str_]
    mode: NDArray[np.int64]
    units: str
    covariance: Array | None
    _variable = None  # the pm.Data that the values were given as
    _is_magnitude: NDArray[np.bool_] | None = None  # set only if some row is one

    def __init__(
        self,
        period: ArrayLike,
        value: ArrayLike,
        sigma: ArrayLike | None = None,
        *,
        wave: ArrayLike = "rayleigh",
        kind: ArrayLike = "phase",
        mode: ArrayLike = 0,
        units: str = "km",
        covariance: ArrayLike | None = None,
        signed: ArrayLike = True,
    ) -> None:
        if checks.is_tensor(value):
            if not hasattr(value, "get_value"):
                raise ValueError("value must be numbers or a pm.Data, and not an expression of tensors.")
            self._set(_variable=value)
            value = value.get_value()
        period = checks.vector("period", period)
        value = checks.vector("value", value)
        rows = period.size
        if value.size != rows:
            raise ValueError(
                f"period has {rows} entries and value has {value.size}. Give one value a period."
            )
        if rows == 0:
            raise ValueError("period is empty. A Curve needs at least one row.")
        checks.require_at_most("periods", rows, checks.MAX_PERIODS)
        checks.require_positive("period", period)
        sigma, covariance = _errors(sigma, covariance, rows)
        self._set(
            period=checks.frozen(period),
            value=checks.frozen(value),
            sigma=sigma,
            covariance=covariance,
            wave=_words("wave", wave, checks.WAVES, rows),
            kind=_words("kind", kind, checks.KINDS, rows),
            mode=_modes(mode, rows),
            units=checks.choice("units", units, _units.PER_KM),
        )
        self._check_values()
        if (is_magnitude := ~_flags("signed", signed, rows) & (self.kind == "ellipticity")).any():
            self._set(_is_magnitude=checks.frozen(is_magnitude))

    @property
    def signed(self) -> NDArray[np.bool_]:
        """False for each row that is the magnitude of an ellipticity."""
        return np.ones(len(self), dtype=bool) if self._is_magnitude is None else ~self._is_magnitude

    def _columns(self) -> dict[str, np.ndarray]:
        names = [*_COLUMNS, *(() if self._is_magnitude is None else ("signed",))]
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def _check_values(self) -> None:
        value = self.value
        is_velocity = self._is_velocity()
        checks.require("value", value, np.isfinite(value), "finite")
        checks.require("value", value, (value > 0) | ~is_velocity, "positive for a velocity")
        if is_velocity.any():
            _units.check_velocity_scale("value", np.where(is_velocity, value, 0.0), self.units)
        if ((self.wave == "love") & (self.kind == "ellipticity")).any():
            raise ValueError("Love waves have no ellipticity. Give those rows wave='rayleigh'.")

    def _is_velocity(self) -> NDArray[np.bool_]:
        return (self.kind == "phase") | (self.kind == "group")

    @property
    def velocity(self) -> Array:
        """``value`` in km/s or m/s, where every row is a phase or group velocity."""
        if not self._is_velocity().all():
            raise AttributeError(
                "Some rows of this Curve are not velocities. Use .value, or select rows by kind."
            )
        return self.value

    @property
    def frequency(self) -> Array:
        """The frequency of each row, in hertz."""
        return 1 / self.period

    def __len__(self) -> int:
        """The number of rows."""
        return self.period.size

    def __getitem__(self, rows: ArrayLike | slice) -> "Curve":
        """Select rows.

        Parameters
        ----------
        rows
            A mask, a slice or a list of indices.

        Returns
        -------
        Curve
            Those rows, with their part of any covariance.

        Examples
        --------
        >>> curve = bd.Curve([10, 20, 40], [3.1, 3.5, 3.9], 0.05)
        >>> curve[curve.period < 30].value
        array([3.1, 3.5])
        """
        index = checks.selected(rows, len(self))
        return Curve(
            self.period[index],
            self.value[index],
            None if self.sigma is None else self.sigma[index],
            wave=self.wave[index],
            kind=self.kind[index],
            mode=self.mode[index],
            units=self.units,
            covariance=None if self.covariance is None else self.covariance[np.ix_(index, index)],
            signed=self.signed[index],
        )

    def replace(self, **changes: ArrayLike | None) -> "Curve":
        """Copy the curve with some arguments changed.

        Parameters
        ----------
        **changes
            Arguments of ``Curve``. A new ``sigma`` drops the covariance, and the reverse. New ``units``
            relabel the values: to convert them, use ``to_units``.

        Returns
        -------
        Curve
            The copy, checked as a new curve is.

        Examples
        --------
        >>> curve = bd.Curve([10, 20, 40], [3.1, 3.5, 3.9], 0.05)
        >>> curve.replace(sigma=0.02 * curve.value).sigma
        array([0.062, 0.07 , 0.078])
        """
        names = ["period", "value", "wave", "kind", "mode", "units"]
        if not {"sigma", "covariance"} & changes.keys():
            names += ["sigma", "covariance"]
        if self._is_magnitude is not None:
            names.append("signed")
        arguments: dict[str, Any] = {name: getattr(self, name) for name in names} | changes
        return Curve(**arguments)

    def to_units(self, units: str) -> "Curve":
        """Convert the values and their errors.

        Parameters
        ----------
        units
            "km" or "m".

        Returns
        -------
        Curve
            Velocities in that unit a second, and attenuation in its reciprocal. Ellipticities do not change.

        Examples
        --------
        >>> curve = bd.Curve([10, 20, 40], [3.1, 3.5, 3.9], 0.05)
        >>> curve.to_units("m").value
        array([3100., 3500., 3900.])
        """
        factor = self._factor_to(checks.choice("units", units, _units.PER_KM))
        return self.replace(
            value=self.value * factor,
            sigma=None if self.sigma is None else self.sigma * factor,
            covariance=None if self.covariance is None else self.covariance * np.outer(factor, factor),
            units=units,
        )

    def _factor_to(self, units: str) -> Array:
        return _units.ratio(self.units, units) ** np.array([_units.LENGTH_POWER[kind] for kind in self.kind])

    @classmethod
    def concatenate(cls, curves: Iterable["Curve"]) -> "Curve":
        """Join curves whose errors are independent of each other.

        Parameters
        ----------
        curves
            One or more, in any units. All have errors, or none does.

        Returns
        -------
        Curve
            Every row in order, in the units of the first. Each curve keeps its own correlations.

        Examples
        --------
        >>> curve = bd.Curve([10, 20, 40], [3.1, 3.5, 3.9], 0.05)
        >>> love = bd.Curve([20], [3800], 50, wave="love", units="m")
        >>> bd.Curve.concatenate([curve, love]).value
        array([3.1, 3.5, 3.9, 3.8])
        """
        given = list(curves)
        if not given:
            raise ValueError("curves is empty. Give at least one Curve.")
        parts = [curve.to_units(given[0].units) for curve in given]
        names = ["period", "value", "wave", "kind", "mode", "signed"]
        known = [part.sigma is not None for part in parts]
        if any(known) and not all(known):
            raise ValueError(
                f"curves[{known.index(False)}] has no sigma and others do. Give it one with .replace()."
            )
        columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        if any(part.covariance is not None for part in parts):
            from scipy.linalg import block_diag

            columns["covariance"] = block_diag(*[part._full_covariance() for part in parts])
        elif all(known):
            columns["sigma"] = np.concatenate([part.sigma for part in parts])
        return cls(**columns, units=given[0].units)

    def _full_covariance(self) -> Array:
        return np.diag(np.square(np.asarray(self.sigma))) if self.covariance is None else self.covariance

    def _branches(self) -> Iterator[tuple[str, str, int, NDArray[np.intp]]]:
        """Each (wave, kind, mode) that occurs, with its rows."""
        for wave, kind, mode in sorted(set(zip(self.wave, self.kind, self.mode, strict=True))):
            rows = np.flatnonzero((self.wave == wave) & (self.kind == kind) & (self.mode == mode))
            yield str(wave), str(kind), int(mode), rows

    def to_dataframe(self) -> "pd.DataFrame":
        """Give the rows as a table.

        Returns
        -------
        pandas.DataFrame
            The period in seconds, the value and any sigma in the curve's units, and the wave, kind and mode.

        Examples
        --------
        >>> curve = bd.Curve([10, 20, 40], [3.1, 3.5, 3.9], 0.05)
        >>> curve.to_dataframe().columns.tolist()
        ['period', 'value', 'sigma', 'wave', 'kind', 'mode']
        """
        import pandas as pd

        return pd.DataFrame(self._columns())

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the measurements with their error bars, against period for km and against frequency for m.

        Parameters
        ----------
        ax
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            With a colour for each wave, kind and mode.

        Examples
        --------
        >>> curve = bd.Curve([10, 20, 40], [3.1, 3.5, 3.9], 0.05)
        >>> ax = curve.plot()
        >>> ax.get_ylabel()
        'Phase velocity (km/s)'
        """
        from bayesdisp.observations.curve.pictures import plot_curve

        return plot_curve(self, ax)

    def save(self, path: str | os.PathLike[str], *, format: str | None = None) -> None:
        """Write the curve to a file that ``read_curve`` reads.

        Parameters
        ----------
        path
            Its suffix chooses the format: .nc is netCDF, .dsp, .disp and .surf96 are SURF96, .target is a
            dinver target, and any other is CSV. Only CSV and netCDF hold every kind, and a covariance.
        format
            In place of the suffix: "csv", "netcdf", "surf96", "swprepost", or "dinver" (text) and "target"
            for Geopsy 3, and "dinver2" and "target2" for Geopsy 2.

        Examples
        --------
        >>> curve = bd.Curve([10, 20, 40], [3.1, 3.5, 3.9], 0.05)
        >>> curve.save("picks.csv")
        >>> bd.read_curve("picks.csv").value
        array([3.1, 3.5, 3.9])
        """
        from bayesdisp.observations.curve.files.writing import write_curve

        write_curve(self, path, format)

    def _to_xarray(self) -> "xr.Dataset":
        import xarray as xr

        columns = {name: ("row", column) for name, column in self._columns().items()}
        dataset = xr.Dataset(columns, attrs={"units": self.units})
        dataset["period"].attrs["units"] = "s"
        if self.covariance is not None:
            dataset["covariance"] = (("row", "other_row"), self.covariance)
        return dataset

    @classmethod
    def _from_xarray(cls, tree: "xr.DataTree | xr.Dataset") -> "Curve":
        """A plain Curve, since a subclass has arguments of its own."""
        arrays = {
            name: np.asarray(tree[name]) for name in (*_COLUMNS, "covariance", "signed") if name in tree
        }
        return Curve(**arrays, units=tree.attrs["units"])

    def __repr__(self) -> str:
        branches = ", ".join(
            f"{len(rows)} {wave} {kind} (mode {mode})" for wave, kind, mode, rows in self._branches()
        )
        return f"<Curve: {branches}; {self.period.min():.4g}-{self.period.max():.4g} s; units={self.units!r}>"

    def _repr_html_(self) -> str:
        return f"<p>Curve, units={self.units!r}</p>{self.to_dataframe().to_html(max_rows=12)}"


def _per_row(name: str, values: np.ndarray, rows: int) -> np.ndarray:
    if values.shape not in ((), (1,), (rows,)):
        raise ValueError(
            f"{name} has {values.size} entries and period has {rows}. Give one, or one a period."
        )
    return checks.frozen(np.broadcast_to(values, rows).copy())


def _words(name: str, given: ArrayLike, known: Collection[str], rows: int) -> NDArray[np.str_]:
    words = np.asarray(given, dtype=str)
    for word in np.unique(words):
        checks.choice(name, str(word), known)
    return _per_row(name, np.asarray(np.char.lower(words)), rows)


def _flags(name: str, given: ArrayLike, rows: int) -> NDArray[np.bool_]:
    if (flags := np.asarray(given)).dtype != bool:
        raise ValueError(f"{name} must be True or False, or one of them for each row, not {given!r:.60}.")
    return _per_row(name, flags, rows)


def _modes(given: ArrayLike, rows: int) -> NDArray[np.int64]:
    mode = _per_row("mode", checks.numbers("mode", given), rows)
    good = np.isfinite(mode) & (mode >= 0) & (mode == np.floor(mode)) & (mode < 2**31)
    checks.require("mode", mode, good, "a whole number, 0 for the fundamental")
    return checks.frozen(mode.astype(np.int64))


def _errors(
    sigma: ArrayLike | None, covariance: ArrayLike | None, rows: int
) -> tuple[Array | None, Array | None]:
    if sigma is not None:
        sigma = _per_row("sigma", checks.numbers("sigma", sigma), rows)
        checks.require_positive("sigma", sigma)
    if covariance is None:
        return sigma, None
    matrix = checks.numbers("covariance", covariance)
    if matrix.shape != (rows, rows):
        raise ValueError(f"covariance has shape {matrix.shape}, but {rows} rows need ({rows}, {rows}).")
    checks.require_positive("the diagonal of covariance", np.diag(matrix))
    spread = np.sqrt(np.diag(matrix))
    correlation = matrix / np.outer(spread, spread)
    if not np.allclose(correlation, correlation.T, atol=1e-8) or np.linalg.eigvalsh(correlation)[0] <= 0:
        raise ValueError("covariance must be finite, symmetric and positive definite.")
    if sigma is not None and not np.allclose(sigma, spread, rtol=1e-6, atol=0):
        raise ValueError("sigma disagrees with the diagonal of covariance. Give one of the two.")
    return checks.frozen(spread), checks.frozen(matrix)
