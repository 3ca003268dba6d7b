"""What a likelihood hands to the estimators, and the notes that a model keeps of it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pymc as pm
import pytensor

from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth

#: The likelihood falls by half a log-unit where the layers are this much too fast to trap an observed mode.
CUTOFF_SOFTNESS = 0.01


@dataclass
class Term:
    """The likelihood of one data set, as tensors.

    Attributes
    ----------
    log_density
        One entry for each point. Their sum is the log-likelihood.
    observed
        What is recorded as observed, with one entry for each point.
    variable
        The observed variable, if the likelihood registered one itself. Otherwise ``observe`` does.
    held_out
        The log-density of each point given all the others, where that is not ``log_density``.
    residuals
        Observed less predicted, whitened, for ``bd.invert``. They do not depend on unknown noise levels.
    noise_known
        False if ``residuals`` have unit variance only up to an unknown factor.
    predicted
        The prediction of each point.
    derived
        Other quantities to keep with each result, by name.
    shortfall
        ``Branch.shortfall`` for the modes that the data need. ``observe`` turns it into a penalty.
    wavelengths
        The shortest and the longest in the data, in the earth's units.
    inputs
        The shared variables that hold the data, which ``refill`` sets.
    groups
        For each way of grouping the points, such as "station" or "band", the label of each point.
    mask
        ``mask(keep)`` makes the likelihood ignore the points that are not kept, for the jackknife. It
        changes only ``inputs``, so that restoring those undoes it.
    guide
        Gives values for ``inputs`` that make a smoother likelihood, whose peak is near this one's highest.
    simulate
        ``simulate(values, random)`` gives a data object like the one observed. ``values`` holds one draw
        of "predicted" and of each entry of ``derived``, and "earth", a tuple of Earths of numbers.
    """

    log_density: Any
    observed: Any
    variable: Any = None
    held_out: Any = None
    residuals: Any = None
    noise_known: bool = True
    predicted: Any = None
    derived: dict[str, Any] = field(default_factory=dict)
    shortfall: Any = None
    wavelengths: tuple[float, float] | None = None
    inputs: list[Any] = field(default_factory=list)
    groups: dict[str, Any] = field(default_factory=dict)
    mask: Callable[[Any], None] | None = None
    guide: Callable[[], list[Array]] | None = None
    simulate: Callable[[dict[str, Any], np.random.Generator], Any] | None = None


@dataclass
class Observation:
    """One call of ``observe``."""

    earth: Any
    data: Any
    options: dict[str, Any]
    term: Term

    @property
    def earths(self) -> tuple[Earth, ...]:
        """The one earth, those of a path's segments or of regions, or none."""
        given = list(self.earth.values()) if isinstance(self.earth, Mapping) else self.earth
        given = given if isinstance(given, list | tuple) else [given]
        return tuple(earth for earth in given if isinstance(earth, Earth))

    @property
    def items(self) -> tuple[Any, ...]:
        """The data objects."""
        return tuple(self.data) if isinstance(self.data, list | tuple) else (self.data,)


@dataclass
class Notes:
    """What bayesdisp knows of a model beyond its graph.

    Attributes
    ----------
    observations
        By the name of the observed variable.
    stand_ins
        For each auxiliary variable of a prior, the variable and the entries of it that it sets.
    definition
        The TOML text that the model was built from, if it was.
    cache
        Compiled functions, which are dropped when the model is copied or pickled.
    """

    observations: dict[str, Observation] = field(default_factory=dict)
    stand_ins: dict[str, tuple[str, list[int]]] = field(default_factory=dict)
    definition: str | None = None
    cache: dict[Any, Any] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"cache": {}}


def bands_of(frequencies: Array, count: int = 6) -> Any:
    """Labels that share frequencies evenly among adjoining bands."""
    edges = np.quantile(frequencies, np.linspace(0, 1, count + 1)[1:-1])
    return np.char.add("band ", (np.searchsorted(edges, frequencies) + 1).astype(str))


@contextmanager
def restoring(terms: Iterable[Term]) -> Iterator[None]:
    """Put the terms' inputs back as they were, after a block that changes them."""
    saved = [(held, held.get_value()) for term in terms for held in term.inputs]
    try:
        yield
    finally:
        for held, value in saved:
            held.set_value(value)


@contextmanager
def guided(terms: Iterable[Term]) -> Iterator[bool]:
    """Replace each likelihood that has a guide by that, for a block. Yields whether any has one."""
    guides = [(term, term.guide()) for term in terms if term.guide]
    with restoring(term for term, _ in guides):
        for term, values in guides:
            for held, value in zip(term.inputs, values, strict=True):
                held.set_value(value)
        yield bool(guides)


def notes_of(model: pm.Model) -> Notes:
    """The notes of a model, which start empty."""
    return vars(model.root).setdefault("_bayesdisp_notes", Notes())


def hold(name: str, values: Array | Any) -> Any:
    """Data as a shared variable. A constant would tie the compiled code to these very numbers."""
    return pytensor.shared(np.array(values, order="C"), name=pm.modelcontext(None).name_for(name))
