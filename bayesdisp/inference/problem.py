"""A PyMC model as the estimators see it: compiled functions of one flat, unconstrained vector z."""

import math
import operator
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.initial_point import make_initial_point_expression
from pytensor.graph import graph_replace, rewrite_graph
from pytensor.graph.traversal import ancestors

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.threads import one_at_a_time
from bayesdisp.inference.compiled import Compiled, Slopes
from bayesdisp.observations.notes import Observation, notes_of
from bayesdisp.observations.observe import follow_swaps
from bayesdisp.ops.dispersion import Dispersion

_PYTHON = pytensor.compile.Mode(linker="py", optimizer=None)  # for one evaluation, compiling takes far longer


def _uses_solver(variable: Any) -> bool:
    owners = (found.owner for found in ancestors([variable]) if found.owner is not None)
    return any(isinstance(owner.op, Dispersion) for owner in owners)


def _split(model: pm.Model, roles: dict[str, str]) -> tuple[list[Any], list[str]]:
    """The terms of the likelihood, and a warning if some Potentials were only presumed to be prior."""
    known = {
        term: roles.get(term.name, "likelihood" if _uses_solver(term) else "") for term in model.potentials
    }
    terms = [*model.observed_RVs, *(term for term, role in known.items() if role == "likelihood")]
    unclear = [term for term, role in known.items() if not role]
    if not (terms and unclear):
        return terms or unclear, []
    names = ", ".join(term.name for term in unclear)
    return terms, [
        f"Counted as prior, so left out of the likelihood: the Potential {names}. "
        'Say which it is, with bd.potential(name, value, role="likelihood") or role="prior".'
    ]


def _identity(model: pm.Model) -> tuple[Any, ...]:
    """Changes whenever the model gains a variable or a dimension changes its length."""
    lengths = [
        int(length.get_value()) for length in model.dim_lengths.values() if hasattr(length, "get_value")
    ]
    return id(model), *map(id, model.named_vars.values()), *lengths


class Problem:
    """One model's parameters, prior and likelihood.

    The likelihood is that of the observed variables, and of the Potentials that say so or depend on the
    solver. Other Potentials belong to the prior, unless the model has no likelihood without them.

    Attributes
    ----------
    point
        The symbolic vector z: the transformed free variables, end to end.
    slices
        Where each free variable lies in z, by name.
    deadline
        The reading of ``time.monotonic`` at which estimators are to return what they have.
    doubts
        A warning, for estimators that part the prior from the likelihood, if that split had to be guessed.
    """

    @classmethod
    def of(cls, model: pm.Model | None) -> "Problem":
        """The problem of a model, or of that of the ``with`` block. It is kept, with what it has compiled."""
        model = pm.Model.get_context(error_if_none=False) if model is None else model
        if not isinstance(model, pm.Model):
            raise ValueError(f"model must be a pm.Model, such as bd.build_model returns, not {model!r:.60}.")
        follow_swaps(model)
        cache = notes_of(model).cache
        if cache.get("identity") != _identity(model):
            cache.update(problem=cls(model), identity=_identity(model))
        for function in list(cache["problem"]._functions.values()):
            function.refresh()
        return cache["problem"]

    def __init__(self, model: pm.Model) -> None:
        if not model.free_RVs:
            raise ValueError("The model has no unknowns. Give at least one property of the earth a prior.")
        if model.discrete_value_vars:
            names = ", ".join(variable.name for variable in model.discrete_value_vars)
            raise ValueError(f"The model has discrete unknowns ({names}). Sum over them, or use bd.compare.")
        self.model = model
        self.notes = notes_of(model)
        self.deadline = math.inf
        self._functions: dict[str, Compiled] = {}
        self._strategies: list[Any] = []
        self._data_terms, self.doubts = _split(model, self.notes.roles)
        if not self._data_terms:
            raise ValueError("The model has no data. Attach some with bd.observe.")
        starts = self._initial_values()
        ends = np.cumsum([start.size for start in starts])
        self.size = int(ends[-1])
        self.point = pt.tensor("z", dtype="float64", shape=(int(ends[-1]),))
        self.slices = {}
        self._parts = {}
        for variable, start, end in zip(model.free_RVs, starts, ends, strict=True):
            self.slices[variable.name] = place = slice(int(end) - start.size, int(end))
            part = self.point[place] if start.ndim == 1 else self.point[place].reshape(start.shape)
            self._parts[model.rvs_to_values[variable]] = part.astype(variable.dtype)
        self._check_units()

    def _check_units(self) -> None:
        """Priors in the wrong units make an earth that is possible, so its logp would not show the slip."""
        earths = [earth for found in self.observations.values() for earth in found.earths]
        if earths:
            speeds = self.of_point([earth.vs for earth in earths])
            function = pytensor.function([self.point], speeds, mode=_PYTHON, on_unused_input="ignore")
            with np.errstate(all="ignore"):
                for earth, vs in zip(earths, function(self.initial_point()), strict=True):
                    if (vs > 0).all():
                        _units.check_velocity_scale(
                            "At the model's initial point, vs", vs, earth.units, "layer"
                        )

    def _initial_values(self) -> list[Array]:
        """Of each free variable, transformed. Their function is kept until ``set_initval`` outdates it."""
        model = self.model
        strategies = list(model.rvs_to_initial_values.values())
        with one_at_a_time, np.errstate(all="ignore"):
            if not self._strategies or any(map(operator.is_not, strategies, self._strategies)):
                expressions = make_initial_point_expression(
                    free_rvs=model.free_RVs,
                    rvs_to_transforms=model.rvs_to_transforms,
                    initval_strategies=model.rvs_to_initial_values,
                    return_transformed=True,
                )
                self._starting = pytensor.function([], expressions, mode=_PYTHON)
                self._strategies = strategies
            return [np.asarray(value) for value in self._starting()]

    @property
    def observations(self) -> dict[str, Observation]:
        """What ``observe`` attached, by name."""
        return self.notes.observations

    @property
    def is_flexible(self) -> bool:
        """Whether the earth is a flexible one, whose layers mean nothing one by one."""
        return self.notes.reach is not None

    @contextmanager
    def limited(self, time_limit: float | None) -> Iterator[None]:
        """Set the deadline so many seconds ahead, for a block."""
        before = self.deadline
        if time_limit is not None:
            self.deadline = time.monotonic() + checks.positive_number("time_limit", time_limit)
        try:
            yield
        finally:
            self.deadline = before

    def deadline_of(self, index: int, runs: int, width: int) -> float:
        """For a run that starts now, ``width`` at a time. Those that wait are left their share."""
        now = time.monotonic()
        turns_left = math.ceil(runs / width) - index // width
        return now + (self.deadline - now) / turns_left

    def is_late(self) -> bool:
        """Whether the deadline has passed."""
        return time.monotonic() > self.deadline

    def initial_point(self) -> Array:
        """The model's initial point, as z."""
        return np.concatenate([value.ravel() for value in self._initial_values()]).astype(np.float64)

    def _of_values(self, tensors: list[Any]) -> list[Any]:
        return graph_replace([pt.as_tensor(tensor) for tensor in tensors], self._parts, strict=False)

    def of_point(self, tensors: list[Any]) -> list[Any]:
        """Tensors of the model's variables, as functions of ``point``."""
        return self._of_values(self.model.replace_rvs_by_values([pt.as_tensor(tensor) for tensor in tensors]))

    def function(self, key: str, outputs: Callable[[], list[Any]], point: Any = None) -> Compiled:
        """The compiled function named ``key``. On first use, ``outputs()`` gives its tensors of ``point``."""
        if key not in self._functions:
            with one_at_a_time:
                if key not in self._functions:
                    self._functions[key] = Compiled(self.point if point is None else point, outputs())
        return self._functions[key]

    @property
    def prior_potentials(self) -> list[Any]:
        """The Potentials that are counted in the prior."""
        return [term for term in self.model.potentials if term not in self._data_terms]

    @cached_property
    def _prior(self) -> Any:
        return self._density_of([*self.model.free_RVs, *self.prior_potentials])

    def _density_of(self, terms: list[Any]) -> Any:
        """Their log-density as a tensor of ``point``, rewritten by PyTensor so that it loses no digits."""
        return rewrite_graph(self._of_values([self.model.logp(terms)])[0], include=("stabilize",), clone=True)

    def log_potentials(self, points: Array) -> Array:
        """The part of the log prior density that Potentials give."""
        function = self.function(
            "potentials", lambda: self._of_values([self.model.logp(self.prior_potentials)])
        )
        return _no_nan(function(points)[..., 0])

    @cached_property
    def _likelihood(self) -> Any:
        return self._density_of(self._data_terms)

    def log_prior(self, points: Array) -> Array:
        """The log prior density of z, the Jacobian of the transforms included."""
        return _no_nan(self.function("prior", lambda: [self._prior])(points)[..., 0])

    def log_densities(self, points: Array, cores: int | None = 1) -> Array:
        """The log prior density and the log-likelihood, along a last axis. NaN counts as −inf."""
        return _no_nan(self.function("densities", lambda: [self._prior, self._likelihood])(points, cores))

    def gradient(self, points: Array, *, prior: bool) -> tuple[Array, Array]:
        """The log-likelihood or, with ``prior``, the log posterior density of z; and its gradient.

        Either is −inf outside the priors' support.
        """
        results = self.gradients(points)
        values = results[..., :2]
        slopes = results[..., 2:]
        value = values[..., 1] + (values[..., 0] if prior else np.where(values[..., 0] > -np.inf, 0, -np.inf))
        slope = slopes[..., self.size :] + slopes[..., : self.size] if prior else slopes[..., self.size :]
        return _no_nan(value), slope

    def gradients(self, points: Array) -> Array:
        """The log prior density, the log-likelihood, and the gradient of each, along a last axis."""
        return self.function("gradient", self._gradient_outputs)(points)

    def _gradient_outputs(self) -> list[Any]:
        return [self._prior, self._likelihood, Slopes(self._prior), Slopes(self._likelihood)]

    def pointwise(self) -> dict[str, Any]:
        """The log-density of each observed point given the others, as tensors of ``point``."""
        found = {}
        for variable in self.model.observed_RVs:
            if (known := self.observations.get(variable.name)) is not None:
                term = known.term
                found[variable.name] = self.of_point(
                    [term.log_density if term.held_out is None else term.held_out]
                )[0]
            else:
                found[variable.name] = self._of_values(self.model.logp([variable], sum=False))[0]
        return found

    def residuals(self) -> dict[str, Any]:
        """Observed less predicted, whitened, for each observed variable, as tensors of ``point``."""
        return {
            variable.name: self.of_point([self._residuals(variable)])[0].ravel()
            for variable in self.model.observed_RVs
        }

    def plain_residuals(self) -> dict[str, Any]:
        """The residuals of the observed Normals that ``observe`` did not make, if their errors are known."""
        found = {}
        for variable in self.model.observed_RVs:
            if isinstance(op := variable.owner.op, pm.Normal | pm.MvNormal):
                spread = op.dist_params(variable.owner)[1]
                is_known = set(ancestors([spread])).isdisjoint(self.model.basic_RVs)
                if is_known and variable.name not in self.observations:
                    found[variable.name] = self.of_point([self._residuals(variable)])[0].ravel()
        return found

    @property
    def potentials(self) -> list[str]:
        """The names of the Potentials that may hold data: all that do not say that they are prior."""
        return [term.name for term in self.model.potentials if self.notes.roles.get(term.name) != "prior"]

    @property
    def data_potentials(self) -> list[str]:
        """The names of the Potentials that are counted in the likelihood."""
        return [term.name for term in self.model.potentials if term in self._data_terms]

    def _residuals(self, variable: Any) -> Any:
        known = self.observations.get(variable.name)
        op = variable.owner.op
        if known is not None and known.term.residuals is not None:
            return known.term.residuals.values
        if known is None and isinstance(op, pm.Normal | pm.MvNormal):
            mean, spread = op.dist_params(variable.owner)
            misfit = self.model.rvs_to_values[variable] - mean
            if isinstance(op, pm.Normal):
                return misfit / spread
            return pt.linalg.solve_triangular(pt.linalg.cholesky(spread), misfit, lower=True, b_ndim=1)
        kind = "" if known is None else f", of the kind {known.kind.name!r},"
        raise ValueError(
            f"{variable.name!r}{kind} has no residuals, so it cannot be inverted linearly. Use bd.mle or "
            "bd.sample."
        )


def _no_nan(values: Array) -> Array:
    return np.where(values < np.inf, values, -np.inf)
