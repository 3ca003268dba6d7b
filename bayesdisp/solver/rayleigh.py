"""The secular function and the mode count of Rayleigh waves, by dynamic stiffness.

The count is that of Wittrick and Williams: the modes slower than c number as many as the negative
eigenvalues met while the layers are condensed upward, plus the modes of each layer clamped at both faces.
"""

import math

from bayesdisp.core.checks import Array
from bayesdisp.solver.hyperbolic import Pair, growth, half_cycles, one_pair, two_pairs
from bayesdisp.solver.jit import inline
from bayesdisp.solver.lanes import Lanes, anywhere, spread, sqrt, where
from bayesdisp.solver.minors import (
    Minors,
    condense,
    determinant,
    from_products,
    mirrored,
    negative_eigenvalues,
    scaled,
)
from bayesdisp.solver.trial import (
    HALF_TIME,
    MU,
    NORM,
    P_SLOWNESS2,
    RHO,
    S_SLOWNESS2,
    speed_squared,
    top_solid,
)

RESCALE_EVERY = 16  # layers; strong contrasts would otherwise overflow a tall stack


@inline
def half_space(table: Array, t: Lanes) -> tuple[Minors, Lanes]:
    """The stiffness of the half-space, and the rate at which its P wave decays."""
    c2 = speed_squared(t)
    s = 1.0 - t
    p = sqrt(1.0 - c2 * table[-1, P_SLOWNESS2])
    return mirrored(from_products(spread(1.0), p * s, p, s, 1.0, 1.0 / c2)), p


@inline
def layer_terms(table: Array, layer: int, c2: Lanes, wavenumber: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """ν² of the P and S waves, and half the thickness, in units of the wavenumber."""
    return (
        1.0 - c2 * table[layer, P_SLOWNESS2],
        1.0 - c2 * table[layer, S_SLOWNESS2],
        wavenumber * table[layer, HALF_TIME],
    )


@inline
def layer_stiffness(
    qp: Lanes, qs: Lanes, p: Pair, s: Pair, density: float, rigidity: Lanes
) -> tuple[Minors, Minors]:
    """The stiffness at a layer's lower face in motion symmetric, and antisymmetric, about its middle."""
    cc = p[0] * s[0]
    cs = p[0] * s[1]
    sc = p[1] * s[0]
    ss = p[1] * s[1]
    return (
        from_products(cs, qp * sc, qp * ss, cc, density, rigidity),
        from_products(sc, qs * cs, cc, qs * ss, density, rigidity),
    )


@inline
def water_stiffness(density: float, pair: Pair) -> Minors:
    """The load of a water column with a free surface, which resists only vertical motion."""
    zero = spread(0.0)
    return pair[0], zero, zero, -density * pair[1], zero


@inline
def size(z: Minors) -> Lanes:
    return abs(z[0]) + abs(z[1]) + abs(z[3]) + abs(z[4]) + 1e-100


@inline
def _clamped_modes(qp: Lanes, qs: Lanes, half: Lanes, symmetric: Minors, antisymmetric: Minors) -> Lanes:
    """Those of a layer between smooth walls, which are known, less those that the freedom to slip adds."""
    modes = half_cycles(qp, half + half, 1.0) + half_cycles(qs, half + half, 0.0)
    modes -= where(symmetric[1] * symmetric[0] < 0.0, 1.0, 0.0)
    return modes - where(antisymmetric[1] * antisymmetric[0] < 0.0, 1.0, 0.0)


@inline
def _pivot_count(s: Minors, a: Minors, below: Minors, above: Minors) -> Lanes:
    """The negative eigenvalues of B + Z, whose determinant is the denominator of the condensed stiffness."""
    clamped = s[0] * a[0]
    reversed_sign = (clamped < 0.0) ^ (below[0] < 0.0)
    corner = (s[1] * a[0] + a[1] * s[0]) * below[0] + (clamped + clamped) * below[1]
    return negative_eigenvalues((above[0] < 0.0) ^ reversed_sign, (corner < 0.0) ^ reversed_sign)


@inline
def sweep(table: Array, omega: Lanes, t: Lanes) -> tuple[Lanes, Lanes]:
    """A secular function without poles, and the number of modes slower than the trial velocity."""
    c2 = speed_squared(t)
    slowness2 = 1.0 / c2
    wavenumber = omega * sqrt(slowness2)
    z, _ = half_space(table, t)
    count = spread(0.0)
    gain = c2
    for layer in range(table.shape[0] - 2, top_solid(table) - 1, -1):
        qp, qs, half = layer_terms(table, layer, c2, wavenumber)
        p, s = two_pairs(qp, qs, half)
        symmetric, antisymmetric = layer_stiffness(
            qp, qs, p, s, table[layer, RHO], table[layer, MU] * slowness2
        )
        if anywhere(qs * (half * half) < -0.24 * math.pi**2):  # a clamped mode needs half an S wavelength
            count += _clamped_modes(qp, qs, half, symmetric, antisymmetric)
        above = condense(symmetric, antisymmetric, z)
        count += _pivot_count(symmetric, antisymmetric, z, above)
        z = scaled(mirrored(above), table[layer, NORM] / (growth(qp, p) * growth(qs, s)))
        if layer % RESCALE_EVERY == RESCALE_EVERY - 1:
            gain = gain * size(z)
            z = scaled(z, 1.0 / size(z))
    secular = z[4]
    reversed_sign = z[0] < 0.0
    corner_negative = (z[1] < 0.0) ^ reversed_sign
    if top_solid(table):
        q, _, half = layer_terms(table, 0, c2, wavenumber)
        pair = one_pair(q, half + half)
        secular = determinant(water_stiffness(table[0, RHO], pair), z) / sqrt(growth(q, pair))
        reversed_sign = reversed_sign ^ (pair[0] < 0.0)
        count += half_cycles(q, half + half, 0.5)
    return gain * secular, count + negative_eigenvalues((secular < 0.0) ^ reversed_sign, corner_negative)
