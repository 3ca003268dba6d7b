"""Derivatives of the Rayleigh secular function by every parameter, in one sweep up and one down.

At any layer the secular function is the determinant of what lies above, the layer, and what lies below.
Both sides are built towards the layer, which is the stable direction even for a buried mode.
"""

from bayesdisp.core.checks import Array
from bayesdisp.solver.hyperbolic import growth, one_pair, pair_pullback, two_pairs
from bayesdisp.solver.jit import inline
from bayesdisp.solver.lanes import Lanes, get, put, spread, sqrt
from bayesdisp.solver.layout import DENSITY, THICKNESS, VP, VS
from bayesdisp.solver.minors import Minors, condense, mirrored, products_pullback, scaled
from bayesdisp.solver.rayleigh import (
    RESCALE_EVERY,
    half_space,
    layer_stiffness,
    layer_terms,
    size,
    water_stiffness,
)
from bayesdisp.solver.trial import MU, NORM, RHO, speed_squared, top_solid

#: Slots of the work array for each layer: the five minors below it, its two pairs, and its scale.
PAIRS = 5
SCALE = 9
WORK_SLOTS = 10


@inline
def minors_below(work: Array, layer: int) -> Minors:
    return (
        get(work, (layer, 0)),
        get(work, (layer, 1)),
        get(work, (layer, 2)),
        get(work, (layer, 3)),
        get(work, (layer, 4)),
    )


@inline
def _put_slopes(slopes: Array, layer: int, values: tuple[Lanes, Lanes, Lanes, Lanes]) -> None:
    put(slopes, (layer, THICKNESS), values[0])
    put(slopes, (layer, VP), values[1])
    put(slopes, (layer, VS), values[2])
    put(slopes, (layer, DENSITY), values[3])


@inline
def ascend(table: Array, omega: Lanes, t: Lanes, work: Array) -> Minors:
    """The stiffness of the solid earth at its surface, with each step on the way kept in ``work``."""
    c2 = speed_squared(t)
    slowness2 = 1.0 / c2
    wavenumber = omega * sqrt(slowness2)
    z, _ = half_space(table, t)
    for layer in range(table.shape[0] - 2, top_solid(table) - 1, -1):
        qp, qs, half = layer_terms(table, layer, c2, wavenumber)
        p, s = two_pairs(qp, qs, half)
        scale = table[layer, NORM] / (growth(qp, p) * growth(qs, s))
        if layer % RESCALE_EVERY == RESCALE_EVERY - 1:
            scale /= size(z)
        for slot, value in enumerate((z[0], z[1], z[2], z[3], z[4], p[0], p[1], s[0], s[1], scale)):
            put(work, (layer, slot), value)
        symmetric, antisymmetric = layer_stiffness(
            qp, qs, p, s, table[layer, RHO], table[layer, MU] * slowness2
        )
        z = scaled(mirrored(condense(symmetric, antisymmetric, z)), scale)
    return z


@inline
def descend(table: Array, omega: Lanes, t: Lanes, y: Minors, work: Array, slopes: Array) -> Lanes:
    """Derivatives of ``determinant(y, z)`` for the solid layers, where z is what ``ascend`` returned."""
    c2 = speed_squared(t)
    slowness2 = 1.0 / c2
    wavenumber = omega * sqrt(slowness2)
    for layer in range(top_solid(table), table.shape[0] - 1):
        qp, qs, half = layer_terms(table, layer, c2, wavenumber)
        cp = get(work, (layer, PAIRS))
        sp = get(work, (layer, PAIRS + 1))
        cs = get(work, (layer, PAIRS + 2))
        ss = get(work, (layer, PAIRS + 3))
        density = table[layer, RHO]
        rigidity = table[layer, MU] * slowness2
        symmetric, antisymmetric = layer_stiffness(qp, qs, (cp, sp), (cs, ss), density, rigidity)
        y = scaled(mirrored(y), get(work, (layer, SCALE)))
        z = minors_below(work, layer)

        s = products_pullback(condense(y, z, antisymmetric), symmetric, cp * ss, density, rigidity)
        a = products_pullback(condense(y, z, symmetric), antisymmetric, sp * cs, density, rigidity)
        by_cc = s[3] + a[2]
        by_cs = s[0] + qs * a[1]
        by_sc = qp * s[1] + a[0]
        by_ss = qp * s[2] + qs * a[3]
        by_qp, by_p_depth = pair_pullback(
            qp, half, (cp, sp), by_cc * cs + by_cs * ss, by_sc * cs + by_ss * ss
        )
        by_qs, by_s_depth = pair_pullback(
            qs, half, (cs, ss), by_cc * cp + by_sc * sp, by_cs * cp + by_ss * sp
        )
        by_vp = 2.0 * (1.0 - qp) * (by_qp + sp * (s[1] * cs + s[2] * ss))
        by_vs = 2.0 * ((1.0 - qs) * (by_qs + ss * (a[1] * cp + a[3] * sp)) + s[4] + a[4])
        _put_slopes(slopes, layer, (by_p_depth + by_s_depth, by_vp, by_vs, s[5] + a[5]))
        y = condense(symmetric, antisymmetric, y)

    z, p = half_space(table, t)
    h = products_pullback(mirrored(y), mirrored(z), spread(1.0), 1.0, slowness2)
    by_vp = (h[1] * (1.0 - t) + h[2]) * (1.0 - p * p) / p
    _put_slopes(slopes, table.shape[0] - 1, (spread(0.0), by_vp, 2.0 * h[4], h[5]))
    return h[1] * p + h[3]


@inline
def surface_load(table: Array, omega: Lanes, t: Lanes, z: Minors, slopes: Array) -> Minors:
    """The stiffness of what lies on the solid earth. If that is water, its derivatives go to ``slopes``."""
    zero = spread(0.0)
    if not top_solid(table):
        return spread(1.0), zero, zero, zero, zero
    c2 = speed_squared(t)
    q, _, half = layer_terms(table, 0, c2, omega / sqrt(c2))
    pair = one_pair(q, half + half)
    by_sinh = -table[0, RHO] * z[1]
    by_q, by_depth = pair_pullback(q, half + half, pair, z[4], by_sinh)
    _put_slopes(slopes, 0, (by_depth, 2.0 * (1.0 - q) * by_q, zero, by_sinh * pair[1]))
    return water_stiffness(table[0, RHO], pair)


@inline
def adjoint(table: Array, omega: Lanes, t: Lanes, work: Array, slopes: Array) -> Lanes:
    """Fill ``slopes[layer, row]`` with the derivative of the secular function by each logarithm.

    They hold s = 1 − t, the decay rate of the half-space's S wave, fixed, since its own derivatives are
    infinite at a cut-off. The derivative by s is returned.
    """
    z = ascend(table, omega, t, work)
    return descend(table, omega, t, surface_load(table, omega, t, z, slopes), work, slopes)
