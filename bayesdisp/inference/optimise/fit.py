"""The result of ``bd.mle``."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesdisp.core.checks import Array
from bayesdisp.core.types import Axes
from bayesdisp.earth.model import Earth
from bayesdisp.inference import climbing, context, quantities
from bayesdisp.inference.optimise import rivals
from bayesdisp.inference.optimise.labelled import Labelled
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.quantities import Quantities
from bayesdisp.inference.tree_result import TreeResult
from bayesdisp.observations.registry import kind_of

#: An average vs with a larger relative error is not determined, however wide its prior.
LOOSEST_AVERAGE = 0.15


class Fit(TreeResult):
    """A maximum-likelihood estimate with its errors, as ``bd.mle`` returns it.

    Examples
    --------
    >>> import pymc as pm
    >>> periods = 1 / np.geomspace(5, 50, 20)
    >>> picks = bd.phase_velocity(bd.Earth([8], [200, 450], units="m"), periods)
    >>> curve = bd.Curve(periods, picks, 0.02 * picks, units="m")
    >>> with pm.Model() as model:
    ...     vs = pm.Uniform("vs", 100, 300)
    ...     _ = bd.observe("picks", bd.Earth([8], [vs, 450], units="m"), curve)
    >>> fit = bd.mle(model)
    >>> fit.converged, fit.earth.vs.round()
    (True, array([200., 450.]))
    """

    def _group(self, name: str) -> dict[str, Any]:
        return {
            str(key).replace("|", "/"): array.values.copy()[()]
            for key, array in self._tree[name].data_vars.items()
        }

    def _predictions(self, group: str) -> dict[str, Any]:
        found = self._group(group)
        for entry in context.observations_in(self._tree):
            if columns := kind_of(entry["data"])._labels(entry["data"], entry["options"]):
                found[entry["name"]] = Labelled.of(found[entry["name"]], columns)
        return found

    @property
    def estimate(self) -> dict[str, Any]:
        """By the name of each free variable and Deterministic, in its own units."""
        return self._group("estimate")

    @property
    def stderr(self) -> dict[str, Any]:
        """The standard error of each ``estimate``, in its units. It is inf where the data say nothing."""
        return self._group("stderr")

    @property
    def at_bound(self) -> dict[str, Any]:
        """Whether each ``estimate`` lies on a bound of its prior, where a standard error does not hold."""
        return self._group("at_bound")

    @property
    def determined(self) -> dict[str, Any]:
        """Whether each ``stderr`` is less than the spread of the prior."""
        return self._group("determined")

    @property
    def predicted(self) -> dict[str, Any]:
        """By the name of each observation, in the units of its data.

        A seismogram's are group velocities, in arrays that also have ``period``, ``wave``, ``mode`` and
        ``to_dataframe()``.
        """
        return self._predictions("predicted")

    @property
    def predicted_stderr(self) -> dict[str, Any]:
        """The standard errors of ``predicted``, in its units."""
        return self._predictions("predicted_stderr")

    @property
    def log_likelihood(self) -> float:
        """The natural logarithm of the likelihood at the maximum."""
        return float(self._tree.attrs["log_likelihood"])

    @property
    def converged(self) -> bool:
        """Whether a maximum was reached."""
        return bool(self._tree.attrs["converged"])

    @property
    def unknowns(self) -> int:
        """The number of free parameters."""
        return int(self._tree.attrs["unknowns"])

    @property
    def points(self) -> int:
        """The number of observed points."""
        return int(self._tree.attrs["points"])

    @property
    def earth(self) -> Earth | None:
        """The best-fitting earth, the first of several, or None if ``bd.observe`` was given none."""
        return context.earth_from(self._tree["earth"]) if "earth" in self._tree.children else None

    @property
    def labels(self) -> np.ndarray:
        """The rows of ``summary``, which are the rows and columns of ``covariance`` and ``correlation``."""
        return np.array(self._tree["table"]["row"].values, str)

    @property
    def covariance(self) -> Array:
        """In the units of ``summary``'s rows. It leaves out directions in which the likelihood is flat."""
        return np.array(self._tree["table/covariance"])

    @property
    def correlation(self) -> Array:
        """``covariance`` scaled to a unit diagonal."""
        return context.correlation_of(self.covariance)

    @property
    def rivals(self) -> pd.DataFrame:
        """A row for each other maximum that is nearly as high: its ``log_likelihood`` and its estimates."""
        columns = ["log_likelihood", *self.labels]
        values: Any = self._tree["rivals/values"].values if "rivals" in self._tree.children else []
        return pd.DataFrame(values, columns=columns, dtype=float)

    @property
    def data(self) -> tuple[Any, ...]:
        """The data objects that were observed."""
        return tuple(item for entry in context.observations_in(self._tree) for item in entry["data"])

    @property
    def definition(self) -> str | None:
        """The TOML that the model was built from, if it was."""
        return self._tree.attrs["model_definition"] or None

    def summary(self) -> pd.DataFrame:
        """The estimates as a table.

        Returns
        -------
        DataFrame
            A row for each parameter, and for the time-averaged vs to a few depths. The columns are
            ``estimate`` and ``stderr``, in the row's units, and the flags ``at_bound`` and ``determined``.
            An average vs is determined only if its error is under 15 % of it too.

        Examples
        --------
        >>> import pymc as pm
        >>> periods = 1 / np.geomspace(5, 50, 20)
        >>> picks = bd.phase_velocity(bd.Earth([8], [200, 450], units="m"), periods)
        >>> curve = bd.Curve(periods, picks, 0.02 * picks, units="m")
        >>> with pm.Model() as model:
        ...     vs = pm.Uniform("vs", 100, 300)
        ...     _ = bd.observe("picks", bd.Earth([8], [vs, 450], units="m"), curve)
        >>> round(bd.mle(model).summary().loc["Vs30", "estimate"])
        338
        """
        table = self._tree["table"].to_dataset().drop_vars("covariance").to_dataframe()
        return table[["estimate", "stderr", "at_bound", "determined"]].rename_axis(None)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the best-fitting profile. ``bd.plot`` has the fit to the data.

        Parameters
        ----------
        ax
            Where to draw. By default a new figure.

        Returns
        -------
        Axes
            Those that were drawn on.

        Examples
        --------
        >>> import pymc as pm
        >>> periods = 1 / np.geomspace(5, 50, 20)
        >>> picks = bd.phase_velocity(bd.Earth([8], [200, 450], units="m"), periods)
        >>> curve = bd.Curve(periods, picks, 0.02 * picks, units="m")
        >>> with pm.Model() as model:
        ...     vs = pm.Uniform("vs", 100, 300)
        ...     _ = bd.observe("picks", bd.Earth([8], [vs, 450], units="m"), curve)
        >>> bd.mle(model).plot().get_ylabel()
        'Depth (m)'
        """
        from bayesdisp.plot.profiles import profile

        return profile(self, ax)

    def _heading(self) -> str:
        state = "" if self.converged else ", NOT CONVERGED"
        title = "Most probable profile" if "flexible_reach" in self._tree.attrs else "Maximum likelihood"
        return f"{title}: log L = {self.log_likelihood:.2f}, {self._tree.attrs['errors']} errors{state}"

    def __repr__(self) -> str:
        return f"{self._heading()}\n{self.summary().to_string(float_format='{:.4g}'.format)}"

    def _repr_html_(self) -> str:
        return f"<p>{self._heading()}</p>{self.summary().to_html(float_format='{:.4g}'.format)}"


def reported(problem: Problem, found: Quantities) -> dict[str, Array]:
    """The model's variables, and the time-averaged vs of its first earth."""
    arrays = dict(found.variables)
    if (earth := found.earths.get("earth")) is not None:
        depths = quantities.reporting_depths(problem, earth)
        names = [context.average_label(depth, earth.units) for depth in depths]
        arrays |= dict(zip(names, context.average_vs(earth, depths).T, strict=True))
    return arrays


def _bounded(problem: Problem, values: dict[str, Array], at_bound: Array) -> dict[str, Array]:
    flags = {name: np.zeros(value.shape, bool) for name, value in values.items()}
    for name, place in problem.slices.items():
        own = at_bound[place]
        flags[name].flat[:] = own if own.size == flags[name].size else own.any()
        if name in problem.notes.auxiliary:
            target, entries = problem.notes.auxiliary[name]
            flags[target].flat[entries] = own
    return flags


@dataclass
class Spread:
    """How far an estimate may be off, in the box's coordinates.

    Attributes
    ----------
    flat
        As columns, the directions in which the likelihood does not fall.
    maxima, drops
        The estimate and then its rivals, and how much lower each is in log-likelihood.
    """

    covariance: Array
    flat: Array
    at_bound: np.ndarray
    maxima: Quantities
    drops: Array

    def stderr(self, slopes: Array, at_maxima: Array) -> Array:
        """By the delta method, from derivatives along a first axis, and widened to span the rivals."""
        rows = slopes.reshape(len(slopes), -1)
        variance = np.maximum(((self.covariance @ rows) * rows).sum(axis=0), 0)
        variance += (rivals.spans(at_maxima, self.drops) ** 2).max(axis=0).ravel()
        loose = np.linalg.norm(self.flat.T @ rows, axis=0) > 1e-3 * np.linalg.norm(rows, axis=0)
        return np.where(loose, np.inf, np.sqrt(variance)).reshape(slopes.shape[1:])

    def joint(self, jacobian: Array, at_maxima: Array) -> Array:
        """The covariance of some quantities, whose diagonal agrees with ``stderr``."""
        spans = rivals.spans(at_maxima, self.drops)
        spans *= abs(spans).max(axis=0) / np.maximum(np.linalg.norm(spans, axis=0), 1e-300)
        return jacobian.T @ self.covariance @ jacobian + spans.T @ spans


def _determined(
    problem: Problem, here: Quantities, stderr: dict[str, Array], prior: Quantities | None
) -> dict[str, Array]:
    drawn = None if prior is None else reported(problem, prior)
    flags = {}
    for name, (value,) in reported(problem, here).items():
        width = abs(value) if drawn is None else np.nanstd(drawn[name], axis=0)
        if name not in here.variables:
            width = np.minimum(width, LOOSEST_AVERAGE * abs(value))
        flags[name] = np.array(stderr[name] <= width + 1e-12 * abs(value))
    return flags


def build_fit(
    problem: Problem,
    here: Quantities,
    nearby: tuple[Quantities, Array],
    prior: Quantities | None,
    spread: Spread,
    attributes: dict[str, Any],
) -> Fit:
    """Carry the errors and the bounds from the box's coordinates to the user's."""
    around, separations = nearby
    values = {name: value[0] for name, value in reported(problem, here).items()}
    slopes = {name: climbing.differences(v, separations) for name, v in reported(problem, around).items()}
    maxima = reported(problem, spread.maxima)
    stderr = {name: spread.stderr(slope, maxima[name]) for name, slope in slopes.items()}
    columns = {
        "estimate": values,
        "stderr": stderr,
        "at_bound": _bounded(problem, values, spread.at_bound),
        "determined": _determined(problem, here, stderr, prior),
    }

    shown = [name for name in values if name not in problem.notes.auxiliary]
    rows = np.array([label for name in shown for label in context.labels(name, values[name].shape)])
    jacobian = np.hstack([slopes[name].reshape(len(separations), -1) for name in shown])
    varies = jacobian.any(axis=0)
    at_maxima = np.hstack([maxima[name].reshape(len(spread.drops), -1) for name in shown])[:, varies]
    table = xr.Dataset(
        {
            key: ("row", np.concatenate([np.ravel(by[name]) for name in shown])[varies])
            for key, by in columns.items()
        }
    )
    table["covariance"] = (("row", "other_row"), spread.joint(jacobian[:, varies], at_maxima))

    groups = {
        key: context.named_arrays({name: np.asarray(by[name]) for name in here.variables})
        for key, by in columns.items()
    }
    groups["table"] = table.assign_coords(row=rows[varies])
    if len(spread.drops) > 1:
        listed = np.column_stack([attributes["log_likelihood"] - spread.drops, at_maxima])
        groups["rivals"] = context.named_arrays({"values": listed[1:]})
    groups["predicted"] = context.named_arrays({name: value[0] for name, value in here.predictions.items()})
    changes = {name: climbing.differences(value, separations) for name, value in around.predictions.items()}
    groups["predicted_stderr"] = context.named_arrays(
        {name: spread.stderr(slope, spread.maxima.predictions[name]) for name, slope in changes.items()}
    )
    for name, earth in here.earths.items():
        groups[name] = context.earth_dataset(earth, {}, quantities.reporting_depths(problem, earth))
    data, described = context.describe(problem)
    tree = xr.DataTree.from_dict(groups | data)
    points = sum(value.size for value in here.pointwise.values())
    tree.attrs = attributes | described | {"unknowns": problem.size, "points": points, "warnings": ""}
    return Fit(tree)
