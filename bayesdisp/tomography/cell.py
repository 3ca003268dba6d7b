"""The inversion of one cell's curve, as a worker does it."""

import inspect
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cloudpickle
import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr
from pytensor.graph import Constant, graph_replace
from pytensor.graph.traversal import ancestors

from bayesdisp.batch.store import fingerprint
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import BayesdispWarning
from bayesdisp.earth.model import Earth
from bayesdisp.inference import context, quantities
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.prior_draws import draw_prior, prior_approximation
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.notes import notes_of
from bayesdisp.observations.observe import refill

_DRAWS = 1000
_held = threading.local()  # a model holds one cell's data, so threads cannot share it


@dataclass
class _Opened:
    """A thread's copy of the model, and the draws from its prior, which all the cells share."""

    content: bytes
    model: pm.Model
    prior: quantities.Quantities


class Template:
    """A model whose one curve is replaced for each cell. It travels as bytes, and is opened once a thread."""

    def __init__(self, model: pm.Model, example: Curve) -> None:
        found = notes_of(model).observations if isinstance(model, pm.Model) else {}
        names = [name for name, observation in found.items() if isinstance(observation.items[0], Curve)]
        if len(names) != 1:
            raise ValueError("model must be or give a pm.Model in which bd.observe has attached one Curve.")
        self.name = names[0]
        self.correlated = any(curve.covariance is not None for curve in found[self.name].items)
        self.is_flexible = notes_of(model).reach is not None
        self.identity = _graph_digest(model)
        self.content = cloudpickle.dumps(model)
        try:
            self._fill(cloudpickle.loads(self.content), example)
        except ValueError:
            raise ValueError(
                "The model's curve has other branches than the maps. Build it on maps.mean_curve()."
            ) from None

    def __dask_tokenize__(self) -> Any:
        return self.identity

    def _fill(self, model: pm.Model, curve: Curve) -> None:
        refill(model, self.name, curve if self.correlated else curve.replace(sigma=curve.sigma))

    def filled(self, curve: Curve) -> _Opened:
        """This thread's model, holding the curve."""
        if not hasattr(_held, "opened") or _held.opened.content != self.content:
            model = cloudpickle.loads(self.content)
            problem = Problem.of(model)
            prior = quantities.evaluate(problem, draw_prior(problem, _DRAWS, np.random.default_rng(0)))
            _held.opened = _Opened(self.content, model, prior)
        self._fill(_held.opened.model, curve)
        return _held.opened


def _graph_digest(model: pm.Model) -> str:
    """Changes with the priors and the likelihood, so that a resumed run cannot mix two models."""
    parts = [
        variable.data if isinstance(variable, Constant) else str(variable.owner.op)
        for variable in ancestors([*model.basic_RVs, *model.potentials])
        if variable.owner is not None or isinstance(variable, pt.TensorConstant)
    ]
    observations = notes_of(model).observations.values()
    held = [variable.get_value() for variable in model.data_vars]
    return fingerprint([parts, held, [found.items for found in observations], notes_of(model).definition])


def invert_cell(
    item: tuple[Curve, int],
    *,
    template: Template,
    estimator: Callable[..., Any],
    depths: Array,
    prob: float,
) -> dict[str, Any]:
    """vs and any anisotropy at the depths, with their intervals, and how far to trust it."""
    curve, seed = item
    opened = template.filled(curve)
    offered = {"random_seed": seed, "progressbar": False, "cores": 1}
    taken = inspect.signature(estimator).parameters
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BayesdispWarning)
        result = estimator(opened.model, **{name: value for name, value in offered.items() if name in taken})
    problem = Problem.of(opened.model)
    prior = opened.prior

    def profiles(earth: Earth) -> dict[str, Array]:
        return _profiles(earth.to_units(curve.units), depths)

    if isinstance(result, xr.DataTree) and "earth" in result.children:
        draws = profiles(context.earth_from(result["earth"]))
        converged = result.attrs["converged"]
        best = {name: np.median(values, axis=0) for name, values in draws.items()}
        predicted = result["predictions"][template.name].median(("chain", "draw"))
    elif hasattr(result, "covariance"):
        draws = profiles(_linearised_earths(problem, result, prior, np.random.default_rng(seed)))
        best = profiles(result.earth)
        predicted = result.predicted[template.name]
        converged = result.converged
    else:
        raise TypeError("estimator must return what bd.sample, bd.mle or bd.invert does.")
    allowed = profiles(prior.earths["earth"])
    found = dict(best)
    for name in best.keys() - {"vsh"}:
        spread = allowed[name].std(axis=0) if prior_approximation(problem).proper else np.nan
        found |= _errors(name, best[name], draws[name], spread, prob)
    return found | {
        "misfit": float(np.sqrt(np.mean(((curve.value - np.asarray(predicted)) / curve.sigma) ** 2))),
        "converged": bool(converged),
        "warnings": "\n".join(str(w.message) for w in caught if issubclass(w.category, BayesdispWarning)),
    }


def _profiles(earth: Earth, depths: Array) -> dict[str, Array]:
    """What a 3-D model holds of an earth."""
    vs = earth.vs_at(depths)
    if not earth.anisotropic:
        return {"vs": vs}
    vsh = earth.vsh_at(depths)
    return {"vs": vs, "vsh": vsh, "vsh_vs": vsh / vs}


def _errors(name: str, best: Array, draws: Array, spread: Array | float, prob: float) -> dict[str, Array]:
    """The interval and the sigma of a profile, and the share of the prior's ``spread`` that is gone."""
    lower, upper = np.quantile(draws, [(1 - prob) / 2, (1 + prob) / 2], axis=0)
    sigma = draws.std(axis=0)
    learned = np.clip(1 - sigma / np.maximum(spread, 1e-9 * best), 0, 1) * ~(spread < 1e-9 * best)
    return {
        f"{name}_lower": np.minimum(lower, best),
        f"{name}_upper": np.maximum(upper, best),
        f"{name}_sigma": sigma,
        "learned" if name == "vs" else f"{name}_learned": learned,
    }


def _linearised_earths(
    problem: Problem, result: Any, prior: quantities.Quantities, random: np.random.Generator
) -> Earth:
    """Earths from the Gaussian of a point estimate, kept within the range of the prior.

    A parameter in which the likelihood is flat takes the prior's draws.
    """
    estimate = {name: np.asarray(value) for name, value in result.estimate.items()}
    labels = [label for name, value in estimate.items() for label in context.labels(name, value.shape)]
    known = list(result.labels)
    errors = random.multivariate_normal(np.zeros(len(known)), result.covariance, _DRAWS, check_valid="ignore")
    draws = np.tile(np.concatenate([value.ravel() for value in estimate.values()]), (_DRAWS, 1))
    for label, error in zip(known, errors.T, strict=True):
        if label in labels:
            draws[:, labels.index(label)] += error
    if prior_approximation(problem).proper:
        allowed = np.hstack([prior.variables[name].reshape(_DRAWS, -1) for name in estimate])
        is_flat = np.isinf(np.concatenate([np.ravel(result.stderr[name]) for name in estimate]))
        draws = np.where(is_flat, allowed, np.clip(draws, allowed.min(axis=0), allowed.max(axis=0)))
    # Only what the covariance describes is set. Anything else follows from it through the model's graph.
    varied = {label.partition("[")[0] for label in known} | {v.name for v in problem.model.free_RVs}
    earth = quantities.earths_of(problem)["earth"]
    point = pt.tensor("values", shape=(len(labels),))

    def table() -> list[Any]:
        ends = np.cumsum([value.size for value in estimate.values()])
        parts = {
            problem.model[name]: point[end - value.size : end].reshape(value.shape)
            for (name, value), end in zip(estimate.items(), ends, strict=True)
            if name in varied
        }
        return graph_replace([earth._table], parts, strict=False)

    tables = problem.function(f"earth of {sorted(varied)}", table, point)(draws)
    return earth._with_table(tables.reshape(_DRAWS, *prior.earths["earth"]._table.shape[1:]))
