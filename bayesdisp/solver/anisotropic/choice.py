"""Choose the kernels for an earth's features. The anisotropic ones are imported only if they are wanted."""

import functools
from typing import Any, NamedTuple

from bayesdisp.solver.layout import ANISOTROPIC
from bayesdisp.solver.shortfall import find_shortfall
from bayesdisp.solver.solve import solve, solve_stack


class Kernels(NamedTuple):
    """Those with the arguments of ``solve``, ``solve_stack`` and ``find_shortfall``."""

    solve: Any
    stack: Any
    shortfall: Any


@functools.cache
def kernels_for(features: int) -> Kernels:
    """The kernels that know these features."""
    if not features & ANISOTROPIC:
        return Kernels(solve, solve_stack, find_shortfall)
    from bayesdisp.solver.anisotropic import solve as twins

    return Kernels(twins.solve_anisotropic, twins.anisotropic_stack, twins.anisotropic_shortfall)
