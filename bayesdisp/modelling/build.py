"""Build a PyMC model from a definition and data."""

import inspect
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr

from bayesdisp import priors
from bayesdisp.core.types import FilePath
from bayesdisp.earth.model import Earth
from bayesdisp.inference.context import observations_in
from bayesdisp.io.stored import Stored
from bayesdisp.modelling.definition import Entry, read_definition
from bayesdisp.modelling.starting import assemble, starting_earth
from bayesdisp.modelling.suggest import suggest_model
from bayesdisp.modelling.variables import layer_variables
from bayesdisp.observations.kind import Kind, UnsupportedError
from bayesdisp.observations.notes import notes_of
from bayesdisp.observations.observe import observe
from bayesdisp.observations.registry import kind_of


def _single(name: str, entry: Entry) -> Any:
    """One positive value, or its prior."""
    if entry.fixed:
        return entry.low
    if entry.sd is None:
        return pm.Uniform(name, entry.low, entry.high)
    # Fits start midway between the bounds, so both are set, far out.
    far_out = entry.start + 6 * entry.sd * np.array([-1, 1])
    lower, upper = np.clip(far_out, 0, 0.5 if name == "poisson" else None)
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
    items = items or [item for entry in observations_in(tree) for item in entry["data"]]
    return tree.attrs["model_definition"], items


def build_model(
    definition: "FilePath | Stored | xr.DataTree | None", *data: Stored | Sequence[Stored]
) -> pm.Model:
    """A PyMC model of a layered earth, with the data attached.

    The model holds the priors and the likelihood, and every estimator takes it: ``sample``, ``mle``,
    ``invert`` and ``evidence``.

    Parameters
    ----------
    definition
        "flexible" for an earth whose complexity the data choose. Or the name of another model that ships
        with the package, such as "soil", the path of a TOML file, or TOML text, which is known by having more
        than one line. With None, five layers are made to suit the data and printed for you to edit: their
        intervals are conditional on that layering. A posterior or fit, such as ``bd.load`` opens, gives the
        model that made it, with its data unless others follow.
    *data
        Data objects of any kinds, or lists of them. Their kinds name the observations: "curve", "curve_2",
        "seismogram" and so on.

    Returns
    -------
    pymc.Model

    Examples
    --------
    >>> curve = bd.Curve([10, 20, 40], [3.31, 3.53, 3.96], 0.02)
    >>> definition = '''
    ... thickness = [{ low = 20, high = 60 }]
    ... vs = [{ low = 3, high = 4 }, 4.5]
    ... '''
    >>> model = bd.build_model(definition, curve)
    >>> [variable.name for variable in model.observed_RVs]
    ['curve']
    >>> bd.mle(model).earth.thickness.round()
    array([33.])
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
            if found.flexible is None:
                earth = assemble(found, layer_variables(found))
            else:
                earth = _flexible(found.flexible, items)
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
