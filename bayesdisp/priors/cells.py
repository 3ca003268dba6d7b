"""The parts of the flexible earth: an interface in each of many cells of depth, and the step at each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.types import Tensor
from bayesdisp.observations.notes import noting
from bayesdisp.observations.term import hold


class _Law(NamedTuple):
    """One kind of step, which is Student-t. Each tuple has its value at each of ``_DEPTHS``.

    A site whose roughness is r has a mean and a scale exp(``by_roughness`` r) times these.
    """

    weight: tuple[float, ...]
    mean: tuple[float, ...]
    scale: tuple[float, ...]
    by_roughness: float = 0.0


_DOF = 5.0
#: In km, between which the laws are interpolated in log depth. In soil they follow 42 of the San Francisco
#: Bay logs of Lavrentiadis et al. (2025), with heavier tails. Below they are set by judgement, so that the
#: steps of PREM and ak135 and those at the base of a basin are ordinary.
_DEPTHS = (0.06, 1.0, 8.0, 30.0)
#: It takes the weight that the others leave, and its mean is for each unit of ln(depth + ``_SKIN_KM``).
_SLIGHT = _Law((0, 0, 0, 0), (0.15, 0.15, 0.05, 0.12), (0.085, 0.08, 0.08, 0.11), 0.35)
#: Its weight is that in a cell much thicker than ``_SPACING_KM``, the distance between interfaces in soil.
_RISE = _Law((0.78, 0.4, 0.12, 0.15), (0.18, 0.7, 0.6, 0.6), (0.33, 0.6, 0.5, 0.5), 0.45)
_REVERSAL = _Law((0.05, 0.03, 0.05, 0.05), (-0.65, -0.5, -0.3, -0.3), (0.4, 0.3, 0.15, 0.15))
_ONTO_ROCK = _Law((0.03, 0.05, 0.02, 0.03), (1.1, 1.2, 1.0, 0.9), (0.5, 0.5, 0.4, 0.3))
_LAWS = (_SLIGHT, _RISE, _REVERSAL, _ONTO_ROCK)
_KNOWN_WEIGHTS = (0.02, 0.78, 0.1, 0.1)  # at an interface that a borehole met
_RISES_NEAR_ROCK = 1 / 3  # of their usual weight
_CONTACT_WEIGHT = 0.12  # of a step onto rock there: one in the eight cells or so
_CONTACT_MEAN = 1.4  # a clear peak of H/V needs a contrast of about four
_SPACING_KM = 0.007
_SKIN_KM = 0.002
#: A Beta(4, 4) variable spans six of its standard deviations, and is nearly Gaussian within them.
_KNOWN_SHAPE = 4.0


def _checked_edges(edges: ArrayLike) -> Array:
    edges = checks.vector("edges", edges)
    checks.require_at_most("edges", edges.size, checks.MAX_LAYERS)
    if edges.size < 2:
        raise ValueError("edges needs two depths or more: the top and the base of each cell.")
    rising = np.isfinite(edges) & (np.diff(edges, prepend=-1e-300) > 0)
    checks.require("edges", edges, rising, "finite, not negative, and deeper than the one before", "entry")
    return edges


def _hidden(variable: Tensor, size: int) -> Tensor:
    """Leave a variable out of summaries, where a layer's number would mean nothing."""
    noting(variable).auxiliary[variable.name] = variable.name, list(range(size))
    return variable


def _held(name: str, values: Array) -> Tensor:
    return pt.specify_shape(hold(name, values), values.shape)


def stratified(name: str, edges: ArrayLike, *, known: Sequence[int] = ()) -> Tensor:
    """The depths of interfaces, of which one lies anywhere in each cell.

    They are in order by construction, and cannot trade places or gather at one depth.

    Parameters
    ----------
    name
        Of the variable in the model and its results.
    edges
        The depths that bound the cells, from the top down, in the earth's units.
    known
        The cells, counted from 0, whose interface was seen near the middle. Such a cell spans ± 3 errors.

    Returns
    -------
    tensor
        The depth of each cell's interface.

    Examples
    --------
    >>> import pymc as pm
    >>> with pm.Model() as model:
    ...     depths = bd.priors.stratified("interfaces", [1, 3, 7, 15, 30])
    >>> depths.type.shape
    (4,)
    """
    edges = _checked_edges(edges)
    count = edges.size - 1
    if len(known):
        shape = np.where(np.isin(np.arange(count), known), _KNOWN_SHAPE, 1.0)
        shares = pm.Beta(name, shape, shape)
    else:
        shares = pm.Uniform(name, 0.0, 1.0, shape=count)
    return _held(f"{name}_top", edges[:-1]) + _held(f"{name}_span", np.diff(edges)) * _hidden(shares, count)


def steps(
    name: str, edges: ArrayLike, *, units: str = "km", known: Sequence[int] = (), rock: float | None = None
) -> Tensor:
    r"""The change across the interface of each cell: mostly slight, often a rise, and sometimes a reversal.

    They are steps in $\ln [v_s / (v_\mathrm{max} - v_s)]$, where $v_\mathrm{max}$ is about 5.2 km/s.
    In soil that is $\ln v_s$, and in the mantle a step changes vs by an eighth as much. Each has the density

    $$p(s) = \sum_j \frac{w_j}{\sigma_j}\, t_5\!\left(\frac{s - \mu_j}{\sigma_j}\right),$$

    a mixture of four of Student's distributions: slight steps, rises, reversals and steps onto rock. How
    large the first two are is unknown, as the variable ``name_roughness``.

    Parameters
    ----------
    name
        Of the variable in the model and its results.
    edges, known
        As for ``stratified``. The step of a known interface is not slight.
    units
        Of the edges: "km" or "m".
    rock
        A rough depth of rock, in those units. Within a factor of 2 of it, one step onto rock is as likely as
        a run of rises.

    Returns
    -------
    tensor
        The step of each cell, which has no unit.

    References
    ----------
    The law in soil follows the logs of Lavrentiadis et al. (2025), doi:10.1177/87552930251320666.

    Examples
    --------
    >>> import pymc as pm
    >>> with pm.Model() as model:
    ...     steps = bd.priors.steps("steps", [1, 3, 7, 15, 30], units="m")
    >>> [each.name for each in model.free_RVs]
    ['steps_roughness', 'steps']
    """
    edges = _checked_edges(edges) / _units.PER_KM[checks.choice("units", units, _units.PER_KM)]
    middles = np.log((edges[1:] + edges[:-1]) / 2)

    def by_cell(field: str) -> Array:
        return np.column_stack([np.interp(middles, np.log(_DEPTHS), getattr(law, field)) for law in _LAWS])

    weights = by_cell("weight")
    weights[:, 1] *= -np.expm1(-np.diff(edges) / _SPACING_KM)
    means = by_cell("mean")
    if rock is not None:
        rock_km = checks.positive_number("rock", rock) / _units.PER_KM[units]
        is_near = abs(middles - np.log(rock_km)) < np.log(2)
        weights[is_near, 1] *= _RISES_NEAR_ROCK
        weights[is_near, 3] = _CONTACT_WEIGHT
        means[is_near, 3] = _CONTACT_MEAN
    weights[:, 0] = 1 - weights.sum(axis=1)
    weights[list(known)] = _KNOWN_WEIGHTS
    means[:, 0] *= np.diff(np.log(edges + _SKIN_KM))

    roughness = _hidden(pm.Normal(f"{name}_roughness"), 1)
    sizes = pt.exp(roughness * np.array([law.by_roughness for law in _LAWS]))
    laws = pm.StudentT.dist(
        nu=_DOF,
        mu=sizes * _held(f"{name}_mean", means),
        sigma=sizes * _held(f"{name}_scale", by_cell("scale")),
    )
    return _hidden(pm.Mixture(name, _held(f"{name}_weight", weights), laws), len(weights))
