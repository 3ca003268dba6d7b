"""How a wave varies across a layer, with no call to the maths library.

With lengths in units of 1/k, a wave of speed v varies as exp(±νz), where q = ν² = 1 − c²/v². Everything
is built from the pair C = cosh νd and S = sinh(νd)/ν. Both are entire in q, and turn into cos and sin
where q < 0. Only their ratio matters, so a pair may carry any common positive factor. That allows a Padé
approximant of tanh, which reaches ten times farther than a Taylor series of the same cost.
"""

import math

from bayesdisp.solver.jit import inline
from bayesdisp.solver.lanes import Lanes, anywhere, floor, maximum, sqrt, where

type Pair = tuple[Lanes, Lanes]


def _bessel_polynomial(order: int) -> list[float]:
    """Its even and odd parts are the denominator and numerator of Lambert's continued fraction for tanh."""
    return [math.comb(order, power) * 2**power / math.perm(2 * order, power) for power in range(order + 1)]


_COSH, _SINH = (tuple(_bessel_polynomial(11)[start::2]) for start in (0, 1))
_REACH = 3.0  # the approximant is exact to rounding for |q d²| up to this


@inline
def _polynomial(terms: tuple[float, ...], x: Lanes) -> Lanes:
    """Σ terms[n] xⁿ, by Horner's rule."""
    return terms[0] + x * (terms[1] + x * (terms[2] + x * (terms[3] + x * (terms[4] + x * terms[5]))))


@inline
def _halve_until_small(q: Lanes, depth: Lanes) -> tuple[Lanes, int]:
    """d/2ⁿ and the least n for which q (d/2ⁿ)² is within reach in every lane."""
    size = q * (depth * depth)
    halvings = 0
    while anywhere(size > _REACH) and halvings < 600:
        size = 0.25 * size
        depth = 0.5 * depth
        halvings += 1
    return depth, halvings


@inline
def _small_pair(q: Lanes, depth: Lanes) -> Pair:
    """(C, S), as the denominator and numerator of the [11/10] Padé approximant of tanh(νd)/ν."""
    x = q * (depth * depth)
    return _polynomial(_COSH, x), depth * _polynomial(_SINH, x)


@inline
def doubled(q: Lanes, pair: Pair) -> Pair:
    """The pair for twice the depth: C² + q S² and 2 C S."""
    cosh, sinh = pair
    return cosh * cosh + q * sinh * sinh, (cosh + cosh) * sinh


@inline
def _rescaled(pair: Pair) -> Pair:
    """The pair over |C| + |S|, which keeps the doublings from overflowing."""
    scale = 1.0 / (abs(pair[0]) + abs(pair[1]))
    return pair[0] * scale, pair[1] * scale


@inline
def one_pair(q: Lanes, depth: Lanes) -> Pair:
    """(C, S) across ``depth``."""
    depth, halvings = _halve_until_small(abs(q), depth)
    pair = _small_pair(q, depth)
    for step in range(halvings):
        pair = doubled(q, _rescaled(pair) if step & 3 == 3 else pair)
    return pair


@inline
def two_pairs(qp: Lanes, qs: Lanes, depth: Lanes) -> tuple[Pair, Pair]:
    """(C, S) for the P wave and for the S wave, in one loop so that their arithmetic overlaps."""
    depth, halvings = _halve_until_small(maximum(abs(qp), abs(qs)), depth)
    p = _small_pair(qp, depth)
    s = _small_pair(qs, depth)
    for step in range(halvings):
        if step & 3 == 3:
            p = _rescaled(p)
            s = _rescaled(s)
        p = doubled(qp, p)
        s = doubled(qs, s)
    return p, s


@inline
def common_factor(q: Lanes, pair: Pair) -> Lanes:
    """C² − q S², which is the square of the pair's common factor, and the factor of the doubled pair."""
    cosh, sinh = pair
    return cosh * cosh - q * sinh * sinh


@inline
def growth(q: Lanes, pair: Pair) -> Lanes:
    """The doubled pair's common factor, times cosh 2νd + ν sinh 2νd where the wave is evanescent.

    That is near enough to exp(2νd), and needs no square root. Dividing by it keeps the secular function of
    order one, and close to linear in c.
    """
    cosh, sinh = doubled(q, pair)
    return where(q > 0.0, cosh + q * sinh, common_factor(q, pair))


@inline
def half_cycles(q: Lanes, depth: Lanes, offset: float) -> Lanes:
    """⌊|ν| d/π + offset⌋ where the wave oscillates, and 0 elsewhere."""
    return where(q < 0.0, floor(sqrt(abs(q)) * depth * (1 / math.pi) + offset), 0.0)


@inline
def pair_pullback(q: Lanes, depth: Lanes, pair: Pair, by_cosh: Lanes, by_sinh: Lanes) -> tuple[Lanes, Lanes]:
    """Derivatives by q and by ln d of a function whose derivatives by C and S are given.

    ∂C/∂q = d S/2 and ∂S/∂q = (d C − S)/2q, which for small x = q d² is d³ C (1 − tanh √x/√x)/2x.
    """
    cosh, sinh = pair
    x = q * (depth * depth)
    series = 1 / 3 + x * (-2 / 15 + x * (17 / 315 + x * (-62 / 2835 + x * (1382 / 155925))))
    slope = where(abs(x) < 0.01, depth * depth * depth * cosh * series, (depth * cosh - sinh) / q)
    return 0.5 * (by_cosh * depth * sinh + by_sinh * slope), depth * (by_cosh * q * sinh + by_sinh * cosh)
