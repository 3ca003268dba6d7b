"""What a result keeps of its model, to be replotted and rerun: the data, earths and definition."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth
from bayesdisp.inference import quantities
from bayesdisp.inference.problem import Problem
from bayesdisp.io.netcdf import from_tree, to_tree
from bayesdisp.observations.term import CUTOFF_SOFTNESS


def earth_dataset(earth: Earth, shape: dict[str, int], depths: Array) -> xr.Dataset:
    """Many earths along the given dimensions. Any water is layer 0, and the half-space has no thickness."""
    dataset = earth._to_dataset(shape)
    dataset["average_vs"] = (
        (*shape, "average_depth"),
        average_vs(earth, depths).reshape(*shape.values(), len(depths)),
    )
    return dataset.assign_coords(
        {"average_depth": depths, **{name: np.arange(size) for name, size in shape.items()}}
    )


def average_vs(earth: Earth, depths: Array) -> Array:
    """For each of many earths, the time-averaged vs to each depth."""
    with np.errstate(all="ignore"):
        return np.array([earth.average_vs(depth) for depth in depths]).T.reshape(len(earth._table), -1)


def average_label(depth: float, units: str) -> str:
    """The name of a time-averaged vs in tables."""
    return "Vs30" if np.isclose(depth, 0.03 * _units.PER_KM[units]) else f"Vs to {depth:g} {units}"


def earth_from(dataset: Any) -> Earth:
    """The earth, or all the earths in a row, that ``earth_dataset`` stored."""
    return Earth._from_dataset(dataset)


def _plain(value: Any) -> Any:
    """An option as JSON can hold it."""
    return "tensor" if checks.is_tensor(value) else np.asarray(value).tolist()


def list_observations(problem: Problem) -> str:
    """As JSON, each observation's name, number of data objects, earths and options."""
    names = {id(earth): name for name, earth in quantities.earths_of(problem).items()}
    listed = [
        {
            "name": name,
            "items": len(found.items),
            "earths": [names[id(earth)] for earth in found.earths],
            "options": found.options,
        }
        for name, found in problem.observations.items()
    ]
    return json.dumps(listed, default=_plain)


def data_groups(observations: Iterable[Iterable[Any]]) -> dict[str, xr.DataTree]:
    """A group for each data object of each observation."""
    return {
        f"data/{index}.{number}": to_tree(item)
        for index, items in enumerate(observations)
        for number, item in enumerate(items)
    }


def describe(problem: Problem) -> tuple[dict[str, xr.DataTree], dict[str, Any]]:
    """The groups that hold the data, and the attributes that describe the model."""
    attributes: dict[str, Any] = {
        "observations": list_observations(problem),
        "stand_ins": json.dumps(problem.notes.auxiliary),
        "model_definition": problem.notes.definition or "",
    }
    if problem.potentials:
        attributes["potentials"] = json.dumps(problem.potentials)
    if problem.notes.reach is not None:
        attributes["flexible_reach"] = problem.notes.reach
    return data_groups(found.items for found in problem.observations.values()), attributes


def observations_in(tree: xr.DataTree) -> list[dict[str, Any]]:
    """For each observation in a result: its "name", "options", the names of its "earths", and its "data"."""
    listed = json.loads(tree.attrs.get("observations", "[]"))
    for index, entry in enumerate(listed):
        entry["data"] = [
            from_tree(tree["data"].children[f"{index}.{number}"]) for number in range(entry["items"])
        ]
    return listed


def cutoff_warnings(shortfalls: dict[str, Array]) -> list[str]:
    """Say so where a result leans on a mode that its earth does not have."""
    texts = []
    for name, values in shortfalls.items():
        if (share := float(np.mean(values > 0.01 * CUTOFF_SOFTNESS))) > 0.05:
            subject = "The estimate does" if values.size == 1 else f"{share:.0%} of the draws do"
            texts.append(
                f"{subject} not trap a mode of {name!r} at all its periods, so the half-space's vs stood in. "
                "Allow a faster half-space, or check the mode numbers."
            )
    return texts


def labels(name: str, shape: tuple[int, ...]) -> list[str]:
    """One label for each entry of a variable."""
    return [name + (f"[{', '.join(map(str, index))}]" if index else "") for index in np.ndindex(shape)]


def named_arrays(arrays: dict[str, Array]) -> xr.Dataset:
    """Arrays of any shapes as one group of a tree, where a name may hold no slash."""
    safe = {name.replace("/", "|"): values for name, values in arrays.items()}
    return xr.Dataset({name: ([f"{name}_dim_{i}" for i in range(v.ndim)], v) for name, v in safe.items()})


def correlation_of(covariance: Array) -> Array:
    """The correlations, with NaN for a quantity that does not vary."""
    spread = np.sqrt(np.diag(covariance))
    with np.errstate(invalid="ignore", divide="ignore"):
        return covariance / np.outer(spread, spread)
