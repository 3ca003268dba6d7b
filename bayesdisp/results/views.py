"""Get at the earths, draws and predictions inside a result."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth
from bayesdisp.forward.dispersion import phase_velocity
from bayesdisp.inference import context
from bayesdisp.observations.cross_spectrum.data import CrossSpectrum
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.curve.floor import with_floor
from bayesdisp.observations.seismogram import fitted
from bayesdisp.observations.seismogram.data import Seismogram
from bayesdisp.observations.seismogram.planning.options import Options
from bayesdisp.observations.seismogram.planning.plan import Plan


def tree_of(result: Any) -> xr.DataTree:
    """The tree of a posterior, a sample of the prior, a fit or a linear inversion."""
    tree = getattr(result, "_tree", result)
    if not (isinstance(tree, xr.DataTree) and "observations" in tree.attrs):
        raise ValueError(
            "result must come from bd.sample, bd.sample_prior, bd.mle or bd.invert, not "
            f"{type(result).__name__}."
        )
    return tree


def has_draws(tree: xr.DataTree) -> bool:
    """Whether a tree is a sample, and not a single estimate."""
    return "posterior" in tree.children or "prior" in tree.children


def earths(result: Any, name: str = "earth") -> Earth:
    """All the earths of a posterior as one ``Earth`` with a row for each draw, or an estimate's one.

    It can be passed to the forward functions, plotted and saved, and gives ``average_vs``, ``depth_to`` and
    ``vs_at`` for each draw. A model's further earths are named "earth_2", "earth_3" and so on.
    """
    tree = tree_of(result)
    if name not in tree.children or "vs" not in tree[name]:
        raise ValueError(
            f"This result has no {name!r}. It keeps only the earths that were passed to bd.observe."
        )
    return context.earth_from(tree[name])


def best_earth(result: Any, name: str = "earth") -> Earth:
    """The estimate of a fit, or the draw of a posterior that fits best."""
    tree, found = tree_of(result), earths(result, name)
    if not has_draws(tree):
        return found
    return found[
        int(np.asarray(tree["sample_stats/total_log_likelihood"]).argmax())
        if "posterior" in tree.children
        else 0
    ]


def thinned(many: Earth, count: int) -> Earth:
    """At most ``count`` of many earths, evenly spread."""
    return many[np.unique(np.linspace(0, len(many.vs) - 1, count).astype(int))]


def prediction(tree: xr.DataTree, name: str) -> Array | None:
    """A stored prediction, with a row for each draw. A fit has one row."""
    group = "predictions" if has_draws(tree) else "predicted"
    if group not in tree.children or name not in tree[group]:
        return None
    values = np.asarray(tree[group][name])
    return values.reshape(-1, *values.shape[2:]) if has_draws(tree) else values[None]


@dataclass(frozen=True)
class Rows:
    """The velocities, or other kinds of datum, that a result predicts for one observation.

    Attributes
    ----------
    curve
        The picks or, for other data, the median velocity that they imply.
    is_observed
        Whether ``curve`` holds picks.
    predicted
        As (draw, row).
    """

    name: str
    earth: str
    curve: Curve
    is_observed: bool
    predicted: Array
    options: dict[str, Any]


def _implied_curve(
    records: list[Seismogram], options: dict[str, Any], predicted: Array
) -> tuple[Curve, Array]:
    rows = [
        (w, m, t)
        for w, m, periods in fitted.predicted_rows(records, Options.checked(**options).modes)
        for t in periods
    ]
    exists = np.isfinite(predicted).mean(axis=0) > 0.5
    wave, mode, period = (np.array(column)[exists] for column in zip(*rows, strict=True))
    value = np.nanmedian(predicted[:, exists], axis=0)
    return Curve(period, abs(value), wave=wave, kind="group", mode=mode, units=records[0].units), predicted[
        :, exists
    ]


def _implied_by_spectra(tree: xr.DataTree, entry: dict[str, Any]) -> Iterator[Rows]:
    """The phase velocity of each wave, over the bands that cross-spectra were fitted in."""
    earth = earths(tree, entry["earths"][0])
    for wave in dict.fromkeys(item.wave for item in entry["data"]):
        bands = [entry["options"].get("band") or item.band for item in entry["data"] if item.wave == wave]
        if all(band is not None for band in bands):
            periods = np.geomspace(np.min(bands), np.max(bands), 16)
            predicted = np.atleast_2d(phase_velocity(earth, periods, wave))
            if (exists := np.isfinite(predicted).mean(axis=0) > 0.5).any():
                middle = np.nanmedian(predicted[:, exists], axis=0)
                curve = Curve(periods[exists], middle, wave=wave, units=earth.units)
                yield Rows(
                    f"{entry['name']} {wave}", entry["earths"][0], curve, False, predicted[:, exists], {}
                )


def predicted_rows(result: Any) -> Iterator[Rows]:
    """For each observation of curves, seismograms or cross-spectra."""
    tree = tree_of(result)
    for entry in context.observations_in(tree):
        name, data, predicted = entry["name"], entry["data"], prediction(tree, entry["name"])
        if predicted is None or not np.isfinite(predicted).any():
            continue
        if isinstance(data[0], Curve):
            yield Rows(name, entry["earths"][0], Curve.concatenate(data), True, predicted, entry["options"])
        elif isinstance(data[0], Seismogram):
            curve, predicted = _implied_curve(data, entry["options"], predicted)
            yield Rows(name, entry["earths"][0], curve, False, predicted, entry["options"])
        elif isinstance(data[0], CrossSpectrum):
            yield from _implied_by_spectra(tree, entry)


def stated_sigma(tree: xr.DataTree, rows: Rows) -> Array:
    """The error of each pick that the likelihood used, with any unknown scale at its median."""
    drawn = prediction(tree, f"{rows.name}_scale")
    scale = (rows.options.get("scale") or 1.0) if drawn is None else np.median(drawn, axis=0)
    return np.asarray(with_floor(rows.curve, rows.options.get("floor", 0.0)).sigma) * scale


def plans(result: Any) -> Iterator[tuple[Plan, list[Earth]]]:
    """For each observation of seismograms: its plan, and the best earths of its path."""
    for entry in context.observations_in(tree_of(result)):
        if isinstance(entry["data"][0], Seismogram):
            path = [best_earth(result, name) for name in entry["earths"]]
            options = entry["options"]
            yield (
                Plan(
                    entry["data"],
                    Options.checked(**options),
                    options.get("segments"),
                    len(path),
                    path[0].units,
                ),
                path,
            )


def fitted_records(result: Any) -> list[tuple[fitted.Fitted, Plan, list[Earth]]]:
    """Every seismogram of a result, as the best earth explains it."""
    return [(record, plan, path) for plan, path in plans(result) for record in fitted.explain(plan, path)]
