"""The variable in which roots are sought, and the earth as the sweeps want it.

A trial velocity is held as t = 1 − √(1 − c²/vs²), with vs that of the half-space. Trapped modes have
0 < t < 1. The secular function has a square-root singularity at the cut-off as a function of c, but
none as a function of t, and t keeps full precision both there and where c ≪ vs.
"""

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import helper, inline
from bayesdisp.solver.lanes import (
    Lanes,
    anywhere,
    entry,
    get,
    maximum,
    minimum,
    put,
    spread,
    sqrt,
    vectors,
    where,
)
from bayesdisp.solver.layout import DENSITY, THICKNESS, VP, VS

#: Columns of the table of layers. Speeds and density are relative to the half-space's vs and density.
#: FASTEST2 is the largest vs² of the layer and of those above it.
#: DEEP_SLOWNESS2 is the largest ρ over the least μ of the layer and of those below it.
HALF_TIME, P_SLOWNESS2, S_SLOWNESS2, RHO, MU, INVERSE_RHO, S_SPEED2, FASTEST2, DEEP_SLOWNESS2 = range(9)

_DECAY = 15.0  # of an amplitude, in nepers. What lies deeper changes c by exp(−30)


@helper
def tabulate(earth: Array) -> Array:
    """What the sweeps need, as (layer, column, lane), of one earth or of eight. Water has MU = 0."""
    last = earth.shape[1] - 1
    table = vectors(last + 1, DEEP_SLOWNESS2 + 1)
    speed = entry(earth, (VS, last))
    density = entry(earth, (DENSITY, last))
    half_slowness = 0.5 / speed
    fastest2 = spread(0.0)
    for layer in range(last + 1):
        rho = entry(earth, (DENSITY, layer)) / density
        vs = entry(earth, (VS, layer)) / speed
        slowness = speed / entry(earth, (VP, layer))
        fastest2 = maximum(vs * vs, fastest2)
        put(table, (layer, HALF_TIME), entry(earth, (THICKNESS, layer)) * half_slowness)
        put(table, (layer, P_SLOWNESS2), slowness * slowness)
        put(table, (layer, S_SLOWNESS2), 1.0 / (vs * vs))
        put(table, (layer, RHO), rho)
        put(table, (layer, MU), rho * vs * vs)
        put(table, (layer, INVERSE_RHO), 1.0 / rho)
        put(table, (layer, S_SPEED2), vs * vs)
        put(table, (layer, FASTEST2), fastest2)
    heaviest = softest = spread(1.0)
    for layer in range(last, -1, -1):
        heaviest = maximum(get(table, (layer, RHO)), heaviest)
        softest = minimum(get(table, (layer, MU)), softest)
        put(table, (layer, DEEP_SLOWNESS2), heaviest / softest)
    return table


@inline
def top_solid(table: Array) -> int:
    """The index of the first layer below any water, which all the lanes must have or lack."""
    return 1 if anywhere(entry(table, (0, MU)) == 0.0) else 0


@inline
def speed_squared(t: Lanes) -> Lanes:
    """c²/vs²."""
    return t * (2.0 - t)


@inline
def layers_reached(table: Array, omega: Lanes, t: Lanes) -> int:
    """How many layers matter to waves as slow as t or slower. The last of them can stand as the half-space.

    Where q = 1 − c² max ρ/min μ is positive for all that lies below, no mode is guided there, and an
    amplitude falls at least as fast as exp(−√q k z). Here √q is bounded from below by q (3 − q)/2.
    """
    c2 = speed_squared(t)
    needed = _DECAY * sqrt(c2) / omega
    decay = spread(0.0)
    for layer in range(table.shape[0] - 1):
        q = maximum(1.0 - c2 * get(table, (layer, DEEP_SLOWNESS2)), 0.0)
        decay += q * (3.0 - q) * get(table, (layer, HALF_TIME))
        if not anywhere(decay <= needed):
            return layer + 1
    return int(table.shape[0])


@inline
def s_decay(table: Array, t: Lanes) -> Lanes:
    """s = √(1 − c²/vs²) in a table's last layer. In the half-space that is 1 − t, exact at a cut-off."""
    slowness2 = get(table, (table.shape[0] - 1, S_SLOWNESS2))
    return where(slowness2 == 1.0, 1.0 - t, sqrt(1.0 - speed_squared(t) * slowness2))


@inline
def from_speed(speed: Lanes) -> Lanes:
    """t for a given c/vs."""
    return speed * speed / (1.0 + sqrt(1.0 - speed * speed))
