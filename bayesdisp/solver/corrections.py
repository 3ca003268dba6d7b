"""Attenuation and sphericity, as corrections to the velocities of a flat elastic earth.

Attenuation enters to first order through the loss S = Σ (vs ∂c/∂vs / Qs + vp ∂c/∂vp / Qp).
"""

import math

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.solver.flattening import curvature
from bayesdisp.solver.jit import helper, inline
from bayesdisp.solver.layout import ANELASTIC, ELASTIC_ROWS, GROUP, INVERSE_QP, INVERSE_QS, PHASE, VP, VS
from bayesdisp.solver.partials import velocity_partials

_STEP = 1e-5  # the largest relative change of a velocity when S is differenced


@inline
def cut_off_loss(flat: Array, wave: int) -> float:
    """S/c of the wave in the half-space whose speed the modes have at their cut-offs."""
    return flat[INVERSE_QS, -1]


@helper
def _partials(
    flat: Array, omega: Array, roots: Array, wave: int, kind: int, wanted: bool
) -> tuple[Array, Array]:
    velocity = np.empty(omega.size)
    jacobian = np.empty((ELASTIC_ROWS if wanted else 0, flat.shape[1], omega.size))
    velocity_partials(flat, omega, roots, wave, kind, velocity, jacobian)
    return velocity, jacobian


@helper
def _loss(flat: Array, by_phase: Array, anelastic: bool) -> Array:
    """S = Σ (vs ∂c/∂vs / Qs + vp ∂c/∂vp / Qp) at each frequency."""
    loss = np.zeros(by_phase.shape[2])
    if anelastic:
        for layer in range(flat.shape[1]):
            p = flat[VP, layer] * flat[INVERSE_QP, layer]
            s = flat[VS, layer] * flat[INVERSE_QS, layer]
            for index in range(loss.size):
                loss[index] += p * by_phase[VP, layer, index] + s * by_phase[VS, layer, index]
    return loss


@helper
def _add_loss_partials(
    flat: Array, omega: Array, roots: Array, wave: int, relative_loss: Array, weight: Array, jacobian: Array
) -> None:
    """Add ``weight`` times the derivatives of S by the elastic parameters.

    S is itself the derivative of c along δ ln v = 1/Q, so these are the derivatives of ∂c/∂ln θ along
    that direction. The neighbouring roots are reached along the tangent, and none is solved for.
    """
    largest = 0.0
    for layer in range(flat.shape[1]):
        largest = max(largest, flat[INVERSE_QP, layer], flat[INVERSE_QS, layer])
    if largest == 0.0:
        return
    beside = flat.copy()
    shifted = np.empty(roots.size)
    half_space_loss = cut_off_loss(flat, wave)
    for step in (-_STEP / largest, _STEP / largest):
        for layer in range(flat.shape[1]):
            beside[VP, layer] = flat[VP, layer] * (1.0 + step * flat[INVERSE_QP, layer])
            beside[VS, layer] = flat[VS, layer] * (1.0 + step * flat[INVERSE_QS, layer])
        for index, t in enumerate(roots):
            rate = t * (2.0 - t) * (relative_loss[index] - half_space_loss)
            shifted[index] = t + step * rate / (1.0 - t) if t < 1.0 else t
        by_phase = _partials(beside, omega, shifted, wave, PHASE, True)[1]
        for row in range(ELASTIC_ROWS):
            for layer in range(flat.shape[1]):
                scale = (beside[row, layer] / flat[row, layer] if flat[row, layer] > 0.0 else 1.0) / (
                    2.0 * step
                )
                for index in range(roots.size):
                    jacobian[row, layer, index] += scale * weight[index] * by_phase[row, layer, index]


@inline
def _corrected(
    kind: int, wave: int, omega: float, radius: float, drift: float, phase: float, group: float, loss: float
) -> tuple[float, float, float, float]:
    """A datum, and its derivatives by the flat elastic c and U and by S. The formulas are those of CPS.

    ``drift`` is ln(ω/ω_ref)/π. Q is applied first, and the curvature second.

    With r = U/c, the phase velocity is (c + drift S)/t, the group velocity is t (U + S (drift r (2 − r) +
    r²/π)), and γ = ω S/(2 c² t), where t is the ``curvature``.
    """
    causal = phase + drift * loss
    factor, by_causal = curvature(causal, omega, radius, wave)
    if kind == PHASE:
        slope = (1.0 - causal * by_causal / factor) / factor
        return causal / factor, slope, 0.0, slope * drift
    if kind == GROUP:
        ratio = group / phase
        gain = drift * ratio * (2.0 - ratio) + ratio * ratio / math.pi
        by_ratio = factor * loss * (2.0 * drift * (1.0 - ratio) + 2.0 * ratio / math.pi) / phase
        flat = group + gain * loss
        through = flat * by_causal
        return flat * factor, through - by_ratio * ratio, factor + by_ratio, factor * gain + through * drift
    by_loss = 0.5 * omega / (phase * phase * factor)  # γ = ω/2QU, and U gains the factor
    through = -by_loss * loss * by_causal / factor
    return by_loss * loss, through - 2.0 * by_loss * loss / phase, 0.0, by_loss + through * drift


@helper
def corrected_partials(
    flat: Array,
    omega: Array,
    roots: Array,
    wave: int,
    kind: int,
    radius: float,
    reference: float,
    features: int,
    value: Array,
    jacobian: Array,
) -> None:
    """Fill ``value``, and ``jacobian`` by the flattened earth's parameters unless it is empty."""
    wanted = jacobian.size > 0
    anelastic = (features & ANELASTIC) != 0
    phase, by_phase = _partials(flat, omega, roots, wave, PHASE, wanted or anelastic)
    group, by_group = (
        _partials(flat, omega, roots, wave, GROUP, wanted) if kind == GROUP else (phase, by_phase)
    )
    loss = _loss(flat, by_phase, anelastic)
    weights = np.empty((4, omega.size))
    for index in range(omega.size):
        drift = math.log(omega[index] / reference) / math.pi if anelastic else 0.0
        value[index], weights[0, index], weights[1, index], weights[2, index] = _corrected(
            kind, wave, omega[index], radius, drift, phase[index], group[index], loss[index]
        )
        weights[3, index] = loss[index] / phase[index]
    for row in range(jacobian.shape[0]):
        for layer in range(flat.shape[1]):
            for index in range(omega.size):
                if row < ELASTIC_ROWS:
                    slope = weights[0, index] * by_phase[row, layer, index]
                    slope += weights[1, index] * by_group[row, layer, index]
                else:
                    speed = VP if row == INVERSE_QP else VS
                    slope = weights[2, index] * flat[speed, layer] * by_phase[speed, layer, index]
                jacobian[row, layer, index] = slope
    if wanted and anelastic:
        _add_loss_partials(flat, omega, roots, wave, weights[3], weights[2], jacobian)
