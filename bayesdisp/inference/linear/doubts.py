"""Reasons to doubt a linear inversion: unknowns that the data do not set, bounds, and a poor fit."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.inference.linear.fitting import is_poor
from bayesdisp.inference.linear.iteration import Path
from bayesdisp.inference.linear.schemes import Appraisal, Point
from bayesdisp.inference.linear.space import MARGIN
from bayesdisp.inference.linear.system import System
from bayesdisp.inference.overtones import core_warnings

#: An error this large a share of the prior's spread means that the data add next to nothing.
_UNINFORMED = 0.9
#: And so does a resolution this small a share of the mean.
_UNRESOLVED = 0.05
#: A layer merely continues those above it if less than this share of its kernel lies in it or below.
_REACHED = 0.2


def undetermined(system: System, last: Point, appraisal: Appraisal, resolved: Array) -> np.ndarray:
    """Unknowns that the data would not notice, that the damping sets, or whose errors match their priors.

    ``resolved`` is the diagonal of the resolution.
    """
    slope = last.unknowns.slope
    prior = system.prior
    spread = np.sqrt(np.sum(slope @ prior.covariance * slope, axis=1))
    # What the whitened residuals do as each unknown moves by the spread of its prior.
    to_position = np.linalg.pinv(slope * prior.spread / spread.clip(1e-300)[:, None])
    effects = appraisal.slope * prior.spread @ to_position
    unnoticed = np.linalg.norm(effects, axis=0) < 0.1
    unresolved = np.abs(resolved) < _UNRESOLVED * resolved.mean()
    uninformed = appraisal.stderr(slope) > _UNINFORMED * spread
    return unnoticed | unresolved | uninformed


def out_of_reach(system: System, kernels: Array) -> list[str]:
    """The layers that smoothing fills in from above, with errors that are those of the layers copied."""
    if system.earth is None:
        return []
    copied = np.triu(abs(kernels)).sum(axis=1) < _REACHED * abs(kernels).sum(axis=1)
    return [f"{system.profile_name}[{entry}]" for entry in system.profile_entries[copied]]


def _some(labels: np.ndarray) -> str:
    return ", ".join(labels[:5]) + (f" and {len(labels) - 5} more" if len(labels) > 5 else "")


def warnings(system: System, path: Path, fields: dict[str, Any]) -> Iterator[str]:
    """Each reason in words, given the fields of the result."""
    last = path.points[-1]
    labels = fields["labels"]
    space = system.space
    if not path.converged:
        yield (
            f"The inversion did not converge in {len(path.points) - 1} iterations. Raise the damping or "
            "max_iterations, or start elsewhere. It cannot slide along a bound that a Potential sets."
        )
    on_face = np.minimum(last.position - space.lower, space.upper - last.position) < 10 * MARGIN
    if on_face.any():
        yield (
            f"{_some(system.position_labels()[on_face])} ended at a bound of the prior, where standard "
            "errors mean little. Widen the prior, or raise the damping."
        )
    if system.problem.is_flexible:
        yield "This is one smooth profile of many that fit. For intervals that allow for all, use bd.sample."
    elif fields["_is_undetermined"].any():
        yield f"The data do not determine {_some(labels[fields['_is_undetermined']])}. See .summary()."
    if len(last.residuals.value) > len(fields["residuals"]):
        yield "The answer does not trap every observed mode. Check the modes, or allow a faster half-space."
    yield from core_warnings(system.problem, space.point(last.position))
    misfit = fields["misfits"][-1]
    count = len(fields["residuals"])
    if is_poor(misfit, count) and fields["method"] != "backus-gilbert":
        yield (
            f"χ² is {misfit:.4g} for {count} data, so the fit is poor and the standard errors are too small. "
            "Check sigma, the layers and the start."
        )
