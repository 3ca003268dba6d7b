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

    Parameters
    ----------
    values
        A tensor with an entry for each point, in standard deviations.
    noise_known
        False if the values have unit variance only up to an unknown factor, which the misfit then gives.

    Examples
    --------
    >>> import pytensor.tensor as pt
    >>> predicted = pt.vector("predicted")
    >>> bd.observations.Residuals((np.array([0.025, 0.045]) - predicted) / 0.001).noise_known
    True
    """

    values: Tensor
    noise_known: bool = True


@dataclass
class Groups:
    """What ``bd.jackknife`` needs: ways to group the points, and a way to leave some out.

    Parameters
    ----------
    labels
        For each way of grouping the points, such as "station" or "band", the label of each point.
    mask
        ``mask(keep)`` makes the likelihood ignore the other points, by changing only the term's ``inputs``.
        ``keep`` has a truth value for each label.

    Examples
    --------
    A likelihood that multiplies each point's log-density by a shared weight leaves points out like this.

    >>> import pytensor
    >>> weight = pytensor.shared(np.ones(3))
    >>> labels = {"borehole": np.array(["A", "A", "B"])}
    >>> groups = bd.observations.Groups(labels, lambda keep: weight.set_value(keep.astype(float)))
    >>> groups.mask(labels["borehole"] != "A")
    >>> weight.get_value()
    array([0., 0., 1.])
    """

    labels: dict[str, np.ndarray]
    mask: Callable[[np.ndarray], None]


@dataclass
class Term:
    """The likelihood of one data set, as tensors. ``Term.gaussian`` makes the commonest one.

    Only the first two arguments are needed. Each is kept as an attribute of its name.

    Parameters
    ----------
    log_density, observed
        One entry of each for every point. The densities add up to the log-likelihood.
    distribution
        The same density as an unnamed PyMC distribution, if there is one. It gives predictive draws.
    held_out
        The log-density of each point given all the others, where that is not ``log_density``.
    predicted, derived
        The prediction, and other quantities by name. Results keep them for every draw.
    shortfall
        How far, in ln v, the earth is from trapping each mode that the data need. It becomes a penalty.
    wavelengths
        The shortest and the longest in the data, in the earth's units.
    inputs
        The shared variables that hold the data. Setting them gives a compiled model other data.
    residuals, groups
        What ``bd.invert`` and ``bd.jackknife`` need. Leave one out, and that estimator refuses these data.
    guide
        Gives values for ``inputs`` that make a smoother likelihood, whose peak is near this one's highest.
    simulate
        ``simulate(values, random)`` gives a data object like the one observed. ``values`` holds one draw
        of "predicted" and of each entry of ``derived``, and "earth", a tuple of Earths of numbers.
    whitened
        The residuals r for which ``log_density`` is −r²/2 and a constant. Sandwich errors use them.

    Examples
    --------
    Travel times down a borehole, with Laplace errors of 1 ms.

    >>> import pymc as pm
    >>> with pm.Model():
    ...     predicted = np.array([5.0, 10.0]) / pm.Uniform("vs", 100, 600)
    ...     observed = pm.Data("downhole_value", [0.025, 0.049])
    ...     density = pm.logp(pm.Laplace.dist(predicted, 0.001), observed)
    >>> bd.observations.Term(density, observed, predicted=predicted, inputs=[observed]).inputs
    [downhole_value]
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
        r"""Independent Gaussian errors of known size. Call it inside a model.

        $$\ln p_i = -\frac{(d_i - g_i)^2}{2 \sigma_i^2} - \ln\big(\sigma_i \sqrt{2\pi}\big)$$

        Parameters
        ----------
        name
            That of the observation. The values are kept in the model as ``{name}_value``.
        values
            The data $d$, in any unit.
        predicted
            A tensor of their predictions $g$, in that unit.
        sigma
            Their standard deviation in that unit: one, or one for each.

        Returns
        -------
        Term
            With predictive draws, and the residuals that ``bd.invert`` and sandwich errors need.

        Examples
        --------
        >>> import pymc as pm
        >>> with pm.Model():
        ...     predicted = np.array([5.0, 10.0]) / pm.Uniform("vs", 100, 600)
        ...     term = bd.observations.Term.gaussian("downhole", [0.025, 0.049], predicted, 0.001)
        >>> term.observed.name, term.observed.get_value()
        ('downhole_value', array([0.025, 0.049]))
        """
        observed = pm.Data(f"{name}_value", np.asarray(values, dtype=np.float64))
        distribution = pm.Normal.dist(predicted, sigma)
        whitened = (observed - predicted) / sigma
        return cls(
            log_density=pm.logp(distribution, observed),
            observed=observed,
            distribution=distribution,
            predicted=predicted,
            inputs=[observed],
            residuals=Residuals(whitened),
            whitened=whitened.ravel(),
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
