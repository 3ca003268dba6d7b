"""Derivatives of anisotropic Rayleigh waves by every parameter, by the way of ``rayleigh_adjoint.py``."""

from bayesdisp.core.checks import Array
from bayesdisp.solver.anisotropic import rayleigh
from bayesdisp.solver.anisotropic.medium import (
    COUPLING,
    ELASTIC_ROWS,
    ETA,
    INVERSE_C,
    INVERSE_L,
    MODULUS_A,
    SHAPE,
    VPV_RATIO,
    VSH_RATIO,
)
from bayesdisp.solver.anisotropic.products import (
    Invariants,
    Products,
    depth_slope,
    growth,
    joint_decay,
    products,
    products_and_slopes,
)
from bayesdisp.solver.anisotropic.rayleigh import Terms, layer_stiffness, layer_terms
from bayesdisp.solver.jit import helper, inline
from bayesdisp.solver.lanes import Lanes, get, put, spread, sqrt, where
from bayesdisp.solver.layout import DENSITY, THICKNESS, VP, VS
from bayesdisp.solver.partials import sum_slopes
from bayesdisp.solver.sweeps.hyperbolic import pair_pullback
from bayesdisp.solver.sweeps.minors import Minors, condense, determinant, mirrored, scaled
from bayesdisp.solver.sweeps.rayleigh import RESCALE_EVERY, SCALE, size, water_stiffness
from bayesdisp.solver.sweeps.rayleigh_adjoint import minors_below
from bayesdisp.solver.trial import HALF_TIME, MU, RHO, speed_squared, top_solid

#: By X, (A − X)/C, (L − X)/L and A − F²/C − X, and then by 1/C, 1/L and F/C.
type Cotangents = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]


@inline
def _dot(a: Products, b: Products) -> Lanes:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]


@inline
def _by_minors(other: Minors) -> Minors:
    """The derivatives of ``determinant(other, own)`` by the minors of ``own``."""
    return other[4], other[3], -2.0 * other[2], other[1], other[0]


@inline
def _stiffness_pullback(
    table: Array, layer: int, terms: Terms, x: Products, s: Minors, a: Minors
) -> tuple[Products, Cotangents]:
    """Derivatives by what ``layer_stiffness`` takes, from those by its two results.

    Each minor is bilinear in the products and the terms, so this is the transpose of that map.
    """
    inertia, p_term, s_term, plate = terms
    _, ss, g, e = x
    inverse_c = table[layer, INVERSE_C]
    inverse_l = table[layer, INVERSE_L]
    coupling = table[layer, COUPLING]
    ep = e * p_term
    es = e * s_term
    by_ep = s[0] * inverse_l + s[2] - s[4] * inertia
    by_es = a[0] * inverse_c - a[2] * coupling + a[4] * plate
    by_g = s[0] * inverse_c - s[2] * coupling + s[4] * plate + a[0] * inverse_l + a[2] - a[4] * inertia
    return (s[3] + a[1], p_term * s[1] + s_term * a[3], by_g, p_term * by_ep + s_term * by_es), (
        -(s[4] * ep + a[4] * g),
        s[1] * ss + e * by_ep,
        a[3] * ss + e * by_es,
        s[4] * g + a[4] * es,
        s[0] * g + a[0] * es,
        s[0] * ep + a[0] * g,
        -(s[2] * g + a[2] * es),
    )


@inline
def _put_slopes(
    table: Array, layer: int, terms: Terms, by: Cotangents, by_waves: Invariants, slopes: Array
) -> None:
    """Carry derivatives by a layer's terms, and by S and P, back to the logarithms of its properties.

    This is the chain rule through ``layer_terms``, and through the moduli of ``medium``.
    """
    inertia, p_term, s_term, plate = terms
    by_sum, by_product = by_waves
    inverse_c = table[layer, INVERSE_C]
    inverse_l = table[layer, INVERSE_L]
    coupling = table[layer, COUPLING]
    a = table[layer, MODULUS_A]
    shear = table[layer, MU]
    eta = table[layer, SHAPE]
    f = eta * (a - 2.0 * shear)
    by_p_term = by[1] + s_term * by_product
    by_s_term = by[2] + p_term * by_product
    by_plate = by[3] + inverse_l * by_sum
    by_coupling = by[6] - 2.0 * by_sum
    by_f = by_coupling * inverse_c - (2.0 * coupling) * by_plate
    by_inertia = by[0] - inverse_c * (by_sum + by_p_term) - inverse_l * by_s_term - by_plate

    by_log_a = a * (inverse_c * by_p_term + by_plate + eta * by_f)
    by_log_c = coupling * (f * by_plate - by_coupling) - inverse_c * (by[4] - inertia * by_sum)
    by_log_c -= p_term * by_p_term
    by_log_l = inverse_l * (inertia * by_s_term - by[5] - plate * by_sum) - (2.0 * shear * eta) * by_f
    put(slopes, (layer, THICKNESS), spread(0.0))
    put(slopes, (layer, VP), 2.0 * (by_log_a + by_log_c))
    put(slopes, (layer, VS), 2.0 * by_log_l)
    put(slopes, (layer, DENSITY), by_log_a + by_log_c + by_log_l + inertia * by_inertia)
    put(slopes, (layer, VSH_RATIO), spread(0.0))
    put(slopes, (layer, VPV_RATIO), 2.0 * by_log_c)
    put(slopes, (layer, ETA), f * by_f)


@inline
def _ascend(table: Array, wavenumber: Lanes, t: Lanes, work: Array) -> Minors:
    """The stiffness of the solid earth at its surface, with each step on the way kept in ``work``."""
    z = rayleigh.half_space(table, t)
    for layer in range(table.shape[0] - 2, top_solid(table) - 1, -1):
        terms, waves = layer_terms(table, layer, speed_squared(t))
        x = products(waves, wavenumber * table[layer, HALF_TIME])
        scale = 2.0 / growth(x, waves)
        if layer % RESCALE_EVERY == RESCALE_EVERY - 1:
            scale /= size(z)
        for slot, value in enumerate(z):
            put(work, (layer, slot), value)
        put(work, (layer, SCALE), scale)
        symmetric, antisymmetric = layer_stiffness(table, layer, terms, x)
        z = scaled(mirrored(condense(symmetric, antisymmetric, z)), scale)
    return z


@inline
def _surface_load(table: Array, omega: Lanes, c2: Lanes, z: Minors, slopes: Array) -> Minors:
    """The stiffness of what lies on the solid earth. If that is water, its derivatives go to ``slopes``."""
    zero = spread(0.0)
    if not top_solid(table):
        return spread(1.0), zero, zero, zero, zero
    q, depth, pair = rayleigh.water_terms(table, omega, c2)
    inertia = table[0, RHO] * c2
    by_sinh = -inertia * z[1]
    by_q, by_depth = pair_pullback(q, depth, pair, z[4], by_sinh)
    for row in range(ELASTIC_ROWS):
        put(slopes, (0, row), zero)
    put(slopes, (0, THICKNESS), by_depth)
    put(slopes, (0, VP), 2.0 * (1.0 - q) * by_q)
    put(slopes, (0, DENSITY), by_sinh * pair[1])
    return water_stiffness(inertia, pair)


@inline
def _descend(table: Array, wavenumber: Lanes, c2: Lanes, y: Minors, work: Array, slopes: Array) -> Minors:
    """Fill the slopes of the finite solid layers, and return the stiffness of all above the half-space."""
    for layer in range(top_solid(table), table.shape[0] - 1):
        terms, waves = layer_terms(table, layer, c2)
        half = wavenumber * table[layer, HALF_TIME]
        x, sum_slope, product_slope = products_and_slopes(waves, half)
        symmetric, antisymmetric = layer_stiffness(table, layer, terms, x)
        y = scaled(mirrored(y), get(work, (layer, SCALE)))
        z = minors_below(work, layer)
        by_symmetric = _by_minors(condense(y, z, antisymmetric))
        by_antisymmetric = _by_minors(condense(y, z, symmetric))
        by_x, by_terms = _stiffness_pullback(table, layer, terms, x, by_symmetric, by_antisymmetric)
        _put_slopes(table, layer, terms, by_terms, (_dot(by_x, sum_slope), _dot(by_x, product_slope)), slopes)
        y = condense(symmetric, antisymmetric, y)
        # F is zero but for rounding, which its growth across many wavelengths would magnify.
        residual = 2.0 * joint_decay(waves) * determinant(y, z)
        put(slopes, (layer, THICKNESS), half * (_dot(by_x, depth_slope(x, waves)) - residual))
    return y


@inline
def _half_space_slopes(table: Array, t: Lanes, y: Minors, work: Array, slopes: Array) -> Lanes:
    """The last step of ``adjoint``. The rate that vanishes is v, and v² is P, or S + 2√P."""
    last = table.shape[0] - 1
    zero = spread(0.0)
    terms, waves = layer_terms(table, last, speed_squared(t))
    product, total, ratio = rayleigh.decay_rates(table, terms, waves, t)
    nothing = zero, zero, zero, zero, zero
    by_x, by_terms = _stiffness_pullback(
        table, last, terms, rayleigh.endless(product, total), _by_minors(mirrored(y)), nothing
    )
    by_product = by_x[0] * total + by_x[2]
    by_total = by_x[0] * product + by_x[1]
    if rayleigh.leaks_obliquely(table):
        by_waves = zero, 0.5 * by_product / product
        by_rate = by_total
        half_square = spread(0.5), 0.5 / product
    else:
        by_waves = 0.5 * by_total / total, zero
        by_rate = by_product + by_total / total
        half_square = zero, spread(0.5)
    _put_slopes(table, last, terms, by_terms, by_waves, slopes)
    _put_slopes(table, last, terms, (zero, zero, zero, zero, zero, zero, zero), half_square, work)
    by_speeds = get(work, (last, VP)) + get(work, (last, VS))
    for row in range(ELASTIC_ROWS):
        put(work, (last, row), get(work, (last, row)) / by_speeds)
    return by_rate * by_speeds / ratio


@helper
def adjoint(table: Array, omega: Lanes, t: Lanes, work: Array, slopes: Array) -> Lanes:
    """Fill ``slopes[layer, row]`` with the derivative of the secular function F by each logarithm.

    They hold fixed that decay rate of the half-space which vanishes at a cut-off, since its own derivatives
    are infinite there. ``work[-1, row]`` is filled with ∂ln c/∂ln θ of the half-space at that fixed rate.
    The result is −(1 − t) ∂F/∂ln c through the rate alone.
    """
    c2 = speed_squared(t)
    wavenumber = omega / sqrt(c2)
    y = _surface_load(table, omega, c2, _ascend(table, wavenumber, t, work), slopes)
    return _half_space_slopes(table, t, _descend(table, wavenumber, c2, y, work, slopes), work, slopes)


@helper
def log_derivatives(
    table: Array, omega: Lanes, t: Lanes, wave: int, work: Array, slopes: Array
) -> tuple[Lanes, Lanes]:
    """As in ``partials.py``. At a cut-off, and so for an absent mode, c follows the limiting speed.

    Elsewhere ∂ln c/∂ln θ = −(∂F/∂ln θ)/(∂F/∂ln c).
    """
    pull = adjoint(table, omega, t, work, slopes)
    by_frequency, by_speed = sum_slopes(slopes)
    decay = 1.0 - t
    last = slopes.shape[0] - 1
    inverse = where(decay == 0.0, 0.0, 1.0 / (pull - decay * by_speed))
    for layer in range(slopes.shape[0]):
        for row in range(ELASTIC_ROWS):
            put(slopes, (layer, row), get(slopes, (layer, row)) * (decay * inverse))
    share = where(decay == 0.0, 1.0, pull * inverse)
    for row in range(ELASTIC_ROWS):
        put(slopes, (last, row), get(slopes, (last, row)) + share * get(work, (last, row)))
    return by_frequency * decay * inverse, by_frequency * speed_squared(t) * inverse
