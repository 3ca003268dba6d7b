"""Everything that a result reports at a point: the variables, the predictions and the earths."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth
from bayesdisp.inference.problem import Problem

_ROUND_DEPTHS = np.outer(10.0 ** np.arange(-3, 4), [1, 3]).ravel()


@dataclass
class Quantities:
    """Arrays by name, each with the points along its first axis.

    Attributes
    ----------
    variables
        The model's free variables, untransformed, and its Deterministics.
    predictions
        Each observation's prediction under its own name, and what it derives under ``name_key``.
    pointwise
        The log-likelihood of each observed point.
    residuals
        Whitened, of each plain observed Normal whose errors are known.
    shortfalls
        For each observation, how far the earth is from trapping the modes that it needs.
    earths
        Each distinct earth that was observed, named "earth", "earth_2" and so on.
    """

    variables: dict[str, Array]
    predictions: dict[str, Array]
    pointwise: dict[str, Array]
    residuals: dict[str, Array]
    shortfalls: dict[str, Array]
    earths: dict[str, Earth]


def earths_of(problem: Problem) -> dict[str, Earth]:
    """The distinct earths that the data were attached to, by the names that results give them."""
    distinct = {id(earth): earth for found in problem.observations.values() for earth in found.earths}
    return {"earth" + f"_{index + 1}" * bool(index): earth for index, earth in enumerate(distinct.values())}


def _tensors(problem: Problem) -> dict[tuple[str, str], Any]:
    model = problem.model
    found = {}
    for variable in (*model.free_RVs, *model.deterministics):
        found["variables", variable.name] = variable
    for name, observation in problem.observations.items():
        term = observation.term
        if term.predicted is not None:
            found["predictions", name] = term.predicted
        found |= {("predictions", f"{name}_{key}"): value for key, value in term.derived.items()}
        if term.shortfall is not None:
            found["shortfalls", name] = term.shortfall.max()
    found |= {("earths", name): earth._table for name, earth in earths_of(problem).items()}
    converted = dict(zip(found, problem.of_point(list(found.values())), strict=True))
    converted |= {("residuals", name): value for name, value in problem.plain_residuals().items()}
    return converted | {("pointwise", name): value for name, value in problem.pointwise().items()}


def evaluate(problem: Problem, points: Array, cores: int | None = 1) -> Quantities:
    """The quantities at each row of ``points``."""
    cache = problem.notes.cache

    def outputs() -> list[Any]:
        tensors = _tensors(problem)
        cache["ranks"] = {key: tensor.ndim for key, tensor in tensors.items()}
        lengths = [tensor.shape[axis] for tensor in tensors.values() for axis in range(tensor.ndim)]
        return [pt.stack(lengths) if lengths else pt.zeros(0), *tensors.values()]

    results = problem.function("quantities", outputs)(np.atleast_2d(points), cores)
    lengths = iter(results[0])
    start = sum(cache["ranks"].values())
    groups: dict[str, dict[str, Any]] = {name: {} for name in Quantities.__annotations__}
    for (group, name), rank in cache["ranks"].items():
        shape = [int(next(lengths)) for _ in range(rank)]
        end = start + int(np.prod(shape))
        groups[group][name] = results[:, start:end].reshape(len(results), *shape)
        start = end
    groups["earths"] = {
        name: earth._with_table(groups["earths"][name]) for name, earth in earths_of(problem).items()
    }
    return Quantities(**groups)


def reporting_depths(problem: Problem, earth: Earth) -> Array:
    """Round depths down to which the wavelengths determine the average vs. A site's include 30 m."""
    spans = [found.term.wavelengths for found in problem.observations.values() if found.term.wavelengths]
    if not spans:
        return np.empty(0)
    shortest = min(span[0] for span in spans)
    longest = max(span[1] for span in spans)
    depths = _ROUND_DEPTHS[(0.2 * shortest <= _ROUND_DEPTHS) & (0.5 * longest >= _ROUND_DEPTHS)][-3:]
    site = 0.03 * _units.PER_KM[earth.units]
    return np.union1d(np.round(depths, 6), [site] if shortest < 2 * site < 6 * longest else [])


def watched(problem: Problem, points: Array, cores: int | None) -> Array:
    """What must converge, with the log-likelihood last: z or, for a flexible earth, vs against depth and
    each single number that the model derives, such as the depth of a Moho.
    """
    if (reach := problem.notes.reach) is None or not earths_of(problem):
        return np.hstack([points, problem.log_densities(points, cores)[:, 1:]])
    found = evaluate(problem, points, cores)
    likelihood = sum(values.reshape(len(points), -1).sum(axis=1) for values in found.pointwise.values())
    depths = np.append(np.geomspace(reach / 200, reach / 60, 3), np.linspace(reach / 60, reach, 60)[1:])
    earth = found.earths["earth"]
    derived = [found.variables[variable.name] for variable in problem.model.deterministics]
    numbers = [np.nan_to_num(values) for values in derived if values.ndim == 1]
    return np.column_stack([earth.vs_at(depths), earth.average_vs(reach / 2), *numbers, likelihood])
