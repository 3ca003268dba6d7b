"""Derivatives of the Rayleigh secular function by every parameter, in one sweep up and one down.

At any layer the secular function is the determinant of what lies above, the layer, and what lies below.
Both sides are built towards the layer, which is the stable direction even for a buried mode.
"""

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import inline
from bayesdisp.solver.lanes import Lanes, anywhere, get, put, spread, sqrt
from bayesdisp.solver.layout import DENSITY, THICKNESS, VP, VS
from bayesdisp.solver.sweeps.hyperbolic import Pair, common_factor, doubled, one_pair, pair_pullback
from bayesdisp.solver.sweeps.minors import Minors, condense, mirrored, products_pullback, scaled
from bayesdisp.solver.sweeps.potentials import carry_p, carry_s, to_minors, to_potentials
from bayesdisp.solver.sweeps.rayleigh import (
    PAIRS,
    SCALE,
    half_space,
    is_stiff,
    layer_stiffness,
    layer_terms,
    potential_terms,
    water_stiffness,
)
from bayesdisp.solver.trial import MU, RHO, speed_squared, top_solid

#: Derivatives by the logarithms of a layer's thickness, vp, vs and density.
type Slopes = tuple[Lanes, Lanes, Lanes, Lanes]
type Terms = tuple[Lanes, Lanes, Lanes]


@inline
def minors_below(work: Array, layer: int) -> Minors:
    """The stiffness that the ascent met below a layer."""
    return (
        get(work, (layer, 0)),
        get(work, (layer, 1)),
        get(work, (layer, 2)),
        get(work, (layer, 3)),
        get(work, (layer, 4)),
    )


@inline
def put_slopes(slopes: Array, layer: int, values: Slopes) -> None:
    """Write one layer's derivatives."""
    put(slopes, (layer, THICKNESS), values[0])
    put(slopes, (layer, VP), values[1])
    put(slopes, (layer, VS), values[2])
    put(slopes, (layer, DENSITY), values[3])


@inline
def _by_stiffness(
    waves: Terms, p: Pair, s: Pair, density: Lanes, rigidity: Lanes, y: Minors, z: Minors
) -> tuple[Minors, Slopes]:
    """The stiffness at a layer's lower face, and the slopes of ``determinant(y, condense(Ks, Ka, z))``."""
    qp, qs, half = waves
    cp, sp = p
    cs, ss = s
    symmetric, antisymmetric = layer_stiffness(qp, qs, p, s, density, rigidity)
    even = products_pullback(condense(y, z, antisymmetric), symmetric, cp * ss, density, rigidity)
    odd = products_pullback(condense(y, z, symmetric), antisymmetric, sp * cs, density, rigidity)
    by_cc = even[3] + odd[2]
    by_cs = even[0] + qs * odd[1]
    by_sc = qp * even[1] + odd[0]
    by_ss = qp * even[2] + qs * odd[3]
    by_qp, by_p_depth = pair_pullback(qp, half, p, by_cc * cs + by_cs * ss, by_sc * cs + by_ss * ss)
    by_qs, by_s_depth = pair_pullback(qs, half, s, by_cc * cp + by_sc * sp, by_cs * cp + by_ss * sp)
    by_vp = 2.0 * (1.0 - qp) * (by_qp + sp * (even[1] * cs + even[2] * ss))
    by_vs = 2.0 * ((1.0 - qs) * (by_qs + ss * (odd[1] * cp + odd[3] * sp)) + even[4] + odd[4])
    return condense(symmetric, antisymmetric, y), (by_p_depth + by_s_depth, by_vp, by_vs, even[5] + odd[5])


@inline
def _wave_slopes(
    q: Lanes, depth: Lanes, pair: Pair, by_diagonal: Lanes, by_upper: Lanes, by_lower: Lanes
) -> tuple[Lanes, Lanes]:
    """Derivatives by ln v and by ln d, from those by the entries of the propagator [[C, S], [q S, C]]."""
    by_q, by_depth = pair_pullback(q, depth, pair, by_diagonal, by_upper + q * by_lower)
    return 2.0 * (1.0 - q) * (by_q + pair[1] * by_lower), by_depth


@inline
def _by_potentials(
    waves: Terms, p: Pair, s: Pair, terms: Terms, y: Minors, z: Minors
) -> tuple[Minors, Lanes, Lanes, Lanes]:
    """The stiffness at a layer's lower face, and derivatives by its ln h, ln vp and ln vs at fixed μ.

    At any depth F = fh·f'h' + f'h·fh' + fh'·f'h + f'h'·fh + 2 ff'·ff', where the first of each product is
    the potentials' minor from above, and the second that from below.
    """
    qp, qs, half = waves
    density, inverse_density, gamma = terms
    whole_p = doubled(qp, p)
    whole_s = doubled(qs, s)
    factor = common_factor(qp, p) * common_factor(qs, s)
    upper = to_potentials(y, density, inverse_density, gamma)
    lower = to_potentials(mirrored(z), density, inverse_density, gamma)
    down = carry_p(upper, qp, whole_p)
    up = carry_s(lower, qs, whole_s, factor)
    by_vp, by_p_depth = _wave_slopes(
        qp,
        half + half,
        whole_p,
        up[0] * upper[3] + up[1] * upper[2] + up[2] * upper[1] + up[3] * upper[0],
        up[1] * upper[3] + up[3] * upper[1],
        up[0] * upper[2] + up[2] * upper[0],
    )
    by_vs, by_s_depth = _wave_slopes(
        qs,
        half + half,
        whole_s,
        lower[0] * down[3] + lower[1] * down[2] + lower[2] * down[1] + lower[3] * down[0],
        lower[2] * down[3] + lower[3] * down[2],
        lower[0] * down[1] + lower[1] * down[0],
    )
    below = to_minors(carry_s(down, qs, whole_s, factor), density, inverse_density, gamma)
    return below, by_p_depth + by_s_depth, by_vp, by_vs


@inline
def _face_terms(y: Minors, z: Minors) -> tuple[Lanes, Lanes]:
    """How F changes with 4μ, and with ln ρ, in the passage to the potentials below a face.

    A layer's derivative is the difference of these between its lower face and its upper one.
    """
    return -(y[0] * z[2] + z[0] * y[2]), z[0] * y[4] - z[4] * y[0]


@inline
def _surface_load(
    table: Array, c2: Lanes, wavenumber: Lanes, springs: tuple[Lanes, Lanes], z: Minors, slopes: Array
) -> Minors:
    """The stiffness of what lies on the solid earth. If that is water, its derivatives go to ``slopes``."""
    zero = spread(0.0)
    if not top_solid(table):
        return spread(1.0), springs[1], zero, springs[0], springs[0] * springs[1]
    q, _, half = layer_terms(table, 0, c2, wavenumber)
    pair = one_pair(q, half + half)
    density = get(table, (0, RHO))
    by_sinh = -density * z[1]
    by_q, by_depth = pair_pullback(q, half + half, pair, z[4], by_sinh)
    put_slopes(slopes, 0, (by_depth, 2.0 * (1.0 - q) * by_q, zero, by_sinh * pair[1]))
    return water_stiffness(density, pair)


@inline
def descend(
    table: Array, omega: Lanes, t: Lanes, springs: tuple[Lanes, Lanes], work: Array, slopes: Array
) -> Lanes:
    """Derivatives of F = det(Y + Z), where Y is the stiffness of all above a face and Z of all below."""
    c2 = speed_squared(t)
    slowness2 = 1.0 / c2
    wavenumber = omega * slowness2 * sqrt(c2)
    last = table.shape[0] - 1
    z = minors_below(work, last)
    y = _surface_load(table, c2, wavenumber, springs, z, slopes)
    for layer in range(top_solid(table), last):
        at_top = _face_terms(y, z)
        waves = layer_terms(table, layer, c2, wavenumber)
        terms = potential_terms(table, layer, slowness2)
        rigidity = get(table, (layer, MU)) * slowness2
        p = get(work, (layer, PAIRS)), get(work, (layer, PAIRS + 1))
        s = get(work, (layer, PAIRS + 2)), get(work, (layer, PAIRS + 3))
        scale = get(work, (layer, SCALE))
        z = minors_below(work, layer)
        if anywhere(is_stiff(table, layer, c2, waves[2])):
            y = scaled(mirrored(y), 2.0 * terms[1] * terms[1] * scale)
            y, found = _by_stiffness(waves, p, s, terms[0], rigidity, y, z)
        else:
            y, by_depth, by_vp, by_vs = _by_potentials(waves, p, s, terms, scaled(y, scale), z)
            at_base = _face_terms(y, z)
            by_vs += 8.0 * rigidity * (at_base[0] - at_top[0])
            found = by_depth, by_vp, by_vs, at_base[1] - at_top[1]
        put_slopes(slopes, layer, found)

    z, p_rate, s_rate = half_space(table, t)
    rigidity = get(table, (last, MU)) * slowness2
    h = products_pullback(mirrored(y), mirrored(z), spread(1.0), get(table, (last, RHO)), rigidity)
    by_vp = (h[1] * s_rate + h[2]) * (1.0 - p_rate * p_rate) / p_rate
    put_slopes(slopes, last, (spread(0.0), by_vp, 2.0 * h[4], h[5]))
    return h[1] * p_rate + h[3]
