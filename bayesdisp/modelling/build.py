"""Build a PyMC model from a definition and data."""

import inspect
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr

from bayesdisp import priors
from bayesdisp.core.types import FilePath
from bayesdisp.earth.model import Earth
from bayesdisp.inference.context import observations_in
from bayesdisp.io.stored import Stored
from bayesdisp.modelling.definition import Definition, Entry, read_definition
from bayesdisp.modelling.starting import assemble, starting_earth
from bayesdisp.modelling.suggest import suggest_model
from bayesdisp.observations.kind import Kind, UnsupportedError
from bayesdisp.observations.notes import notes_of
from bayesdisp.observations.observe import observe, potential
from bayesdisp.observations.registry import kind_of
from bayesdisp.priors.layers import fractions


def _columns(entries: list[Entry]) -> Any:
    return np.array([(e.low, e.high, e.start, e.sd or np.nan) for e in entries]).reshape(-1, 4).T


def _independent(name: str, entries: list[Entry]) -> Any:
    """Uniform, normal and fixed entries in any mix."""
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
    return pm.Deterministic(
        name, values[index].set(start[index] + sd[index] * np.sqrt(2) * pt.erfinv(2 * raw[index] - 1))
    )


def _bounded(name: str, entries: list[Entry], why: str) -> dict[str, Any]:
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


def _variables(definition: Definition) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, given in definition.properties.items():
        if isinstance(given, str):
            values[key] = given
        elif key == "depth" and all(entry.fixed for entry in given):
            values["thickness"] = np.diff([entry.low for entry in given], prepend=0)
        elif key == "depth" and any(entry.sd for entry in given):
            values["thickness"] = pm.Deterministic("thickness", _ordered_depths(given))
        elif key == "depth":
            values["thickness"] = pm.Deterministic(
                "thickness", priors.interfaces(key, **_bounded(key, given, key))
            )
        elif given and given[0].shared:
            values[key] = _independent(key, given[:1])[np.zeros(len(given), dtype=int)]
        else:
            values[key] = (
                _vs(definition, given, values.get("thickness")) if key == "vs" else _independent(key, given)
            )
    return values


def _single(name: str, entry: Entry) -> Any:
    """One positive value, or its prior."""
    if entry.fixed:
        return entry.low
    if entry.sd is None:
        return pm.Uniform(name, entry.low, entry.high)
    # Fits start midway between the bounds, so both are set, far out.
    lower, upper = np.clip(
        entry.start + 6 * entry.sd * np.array([-1, 1]), 0, 0.5 if name == "poisson" else None
    )
    if not lower < upper:
        raise ValueError(f"The mean of {name} is {entry.start:g}, which no ground has. Correct it.")
    return pm.TruncatedNormal(name, entry.start, entry.sd, lower=lower, upper=upper)


def _flexible(settings: dict[str, Any], items: list[Any]) -> Earth:
    given = {key: _single(key, each) if isinstance(each, Entry) else each for key, each in settings.items()}
    try:
        return priors.flexible(*items, **given)
    except UnsupportedError:
        if not {"depth", "units"} <= given.keys():
            raise
    return priors.flexible(**given)


def lenient(data: Any, options: dict[str, Any]) -> dict[str, Any]:
    """The options for a flexible earth, which would otherwise bend itself to fit errors that are too small.

    Where the likelihood takes them, ``interpolate`` is set, and ``extra`` is unknown but for a ``scale``.
    """
    taken = inspect.signature(kind_of(data).likelihood).parameters
    defaults: dict[str, Any] = {"interpolate": True} | ({} if "scale" in options else {"extra": "unknown"})
    return {name: value for name, value in defaults.items() if name in taken} | options


def _grouped(data: list[Any]) -> dict[str, tuple[Any, str]]:
    """Each observation's data and options table, by name."""
    groups: dict[Kind, list[Any]] = {}
    for item in data:
        groups.setdefault(kind_of(item), []).append(item)
    found: dict[str, tuple[Any, str]] = {}
    for kind, items in groups.items():
        for index, part in enumerate([items] if kind.joint and len(items) > 1 else items):
            found[kind.name + f"_{index + 1}" * bool(index)] = part, kind.table or kind.name
    return found


def _stored(tree: xr.DataTree, items: list[Any]) -> tuple[str, list[Any]]:
    """The definition that a result keeps, and its data unless others are given."""
    if not tree.attrs.get("model_definition"):
        raise ValueError("This result's model was written in Python and not in TOML, so it was not stored.")
    return tree.attrs["model_definition"], items or [
        item for entry in observations_in(tree) for item in entry["data"]
    ]


def build_model(
    definition: "FilePath | Stored | xr.DataTree | None", *data: Stored | Sequence[Stored]
) -> pm.Model:
    """A PyMC model of a layered earth, with the data attached.

    Parameters
    ----------
    definition
        "flexible" for an earth whose complexity the data choose. Or the name of another model that ships
        with the package, such as "soil", the path of a TOML file, or TOML text. With None, five layers are
        made to suit the data and printed for you to edit: their intervals are conditional on that layering.
        A posterior or fit, such as ``bd.load`` opens, gives the model that made it, with its data.
    *data
        Of any kinds, which name the observations: "curve", "curve_2", "seismogram" and so on.
    """
    items = [
        item
        for given in data
        for item in (given if isinstance(given, Sequence) and not isinstance(given, str) else [given])
    ]
    if isinstance(tree := getattr(definition, "_tree", definition), xr.DataTree):
        definition, items = _stored(tree, items)
    elif isinstance(definition, Stored):
        items.insert(0, definition)
        definition = None
    if not items:
        raise ValueError("There are no data. Pass a Curve, or other data, after the model's name.")
    groups = _grouped(items)
    if definition is None:
        definition = suggest_model(*items)
        sys.stdout.write(definition + "\n")
    found = read_definition(definition)
    if found.flexible is None:
        starting_earth(found)  # numbers get the checks that tensors cannot
    with pm.Model(model=None) as model:
        try:
            earth = (
                assemble(found, _variables(found))
                if found.flexible is None
                else _flexible(found.flexible, items)
            )
        except ValueError as error:
            raise ValueError(f"{found.source}: {error}") from None
        if not model.free_RVs:
            raise ValueError(
                f"{found.source}: Every value is fixed. Give some a range, as in {{ low = 3, high = 4 }}."
            )
        for name, (part, table) in groups.items():
            options = found.options.get(table, {})
            observe(name, earth, part, **options if found.flexible is None else lenient(part, options))
    notes_of(model).definition = found.text
    return model
