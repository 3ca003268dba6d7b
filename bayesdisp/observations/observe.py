"""Attach data to an earth inside a PyMC model."""

import inspect
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import pymc as pm
import pytensor.tensor as pt

from bayesdisp.core import checks
from bayesdisp.core.types import Tensor
from bayesdisp.earth.model import Earth
from bayesdisp.io.stored import Stored
from bayesdisp.observations.distributions import GivenDensity, penalised
from bayesdisp.observations.kind import Kind
from bayesdisp.observations.notes import Observation, notes_of, noting
from bayesdisp.observations.registry import kind_of
from bayesdisp.observations.term import CUTOFF_SOFTNESS, Term


def _term(kind: Kind, name: str, earth: Any, data: Any, options: dict[str, Any]) -> Term:
    """A kind's likelihood, once every option is known to be one of its own."""
    known = list(inspect.signature(kind.likelihood).parameters)[3:]
    for option in () if inspect.getfullargspec(kind.likelihood).varkw else options:
        if option not in known:
            raise ValueError(
                f"{option!r} is not an option for these data.{checks.suggestion(option, known)} "
                f"The options are: {', '.join(known) or 'none'}."
            )
    return kind.likelihood(name, earth, data, **options)


def _model(model: pm.Model | None, name: str, function: str) -> pm.Model:
    """The model to add to, in which the name must be new."""
    model = model or pm.Model.get_context(error_if_none=False)
    if model is None:
        raise ValueError(f"{function} needs a model. Call it inside 'with pm.Model():', or pass model=.")
    if not isinstance(name, str):
        raise ValueError(f"The first argument is a name, as in {function}('picks', ...).")
    if model.name_for(name) in model.named_vars:
        raise ValueError(f"The model has a variable {name!r} already. Give these data another name.")
    return model


def observe(
    name: str,
    earth: Earth | Sequence[Earth] | Mapping[str, Earth | Tensor | float] | Tensor,
    data: Stored | Sequence[Stored],
    *,
    model: pm.Model | None = None,
    **options: object,
) -> Tensor:
    """Add the likelihood of some data to a model.

    The log-likelihoods of several calls add, so each data set is taken to be independent of the others, given
    the earth. Where an earth does not trap a mode that the data need, a smooth penalty leads back to earths
    that do.

    Parameters
    ----------
    name
        Of the observed variable. Any others that the likelihood needs begin with it.
    earth
        An ``Earth`` of the model's variables. Seismograms also take a list, with one for each segment of the
        path, and ``Paths`` a mapping with one for each region.
    data
        A data object such as a ``Curve`` or ``Seismogram``, or a list of one type. Its kind chooses the
        likelihood. Its units need not be the earth's.
    model
        By default that of the ``with`` block.
    **options
        Those of that likelihood, which the manual's page for each kind describes.

    Returns
    -------
    TensorVariable
        The observed variable, which is now part of the model.

    Examples
    --------
    >>> import pymc as pm
    >>> curve = bd.Curve([0.05, 0.1, 0.2], [190, 230, 340], 5, units="m")
    >>> with pm.Model() as model:
    ...     vs = pm.Uniform("vs", [100, 300], [300, 600])
    ...     picks = bd.observe("picks", bd.Earth([10], vs, units="m"), curve)
    >>> model.observed_RVs
    [picks]
    """
    with _model(model, name, "observe") as model:
        kind = kind_of(data)
        term = _term(kind, name, earth, data, options)
        variable = term.distribution
        if variable is None:
            variable = GivenDensity.dist(term.log_density, term.observed)
        if term.shortfall is not None:
            variable = penalised(variable, 0.5 * pt.sum((term.shortfall / CUTOFF_SOFTNESS) ** 2))
        variable = model.register_rv(variable, name, observed=term.observed)
        noting(variable).observations[variable.name] = Observation(kind, earth, data, options, term)
    return variable


def potential(
    name: str, log_density: Tensor, *, role: Literal["prior", "likelihood"], model: pm.Model | None = None
) -> Tensor:
    """A ``pm.Potential`` that says whether it is part of the prior or of the likelihood.

    The posterior is the same either way. ``mle`` maximises the likelihood alone, and ``evidence``
    normalises the prior, so both need to know.

    Parameters
    ----------
    name
        Of the potential.
    log_density
        A tensor of the model's variables, whose entries are added to the natural logarithm of the density.
    role
        "prior" or "likelihood".
    model
        By default that of the ``with`` block.

    Returns
    -------
    TensorVariable
        The potential, which is now part of the model.

    Examples
    --------
    A borehole found the top layer to have a vs of 180 ± 10 m/s.

    >>> import pymc as pm
    >>> with pm.Model() as model:
    ...     vs = pm.Uniform("vs", 100, 600, shape=2)
    ...     term = bd.potential("borehole", -0.5 * ((vs[0] - 180) / 10) ** 2, role="likelihood")
    >>> model.potentials
    [borehole]
    """
    with _model(model, name, "potential"):
        chosen = checks.choice("role", role, ("prior", "likelihood"))
        variable = pm.Potential(name, pt.as_tensor(log_density).copy())
        noting(variable).roles[variable.name] = chosen
    return variable


def refill(model: pm.Model, name: str, data: Any) -> None:
    """Put other data of the same layout into a model, whose compiled functions then serve again.

    Results keep the depths at which they report the average vs, so that they stay comparable.
    """
    observation = notes_of(model).observations[name]
    with pm.Model(model=None):
        fresh = _term(observation.kind, name, observation.earth, data, observation.options)
    kept = observation.term
    layouts = [[held.name for held in term.inputs if held is not term.observed] for term in (kept, fresh)]
    if not kept.inputs or layouts[0] != layouts[1]:
        raise ValueError(f"These data are not laid out like those of {name!r}. Build a new model for them.")
    for old, new in zip(kept.inputs, fresh.inputs, strict=True):
        old.set_value(new.get_value())
    observation.data = data
    observation.values = observation.held_values()
    kept.simulate = fresh.simulate
    kept.guide = fresh.guide
    if kept.groups and fresh.groups:
        kept.groups.labels = fresh.groups.labels


def follow_swaps(model: pm.Model) -> None:
    """Bring the notes in line with what ``pm.set_data`` has put into a model."""
    for name, found in notes_of(model).observations.items():
        if (data := found.kind.swapped(found.data, found.options, found.term)) is not None:
            refill(model, name, data)
        elif found.held_values() != found.values:
            raise found.kind._lacking("way to follow pm.set_data", f"Build a new model for {name!r}.")
