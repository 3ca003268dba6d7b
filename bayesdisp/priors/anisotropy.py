"""Radial anisotropy of the flexible earth: ln(vsh/vsv) is a smooth function of depth, with six unknowns."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.types import Tensor
from bayesdisp.priors import cells

_BUMPS = 6
_WIDTH = 0.6  # the standard deviation of a bump, over their spacing
#: The prior's standard deviation of ln(vsh/vsv), by judgement. PREM reaches 0.05, and layered soil 0.2.
_IN_ROCK = 0.05
_AT_A_SITE = 0.1
#: Beyond this, many of the prior's layers would be unstable.
_LARGEST = 0.2


def _spread(anisotropy: bool | float, is_site: bool) -> float:
    if isinstance(anisotropy, bool | np.bool_):
        return _AT_A_SITE if is_site else _IN_ROCK
    spread = checks.positive_number("anisotropy", anisotropy)
    if spread > _LARGEST:
        raise ValueError(
            f"anisotropy is {spread:g}, but it is the standard deviation of ln(vsh/vsv), at most {_LARGEST}. "
            "For 5 %, give 0.05."
        )
    return spread


def vsh_ratio(anisotropy: bool | float, depths: Array, offset: float, *, is_site: bool) -> Tensor:
    """vsh/vsv of the layers that lie about these depths.

    Its logarithm is a sum of Gaussian bumps, evenly spaced in ln(depth + offset), with Gaussian heights.
    They are weighted so that the prior's standard deviation is the same at every depth.
    """
    place = np.log1p(depths / offset)
    distance = (_BUMPS - 1) * place[:, None] / place.max() - np.arange(_BUMPS)
    bumps = np.exp(-0.5 * (distance / _WIDTH) ** 2)
    bumps *= _spread(anisotropy, is_site) / np.linalg.norm(bumps, axis=1, keepdims=True)
    heights = cells._hidden(pm.Normal("anisotropy", shape=_BUMPS), _BUMPS)
    return pt.exp((cells._held("anisotropy_bumps", bumps) * heights).sum(axis=1))
