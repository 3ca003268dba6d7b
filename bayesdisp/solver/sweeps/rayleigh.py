"""The secular function and the mode count of Rayleigh waves, by dynamic stiffness.

The count is that of Wittrick and Williams: the modes slower than c number as many as the negative
eigenvalues met while the layers are condensed upward, plus the modes of each layer clamped at both faces.
"""

import math

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import inline
from bayesdisp.solver.lanes import Lanes, Mask, anywhere, get, put, spread, sqrt, where
from bayesdisp.solver.sweeps.hyperbolic import (
    Pair,
    common_factor,
    doubled,
    growth,
    half_cycles,
    one_pair,
    two_pairs,
)
from bayesdisp.solver.sweeps.minors import (
    Minors,
    condense,
    determinant,
    from_products,
    mirrored,
    negative_eigenvalues,
    scaled,
)
from bayesdisp.solver.sweeps.potentials import (
    carry_p,
    carry_s,
    largest_speed_ratio2,
    to_minors,
    to_potentials,
)
from bayesdisp.solver.trial import (
    FASTEST2,
    HALF_TIME,
    INVERSE_RHO,
    MU,
    P_SLOWNESS2,
    RHO,
    S_SLOWNESS2,
    S_SPEED2,
    s_decay,
    speed_squared,
    top_solid,
)

RESCALE_EVERY = 16  # layers; strong contrasts would otherwise overflow a tall stack
#: Slots of the work array for each layer: the five minors below it, its two pairs, and its scale.
#: The half-space's row holds the minors at the surface.
PAIRS = 5
SCALE = 9
WORK_SLOTS = 10


@inline
def half_space(table: Array, t: Lanes) -> tuple[Minors, Lanes, Lanes]:
    """The stiffness of the half-space, and the rates p and s at which its P and S waves decay.

    K = ρ [p, −1, s]/(1 − p s) + [0, 2μ, 0], before it is mirrored.
    """
    c2 = speed_squared(t)
    last = table.shape[0] - 1
    s = s_decay(table, t)
    p = sqrt(1.0 - c2 * get(table, (last, P_SLOWNESS2)))
    rigidity = get(table, (last, MU)) * (1.0 / c2)
    return mirrored(from_products(spread(1.0), p * s, p, s, get(table, (last, RHO)), rigidity)), p, s


@inline
def layer_terms(table: Array, layer: int, c2: Lanes, wavenumber: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """ν² of the P and S waves, and half the thickness, in units of the wavenumber."""
    return (
        1.0 - c2 * get(table, (layer, P_SLOWNESS2)),
        1.0 - c2 * get(table, (layer, S_SLOWNESS2)),
        wavenumber * get(table, (layer, HALF_TIME)),
    )


@inline
def layer_stiffness(
    qp: Lanes, qs: Lanes, p: Pair, s: Pair, density: Lanes, rigidity: Lanes
) -> tuple[Minors, Minors]:
    """The stiffness at a layer's lower face in motion symmetric, and antisymmetric, about its middle.

    Ks = ρ [qp Sp Ss, −Cp Ss, Cp Cs]/(Cp Ss − qp Sp Cs) + [0, 2μ, 0], with the pairs across half the layer.
    Ka = ρ [Cp Cs, −Sp Cs, qs Sp Ss]/(Sp Cs − qs Cp Ss) + [0, 2μ, 0].
    """
    cc = p[0] * s[0]
    cs = p[0] * s[1]
    sc = p[1] * s[0]
    ss = p[1] * s[1]
    return (
        from_products(cs, qp * sc, qp * ss, cc, density, rigidity),
        from_products(sc, qs * cs, cc, qs * ss, density, rigidity),
    )


@inline
def water_stiffness(density: Lanes, pair: Pair) -> Minors:
    """The load of a water column with a free surface, which resists only vertical motion: −ρ S/C."""
    zero = spread(0.0)
    return pair[0], zero, zero, -density * pair[1], zero


@inline
def size(z: Minors) -> Lanes:
    """A norm that is never zero."""
    return abs(z[0]) + abs(z[1]) + abs(z[3]) + abs(z[4]) + 1e-100


@inline
def _clamped_modes(qp: Lanes, qs: Lanes, half: Lanes, symmetric: Minors, antisymmetric: Minors) -> Lanes:
    """Those of a layer between smooth rigid faces, which are known, less those that its slipping adds."""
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
def is_stiff(table: Array, layer: int, c2: Lanes, half: Lanes) -> Mask:
    """Whether this layer, or one above it, is too fast for ``potentials`` to keep their precision."""
    return get(table, (layer, FASTEST2)) > largest_speed_ratio2(half) * c2


@inline
def potential_terms(table: Array, layer: int, slowness2: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """ρ, 1/ρ and γ = 2vs²/c²."""
    gamma = (slowness2 + slowness2) * get(table, (layer, S_SPEED2))
    return get(table, (layer, RHO)), get(table, (layer, INVERSE_RHO)), gamma


@inline
def _by_potentials(
    qp: Lanes, qs: Lanes, p: Pair, s: Pair, terms: tuple[Lanes, Lanes, Lanes], z: Minors
) -> Minors:
    """The stiffness at a layer's upper face."""
    density, inverse_density, gamma = terms
    x = to_potentials(mirrored(z), density, inverse_density, gamma)
    x = carry_p(x, qp, doubled(qp, p))
    x = carry_s(x, qs, doubled(qs, s), common_factor(qp, p) * common_factor(qs, s))
    return to_minors(x, density, inverse_density, gamma)


@inline
def _keep(work: Array, layer: int, z: Minors) -> None:
    put(work, (layer, 0), z[0])
    put(work, (layer, 1), z[1])
    put(work, (layer, 2), z[2])
    put(work, (layer, 3), z[3])
    put(work, (layer, 4), z[4])


@inline
def _at_surface(table: Array, c2: Lanes, wavenumber: Lanes, z: Minors) -> tuple[Lanes, Lanes]:
    """F = det(Z + any water's load), and that sum's negative eigenvalues plus the water's modes."""
    secular = z[4]
    reversed_sign = z[0] < 0.0
    corner_negative = (z[1] < 0.0) ^ reversed_sign
    count = spread(0.0)
    if top_solid(table):
        q, _, half = layer_terms(table, 0, c2, wavenumber)
        pair = one_pair(q, half + half)
        secular = determinant(water_stiffness(get(table, (0, RHO)), pair), z) / sqrt(growth(q, pair))
        reversed_sign = reversed_sign ^ (pair[0] < 0.0)
        count = half_cycles(q, half + half, 0.5)
    return secular, count + negative_eigenvalues((secular < 0.0) ^ reversed_sign, corner_negative)


@inline
def ascend(table: Array, omega: Lanes, t: Lanes, work: Array) -> tuple[Lanes, Lanes, Lanes]:
    """The results of ``secular.ascend``, by Z ← B − C (B + Z)⁻¹ C from the half-space up."""
    c2 = speed_squared(t)
    slowness2 = 1.0 / c2
    wavenumber = omega * slowness2 * sqrt(c2)
    last = table.shape[0] - 1
    z = half_space(table, t)[0]
    count = spread(0.0)
    gain = c2
    for layer in range(last - 1, top_solid(table) - 1, -1):
        qp, qs, half = layer_terms(table, layer, c2, wavenumber)
        p, s = two_pairs(qp, qs, half)
        scale = 1.0 / (growth(qp, p) * growth(qs, s))
        if layer % RESCALE_EVERY == RESCALE_EVERY - 1:
            gain *= size(z)
            scale /= size(z)
        if work.shape[0]:
            _keep(work, layer, z)
            put(work, (layer, PAIRS), p[0])
            put(work, (layer, PAIRS + 1), p[1])
            put(work, (layer, PAIRS + 2), s[0])
            put(work, (layer, PAIRS + 3), s[1])
            put(work, (layer, SCALE), scale)
        terms = potential_terms(table, layer, slowness2)
        phase2 = qs * (half * half)  # minus the square of the S wave's phase across half the layer
        # Up to a quarter of a wavelength, the layer has no clamped mode and B₁₁ > 0. If Z₁₁ is positive too,
        # B + Z has one negative eigenvalue at most, and that shows as a change in the denominator's sign.
        is_plain = (phase2 > -0.06 * math.pi**2) & ((z[0] < 0.0) ^ (z[1] > 0.0))
        if anywhere(~is_plain | is_stiff(table, layer, c2, half)):
            rigidity = get(table, (layer, MU)) * slowness2
            symmetric, antisymmetric = layer_stiffness(qp, qs, p, s, terms[0], rigidity)
            if anywhere(phase2 < -0.24 * math.pi**2):  # a clamped mode needs half a wavelength
                count += _clamped_modes(qp, qs, half, symmetric, antisymmetric)
            above = condense(symmetric, antisymmetric, z)
            count += _pivot_count(symmetric, antisymmetric, z, above)
            scale *= 2.0 * terms[1] * terms[1]
        else:
            above = _by_potentials(qp, qs, p, s, terms, z)
            count += where((above[0] < 0.0) ^ (z[0] < 0.0), 1.0, 0.0)
        z = scaled(mirrored(above), scale)
    if work.shape[0]:
        _keep(work, last, z)
    secular, at_surface = _at_surface(table, c2, wavenumber, z)
    return gain * secular, count + at_surface, gain * (abs(z[1]) + abs(z[3]))
