"""What a likelihood hands to the estimators."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pymc as pm
import pytensor
from numpy.typing import ArrayLike

from bayesdisp.core.checks import Array
from bayesdisp.core.types import Tensor, Values

#: The likelihood falls by half a log-unit where the layers are this much too fast to trap an observed mode.
CUTOFF_SOFTNESS = 0.01


@dataclass
class Residuals:
    """What ``bd.invert`` needs: observed less predicted, whitened, and free of unknown noise levels.

    ``noise_known`` is False if the values have unit variance only up to an unknown factor.
    """

    values: Tensor
    noise_known: bool = True


@dataclass
class Groups:
    """What ``bd.jackknife`` needs.

    Attributes
    ----------
    labels
        For each way of grouping the points, such as "station" or "band", the label of each point.
    mask
        ``mask(keep)`` makes the likelihood ignore the other points, by changing only the term's ``inputs``.
    """

    labels: dict[str, np.ndarray]
    mask: Callable[[np.ndarray], None]


@dataclass
class Term:
    """The likelihood of one data set, as tensors. ``Term.gaussian`` makes the commonest one.

    Attributes
    ----------
    log_density, observed
        One entry of each for every point. The densities add up to the log-likelihood.
    distribution
        The same density as an unnamed PyMC distribution, if there is one. It gives predictive draws.
    held_out
        The log-density of each point given all the others, where that is not ``log_density``.
    whitened
        The residuals r for which ``log_density`` is −r²/2 and a constant. Sandwich errors use them.
    predicted, derived
        The prediction, and other quantities by name. Results keep them for every draw.
    shortfall
        How far, in ln v, the earth is from trapping each mode that the data need. It becomes a penalty.
    wavelengths
        The shortest and the longest in the data, in the earth's units.
    inputs
        The shared variables that hold the data. Setting them gives a compiled model other data.
    residuals, groups
        Leave one out, and the estimator that needs it refuses these data.
    guide
        Gives values for ``inputs`` that make a smoother likelihood, whose peak is near this one's highest.
    simulate
        ``simulate(values, random)`` gives a data object like the one observed. ``values`` holds one draw
        of "predicted" and of each entry of ``derived``, and "earth", a tuple of Earths of numbers.
    """

    log_density: Tensor
    observed: Tensor
    distribution: "Tensor | None" = None
    held_out: "Tensor | None" = None
    predicted: "Tensor | None" = None
    derived: dict[str, Tensor] = field(default_factory=dict)
    shortfall: "Tensor | None" = None
    wavelengths: tuple[float, float] | None = None
    inputs: list[Tensor] = field(default_factory=list)
    residuals: Residuals | None = None
    groups: Groups | None = None
    guide: Callable[[], list[Array]] | None = None
    simulate: Callable[[dict[str, Any], np.random.Generator], object] | None = None
    whitened: "Tensor | None" = None

    @classmethod
    def gaussian(cls, name: str, values: ArrayLike, predicted: Tensor, sigma: Values) -> Self:
        """Independent Gaussian errors of known size. ``name`` is that of the observation."""
        observed = pm.Data(f"{name}_value", np.asarray(values, dtype=np.float64))
        distribution = pm.Normal.dist(predicted, sigma)
        return cls(
            log_density=pm.logp(distribution, observed),
            observed=observed,
            distribution=distribution,
            predicted=predicted,
            inputs=[observed],
            residuals=Residuals((observed - predicted) / sigma),
            whitened=((observed - predicted) / sigma).ravel(),
        )


def bands_of(frequencies: Array, count: int = 6) -> np.ndarray:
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


def hold(name: str, values: Array | Any) -> Any:
    """Data as a shared variable. A constant would tie the compiled code to these very numbers."""
    return pytensor.shared(np.array(values, order="C"), name=pm.modelcontext(None).name_for(name))
