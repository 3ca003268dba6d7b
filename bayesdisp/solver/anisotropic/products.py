"""How the two P-SV waves vary across an anisotropic layer, in real arithmetic and without branches.

Their q₁ = ν₁² and q₂ = ν₂² are the roots of q² − Sq + P, and may be complex or equal. With each wave's pair
(C, S) of ``hyperbolic.py``, a layer's stiffness needs only four products that are symmetric in the two:

    cc = C₁C₂    ss = S₁S₂    g = (q₁S₁C₂ − q₂C₁S₂)/(q₁ − q₂)    e = (C₁S₂ − S₁C₂)/(q₁ − q₂)

These are entire functions of the sum S and the product P, so the roots are never needed. They are linear in
the four exponentials exp(±ν₁d ± ν₂d), and doubling the depth squares each of those, which is stable.
Like the pairs, they may carry any common positive factor.
"""

from bayesdisp.solver.jit import inline
from bayesdisp.solver.lanes import Lanes, Mask, spread, sqrt, where
from bayesdisp.solver.sweeps.hyperbolic import _COSH, _SINH, Pair, _halve_until_small

type Products = tuple[Lanes, Lanes, Lanes, Lanes]  # cc, ss, g and e
type Invariants = tuple[Lanes, Lanes]  # S and P


@inline
def split(waves: Invariants) -> tuple[Lanes, Lanes, Mask]:
    """The mean of the two roots, half their distance, and whether they are real."""
    mean = 0.5 * waves[0]
    discriminant = mean * mean - waves[1]
    return mean, sqrt(abs(discriminant)), discriminant >= 0.0


@inline
def _times_root(value: Pair, waves: Invariants) -> Pair:
    """(a + bq) q as a' + b'q, since q² = Sq − P."""
    return -value[1] * waves[1], value[0] + value[1] * waves[0]


@inline
def _polynomial(terms: tuple[float, ...], waves: Invariants) -> Pair:
    """a and b such that the polynomial is a + bq at both roots."""
    value = spread(terms[4]), spread(terms[5])
    for power in range(3, -1, -1):
        constant, linear = _times_root(value, waves)
        value = constant + terms[power], linear
    return value


@inline
def _polynomial_slopes(terms: tuple[float, ...], waves: Invariants) -> tuple[Pair, Pair]:
    """The derivatives of ``_polynomial`` by S and by P. The first is −q times the second."""
    value = (spread(terms[4]), spread(terms[5]))
    by_product = (spread(0.0), spread(0.0))
    for power in range(3, -1, -1):
        constant, linear = _times_root(by_product, waves)
        by_product = constant - value[1], linear
        constant, linear = _times_root(value, waves)
        value = constant + terms[power], linear
    constant, linear = _times_root(by_product, waves)
    return (-constant, -linear), by_product


@inline
def _both(left: Pair, right: Pair, waves: Invariants) -> Lanes:
    """The mean of left(q₁) right(q₂) and left(q₂) right(q₁)."""
    mixed = left[0] * right[1] + left[1] * right[0]
    return left[0] * right[0] + 0.5 * waves[0] * mixed + waves[1] * left[1] * right[1]


@inline
def _norm(value: Pair, waves: Invariants) -> Lanes:
    """value(q₁) value(q₂)."""
    return value[0] * (value[0] + waves[0] * value[1]) + waves[1] * (value[1] * value[1])


@inline
def _cross(cosh: Pair, sinh: Pair, waves: Invariants) -> Pair:
    """g = (q₁S₁C₂ − q₂C₁S₂)/(q₁ − q₂) and e = (C₁S₂ − S₁C₂)/(q₁ − q₂), from C and S as a + b q."""
    g = cosh[0] * (sinh[0] + waves[0] * sinh[1]) + waves[1] * (cosh[1] * sinh[1])
    return g, cosh[1] * sinh[0] - cosh[0] * sinh[1]


@inline
def _with_depth(x: Products, depth: Lanes, factor: Lanes) -> Products:
    """Products found in units of the depth, times a factor."""
    once = factor * depth
    twice = once * depth
    return x[0] * factor, x[1] * twice, x[2] * once, x[3] * (twice * depth)


@inline
def _thin(waves: Invariants, depth: Lanes) -> tuple[Lanes, int, Invariants]:
    """A depth that the approximants reach, how often it was halved, and S and P in its units."""
    mean, gap, _ = split(waves)
    depth, halvings = _halve_until_small(abs(mean) + gap, depth)
    squared = depth * depth
    return depth, halvings, (waves[0] * squared, waves[1] * (squared * squared))


@inline
def _thin_products(cosh: Pair, sinh: Pair, small: Invariants, depth: Lanes) -> Products:
    g, e = _cross(cosh, sinh, small)
    return _with_depth((_norm(cosh, small), _norm(sinh, small), g, e), depth, spread(1.0))


@inline
def _thin_slope(
    cosh: Pair, sinh: Pair, cosh_slope: Pair, sinh_slope: Pair, small: Invariants, direct: Products
) -> Products:
    """The derivative of the products by S or P, of which ``direct`` is the part at fixed polynomials."""
    first = _cross(cosh_slope, sinh, small)
    second = _cross(cosh, sinh_slope, small)
    return (
        2.0 * _both(cosh, cosh_slope, small) + direct[0],
        2.0 * _both(sinh, sinh_slope, small) + direct[1],
        first[0] + second[0] + direct[2],
        first[1] + second[1],
    )


@inline
def _doubled(x: Products, waves: Invariants) -> Products:
    """The products for twice the depth, from C ← C² + q S² and S ← 2 C S for each wave."""
    cc, ss, g, e = x
    total, product = waves
    squares = g * g + product * (e * e)
    mixed = g * e
    weighted = product * ss
    return (
        cc * cc + weighted * ss + total * squares + 4.0 * product * mixed,
        2.0 * (cc * ss + squares + total * mixed),
        2.0 * (cc * g + weighted * e),
        2.0 * (cc * e + ss * g),
    )


@inline
def _doubled_slope(x: Products, slope: Products, waves: Invariants, direct: Products) -> Products:
    """The derivative of ``_doubled``, of which ``direct`` is the part at fixed products."""
    cc, ss, g, e = x
    total, product = waves
    squares = 2.0 * (g * slope[2] + product * e * slope[3])
    mixed = g * slope[3] + e * slope[2]
    own = 2.0 * (cc * slope[0] + product * ss * slope[1])
    return (
        own + total * squares + 4.0 * product * mixed + direct[0],
        2.0 * (cc * slope[1] + ss * slope[0] + squares + total * mixed) + direct[1],
        2.0 * (cc * slope[2] + g * slope[0] + product * (ss * slope[3] + e * slope[1])) + direct[2],
        2.0 * (cc * slope[3] + e * slope[0] + ss * slope[2] + g * slope[1]),
    )


@inline
def _inverse_size(x: Products) -> Lanes:
    return 1.0 / (abs(x[0]) + abs(x[1]) + abs(x[2]) + abs(x[3]))


@inline
def _scaled(x: Products, factor: Lanes) -> Products:
    return factor * x[0], factor * x[1], factor * x[2], factor * x[3]


@inline
def products(waves: Invariants, depth: Lanes) -> Products:
    """The four products across ``depth``."""
    depth, halvings, small = _thin(waves, depth)
    x = _thin_products(_polynomial(_COSH, small), _polynomial(_SINH, small), small, depth)
    for step in range(halvings):
        x = _doubled(_scaled(x, _inverse_size(x)) if step & 3 == 3 else x, waves)
    return x


@inline
def products_and_slopes(waves: Invariants, depth: Lanes) -> tuple[Products, Products, Products]:
    """The same, with their derivatives by S and by P.

    Those include the change of the common factor, which has no effect where the secular function is zero.
    """
    depth, halvings, small = _thin(waves, depth)
    cosh = _polynomial(_COSH, small)
    sinh = _polynomial(_SINH, small)
    zero = spread(0.0)
    cosh_slopes = _polynomial_slopes(_COSH, small)
    sinh_slopes = _polynomial_slopes(_SINH, small)
    direct = cosh[0] * cosh[1], sinh[0] * sinh[1], cosh[0] * sinh[1], zero
    by_sum = _thin_slope(cosh, sinh, cosh_slopes[0], sinh_slopes[0], small, direct)
    direct = cosh[1] * cosh[1], sinh[1] * sinh[1], cosh[1] * sinh[1], zero
    by_product = _thin_slope(cosh, sinh, cosh_slopes[1], sinh_slopes[1], small, direct)
    squared = depth * depth
    x = _thin_products(cosh, sinh, small, depth)
    by_sum = _with_depth(by_sum, depth, squared)
    by_product = _with_depth(by_product, depth, squared * squared)
    for step in range(halvings):
        if step & 3 == 3:
            scale = _inverse_size(x)
            x = _scaled(x, scale)
            by_sum = _scaled(by_sum, scale)
            by_product = _scaled(by_product, scale)
        _, ss, g, e = x
        direct = g * g + waves[1] * (e * e), 2.0 * g * e, zero, zero
        by_sum = _doubled_slope(x, by_sum, waves, direct)
        direct = ss * ss + e * (waves[0] * e + 4.0 * g), 2.0 * e * e, 2.0 * ss * e, zero
        by_product = _doubled_slope(x, by_product, waves, direct)
        x = _doubled(x, waves)
    return x, by_sum, by_product


@inline
def depth_slope(x: Products, waves: Invariants) -> Products:
    """The derivatives of the products by the depth."""
    cc, ss, g, e = x
    return waves[0] * g + 2.0 * waves[1] * e, g + g + waves[0] * e, cc, ss


@inline
def joint_decay(waves: Invariants) -> Lanes:
    """ν₁ + ν₂ = √(S + 2√P) where both waves decay, and zero elsewhere."""
    square = waves[0] + 2.0 * sqrt(waves[1])
    return where(square > 0.0, sqrt(square), 0.0)


@inline
def growth(x: Products, waves: Invariants) -> Lanes:
    """Both pairs' common factors squared, times exp(2νd) for each wave that decays. F is divided by it."""
    cc, ss, g, e = x
    mean, gap, is_real = split(waves)
    upper = mean + gap
    lower = mean - gap
    both_decay = ~is_real | (lower > 0.0)
    geometric = sqrt(abs(waves[1]))
    rate = sqrt(abs(where(both_decay, 2.0 * (mean + geometric), upper)))  # ν₁ + ν₂, or |ν₁|
    decaying = cc + geometric * ss + rate * (g + geometric * e)
    cs = g + upper * e
    sc = rate * (g + lower * e)
    cross = where(upper > 0.0, 2.0, 0.0)
    ss = rate * ss
    waving = cc * (cc + cross * sc) + sc * sc - lower * (cs * (cs + cross * ss) + ss * ss)
    return where(both_decay, decaying * decaying, waving)
