"""The PyMC variables of a layered earth, from the entries of its definition."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesdisp import priors
from bayesdisp.modelling.definition import Definition, Entry
from bayesdisp.observations.observe import potential
from bayesdisp.priors.layers import fractions


def _columns(entries: list[Entry]) -> Any:
    """The low, high, start and sd of the entries, with NaN for what one lacks."""
    return np.array([(e.low, e.high, e.start, e.sd or np.nan) for e in entries]).reshape(-1, 4).T


def _independent(name: str, entries: list[Entry]) -> Any:
    """Uniform, normal and fixed entries in any mix.

    In a mix all come from one vector of uniform fractions u, and a normal one is mean + sd √2 erfinv(2u − 1).
    """
    low, high, start, sd = _columns(entries)
    normal = sd > 0
    if not normal.any():
        return priors.uniform(name, low, high, start=start) if entries else np.empty(0)
    if normal.all():
        return pm.Normal(name, start, sd)
    width = np.where(normal, 1, high - low)
    low = np.where(normal, 0, low)
    shares = np.where(normal, np.nan, (start - low) / np.where(width > 0, width, 1))
    raw = fractions(name, width > 0, np.nan_to_num(shares, nan=0.5))
    values = low + width * raw
    index = np.flatnonzero(normal)
    normals = start[index] + sd[index] * np.sqrt(2) * pt.erfinv(2 * raw[index] - 1)
    return pm.Deterministic(name, values[index].set(normals))


def _bounded(name: str, entries: list[Entry], why: str) -> dict[str, Any]:
    """The arguments of a prior that takes only bounds, because of the setting ``why``."""
    low, high, start, sd = _columns(entries)
    if (sd > 0).any():
        raise ValueError(f"With {why}, each entry of {name} must be a number or have low and high.")
    return {"low": low, "high": high, "start": start}


def _ordered_depths(entries: list[Entry]) -> Any:
    """The thicknesses of layers whose bases have any priors, given that they are in order."""
    depths = _independent("depth", entries)
    thickness = depths - pt.concatenate([[0.0], depths[:-1]])
    potential("depth_order", pt.where(pt.all(thickness > 0), 0.0, -np.inf), role="prior")
    return thickness


def _vs(definition: Definition, entries: list[Entry], thickness: Any) -> Any:
    """Smooth, increasing but for reversals, or independent in each layer, as the settings say."""
    settings = definition.settings
    if "smoothing" in settings:
        *_, mean, sd = _columns(entries)
        if "reversal" in settings or not (sd > 0).all() or not isinstance(thickness, np.ndarray):
            raise ValueError(
                "smoothing needs fixed thicknesses, a mean and sd for every vs, and no reversal."
            )
        return priors.smooth("vs", thickness, mean, sd, settings["smoothing"])
    if "reversal" in settings:
        return priors.increasing("vs", **_bounded("vs", entries, "reversal"), reversal=settings["reversal"])
    return _independent("vs", entries)


def layer_variables(definition: Definition) -> dict[str, Any]:
    """Each property's variable, numbers or relation, in the current model. Depths become "thickness"."""
    values: dict[str, Any] = {}
    for key, given in definition.properties.items():
        if isinstance(given, str):
            values[key] = given
        elif key == "depth" and all(entry.fixed for entry in given):
            values["thickness"] = np.diff([entry.low for entry in given], prepend=0)
        elif key == "depth" and any(entry.sd for entry in given):
            values["thickness"] = pm.Deterministic("thickness", _ordered_depths(given))
        elif key == "depth":
            thickness = priors.interfaces(key, **_bounded(key, given, key))
            values["thickness"] = pm.Deterministic("thickness", thickness)
        elif given and given[0].shared:
            values[key] = _independent(key, given[:1])[np.zeros(len(given), dtype=int)]
        elif key == "vs":
            values[key] = _vs(definition, given, values.get("thickness"))
        else:
            values[key] = _independent(key, given)
    return values
