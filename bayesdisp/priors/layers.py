"""Priors of a few layers.

Bounds are numbers or one for each layer. Where ``low`` equals ``high`` the value is fixed.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.types import Tensor, Values
from bayesdisp.observations.notes import noting
from bayesdisp.ops.started import Order, started_uniform


def _bounds(name: str, low: Any, high: Any, start: Any, shape: int | None) -> tuple[Array, Array, Array]:
    """The bounds, and a start that is NaN where none is given."""
    given = {"low": low, "high": high, "start": np.nan if start is None else start}
    vectors = [checks.vector(f"{key} of {name}", value) for key, value in given.items()]
    try:
        low, high, start = np.broadcast_arrays(*vectors, np.empty(1 if shape is None else shape))[:3]
    except ValueError:
        raise ValueError(
            f"low, high, start and shape of {name} must agree in length, or be single numbers."
        ) from None
    checks.require(
        f"low of {name}", low, np.isfinite(low + high) & (low <= high), "finite and at most high", "layer"
    )
    inside = np.isnan(start) | ((low <= start) & (start <= high))
    checks.require(f"start of {name}", start, inside, "between low and high", "layer")
    return low, high, start


def fractions(name: str, free: Any, start: Array, order: Order | None = None) -> Any:
    """Variables on (0, 1), uniform unless they have an order, that set the free entries of ``name``.

    Summaries leave them out.
    """
    model = pm.modelcontext(None)
    shares = np.clip(start[free], 1e-3, 1 - 1e-3)
    raw = started_uniform(f"{name}_raw", np.zeros(shares.size), np.ones(shares.size), shares, order)
    noting(raw).auxiliary[raw.name] = model.name_for(name), np.flatnonzero(free).tolist()
    return raw if free.all() else pt.zeros(free.size)[np.flatnonzero(free)].set(raw)


def uniform(
    name: str, low: ArrayLike, high: ArrayLike, *, start: ArrayLike | None = None, shape: int | None = None
) -> Tensor:
    """Independent uniform values, of which any may be fixed.

    Parameters
    ----------
    name
        Of the variable in the model and its results.
    low, high
        The bounds in the earth's units, as one number or one for each layer. Equal bounds fix a value.
    start
        Where fits begin, in the units of the bounds. By default in the middle.
    shape
        How many values there are, if the bounds are single numbers.

    Returns
    -------
    tensor
        A value for each layer. It is an array if all are fixed.

    Examples
    --------
    >>> import pymc as pm
    >>> with pm.Model() as model:
    ...     vs = bd.priors.uniform("vs", [100, 200, 760], [300, 600, 760])
    >>> vs.type.shape
    (3,)
    >>> [each.type.shape for each in model.free_RVs]
    [(2,)]
    """
    low, high, start = _bounds(name, low, high, start, shape)
    if not (free := low < high).any():
        return low.copy()
    share = np.clip(np.nan_to_num((start - low) / np.where(free, high - low, 1), nan=0.5), 1e-3, 1 - 1e-3)
    if free.all():
        return started_uniform(name, low, high, low + share * (high - low))
    return pm.Deterministic(name, low + (high - low) * fractions(name, free, share))


def increasing(
    name: str,
    low: ArrayLike,
    high: ArrayLike,
    *,
    reversal: float = 0.0,
    start: ArrayLike | None = None,
    shape: int | None = None,
) -> Tensor:
    r"""Values that are uniform within their bounds, given that they increase with depth.

    The density is constant wherever $v_{i+1} \ge (1 - r)\, v_i$ for every layer, with $r$ the ``reversal``.
    Each value is placed within the range that the one above leaves it, so samplers meet no hard constraint.

    Parameters
    ----------
    name
        Of the variable in the model and its results.
    low, high
        The bounds in the earth's units, as one number or one for each layer. Equal bounds fix a value.
    reversal
        The largest fraction by which a value may fall below the one above it.
    start
        Where fits begin, in the units of the bounds. By default they are evenly spread.
    shape
        How many values there are, if the bounds are single numbers.

    Returns
    -------
    tensor
        A value for each layer, from the top down. It is an array if all are fixed.

    Examples
    --------
    >>> import pymc as pm
    >>> with pm.Model() as model:
    ...     vs = bd.priors.increasing("vs", 100, 800, shape=4)
    >>> vs.name, [each.type.shape for each in model.free_RVs]
    ('vs', [(4,)])
    """
    low, high, start = _bounds(name, low, high, start, shape)
    if not checks.positive_number("reversal", reversal, zero=True) < 1:
        raise ValueError(f"reversal is a fraction, so 10 % is 0.1, not {reversal!r}.")
    keep = 1 - reversal
    free = low < high
    ceiling = high.copy()
    for layer in range(len(high) - 2, -1, -1):
        ceiling[layer] = min(high[layer], ceiling[layer + 1] / keep)
    room = np.where(free, ceiling > low, ceiling >= low)
    checks.require(
        f"low of {name}", low, room, "less than the layers below allow, since it increases", "layer"
    )
    if not free.any():
        return low.copy()
    order = Order(tuple(low.tolist()), tuple(high.tolist()), tuple(ceiling.tolist()), keep)
    raw = fractions(name, free, _ordered_start(name, low, ceiling, start, keep), order)
    return pm.Deterministic(name, order.placed(raw)[0])


def _ordered_start(name: str, low: Array, ceiling: Array, start: Array, keep: float) -> Array:
    """The fractions that give ``start``. Where it is NaN, the layers share out the room evenly."""
    shares = np.empty(len(low))
    previous = -np.inf
    for layer in range(len(low)):
        floor = max(low[layer], keep * previous)
        rivals = int((ceiling[layer:] * keep ** -np.arange(len(low) - layer) < 1.2 * ceiling[layer]).sum())
        even = max(
            floor + (ceiling[layer] - floor) / (1 + rivals), min(previous, 0.5 * (floor + ceiling[layer]))
        )
        previous = even if np.isnan(start[layer]) else start[layer]
        if not floor <= previous <= ceiling[layer]:
            raise ValueError(
                f"start of {name} is {previous:g} in layer {layer + 1}, which breaks the ordering."
            )
        shares[layer] = (previous - floor) / max(ceiling[layer] - floor, 1e-300)
    return shares


def interfaces(
    name: str, low: ArrayLike, high: ArrayLike, *, start: ArrayLike | None = None, shape: int | None = None
) -> Tensor:
    """The thicknesses of layers whose bases lie at uniform, ordered depths.

    Uniform thicknesses would instead crowd the deeper interfaces about the middle of their range.

    Parameters
    ----------
    name
        Of the depths, in the model and its results.
    low, high
        The bounds of each base's depth in the earth's units, as one number or one for each layer.
    start
        Where fits begin, in the units of the bounds. By default they are evenly spread.
    shape
        How many values there are, if the bounds are single numbers.

    Returns
    -------
    tensor
        The thickness of each layer, for ``Earth``.

    Examples
    --------
    >>> import pymc as pm
    >>> with pm.Model() as model:
    ...     thickness = bd.priors.interfaces("depth", 1, 30, shape=3)
    ...     earth = bd.Earth(thickness, [150, 250, 400, 760], units="m")
    >>> [each.name for each in model.deterministics]
    ['depth']
    """
    depths = increasing(name, low, high, start=start, shape=shape)
    return depths - pt.concatenate([[0.0], depths[:-1]])


def smooth(name: str, thickness: ArrayLike, mean: ArrayLike, sd: ArrayLike, length: float) -> Tensor:
    r"""A Gaussian profile for many layers of fixed thickness and the half-space.

    Values whose layers' middles lie a distance $d$ apart have Matérn's correlation

    $$\rho = (1 + r)\, e^{-r}, \qquad r = \sqrt{3}\, d / L.$$

    One percent of the variance is left independent, so that the data may still ask for a step.

    Parameters
    ----------
    name
        Of the variable in the model and its results.
    thickness
        Of each layer, in the earth's units.
    mean, sd
        In the units of the property: one number, or one for each layer and the half-space.
    length
        The correlation length $L$, in the units of ``thickness``.

    Returns
    -------
    tensor
        A value for each layer and the half-space.

    Examples
    --------
    >>> import pymc as pm
    >>> with pm.Model() as model:
    ...     vs = bd.priors.smooth("vs", np.full(10, 5.0), mean=3.8, sd=0.3, length=15)
    >>> vs.type.shape
    (11,)
    """
    thickness = checks.vector("thickness", thickness)
    checks.require_positive("thickness", thickness, "layer")
    middles = np.cumsum(np.append(thickness, thickness[-1])) - np.append(thickness, thickness[-1]) / 2
    try:
        mean, sd, _ = np.broadcast_arrays(checks.vector("mean", mean), checks.vector("sd", sd), middles)
    except ValueError:
        raise ValueError(
            f"mean and sd of {name} must be single numbers, or have {middles.size} entries."
        ) from None
    checks.require_positive("sd", sd, "layer")
    apart = np.sqrt(3) * abs(middles[:, None] - middles) / checks.positive_number("length", length)
    correlation = 0.99 * (1 + apart) * np.exp(-apart) + 0.01 * np.eye(middles.size)
    return pm.MvNormal(name, mean, chol=sd[:, None] * np.linalg.cholesky(correlation))


def graded(thickness: Values, vs: Values, rise: Values, *, sublayers: ArrayLike = 5) -> tuple[Tensor, Tensor]:
    """Cut layers with linear gradients into thin uniform ones, each with the vs of its middle.

    Parameters
    ----------
    thickness, vs
        As for ``Earth``, in its units, with vs at the top of each layer. Numbers or tensors.
    rise
        How much vs gains from the top of each layer to its base, in the units of vs.
    sublayers
        How many each layer becomes: one number, or one for each. 1 suits a layer with no rise.

    Returns
    -------
    thickness, vs
        Of the thin layers, for ``Earth``: arrays for numbers, and otherwise tensors.

    Examples
    --------
    >>> thickness, vs = bd.priors.graded([8], [100, 600], rise=80, sublayers=4)
    >>> thickness
    array([2., 2., 2., 2.])
    >>> vs
    array([110., 130., 150., 170., 600.])
    """
    xp: Any = pt if checks.is_tensor([thickness, vs, rise]) else np
    thickness, vs, rise = (
        pt.as_tensor(v) if xp is pt else np.asarray(v, float) for v in (thickness, vs, rise)
    )
    layers = len(vs) - 1 if xp is np else int(vs.shape[0].eval(mode="FAST_COMPILE")) - 1
    counts = np.array([checks.whole_number("sublayers", n, 1) for n in np.broadcast_to(sublayers, layers)])
    parent = np.repeat(np.arange(layers), counts)
    depth = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
    inside = vs[parent] + depth * (rise if rise.ndim == 0 else rise[parent])
    return thickness[parent] / counts[parent], xp.concatenate([inside, vs[-1:]])
