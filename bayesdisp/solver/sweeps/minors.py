"""Symmetric 2×2 dynamic stiffness matrices in a form that has no poles.

A stiffness K is held as its five minors (n, n K₁₁, n K₁₂, n K₂₂, n det K), with the denominator n chosen
so that all five stay finite. Stiffness is in units of k c², so that a layer enters through its density
and its rigidity μ = ρ vs²/c². Index 1 is horizontal and 2 vertical.
"""

from bayesdisp.solver.jit import inline
from bayesdisp.solver.lanes import Lanes, Mask, where

type Minors = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]


@inline
def from_products(
    first: Lanes, second: Lanes, k11: Lanes, k22: Lanes, density: Lanes, rigidity: Lanes
) -> Minors:
    """K = ρ [k11, −first, k22] / (first − second) + [0, 2μ, 0], where k11 k22 = first · second.

    The half-space, and the symmetric and antisymmetric motions of a layer, all have this form.
    """
    denominator = first - second
    inertia = density * first
    twice = rigidity + rigidity
    coupling = twice * denominator - inertia
    return denominator, density * k11, coupling, density * k22, inertia * (twice - density) - twice * coupling


@inline
def products_pullback(
    other: Minors, own: Minors, first: Lanes, density: Lanes, rigidity: Lanes
) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]:
    """Derivatives of ``determinant(other, own)``, where ``own`` came from ``from_products``.

    They are by first, second, k11 and k22, by ln μ, and by ln ρ with μ in proportion.
    """
    twice = rigidity + rigidity
    by_coupling = -2.0 * other[2] - twice * other[0]
    by_denominator = other[4] + twice * by_coupling
    by_first = by_denominator + density * (other[0] * (twice - density) - by_coupling)
    by_rigidity = twice * (by_coupling * own[0] + other[0] * (density * first - own[2]))
    by_density = _mixed(other, own) + 2.0 * other[0] * own[4]
    return by_first, -by_denominator, density * other[3], density * other[1], by_rigidity, by_density


@inline
def _mixed(a: Minors, b: Minors) -> Lanes:
    """A₁₁ B₂₂ + A₂₂ B₁₁ − 2 A₁₂ B₁₂, times both denominators."""
    return a[1] * b[3] + a[3] * b[1] - (a[2] + a[2]) * b[2]


@inline
def determinant(a: Minors, b: Minors) -> Lanes:
    """det(A + B), times both denominators."""
    return a[0] * b[4] + a[4] * b[0] + _mixed(a, b)


@inline
def mirrored(a: Minors) -> Minors:
    """The same stiffness with the vertical axis reversed."""
    return a[0], a[1], -a[2], a[3], a[4]


@inline
def scaled(a: Minors, factor: Lanes) -> Minors:
    """The same stiffness, with its denominator multiplied by a factor."""
    return factor * a[0], factor * a[1], factor * a[2], factor * a[3], factor * a[4]


@inline
def condense(s: Minors, a: Minors, z: Minors) -> Minors:
    """Twice the minors of B − C (B + Z)⁻¹ C, where B = (S + A)/2 and C = (S − A)/2.

    This is the stiffness at one face of a layer whose other face rests on Z, multiplied out so that
    nothing is divided. ``determinant(y, condense(s, a, z))`` is unchanged when y and z are swapped, when
    s and a are, and when (y, z) and (s, a) are. So this one function also gives every derivative.
    """
    direct = (
        s[0] * a[0],
        s[1] * a[0] + a[1] * s[0],
        s[2] * a[0] + a[2] * s[0],
        s[3] * a[0] + a[3] * s[0],
        z[0],
    )
    cross = (
        z[0],
        s[4] * a[1] + a[4] * s[1],
        s[4] * a[2] + a[4] * s[2],
        s[4] * a[3] + a[4] * s[3],
        s[4] * a[4],
    )
    middle = 0.5 * determinant(s, a)
    t11 = s[1] * z[3] - s[2] * z[2]  # T = S adj Z
    t12 = s[2] * z[1] - s[1] * z[2]
    t21 = s[2] * z[3] - s[3] * z[2]
    t22 = s[3] * z[1] - s[2] * z[2]
    p11 = t11 * a[1] + t12 * a[2]
    p22 = t21 * a[2] + t22 * a[3]
    p12 = t11 * a[2] + t12 * a[3] + t21 * a[1] + t22 * a[2]
    return (
        middle * z[0] + _mixed(direct, z) + direct[0] * (z[4] + z[4]),
        cross[1] * z[0] + middle * z[1] + direct[1] * z[4] + (p11 + p11),
        cross[2] * z[0] + middle * z[2] + direct[2] * z[4] + p12,
        cross[3] * z[0] + middle * z[3] + direct[3] * z[4] + (p22 + p22),
        middle * z[4] + _mixed(cross, z) + cross[4] * (z[0] + z[0]),
    )


@inline
def negative_eigenvalues(determinant_negative: Mask, corner_negative: Mask) -> Lanes:
    """How many a symmetric 2×2 matrix has, from the signs of its determinant and of one diagonal entry."""
    return where(determinant_negative, 1.0, where(corner_negative, 2.0, 0.0))
