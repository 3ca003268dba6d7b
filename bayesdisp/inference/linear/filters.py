"""Turn the options of ``invert`` into a scheme: its basis, its filter F and its weights W."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.linalg import block_diag, null_space, orth

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.inference.linear.schemes import Point, Scheme, Truncated
from bayesdisp.inference.linear.squares import Rows
from bayesdisp.inference.linear.system import System

#: The ε of eq. 6.1.1 at a discontinuity, as in section 6.2. It also frees the half-space from its start.
SMALL_WEIGHT = 0.1


def _about(matrix: Array, centre: Array) -> Callable[[Point], Rows]:
    """The terms ``matrix`` @ (position − centre), at any point."""
    return lambda point: Rows(matrix @ (point.position - centre), matrix)


def truncated(system: System, directions: Array, rank: int | None) -> Scheme:
    """The generalised inverse (eq. 5.1.30), or its sharp cut-off (section 5.1.6)."""
    in_prior_widths = np.diag(1 / system.prior.spread)
    return Truncated(directions, _about(in_prior_widths, system.space.start), max_rank=rank)


def stochastic(system: System, directions: Array) -> Scheme:
    """Damp the unknowns themselves (eq. 5.1.35), as measured by their priors.

    FᵀF is the priors' precision, so that with Gaussian priors γ = 1 gives the maximum of the posterior.
    """
    if not len(system.prior.root):
        return Scheme(directions, truncated(system, directions, None).penalty)
    return Scheme(directions, _about(system.prior.root, system.prior.centre))


def filtered(system: System, directions: Array, matrix: Array) -> Scheme:
    """Damp F x (eq. 5.1.45), for x the change in the profile or in all the unknowns.

    The priors hold the directions that leave x as it is, such as the thicknesses beside a profile of vs.
    """
    part = "profile" if matrix.shape[1] == len(system.profile_entries) else "unknowns"
    first = getattr(system.start, part)
    prior = system.prior

    def penalty(point: Point) -> Rows:
        rows = getattr(point, part)
        return Rows(matrix @ (rows.value - first.value), matrix @ rows.slope)

    unseen = null_space(first.slope * prior.spread, rcond=1e-10).T / prior.spread
    unseen_covariance = unseen @ prior.covariance @ unseen.T
    whitened = np.linalg.solve(np.linalg.cholesky(unseen_covariance), unseen)
    held = _about(whitened, prior.centre) if len(unseen) else None
    return Scheme(directions, penalty, held)


def given_filter(system: System, given: Any) -> Array:
    """The user's F, or by default second differences, with the last step and the last value held lightly."""
    count = len(system.profile_entries)
    if given is None:
        first = differences(system, None, None)
        return np.vstack([-np.diff(first[:-1], axis=0), SMALL_WEIGHT * first[-2:-1], first[-1:]])
    matrix = checks.numbers("filter", given)
    unknowns = len(system.start.unknowns.value)
    if matrix.ndim != 2 or matrix.shape[1] not in (count, unknowns):
        raise ValueError(
            f"filter has shape {matrix.shape}. Give a matrix with a column for each of the {count} free "
            f"entries of {system.profile_name}, or for each of the {unknowns} unknowns."
        )
    if not (np.isfinite(matrix).all() and matrix.any()):
        raise ValueError("filter must be finite, and not all zero.")
    return matrix


def differences(system: System, weights: Any, discontinuities: Any) -> Array:
    """The filter W F_d (eq. 6.1.1), over the entries of the profile that are free.

    Each row of F_d (eq. 5.1.52) is the step from a layer to the next, and the last is the half-space itself.
    """
    count = len(system.profile_entries)
    diagonal = np.append(np.ones(count - 1), SMALL_WEIGHT)
    if weights is not None:
        diagonal = checks.vector("weights", weights)
        if len(diagonal) != count:
            raise ValueError(
                f"weights has {len(diagonal)} entries. Give {count}: one for each step in "
                f"{system.profile_name} from the top down, and a last for the half-space."
            )
        checks.require_positive("weights", diagonal, "entry")
    if discontinuities is not None:
        if not isinstance(discontinuities, Mapping):
            discontinuities = dict.fromkeys(checks.vector("discontinuities", discontinuities), SMALL_WEIGHT)
        for depth, weight in discontinuities.items():
            row = _interface(system, checks.positive_number("The depth of a discontinuity", depth))
            diagonal[row] = checks.positive_number("The weight of a discontinuity", weight)
    first_differences = np.eye(count) - np.eye(count, k=1)
    return diagonal[:, None] * first_differences


def _interface(system: System, depth: float) -> int:
    """The step of the profile that lies nearest to a depth."""
    if system.earth is None or len(system.profile_entries) < 2:
        raise ValueError("discontinuities are depths, and the profile is no stack of layers. Give weights.")
    depths = system.earth.depth[system.profile_entries[1:]]
    units = system.earth.units
    if depth > 1.02 * depths[-1]:
        raise ValueError(
            f"The discontinuity at {depth:g} {units} is below the last interface, at {depths[-1]:g} {units}."
        )
    row = int(np.argmin(np.abs(depths - depth)))
    if abs(depths[row] / depth - 1) > 0.02:
        warn(f"No interface lies at {depth:g} {units}, so the discontinuity is at {depths[row]:.4g} {units}.")
    return row


def directions(system: System, basis: Any) -> Array:
    """Every direction, or those that change each named variable by a combination of its basis (eq. 5.1.9)."""
    spread = system.prior.spread
    if basis is None:
        return np.diag(spread)
    if not isinstance(basis, Mapping):
        raise ValueError("basis must map a variable's name to a matrix or a number of terms, as {'vs': 6}.")
    for name in basis.keys() - system.unknowns.keys():
        known = list(system.unknowns)
        raise ValueError(
            f"basis names {name!r}, but the unknowns are {known}.{checks.suggestion(name, known)}"
        )
    blocks = [_basis(name, basis.get(name), len(entries)) for name, entries in system.unknowns.items()]
    scaled = np.linalg.lstsq(system.start.unknowns.slope * spread, block_diag(*blocks))[0]
    return spread[:, None] * orth(scaled / np.linalg.norm(scaled, axis=0))


def _basis(name: str, given: Any, count: int) -> Array:
    """The functions f of eq. 5.1.9 as columns: those given, so many cosines, or one for each entry."""
    if given is None:
        return np.eye(count)
    if np.ndim(given) == 0:
        terms = min(checks.whole_number(f"basis[{name!r}]", given, 1), count)
        return np.cos(np.pi * np.outer(np.arange(count) + 0.5, np.arange(terms)) / count)
    matrix = checks.numbers(f"basis[{name!r}]", given)
    if matrix.ndim != 2 or len(matrix) != count or not matrix.size:
        raise ValueError(
            f"basis[{name!r}] has shape {matrix.shape}. Give {count} rows and a column a function."
        )
    if not (np.isfinite(matrix).all() and matrix.any(axis=0).all()):
        raise ValueError(f"basis[{name!r}] must be finite, with no column of zeros.")
    return matrix
