"""The flat elastic earth whose modes stand for those of any earth."""

import numpy as np
from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver.flattening import flatten
from bayesdisp.solver.jit import kernel, reads


@kernel(types.float64[:, ::1](reads(2), types.float64, types.int64))
def _flatten(earth: Array, radius: float, wave: int) -> Array:
    return flatten(earth, radius, wave)


def flat_table(earth: Array, radius: float, wave: int) -> Array:
    """The table after earth flattening. A radius of zero means that it is flat already."""
    return _flatten(earth, radius, wave) if radius else earth


def flat_depths(depths: Array, radius: float) -> tuple[Array, Array]:
    """Where depths below the top of the table lie in the flattened earth, and the stretch there."""
    if not radius:
        return depths, np.ones_like(depths)
    return -radius * np.log1p(-depths / radius), radius / (radius - depths)
