"""The ellipticity of Rayleigh waves and its derivatives, by reciprocity.

Carry any one solution that decays in the half-space up to the surface, where it has tractions τ. By
Betti's theorem they do no work on a mode of the same ω and k, so r₁ τ₁ + r₂ τ₂ = 0. The carried solution
grows upward at least as fast as a buried mode fades, so this keeps its precision where the ratio of the
surface minors loses all of it. Units and potentials are those of ``medium``.
"""

import math

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.solver.flattening import flatten, unflatten_jacobian
from bayesdisp.solver.jit import helper, inline, kernel
from bayesdisp.solver.layout import DENSITY, ELASTIC_ROWS, PHASE, RAYLEIGH, THICKNESS, VP, VS
from bayesdisp.solver.partials import velocity_partials
from bayesdisp.solver.roots import ABSENT, find_roots
from bayesdisp.solver.solve import SIGNATURE, is_possible, refuse

type Four = tuple[float, float, float, float]

#: Columns of the work array. A wave's are q, C and S. Two solutions follow, as at the layer's top.
_RHO, _MU, _DEPTH, _P_WAVE = range(4)
_S_WAVE = 6
_SOLUTIONS = 9
_COLUMNS = 17


@helper
def _bounded_pair(q: float, depth: float) -> tuple[float, float, float]:
    """cosh νd and sinh(νd)/ν with their exponential growth divided out, and the logarithm of that growth."""
    rate = max(math.sqrt(abs(q)), 1e-100)
    if q <= 0.0:
        return math.cos(rate * depth), math.sin(rate * depth) / rate, 0.0
    sinh = -0.5 * math.expm1(-2.0 * rate * depth)
    return 1.0 - sinh, sinh / rate, rate * depth


@inline
def _to_state(row: Array, f: float, f_slope: float, h: float, h_slope: float) -> Four:
    """r₁ = f + h′, r₂ = f′ + h, r₃ = 2μ r₂ − ρ h and r₄ = 2μ r₁ − ρ f."""
    radial = f + h_slope
    vertical = f_slope + h
    return radial, vertical, 2 * row[_MU] * vertical - row[_RHO] * h, 2 * row[_MU] * radial - row[_RHO] * f


@inline
def _to_potentials(row: Array, state: Four) -> Four:
    """(f, f′, h, h′), the inverse of ``_to_state``."""
    f = (2 * row[_MU] * state[0] - state[3]) / row[_RHO]
    h = (2 * row[_MU] * state[1] - state[2]) / row[_RHO]
    return f, state[1] - h, h, state[0] - f


@inline
def _lift(row: Array, wave: int, value: float, slope: float) -> tuple[float, float]:
    """A potential and its slope at a layer's top, from those at its bottom: C f − S f′ and C f′ − q S f."""
    q = row[wave]
    cosh = row[wave + 1]
    sinh = row[wave + 2]
    return cosh * value - sinh * slope, cosh * slope - q * sinh * value


@inline
def _solution(row: Array, which: int) -> Four:
    first = _SOLUTIONS + 4 * which
    return row[first], row[first + 1], row[first + 2], row[first + 3]


@inline
def _keep(row: Array, which: int, state: Four) -> None:
    for index, value in enumerate(state):
        row[_SOLUTIONS + 4 * which + index] = value


@helper
def _ascend(earth: Array, omega: float, t: float, work: Array) -> None:
    """Carry the half-space's P wave and its S wave upward. Scales that keep them bounded join C and S."""
    speed = earth[VS, -1] * math.sqrt(t * (2.0 - t))
    last = earth.shape[1] - 1
    for layer in range(last, -1, -1):
        row = work[layer]
        row[_RHO] = earth[DENSITY, layer] / earth[DENSITY, -1]
        row[_DEPTH] = earth[THICKNESS, layer] * omega / speed
        row[_MU] = row[_RHO] * (earth[VS, layer] / speed) ** 2
        row[_P_WAVE] = 1.0 - (speed / earth[VP, layer]) ** 2
        if layer == last:
            _keep(row, 0, _to_state(row, 1.0, -math.sqrt(row[_P_WAVE]), 0.0, 0.0))
            _keep(row, 1, _to_state(row, 0.0, 0.0, 1.0, t - 1.0))
            continue
        cp, sp, p_growth = _bounded_pair(row[_P_WAVE], row[_DEPTH])
        if row[_MU] == 0.0:
            row[_P_WAVE + 1] = cp
            row[_P_WAVE + 2] = sp
            continue
        row[_S_WAVE] = 1.0 - row[_RHO] / row[_MU]
        cs, ss, s_growth = _bounded_pair(row[_S_WAVE], row[_DEPTH])
        scale = 1.0 / max(_size(_solution(work[layer + 1], 0)), _size(_solution(work[layer + 1], 1)))
        s_scale = scale * math.exp(s_growth - p_growth)
        row[_P_WAVE + 1] = cp * scale
        row[_P_WAVE + 2] = sp * scale
        row[_S_WAVE + 1] = cs * s_scale
        row[_S_WAVE + 2] = ss * s_scale
        for which in range(2):
            f, f_slope, h, h_slope = _to_potentials(row, _solution(work[layer + 1], which))
            f, f_slope = _lift(row, _P_WAVE, f, f_slope)
            h, h_slope = _lift(row, _S_WAVE, h, h_slope)
            _keep(row, which, _to_state(row, f, f_slope, h, h_slope))


@inline
def _size(state: Four) -> float:
    return abs(state[0]) + abs(state[1]) + abs(state[2]) + abs(state[3])


@inline
def _tractions(work: Array, top: int, which: int) -> tuple[float, float]:
    """τ₁ and τ₂ on the solid's surface, less what any water takes up, times the water's C."""
    state = _solution(work[top], which)
    if top == 0:
        return state[2], state[3]
    cosh = work[0, _P_WAVE + 1]
    load = work[0, _RHO] * work[0, _P_WAVE + 2]
    return cosh * state[2], cosh * state[3] + load * state[1]


@inline
def _better_solution(work: Array, top: int, t: float) -> int:
    """The one that is less like the mode, which has no tractions. The S wave is not smooth at a cut-off."""
    p = _tractions(work, top, 0)
    s = _tractions(work, top, 1)
    from_p = (abs(p[0]) + abs(p[1])) * _size(_solution(work[top], 1))
    from_s = (abs(s[0]) + abs(s[1])) * _size(_solution(work[top], 0))
    return 1 if t < ABSENT - 1e-6 and from_s > 10.0 * from_p else 0


@inline
def _pair_pullback(row: Array, wave: int, by_cosh: float, by_sinh: float) -> tuple[float, float]:
    """Derivatives by q and by ln d of a function whose derivatives by C and S are given.

    ∂C/∂q = d S/2 and ∂S/∂q = (d C − S)/2q, with a series where q d² is small.
    """
    q = row[wave]
    cosh = row[wave + 1]
    sinh = row[wave + 2]
    depth = row[_DEPTH]
    x = q * depth * depth
    series = 1 / 3 + x * (-2 / 15 + x * (17 / 315 + x * (-62 / 2835 + x * (1382 / 155925))))
    slope = depth**3 * cosh * series if abs(x) < 0.01 else (depth * cosh - sinh) / q
    return 0.5 * (by_cosh * depth * sinh + by_sinh * slope), depth * (by_cosh * q * sinh + by_sinh * cosh)


@helper
def _lift_pullback(
    row: Array, wave: int, value: float, slope: float, by_value: float, by_slope: float
) -> Four:
    """Derivatives by the potential and its slope at the bottom, by ln v and by ln d."""
    q = row[wave]
    cosh = row[wave + 1]
    sinh = row[wave + 2]
    by_q, by_depth = _pair_pullback(
        row, wave, by_value * value + by_slope * slope, -by_value * slope - q * by_slope * value
    )
    by_speed = 2.0 * (1.0 - q) * (by_q - sinh * by_slope * value)
    return cosh * by_value - q * sinh * by_slope, cosh * by_slope - sinh * by_value, by_speed, by_depth


@helper
def _descend(work: Array, top: int, which: int, t: float, by_state: Four, slopes: Array) -> None:
    """Fill ``slopes[row, layer]`` with derivatives by logarithms, given those by the state at the surface."""
    last = work.shape[0] - 1
    for layer in range(top, last + 1):
        row = work[layer]
        above = _solution(work[layer], which)
        twice = 2.0 * row[_MU]
        density = row[_RHO]
        by_h_slope = by_state[0] + twice * by_state[3]
        by_f_slope = by_state[1] + twice * by_state[2]
        by_f = by_h_slope - density * by_state[3]
        by_h = by_f_slope - density * by_state[2]
        by_rigidity = twice * (by_state[2] * above[1] + by_state[3] * above[0])
        by_density = by_state[2] * above[2] + by_state[3] * above[3]
        if layer == last:
            by_depth = 0.0
            by_vp = -by_f_slope * (1.0 - row[_P_WAVE]) / math.sqrt(row[_P_WAVE]) if which == 0 else 0.0
            by_vs = -by_h_slope * t * (2.0 - t) / (1.0 - t) if which == 1 else 0.0
        else:
            below = _solution(work[layer + 1], which)
            f, f_slope, h, h_slope = _to_potentials(row, below)
            by_f, by_f_slope, by_vp, p_depth = _lift_pullback(row, _P_WAVE, f, f_slope, by_f, by_f_slope)
            by_h, by_h_slope, by_vs, s_depth = _lift_pullback(row, _S_WAVE, h, h_slope, by_h, by_h_slope)
            by_f = (by_f - by_h_slope) / density
            by_h = (by_h - by_f_slope) / density
            by_depth = p_depth + s_depth
            by_state = by_h_slope + twice * by_f, by_f_slope + twice * by_h, -by_h, -by_f
            by_rigidity += twice * (by_f * below[0] + by_h * below[1])
            by_density += by_h * below[2] + by_f * below[3]
        slopes[THICKNESS, layer] = by_depth
        slopes[VP, layer] = by_vp
        slopes[VS, layer] = by_vs + 2.0 * by_rigidity
        slopes[DENSITY, layer] = by_density


@helper
def _ratio(work: Array, top: int, t: float, slopes: Array) -> float:
    """r₁/r₂ = −τ₂/τ₁. Unless ``slopes`` is empty, it gets the derivatives by each logarithm at fixed c."""
    which = _better_solution(work, top, t)
    shear, normal = _tractions(work, top, which)
    ratio = -normal / shear
    state = _solution(work[top], which)
    cosh = 1.0
    load = 0.0
    if slopes.size == 0:
        return ratio
    if top:
        water = work[0]
        cosh = water[_P_WAVE + 1]
        load = water[_RHO] * water[_P_WAVE + 2]
        by_cosh = -(state[3] + ratio * state[2]) / shear
        by_load = -state[1] / shear
        by_q, slopes[THICKNESS, 0] = _pair_pullback(water, _P_WAVE, by_cosh, by_load * water[_RHO])
        slopes[VP, 0] = 2.0 * (1.0 - water[_P_WAVE]) * by_q
        slopes[VS, 0] = 0.0
        slopes[DENSITY, 0] = by_load * load
    _descend(work, top, which, t, (0.0, -load / shear, -ratio * cosh / shear, -cosh / shear), slopes)
    return ratio


@kernel(SIGNATURE)
def solve_ellipticity(
    earth: Array,
    omega: Array,
    wave: int,
    mode: int,
    kind: int,
    radius: float,
    reference: float,
    features: int,
    value: Array,
    roots: Array,
    jacobian: Array,
) -> None:
    """As ``solve``, for the ellipticity of the elastic earth. ``wave``, ``kind`` and Q play no part.

    Where the mode does not exist, the value goes on smoothly from that at the cut-off.
    """
    if not is_possible(earth, radius):
        refuse(value, roots, jacobian)
        return
    flat = flatten(earth, radius, RAYLEIGH)
    layers = earth.shape[1]
    find_roots(flat, omega, RAYLEIGH, mode, False, roots)
    rows = ELASTIC_ROWS if jacobian.size else 0
    speed = np.empty(omega.size)
    work = np.empty((layers, _COLUMNS))
    slopes = np.empty((rows, layers))
    jacobian.fill(0.0)
    if rows:
        velocity_partials(flat, omega, roots, RAYLEIGH, PHASE, speed, jacobian)
    for index in range(omega.size):
        _ascend(flat, omega[index], roots[index], work)
        value[index] = _ratio(work, 1 if flat[VS, 0] == 0.0 else 0, roots[index], slopes)
        by_speed = 0.0  # the ratio has no dimensions, so c acts as the inverse of every h, vp and vs
        for layer in range(layers if rows else 0):
            by_speed -= (slopes[THICKNESS, layer] + slopes[VP, layer] + slopes[VS, layer]) / speed[index]
        for row in range(rows):
            for layer in range(layers):
                direct = slopes[row, layer] / flat[row, layer] if flat[row, layer] > 0.0 else 0.0
                jacobian[row, layer, index] = direct + by_speed * jacobian[row, layer, index]
    if rows:
        unflatten_jacobian(earth, flat, radius, RAYLEIGH, jacobian)


def ellipticity_stack(earths: Array, periods: Array, results: Array, *request: int | float) -> bool:
    """``solve_stack`` for the ellipticity. It is apart, so that no velocity waits for it to compile."""
    *physics, rows, layers, jacobian_rows = request
    if not (np.isfinite(periods) & (periods > 0)).all():
        return False
    stack = earths.reshape(-1, int(rows), int(layers))
    omega = 2 * np.pi / periods
    roots = np.empty(periods.size)
    for earth, found in zip(stack, results.reshape(len(stack), -1, periods.size), strict=True):
        jacobian = found[1:].reshape(int(jacobian_rows), int(layers), periods.size)
        solve_ellipticity(earth, omega, *physics, found[0], roots, jacobian)  # type: ignore[arg-type,call-arg]
        found[:, roots == ABSENT] = np.nan
    return True
