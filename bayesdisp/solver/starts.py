"""Where the search for a root begins. Any start will do, since the count certifies the answer."""

import math

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import inline
from bayesdisp.solver.lanes import Lanes, Mask, entry, get, maximum, minimum, put, spread, sqrt, where
from bayesdisp.solver.layout import LOVE
from bayesdisp.solver.refinement import ABSENT, Start
from bayesdisp.solver.trial import HALF_TIME, MU, P_SLOWNESS2, RHO, S_SLOWNESS2, from_speed, top_solid

#: A root that is known, as x = ω^¼, t^−½ and (t × slope)^¼. The last two are nearly polynomials in the first.
type Node = tuple[Lanes, Lanes, Lanes]

#: A history is an array (order, member of a node, lane). It holds the x of the nodes, the latest first, and
#: the divided differences of the other two members.
MOST_NODES = 6

_COLD_STEP = 0.15
#: A backward branch gives one mode several roots, and a start from the neighbours would make the choice
#: depend on them. tests/studies/solver/backward_branches.py finds none while the ratio of the extreme
#: speeds, times the square root of that of the densities, is below this.
SAFE_CONTRAST = 2.5


@inline
def may_start_warm(table: Array, wave: int) -> Mask:
    """Whether each mode has one root only, so that no start can change the answer."""
    slowest = fastest = heaviest = lightest = spread(1.0)
    for layer in range(table.shape[0]):
        is_solid = entry(table, (layer, MU)) > 0.0
        slowness2 = where(is_solid, entry(table, (layer, S_SLOWNESS2)), entry(table, (layer, P_SLOWNESS2)))
        slowest = maximum(slowest, slowness2)
        fastest = minimum(fastest, slowness2)
        heaviest = maximum(heaviest, entry(table, (layer, RHO)))
        lightest = minimum(lightest, entry(table, (layer, RHO)))
    limit = math.inf if wave == LOVE else SAFE_CONTRAST * SAFE_CONTRAST
    return slowest * heaviest < limit * fastest * lightest


@inline
def cold_start(table: Array, omega: Lanes, wave: int, mode: Lanes) -> Start:
    """A guess from the average vs down to a fraction of the wavelength.

    c is the depth that an S wave reaches in the time (a + 1.2 m) T, over that time, with a = 0.25 for Love
    waves. Rayleigh waves have a = 0.4 and a factor 0.92.
    """
    period_share = (0.25 if wave == LOVE else 0.4) + 1.2 * mode
    time = 2 * math.pi * period_share / omega
    remaining = time
    depth = spread(0.0)
    for layer in range(top_solid(table), table.shape[0] - 1):
        slowness = sqrt(entry(table, (layer, S_SLOWNESS2)))
        spent = minimum(remaining, 2.0 * entry(table, (layer, HALF_TIME)) * slowness)
        depth += spent / slowness
        remaining -= spent
    t = from_speed(minimum((1.0 if wave == LOVE else 0.92) * (depth + remaining) / time, 0.99))
    return t, spread(_COLD_STEP), spread(math.nan), spread(1.0)


@inline
def abscissa(omega: Lanes) -> Lanes:
    """The first member of a ``Node``."""
    return sqrt(sqrt(omega))


@inline
def ordinates(root: Lanes, slope: Lanes) -> tuple[Lanes, Lanes]:
    """The other two."""
    return 1.0 / sqrt(root), sqrt(sqrt(root * slope))


@inline
def remember(history: Array, known: int, node: Node) -> None:
    """Add a node to a history that has had so many: y[x₀ … xₖ] = (y[x₀ … xₖ₋₁] − y[x₁ … xₖ])/(x₀ − xₖ)."""
    x, slowness, steepness = node
    for order in range(min(known + 1, MOST_NODES)):
        earlier = get(history, (order, 0)), get(history, (order, 1)), get(history, (order, 2))
        put(history, (order, 0), x)
        put(history, (order, 1), slowness)
        put(history, (order, 2), steepness)
        if order < known:
            x = earlier[0]
            inverse = 1.0 / (node[0] - x)
            slowness = (slowness - earlier[1]) * inverse
            steepness = (steepness - earlier[2]) * inverse


@inline
def _newton(history: Array, known: int, member: int, x: Lanes) -> tuple[Lanes, Lanes]:
    """Newton's polynomial at x, summed for as long as its terms shrink, and the size of its error."""
    value = get(history, (0, member))
    product = spread(1.0)
    error = bound = value
    shrinks = value > 0.0
    for order in range(1, min(known, MOST_NODES)):
        product *= x - get(history, (order - 1, 0))
        term = product * get(history, (order, member))
        error = where(shrinks, abs(term), error)
        shrinks = shrinks & (abs(term) < bound)  # a repeated frequency gives NaN
        value += where(shrinks, term, 0.0)
        bound = maximum(0.4 * abs(term), 0.1 * bound)
    return value, error


@inline
def warm_start(history: Array, known: int, x: Lanes) -> Start:
    """A guess at the abscissa x from a history whose latest nodes are the nearest."""
    nearest = get(history, (0, 1))
    slowness, slowness_error = _newton(history, known, 1, x)
    speed = 1.0 / minimum(maximum(slowness, 0.5 * nearest), 2.0 * nearest)
    steepness, steepness_error = _newton(history, known, 2, x)
    root_of_slope = steepness * steepness * slowness
    return (
        minimum(speed * speed, ABSENT),
        minimum(2.0 * slowness_error * speed, _COLD_STEP),
        root_of_slope * root_of_slope,
        minimum(4.0 * slowness_error * speed + 4.0 * steepness_error / abs(steepness), 1.0),
    )
