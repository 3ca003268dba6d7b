"""Attach data to an earth inside a PyMC model."""

import inspect
from importlib import import_module
from typing import Any

import pymc as pm
import pytensor.tensor as pt
from pytensor.compile import SharedVariable

from bayesdisp.core import checks
from bayesdisp.observations.given import GivenDensity
from bayesdisp.observations.term import CUTOFF_SOFTNESS, Observation, Term, notes_of

#: For each class of data, the module here whose ``likelihood(name, earth, data, **options)`` gives a Term.
_LIKELIHOODS = {
    "CrossSpectrum": "cross_spectrum",
    "Curve": "curve",
    "Paths": "paths",
    "Seismogram": "seismogram",
}


def _likelihood_for(data: Any) -> Any:
    items = data if isinstance(data, list | tuple) and data else [data]
    names = {
        next((c.__name__ for c in type(item).__mro__ if c.__name__ in _LIKELIHOODS), None) for item in items
    }
    name = names.pop()
    if names or name is None:
        cure = " Measure a Gather with bd.measure first." if type(items[0]).__name__ == "Gather" else ""
        raise ValueError(
            f"data must be a {' or '.join(_LIKELIHOODS)}, or a list of one such type, not {data!r:.60}.{cure}"
        )
    return import_module(f"bayesdisp.observations.{_LIKELIHOODS[name]}.likelihood").likelihood


def _term(name: str, earth: Any, data: Any, options: dict[str, Any]) -> Term:
    likelihood = _likelihood_for(data)
    known = list(inspect.signature(likelihood).parameters)[3:]
    for option in options:
        if option not in known:
            raise ValueError(
                f"{option!r} is not an option for these data.{checks.suggestion(option, known)} "
                f"The options are: {', '.join(known)}."
            )
    return likelihood(name, earth, data, **options)


def observe(name: str, earth: Any, data: Any, *, model: pm.Model | None = None, **options: Any) -> Any:
    """Add the likelihood of some data to a model, and return its observed variable.

    Parameters
    ----------
    name
        Of the observed variable. Any others that the likelihood needs begin with it.
    earth
        An ``Earth`` of the model's variables.
    data
        A ``Curve``, ``Seismogram``, ``CrossSpectrum`` or ``Paths``. Its type chooses the likelihood. The
        seismograms in one list are fitted jointly, and those of one event share its source delay.
    model
        By default that of the ``with`` block.
    **options
        For a curve: ``floor``, ``scale``, ``correlation``, ``dof``, ``modes`` and ``signed``. For
        seismograms: ``modes``, ``source``, ``delay``, ``noise``, ``scatter``, ``spectrum``, ``bins``,
        ``window``, ``segments``, ``share`` and ``form``. The manual's page for each type describes them.
    """
    model = model or pm.Model.get_context(error_if_none=False)
    if model is None:
        raise ValueError("observe needs a model. Call it inside 'with pm.Model():', or pass model=.")
    if not isinstance(name, str):
        raise ValueError("The first argument is a name, as in observe('picks', earth, curve).")
    if model.name_for(name) in model.named_vars:
        raise ValueError(f"The model has a variable {name!r} already. Give these data another name.")
    with model:
        term = _term(name, earth, data, options)
        if term.variable is None:
            term.variable = GivenDensity(name, term.log_density, observed=term.observed)
        if term.shortfall is not None:
            pm.Potential(f"{name}_cutoff", -0.5 * pt.sum((term.shortfall / CUTOFF_SOFTNESS) ** 2))
    notes_of(model).observations[term.variable.name] = Observation(earth, data, options, term)
    return term.variable


def refill(model: pm.Model, name: str, data: Any) -> None:
    """Put other data of the same layout into a model, whose compiled functions then serve again.

    Results keep the depths at which they report the average vs, so that they stay comparable.
    """
    observation = notes_of(model).observations[name]
    with pm.Model(model=None):
        fresh = _term(name, observation.earth, data, observation.options)
    kept = observation.term
    if not kept.inputs or [v.name for v in kept.inputs] != [v.name for v in fresh.inputs]:
        raise ValueError(f"These data are not laid out like those of {name!r}. Build a new model for them.")
    for old, new in zip(kept.inputs, fresh.inputs, strict=True):
        assert isinstance(old, SharedVariable)
        old.set_value(new.get_value())
    observation.data = data
    kept.simulate, kept.groups, kept.guide = fresh.simulate, fresh.groups, fresh.guide
