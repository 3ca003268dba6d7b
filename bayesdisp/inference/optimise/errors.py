"""The covariance of a maximum-likelihood estimate, from the curvature or from the scatter of the scores."""

from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayesdisp.core.checks import Array
from bayesdisp.inference import climbing
from bayesdisp.inference.problem import Problem

_FLAT = 1e-4  # curvature in the box, whose sides are of order one, below which the data say nothing
_SADDLE = -0.1  # a curvature below this is no rounding error


def rising_directions(curvature: Array, pressed: np.ndarray) -> Array:
    """As columns, the directions along the bounds in which the likelihood curves upward."""
    sizes, vectors = np.linalg.eigh(curvature * np.outer(~pressed, ~pressed))
    return vectors[:, sizes < min(_SADDLE, -1e-6 * abs(sizes).max())]


def inverse(curvature: Array) -> tuple[Array, Array]:
    """The covariance over the directions that are curved, and the flat directions as columns.

    At a bound the likelihood may curve either way, and the size of the curvature is what counts.
    """
    sizes, vectors = np.linalg.eigh(curvature)
    flat = abs(sizes) < max(_FLAT, 1e-12 * abs(sizes).max())
    return vectors[:, ~flat] / abs(sizes[~flat]) @ vectors[:, ~flat].T, vectors[:, flat]


def _independent_terms(problem: Problem) -> list[Any]:
    """For each independent term: its log-density, its whitened residual, and whether it has one."""
    pointwise = problem.pointwise()
    plain = problem.plain_residuals()
    rows = []
    for name, density in pointwise.items():
        whitened = None
        if name in plain:
            density = -0.5 * plain[name] ** 2
        elif name in problem.observations:
            term = problem.observations[name].term
            (density,) = problem.of_point([term.log_density])
            whitened = None if term.whitened is None else problem.of_point([term.whitened])[0]
        zeros = pt.zeros_like(density).ravel()
        rows.append([density.ravel(), *([zeros, zeros] if whitened is None else [whitened, zeros + 1])])
    return [pt.concatenate(parts) for parts in zip(*rows, strict=True)]


def sandwich(problem: Problem, covariance: Array, points: Array, separations: Array) -> Array:
    """H⁻¹ J H⁻¹, where J sums the outer products of the scores of independent terms (Huber 1967).

    ``points`` are a stencil, as z. A term that alone fixes a parameter is fitted exactly, and its score
    shows none of its noise. So each whitened residual gets back the share of the pooled variance that its
    leverage took. Terms with no such residual get the usual factor n / (n − p).
    """
    if names := problem.data_potentials:
        raise ValueError(
            f"Sandwich errors need each point's own density, and the Potential {', '.join(names)} has only a "
            'sum. Write it as an observed variable, or use errors="hessian".'
        )
    values = problem.function("independent", lambda: _independent_terms(problem))(points)
    densities, residuals, marks = np.hsplit(values, 3)
    scores, slopes = (climbing.differences(each, separations) for each in (densities, residuals))
    size, count = scores.shape
    if count <= size:
        raise ValueError(f"Sandwich errors need more observed points ({count}) than unknowns ({size}).")
    is_whitened = marks[0] > 0
    leverage = np.minimum((slopes * (covariance @ slopes)).sum(axis=0), 1)
    squares = np.where(np.isfinite(residuals), residuals, 0) ** 2
    pooled = np.median(squares, axis=0).sum() / max(is_whitened.sum() - leverage.sum(), 1)
    scatter = (scores * np.where(is_whitened, 1, count / (count - size))) @ scores.T
    return covariance @ (scatter + pooled * (slopes * leverage) @ slopes.T) @ covariance
