"""Check the intervals of a few layers against those of the flexible earth."""

import numpy as np
import pymc as pm
import xarray as xr

from bayesdisp import priors
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.inference import context
from bayesdisp.modelling.build import lenient
from bayesdisp.observations.kind import Finding
from bayesdisp.observations.observe import observe
from bayesdisp.results import depths, reach, views
from bayesdisp.results.tables import interval_of

#: A 90 % band that holds less than this of the flexible earth's posterior is too narrow.
_LEAST_HELD = 0.8
NOT_CHECKED = (
    "The layering was not checked: these intervals hold only if the ground has the layers of the model "
    "below. The model flexible, or the option to check the layering, allows for any."
)


def flexible_twin(posterior: xr.DataTree) -> pm.Model:
    """The flexible earth, given the data and the options of a posterior."""
    entries = context.observations_in(posterior)
    if not entries or any(entry["earths"] != ["earth"] for entry in entries):
        raise ValueError("The layering can be checked only where bd.observe gave all the data one earth.")
    typical = views.earths(posterior)
    kept = {
        name: float(np.median(value))
        for name in ("water", "qs")
        if (value := getattr(typical, name)) is not None
    }
    with pm.Model(model=None) as model:
        items = [item for entry in entries for item in entry["data"]]
        earth = priors.flexible(*items, units=typical.units, spherical=typical.spherical, **kept)  # type: ignore[arg-type]
        for entry in entries:
            options = {
                key: "unknown" if value == "tensor" else value for key, value in entry["options"].items()
            }
            observe(
                entry["name"],
                earth,
                entry["data"] if entry["items"] > 1 else entry["data"][0],
                **lenient(entry["data"], options),
            )
    return model


def _held(own: Array, flexible: Array) -> float:
    low, _, high = interval_of(own, 0.9, 0)
    return float(np.mean((low <= flexible) & (flexible <= high)))


def check_layering(posterior: xr.DataTree, flexible: xr.DataTree) -> Finding:
    """How much of the flexible posterior the 90 % intervals hold, down to the depth of investigation."""
    if not depths.is_flexible(flexible):
        raise ValueError(
            "check_layering must be True, or a posterior of the flexible earth on the same data."
        )
    own = views.earths(posterior)
    other = views.earths(flexible)
    ratio = _units.ratio(other.units, own.units)
    other = other.to_units(own.units)
    deepest = ratio * min(depths.bottom(flexible), reach.typical_depth(flexible) or np.inf)
    where = (np.arange(60) + 0.5) * deepest / 60
    shares = {f"vs above {deepest:.3g} {own.units}": _held(own.vs_at(where), other.vs_at(where))}
    averages = {
        context.average_label(each, own.units): each for each in np.asarray(posterior["earth/average_depth"])
    }
    for label in ["Vs30"] if "Vs30" in averages else list(averages)[-1:]:
        depth = averages[label]
        shares[label] = _held(own.average_vs(depth), other.average_vs(depth))
    held = " and ".join(f"{share:.0%} for {label}" for label, share in shares.items())
    text = f"Of what a flexible earth allows, the layered model's 90 % intervals hold {held}"
    if not flexible.attrs["converged"]:
        return Finding("caution", f"{text}. That run did not converge, so the layering is not settled.")
    if min(shares.values()) < _LEAST_HELD:
        return Finding("caution", f"{text}. They are too narrow: use those of the flexible earth.")
    return Finding("fact", f"{text}, so the layering does no harm.")
