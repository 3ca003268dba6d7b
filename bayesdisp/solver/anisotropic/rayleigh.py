"""The secular function and the mode count of Rayleigh waves in anisotropic layers.

All but a layer's stiffness is as in ``sweeps/rayleigh.py``. With k = 1 and X = ρc², the motion (U, W) and
the traction (Tx, Tz) obey (Takeuchi & Saito 1972)

    U′ = −W + Tx/L        W′ = (F/C) U + Tz/C
    Tz′ = −XW + Tx        Tx′ = (A − F²/C − X) U − (F/C) Tz

Stiffness is in units of k times the half-space's density and its limiting speed squared.
"""

import math

from bayesdisp.core.checks import Array
from bayesdisp.solver.anisotropic.medium import COUPLING, INVERSE_C, INVERSE_L, MODULUS_A, PLATE_MODULUS
from bayesdisp.solver.anisotropic.products import Invariants, Products, growth, products, split
from bayesdisp.solver.jit import inline
from bayesdisp.solver.lanes import Lanes, anywhere, maximum, spread, sqrt, where
from bayesdisp.solver.sweeps import hyperbolic
from bayesdisp.solver.sweeps.hyperbolic import half_cycles, one_pair
from bayesdisp.solver.sweeps.minors import (
    Minors,
    condense,
    determinant,
    mirrored,
    negative_eigenvalues,
    scaled,
)
from bayesdisp.solver.sweeps.rayleigh import RESCALE_EVERY, _pivot_count, size, water_stiffness
from bayesdisp.solver.trial import HALF_TIME, MU, P_SLOWNESS2, RHO, S_SLOWNESS2, speed_squared, top_solid

#: X, (A − X)/C, (L − X)/L and A − F²/C − X.
type Terms = tuple[Lanes, Lanes, Lanes, Lanes]


@inline
def layer_terms(table: Array, layer: int, c2: Lanes) -> tuple[Terms, Invariants]:
    """What a layer's equations hold at a trial velocity, and the sum and the product of its two ν²."""
    inertia = table[layer, RHO] * c2
    p_term = (table[layer, MODULUS_A] - inertia) * table[layer, INVERSE_C]
    s_term = 1.0 - c2 * table[layer, S_SLOWNESS2]
    plate = table[layer, PLATE_MODULUS] - inertia
    total = plate * table[layer, INVERSE_L] - inertia * table[layer, INVERSE_C] - 2.0 * table[layer, COUPLING]
    return (inertia, p_term, s_term, plate), (total, p_term * s_term)


@inline
def layer_stiffness(table: Array, layer: int, terms: Terms, x: Products) -> tuple[Minors, Minors]:
    """The stiffness at a layer's lower face in motion symmetric, and antisymmetric, about its middle.

    With X = ρc², a = (A − X)/C, b = 1 − X/L and p = A − F²/C − X, the minors of the first are (g/C + e a/L,
    a ss, e a − g F/C, cc, g p − e a X), and those of the second are (g/L + e b/C, cc, g − e b F/C, b ss, e
    b p − g X).
    """
    inertia, p_term, s_term, plate = terms
    cc, ss, g, e = x
    inverse_c = table[layer, INVERSE_C]
    inverse_l = table[layer, INVERSE_L]
    coupling = table[layer, COUPLING]
    ep = e * p_term
    es = e * s_term
    return (
        (g * inverse_c + ep * inverse_l, p_term * ss, ep - g * coupling, cc, g * plate - ep * inertia),
        (g * inverse_l + es * inverse_c, cc, g - es * coupling, s_term * ss, es * plate - g * inertia),
    )


@inline
def leaks_obliquely(table: Array) -> bool:
    """Whether the half-space's limiting speed is below its vsv."""
    return table[-1, S_SLOWNESS2] < 1.0


@inline
def decay_rates(table: Array, terms: Terms, waves: Invariants, t: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """ν₁ν₂ and ν₁ + ν₂ in the half-space. One vanishes at the cut-off, and its ratio to 1 − t comes third.

    ν₁ν₂ = √P and ν₁ + ν₂ = √(S + 2√P), each written so that nothing cancels there.
    """
    if not leaks_obliquely(table):
        ratio = sqrt(terms[1])
        product = ratio * (1.0 - t)
        return product, sqrt(maximum(waves[0] + 2.0 * product, 0.0)), ratio
    a = table[-1, MODULUS_A]
    shear = table[-1, MU]
    compliances = table[-1, INVERSE_C] * table[-1, INVERSE_L]
    product = sqrt(waves[1])
    at_cut_off = math.sqrt((a - 1.0) * (shear - 1.0) * compliances)
    rise = (a + shear - 1.0 - terms[0]) * compliances / (product + at_cut_off)  # of ν₁ν₂, over (1 − t)²
    ratio = sqrt(table[-1, INVERSE_C] + table[-1, INVERSE_L] + 2.0 * rise)
    return product, ratio * (1.0 - t), ratio


@inline
def endless(product: Lanes, total: Lanes) -> Products:
    """The products of an infinitely thick layer, from ν₁ν₂ and ν₁ + ν₂."""
    return product * total, total, product, spread(1.0)


@inline
def half_space(table: Array, t: Lanes) -> Minors:
    """The stiffness of the half-space."""
    last = table.shape[0] - 1
    terms, waves = layer_terms(table, last, speed_squared(t))
    product, total, _ = decay_rates(table, terms, waves, t)
    return mirrored(layer_stiffness(table, last, terms, endless(product, total))[0])


@inline
def _clamped_modes(
    terms: Terms, waves: Invariants, half: Lanes, symmetric: Minors, antisymmetric: Minors
) -> Lanes:
    """Those of a layer between smooth rigid faces, less those that its slipping adds.

    The former are plane waves with whole half-cycles across the layer. Where both waves oscillate and c is
    below vph, both lie on the SV sheet, and only the vertical wavenumbers between theirs count.
    """
    mean, gap, is_real = split(waves)
    lower = where(is_real, mean - gap, 0.0)
    is_fast = terms[1] < 0.0
    if not anywhere(is_fast | (lower * (half * half) < -0.24 * math.pi**2)):
        return spread(0.0)
    inner = half_cycles(where(is_real, mean + gap, 0.0), half + half, 0.0)
    modes = half_cycles(lower, half + half, 0.0) + where(is_fast, inner + 1.0, -inner)
    modes -= where(symmetric[1] * symmetric[0] < 0.0, 1.0, 0.0)
    return modes - where(antisymmetric[1] * antisymmetric[0] < 0.0, 1.0, 0.0)


@inline
def water_terms(table: Array, omega: Lanes, c2: Lanes) -> tuple[Lanes, Lanes, hyperbolic.Pair]:
    """ν² of the water, its depth, and (C, S) across it."""
    q = 1.0 - c2 * table[0, P_SLOWNESS2]
    depth = omega / sqrt(c2) * (2.0 * table[0, HALF_TIME])
    return q, depth, one_pair(q, depth)


@inline
def sweep(table: Array, omega: Lanes, t: Lanes, wave: int) -> tuple[Lanes, Lanes, Lanes]:
    """As the isotropic ``sweep``, for Rayleigh waves."""
    c2 = speed_squared(t)
    wavenumber = omega / sqrt(c2)
    z = half_space(table, t)
    count = spread(0.0)
    gain = spread(1.0)
    for layer in range(table.shape[0] - 2, top_solid(table) - 1, -1):
        terms, waves = layer_terms(table, layer, c2)
        half = wavenumber * table[layer, HALF_TIME]
        x = products(waves, half)
        symmetric, antisymmetric = layer_stiffness(table, layer, terms, x)
        above = condense(symmetric, antisymmetric, z)
        count += _clamped_modes(terms, waves, half, symmetric, antisymmetric)
        count += _pivot_count(symmetric, antisymmetric, z, above)
        z = scaled(mirrored(above), 2.0 / growth(x, waves))
        if layer % RESCALE_EVERY == RESCALE_EVERY - 1:
            gain = gain * size(z)
            z = scaled(z, 1.0 / size(z))
    secular = z[4]
    reversed_sign = z[0] < 0.0
    corner_negative = (z[1] < 0.0) ^ reversed_sign
    if top_solid(table):
        q, depth, pair = water_terms(table, omega, c2)
        load = water_stiffness(table[0, RHO] * c2, pair)
        secular = determinant(load, z) / sqrt(hyperbolic.growth(q, pair))
        reversed_sign = reversed_sign ^ (pair[0] < 0.0)
        count += half_cycles(q, depth, 0.5)
    count += negative_eigenvalues((secular < 0.0) ^ reversed_sign, corner_negative)
    return gain * secular, count, gain * (abs(z[1]) + abs(z[3]))
