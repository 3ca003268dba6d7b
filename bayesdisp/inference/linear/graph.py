"""One compiled function of a model: its residuals and variables, with their Jacobians."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import NullTypeGradError
from pytensor.graph import Variable
from pytensor.graph.traversal import ancestors
from pytensor.tensor.sharedvar import TensorSharedVariable

from bayesdisp.core.checks import Array
from bayesdisp.core.threads import one_at_a_time
from bayesdisp.inference.compiled import Jacobians, Slopes
from bayesdisp.inference.linear.spectrum import Rows
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.quantities import earths_of
from bayesdisp.observations.term import CUTOFF_SOFTNESS

type Key = tuple[str, str]


class Evaluation(NamedTuple):
    """The model at one point. Each entry is flat, and is keyed by its group and its name.

    The groups of ``rows`` are "residuals", "cutoffs" (which keep observed modes trapped), "variables",
    "earth" and "vs". Those of ``values`` are the same, and "prior" and "predicted".
    """

    values: dict[Key, Array]
    rows: dict[Key, Rows]


class Graph:
    """What the linear inverters need of a problem.

    Attributes
    ----------
    unknowns
        The free variables that move the predictions. The others, such as noise levels, are held.
    columns
        Where they lie in the problem's vector z.
    noise_known
        For each observed variable, whether its residuals have unit variance.
    earth
        The first earth that the unknowns change, or None.
    """

    @classmethod
    def of(cls, problem: Problem) -> "Graph":
        """The graph of a problem, which is built once."""
        cache = problem.notes.cache
        with one_at_a_time:
            if "linear" not in cache or cache["linear"].problem is not problem:
                cache["linear"] = cls(problem)
            return cache["linear"]

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        model = problem.model
        _refuse_potentials(problem)
        self._residuals = problem.residuals()
        parts = {variable.name: _signal_and_noise(problem, variable) for variable in model.observed_RVs}
        moving = set().union(*(signal for signal, _ in parts.values()))
        if problem.is_flexible:  # its interfaces stay in the middle of their cells, and only vs moves
            moving &= {model.named_vars.get(name) for name in problem.notes.profile.values()}
        self.unknowns = [variable for variable in model.free_RVs if variable in moving]
        if not self.unknowns:
            raise ValueError("No unknown changes the predictions. Give a property of the earth a prior.")
        self.noise_known = {name: is_known for name, (_, is_known) in parts.items()}
        self.columns = np.r_[*(problem.slices[variable.name] for variable in self.unknowns)]
        self.earth = next((e for e in earths_of(problem).values() if self._depends(e._table)), None)
        self._ranks: dict[Key, int] = {}
        self._sloped: list[Key] = []
        self.shapes: dict[Key, tuple[int, ...]] = {}

    @cached_property
    def _prior_data(self) -> list[Any]:
        return _shared_arrays([self.problem._prior])

    def prior_state(self) -> list[Any]:
        """Changes whenever the initial point or the priors may have."""
        starts = list(self.problem.model.rvs_to_initial_values.values())
        tensors = [start for start in starts if isinstance(start, Variable)]
        given = [
            start if isinstance(start, Variable | str | None) else np.array(start).tobytes()
            for start in starts
        ]
        return given + [held.get_value().tobytes() for held in self._prior_data + _shared_arrays(tensors)]

    def _depends(self, tensor: Any) -> bool:
        return not _free_ancestors(self.problem.model, pt.as_tensor(tensor)).isdisjoint(self.unknowns)

    def _tensors(self) -> tuple[dict[Key, Any], dict[Key, Any]]:
        """Those whose slopes are wanted, and the others."""
        problem = self.problem
        sloped = {}
        plain = {}
        for name, observation in problem.observations.items():
            if observation.term.shortfall is not None:
                sloped["cutoffs", name] = observation.term.shortfall / CUTOFF_SOFTNESS
            if observation.term.predicted is not None:
                plain["predicted", name] = observation.term.predicted
        for variable in (*self.unknowns, *filter(self._depends, problem.model.deterministics)):
            is_smooth = variable in self.unknowns or _has_slope(variable, self.unknowns)
            (sloped if is_smooth else plain)["variables", variable.name] = variable
        if self.earth is not None:
            sloped["earth", ""] = self.earth._table
        tensors = [*problem.of_point([*sloped.values(), *plain.values()]), problem._prior]
        found = dict(zip([*sloped, *plain, ("prior", "")], tensors, strict=True))
        residuals = {("residuals", name): tensor for name, tensor in self._residuals.items()}
        return residuals | {key: found.pop(key) for key in sloped}, found

    def _outputs(self) -> list[Any]:
        """Forward mode for all the unknowns at once, which calls the solver a single time."""
        sloped, plain = self._tensors()
        self._ranks = {key: each.ndim for key, each in (sloped | plain).items()}
        self._sloped = list(sloped)
        tensors = [*sloped.values(), *plain.values()]
        lengths = [tensor.shape[axis] for tensor in tensors for axis in range(tensor.ndim)]
        return [pt.stack(lengths), *tensors, Jacobians(list(sloped.values()), self.columns)]

    def evaluate(self, point: Array, stretch: Array) -> Evaluation:
        """At the problem's z, with the slope in each unknown multiplied by its ``stretch``."""
        results = self.problem.function("linear", self._outputs)(point)
        start = sum(self._ranks.values())
        values = {}
        rows = {}
        lengths = iter(results[:start].astype(int).tolist())
        for key, rank in self._ranks.items():
            self.shapes[key] = shape = tuple(next(lengths) for _ in range(rank))
            values[key] = results[start : (start := start + math.prod(shape))]
        for key in self._sloped:
            slopes = results[start : (start := start + len(stretch) * len(values[key]))]
            rows[key] = Rows(values[key], slopes.reshape(len(stretch), -1).T * stretch)
        if self.earth is not None:
            layers = self.shapes["earth", ""][1]
            start = self.earth._rows["vs"] * layers
            solid = slice(start + self.earth._top, start + layers)
            rows["vs", ""] = Rows(*(part[solid] for part in rows["earth", ""]))
            values["vs", ""] = rows["vs", ""].value
        return Evaluation(values, rows)

    def probe(self, points: Array) -> tuple[Array, Array]:
        """At each z, the gradient of the log prior in the unknowns' z, and their values. No solver runs."""

        problem = self.problem
        function = problem.function(
            "linear prior", lambda: [Slopes(problem._prior), *problem.of_point(self.unknowns)]
        )
        results = function(points)
        return results[:, self.columns], results[:, problem.size :]


def _shared_arrays(tensors: list[Any]) -> list[Any]:
    return [found for found in ancestors(tensors) if isinstance(found, TensorSharedVariable)]


def _free_ancestors(model: pm.Model, tensor: Any) -> set[Any]:
    """The free variables that a tensor is computed from, and not those behind their priors."""
    return set(ancestors([tensor], blockers=model.free_RVs)).intersection(model.free_RVs)


def _signal_and_noise(problem: Problem, variable: Any) -> tuple[set[Any], bool]:
    """The free variables that an observed one's prediction depends on, and whether its noise is known."""
    if (observation := problem.observations.get(variable.name)) is not None:
        residuals: Any = observation.term.residuals
        return _free_ancestors(problem.model, residuals.values), residuals.noise_known
    mean, spread = (_free_ancestors(problem.model, x) for x in variable.owner.op.dist_params(variable.owner))
    return mean, spread <= mean


def _has_slope(variable: Any, unknowns: list[Any]) -> bool:
    if not variable.dtype.startswith("float"):
        return False
    try:
        pt.grad(variable.sum(), unknowns, consider_constant=unknowns, disconnected_inputs="ignore")
    except (NotImplementedError, NullTypeGradError):
        return False
    return True


def _refuse_potentials(problem: Problem) -> None:
    for term in problem._data_terms:
        if term in problem.model.potentials:
            raise ValueError(
                f"{term.name!r} is a Potential, which has no residuals to invert. Write it as an observed "
                "pm.Normal or pm.MvNormal, or use bd.mle or bd.sample."
            )
