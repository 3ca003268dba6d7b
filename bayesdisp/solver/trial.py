"""The variable in which roots are sought, and the earth as the sweeps want it.

A trial velocity is held as t = 1 − √(1 − c²/vs²), with vs that of the half-space. Trapped modes have
0 < t < 1. The secular function has a square-root singularity at the cut-off as a function of c, but
none as a function of t, and t keeps full precision both there and where c ≪ vs.
"""

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import helper, inline
from bayesdisp.solver.lanes import Lanes, sqrt
from bayesdisp.solver.layout import DENSITY, THICKNESS, VP, VS

#: Columns of the table of layers. Speeds and density are relative to the half-space's vs and density.
HALF_TIME, P_SLOWNESS2, S_SLOWNESS2, RHO, MU, NORM = range(6)


@helper
def tabulate(earth: Array) -> Array:
    """What the sweeps need of each layer. Water has MU = 0."""
    table = np.empty((earth.shape[1], 6))
    speed = earth[VS, -1]
    density = earth[DENSITY, -1]
    for layer in range(earth.shape[1]):
        rho = earth[DENSITY, layer] / density
        vs = earth[VS, layer] / speed
        slowness = speed / earth[VP, layer]
        table[layer, HALF_TIME] = 0.5 * earth[THICKNESS, layer] / speed
        table[layer, P_SLOWNESS2] = slowness * slowness
        table[layer, S_SLOWNESS2] = 1.0 / (vs * vs)
        table[layer, RHO] = rho
        table[layer, MU] = rho * vs * vs
        table[layer, NORM] = 2.0 / (rho * rho)
    return table


@inline
def top_solid(table: Array) -> int:
    """The index of the first layer below any water."""
    return 1 if table[0, MU] == 0.0 else 0


@inline
def speed_squared(t: Lanes) -> Lanes:
    """c²/vs²."""
    return t * (2.0 - t)


@inline
def from_speed(speed: Lanes) -> Lanes:
    """t for a given c/vs."""
    return speed * speed / (1.0 + sqrt(1.0 - speed * speed))
