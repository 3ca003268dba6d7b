"""Estimates and predictions as tables."""

import json
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.earth import properties
from bayesdisp.inference import context
from bayesdisp.inference.sample.diagnostics import r_hat_and_ess
from bayesdisp.results import views

_GROUP_VELOCITY = "group velocity at"


def _all_draws(tree: xr.DataTree) -> dict[str, Array]:
    """The (chain, draw) values of every quantity but the priors' auxiliary variables, by label."""
    auxiliary = json.loads(tree.attrs["stand_ins"])
    found: dict[str, Array] = {}
    for name, array in tree["posterior" if "posterior" in tree.children else "prior"].data_vars.items():
        if name not in auxiliary:
            columns = np.moveaxis(array.values.reshape(*array.shape[:2], -1), -1, 0)
            found |= dict(zip(context.labels(str(name), array.shape[2:]), columns, strict=True))
    if "earth" in tree.children:
        earth = tree.children["earth"].to_dataset()
        for depth in earth["average_depth"].values:
            label = context.average_label(depth, earth.attrs["units"])
            found[label] = earth["average_vs"].sel(average_depth=depth).values
    return found


def _varies(values: Array) -> bool:
    return bool(np.isfinite(values).all() and np.ptp(values) > 1e-12 * abs(values).max())


def draws_of(tree: xr.DataTree) -> dict[str, Array]:
    """The (chain, draw) values of every quantity that varies and is always finite, by label."""
    return {label: values for label, values in _all_draws(tree).items() if _varies(values)}


def _warn_of_undefined(tree: xr.DataTree) -> None:
    """Name what only some draws have, such as the depth to a rock that others lack."""
    shares = {label: 1 - np.isfinite(values).mean() for label, values in _all_draws(tree).items()}
    named = [f"{label} (in {100 * share:.3g} %)" for label, share in shares.items() if 0 < share < 1]
    if named:
        listed = ", ".join(named[:5]) + (f" and {len(named) - 5} more" if len(named) > 5 else "")
        warn(
            f"The summary leaves out what is infinite or NaN in some draws: {listed}. Take those draws from "
            "the result itself, and state how many have a value."
        )


def interval_of(values: Array, prob: float, axis: Any = None) -> Array:
    """The low end, the median and the high end."""
    return np.nanquantile(values, [(1 - prob) / 2, 0.5, (1 + prob) / 2], axis=axis)


def _of_draws(tree: xr.DataTree, prob: float) -> pd.DataFrame:
    _warn_of_undefined(tree)
    draws = draws_of(tree)
    prefix = "posterior" if "posterior" in tree.children else "prior"
    values = np.stack(list(draws.values()), axis=-1)
    columns = {"mean": values.mean(axis=(0, 1)), "sd": values.std(axis=(0, 1))}
    columns |= dict(zip(("low", "median", "high"), interval_of(values, prob, (0, 1)), strict=True))
    table = pd.DataFrame(columns, list(draws)).add_prefix(f"{prefix}_")
    if prefix == "posterior":
        table["r_hat"], table["ess"] = r_hat_and_ess(values)
    return table


def _of_estimate(result: Any) -> pd.DataFrame:
    table = result.summary()
    if hasattr(result, "resolution"):
        return table[["estimate", "stderr"]].set_axis(["linear", "linear_stderr"], axis=1)
    return table.rename(columns={"estimate": "mle", "stderr": "mle_stderr"})


def summarize(*results: views.Result, prob: float = 0.9) -> pd.DataFrame:
    r"""The answers of ``invert``, ``mle`` and ``sample``, or of any of them, side by side.

    Parameters
    ----------
    *results
        Results of one model, with at most one from each estimator. A sample of the prior may be among them.
    prob
        The probability that the central interval holds.

    Returns
    -------
    DataFrame
        A row for each parameter, in its own units, and for the time-averaged vs to a few depths. A linear
        inversion gives the columns ``linear`` and ``linear_stderr``, and a fit ``mle`` and ``mle_stderr``. A
        posterior gives ``posterior_mean``, ``_sd``, ``_low``, ``_median`` and ``_high``, with ``r_hat`` and
        ``ess``. A prior gives the first five, as ``prior_mean`` and so on.

    Warns
    -----
    BayesdispWarning
        If a quantity has no row because it is infinite or NaN in some of the draws.

    Examples
    --------
    >>> curve = bd.Curve([10, 20, 40], [3.31, 3.53, 3.96], 0.02)
    >>> model = bd.build_model("thickness = [{ low = 20, high = 60 }]\nvs = [3.6, 4.5]", curve)
    >>> table = bd.summarize(bd.invert(model, method="least-squares"), bd.mle(model))
    >>> table.loc["thickness[0]", ["linear", "linear_stderr", "mle", "mle_stderr"]].map(round).to_dict()
    {'linear': 34, 'linear_stderr': 1, 'mle': 34, 'mle_stderr': 1}
    """
    prob = checks.probability("prob", prob)
    tables = []
    for result in results:
        is_estimate = hasattr(result, "estimate") and not isinstance(result, xr.DataTree)
        tables.append(_of_estimate(result) if is_estimate else _of_draws(views.tree_of(result), prob))
    if len({table.columns[0] for table in tables}) != max(len(tables), 1):
        raise ValueError(
            "Give one or more results, at most one of each kind. For several models, use bd.compare."
        )
    return pd.concat(tables, axis=1).rename_axis("parameter")


def implied_velocities(posterior: xr.DataTree, fit: Any = None, prob: float = 0.9) -> pd.DataFrame:
    """Rows like those of ``summarize``, for a few of the group velocities that seismograms imply.

    A record determines these far better than it does any layer. Other data give no rows.
    """
    table: dict[str, dict[str, float]] = {}
    for rows in views.predicted_rows(posterior):
        curve = rows.curve
        is_shown = (curve.kind == "group") & (curve.mode == 0) & (not rows.is_observed)
        for index in np.flatnonzero(is_shown)[2::3]:
            wave = curve.wave[index]
            period = curve.period[index]
            drawn = rows.predicted[:, index]
            ends = zip(("low", "median", "high"), interval_of(drawn, prob), strict=True)
            cells = {f"posterior_{end}": value for end, value in ends} | {"posterior_sd": np.nanstd(drawn)}
            for key, group in (("mle", "predicted"), ("mle_stderr", "predicted_stderr")):
                if hasattr(fit, "log_likelihood"):
                    own = getattr(fit, group)[rows.name]
                    cells[key] = float(own[(own.wave == wave) & (own.mode == 0) & (own.period == period)][0])
            table.setdefault(f"{wave.title()} {_GROUP_VELOCITY} {period:.3g} s", cells)
    return pd.DataFrame.from_dict(table, orient="index")


def unit_of_row(label: str, units: str) -> str:
    """The unit of a row of ``summarize``, as far as its name tells."""
    stem = label.partition("[")[0]
    if stem == "bedrock" or stem.startswith("Vs") or _GROUP_VELOCITY in stem:
        return properties.unit_of("vs", units)
    return properties.unit_of("depth" if stem.startswith("Moho depth") else stem, units)


def predicted_table(posterior: xr.DataTree, fit: Any = None, prob: float = 0.9) -> pd.DataFrame:
    """Each pick, or the group velocity of a seismogram, beside what the posterior and the fit predict."""
    parts = []
    fitted = {} if fit is None else {rows.name: rows for rows in views.predicted_rows(fit)}
    for rows in views.predicted_rows(posterior):
        curve = rows.curve
        table = curve.to_dataframe()[["wave", "kind", "mode", "period"]]
        table.insert(0, "data", rows.name)
        table["frequency"] = curve.frequency
        table["unit"] = [_units.unit_of(kind, curve.units) for kind in curve.kind]
        table["observed"] = curve.value if rows.is_observed else np.nan
        table["sigma"] = np.nan if rows.sigma is None else rows.sigma
        if (own := fitted.get(rows.name)) is not None:
            table["mle"] = own.predicted[0] if len(own.curve) == len(curve) else np.nan
        band = interval_of(rows.predicted, prob, 0)
        table[["posterior_low", "posterior_median", "posterior_high"]] = band.T
        parts.append(table)
    if not parts:
        return pd.DataFrame(columns=["data", "period", "posterior_median"])
    return pd.concat(parts, ignore_index=True)
