"""Haskell's propagator for one horizontal slowness p, at eight complex frequencies, and its adjoint.

Waves vary as exp iω(t − px), with z down. The motion (ux, uz, tx, tz) holds displacements, and tractions
over −iω. With ξ and η the vertical slownesses of P and S, m = 2μp and g = ρ − mp, it is

    ux = p a + c,   uz = b − p d,   tx = m b + g d,   tz = g a − m c,

where a and d are the sums of the down- and upgoing P and S waves, and b and c are ξ and η times their
differences. That no S wave comes up through the half-space, η d − c = 0, is one linear condition on the
motion. ``climb`` carries its coefficients to the surface, where it fixes ux / uz. The adjoint of that is a
motion which ``descend`` carries down again.
"""

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import inline
from bayesdisp.solver.lanes import get, put
from bayesdisp.solver.layout import DENSITY, INVERSE_QP, INVERSE_QS, THICKNESS, VP, VS
from bayesdisp.solver.receiver.algebra import Complex, cosh_and_sinh, fetch, inverse, join, keep, real, root

type Two = tuple[Complex, Complex]
type Four = tuple[Complex, Complex, Complex, Complex]

#: The columns of ``work``, which has a row for each layer. A wave has five from ``_P`` or ``_S`` on.
_VERTICAL, _INVERSE_VERTICAL, _BY_LOSS, _COSH, _SINH = range(5)
_P = 0
_S = 5
_RIGIDITY = 10
_CONDITION = 11
COLUMNS = 15


@inline
def _describe_wave(
    work: Array, layer: int, wave: int, speed: float, loss: float, creep: Complex, p: float
) -> Complex:
    """Note a wave's vertical slowness, and return its complex speed, which is v (1 + creep / Q).

    The vertical slowness is √(1/v² − p²) at that speed.
    """
    factor = 1.0 + creep * loss
    reciprocal = inverse(factor)
    vertical = root(reciprocal * reciprocal * (1.0 / (speed * speed)) - p * p)
    keep(work, layer, wave + _VERTICAL, vertical)
    keep(work, layer, wave + _INVERSE_VERTICAL, inverse(vertical))
    keep(work, layer, wave + _BY_LOSS, creep * reciprocal)
    return factor * speed


@inline
def describe(earth: Array, anelastic: bool, creep: Complex, p: float, work: Array) -> None:
    """Note what each layer is made of at these frequencies, where ``creep`` is ln(iω / reference) / π."""
    for layer in range(earth.shape[1]):
        p_loss = earth[INVERSE_QP, layer] if anelastic else 0.0
        s_loss = earth[INVERSE_QS, layer] if anelastic else 0.0
        _describe_wave(work, layer, _P, earth[VP, layer], p_loss, creep, p)
        vs = _describe_wave(work, layer, _S, earth[VS, layer], s_loss, creep, p)
        keep(work, layer, _RIGIDITY, vs * vs * (2.0 * p * earth[DENSITY, layer]))


@inline
def _on_waves(condition: Four, m: Complex, density: float, p: float) -> Four:
    """The coefficients of (a, b, c, d), from those of the motion.

    This is the transpose of the motion's dependence on (a, b, c, d), which heads this file.
    """
    on_ux, on_uz, on_tx, on_tz = condition
    on_b = on_uz + m * on_tx
    on_c = on_ux - m * on_tz
    return density * on_tz + p * on_c, on_b, on_c, density * on_tx - p * on_b


@inline
def _on_motion(condition: Four, m: Complex, density: float, p: float) -> Four:
    """The reverse of ``_on_waves``."""
    on_a, on_b, on_c, on_d = condition
    on_tx = (on_d + p * on_b) * (1.0 / density)
    on_tz = (on_a - p * on_c) * (1.0 / density)
    return on_c + m * on_tz, on_b - m * on_tx, on_tx, on_tz


@inline
def _condition_at(work: Array, layer: int) -> Four:
    """At the top of a layer."""
    return (
        fetch(work, layer, _CONDITION),
        fetch(work, layer, _CONDITION + 1),
        fetch(work, layer, _CONDITION + 2),
        fetch(work, layer, _CONDITION + 3),
    )


@inline
def _cross(work: Array, layer: int, wave: int, first: Complex, second: Complex) -> Two:
    """Carry a wave's (difference, sum) down a layer, or the coefficients of its (sum, difference) up.

    With vertical slowness ξ, (x, y) becomes (x cosh − ξ y sinh, y cosh − x sinh/ξ).
    """
    cosh = fetch(work, layer, wave + _COSH)
    sinh = fetch(work, layer, wave + _SINH)
    return (
        cosh * first - sinh * fetch(work, layer, wave + _VERTICAL) * second,
        cosh * second - sinh * fetch(work, layer, wave + _INVERSE_VERTICAL) * first,
    )


@inline
def climb(earth: Array, i_omega: Complex, p: float, work: Array) -> Two:
    """The radial and upward motion of the surface, but for a common factor."""
    last = earth.shape[1] - 1
    for layer in range(last):
        for wave in range(_P, _S + 1, _S - _P):
            phase = i_omega * earth[THICKNESS, layer] * fetch(work, layer, wave + _VERTICAL)
            cosh, sinh = cosh_and_sinh(phase)
            keep(work, layer, wave + _COSH, cosh)
            keep(work, layer, wave + _SINH, sinh)
    zero = join(0.0, 0.0)
    condition = (zero, zero, zero, zero)
    for layer in range(last, -1, -1):
        m = fetch(work, layer, _RIGIDITY)
        if layer == last:
            on_waves = (zero, zero, zero - 1.0, fetch(work, last, _S + _VERTICAL))
        else:
            on_a, on_b, on_c, on_d = _on_waves(condition, m, earth[DENSITY, layer], p)
            on_a, on_b = _cross(work, layer, _P, on_a, on_b)
            on_d, on_c = _cross(work, layer, _S, on_d, on_c)
            on_waves = (on_a, on_b, on_c, on_d)
        condition = _on_motion(on_waves, m, earth[DENSITY, layer], p)
        keep(work, layer, _CONDITION, condition[0])
        keep(work, layer, _CONDITION + 1, condition[1])
        keep(work, layer, _CONDITION + 2, condition[2])
        keep(work, layer, _CONDITION + 3, condition[3])
    return condition[1], condition[0]


@inline
def accumulate(sums: Array, row: int, layer: int, value: Complex) -> None:
    """Add to the derivative by one entry of the earth. ``sums`` is (row, layer, lane)."""
    put(sums, (row, layer), get(sums, (row, layer)) + real(value))


@inline
def _wave_pullback(
    work: Array, layer: int, wave: int, on_sum: Complex, on_difference: Complex, top: Two, base: Two
) -> Two:
    """Derivatives by a wave's phase across a layer, and by its vertical slowness at a fixed phase.

    The coefficients are those at the base. ``top`` and ``base`` are the wave's (sum, difference).
    """
    over = on_sum * fetch(work, layer, wave + _INVERSE_VERTICAL)
    by_phase = 0.0 - over * base[1] - on_difference * fetch(work, layer, wave + _VERTICAL) * base[0]
    change = over * fetch(work, layer, wave + _INVERSE_VERTICAL) * top[1] - on_difference * top[0]
    return by_phase, fetch(work, layer, wave + _SINH) * change


@inline
def _by_log_speed(work: Array, layer: int, wave: int, by_vertical: Complex, p: float) -> Complex:
    """A derivative by ln v, from that by the vertical slowness ξ: dξ/d ln v = −(ξ + p²/ξ)."""
    slope = fetch(work, layer, wave + _VERTICAL) + p * p * fetch(work, layer, wave + _INVERSE_VERTICAL)
    return 0.0 - slope * by_vertical


@inline
def _face_pullback(condition: Four, motion: Four, a: Complex, d: Complex) -> Two:
    """Derivatives by m and by ρ of the condition on the motion that fixed waves make at a layer's face."""
    _, _, on_tx, on_tz = condition
    return on_tx * motion[1] - on_tz * motion[0], on_tz * a + on_tx * d


@inline
def descend(
    earth: Array, anelastic: bool, i_omega: Complex, p: float, work: Array, seed: Two, sums: Array
) -> None:
    """Add the derivatives of Re(seed · what ``climb`` returned) by the earth to ``sums``."""
    zero = join(0.0, 0.0)
    motion = (seed[1], seed[0], zero, zero)
    for layer in range(earth.shape[1]):
        m = fetch(work, layer, _RIGIDITY)
        density = earth[DENSITY, layer]
        ux, uz, tx, tz = motion
        a = (tz + m * ux) * (1.0 / density)
        d = (tx - m * uz) * (1.0 / density)
        m_above, density_above = _face_pullback(_condition_at(work, layer), motion, a, d)
        if layer == earth.shape[1] - 1:
            m_below = density_below = by_xi = zero
            by_eta = d
        else:
            b = uz + p * d
            c = ux - p * a
            b_below, a_below = _cross(work, layer, _P, b, a)
            c_below, d_below = _cross(work, layer, _S, c, d)
            ux = c_below + p * a_below
            uz = b_below - p * d_below
            motion = (ux, uz, density * d_below + m * uz, density * a_below - m * ux)
            condition = _condition_at(work, layer + 1)
            m_below, density_below = _face_pullback(condition, motion, a_below, d_below)
            on_a, on_b, on_c, on_d = _on_waves(condition, m, density, p)
            by_p_phase, by_xi = _wave_pullback(work, layer, _P, on_a, on_b, (a, b), (a_below, b_below))
            by_s_phase, by_eta = _wave_pullback(work, layer, _S, on_d, on_c, (d, c), (d_below, c_below))
            by_p_delay = by_p_phase * i_omega
            by_s_delay = by_s_phase * i_omega
            accumulate(sums, THICKNESS, layer, by_p_delay * fetch(work, layer, _P + _VERTICAL))
            accumulate(sums, THICKNESS, layer, by_s_delay * fetch(work, layer, _S + _VERTICAL))
            by_xi = by_xi + by_p_delay * earth[THICKNESS, layer]
            by_eta = by_eta + by_s_delay * earth[THICKNESS, layer]
        by_log_m = m * (m_below - m_above)
        by_log_vp = _by_log_speed(work, layer, _P, by_xi, p)
        by_log_vs = _by_log_speed(work, layer, _S, by_eta, p) + 2.0 * by_log_m
        accumulate(sums, DENSITY, layer, density_below - density_above + by_log_m * (1.0 / density))
        accumulate(sums, VP, layer, by_log_vp * (1.0 / earth[VP, layer]))
        accumulate(sums, VS, layer, by_log_vs * (1.0 / earth[VS, layer]))
        if anelastic:
            accumulate(sums, INVERSE_QP, layer, by_log_vp * fetch(work, layer, _P + _BY_LOSS))
            accumulate(sums, INVERSE_QS, layer, by_log_vs * fetch(work, layer, _S + _BY_LOSS))
