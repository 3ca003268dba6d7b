"""A transversely isotropic earth with a vertical axis, as its kernels want it.

Love's moduli are A = ρ vph², C = ρ vpv², L = ρ vsv², N = ρ vsh² and F = η (A − 2L). Inside the kernels vsh
and vpv are held as ratios to vsv and vph. Flattening, Q and the shortfall all scale speeds and leave those
ratios alone, so their isotropic code serves unchanged.
"""

import math

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.solver import layout, trial
from bayesdisp.solver.jit import helper, inline
from bayesdisp.solver.layout import ANELASTIC, DENSITY, LOVE, THICKNESS, VP, VS

#: The rows that follow the first four inside the kernels. Those of Q are zero in an elastic earth.
VSH_RATIO, VPV_RATIO, ETA, INVERSE_QP, INVERSE_QS = range(4, 9)
ELASTIC_ROWS = 7
ROWS = 9
#: The columns of the table of layers that follow those of ``trial.py``: A, 1/C, 1/L, F/C, A − F²/C and η.
MODULUS_A, INVERSE_C, INVERSE_L, COUPLING, PLATE_MODULUS, SHAPE = range(6, 12)

_NUDGE = 1e-5  # the relative change of a speed when the limiting speed is differenced


@inline
def is_stable(earth: Array) -> bool:
    """Whether every strain of a solid layer takes energy: (A − N) C > F²."""
    stable = True
    for layer in range(earth.shape[1]):
        vph = earth[VP, layer]
        vsv = earth[VS, layer]
        vsh = earth[layout.VSH, layer]
        eta = earth[layout.ETA, layer]
        coupling = eta * (vph * vph - 2.0 * vsv * vsv)
        stiffness = (vph * vph - vsh * vsh) * earth[layout.VPV, layer] ** 2
        stable &= vsv == 0.0 or (vsh > 0.0 and eta > 0.0 and stiffness > coupling * coupling)
    return stable


@helper
def with_ratios(earth: Array, features: int) -> Array:
    """The earth in the rows of the kernels."""
    inner = np.zeros((ROWS, earth.shape[1]))
    for layer in range(earth.shape[1]):
        for row in range(layout.ELASTIC_ROWS):
            inner[row, layer] = earth[row, layer]
        if features & ANELASTIC:
            inner[INVERSE_QP, layer] = earth[layout.INVERSE_QP, layer]
            inner[INVERSE_QS, layer] = earth[layout.INVERSE_QS, layer]
        if earth[VS, layer] > 0.0:
            inner[VSH_RATIO, layer] = earth[layout.VSH, layer] / earth[VS, layer]
            inner[VPV_RATIO, layer] = earth[layout.VPV, layer] / earth[VP, layer]
            inner[ETA, layer] = earth[layout.ETA, layer]
    return inner


@inline
def ratios_pullback(inner: Array, by_inner: Array, features: int, jacobian: Array) -> None:
    """Fill ``jacobian`` by the earth's own rows, from the derivatives by those of ``with_ratios``."""
    for layer in range(inner.shape[1]):
        inverse_vs = 1.0 / inner[VS, layer] if inner[VS, layer] > 0.0 else 0.0
        inverse_vp = 1.0 / inner[VP, layer]
        for index in range(jacobian.shape[2]):
            by_vsh = by_inner[VSH_RATIO, layer, index] * inverse_vs
            by_vpv = by_inner[VPV_RATIO, layer, index] * inverse_vp
            jacobian[THICKNESS, layer, index] = by_inner[THICKNESS, layer, index]
            jacobian[VP, layer, index] = by_inner[VP, layer, index] - by_vpv * inner[VPV_RATIO, layer]
            jacobian[VS, layer, index] = by_inner[VS, layer, index] - by_vsh * inner[VSH_RATIO, layer]
            jacobian[DENSITY, layer, index] = by_inner[DENSITY, layer, index]
            jacobian[layout.VSH, layer, index] = by_vsh
            jacobian[layout.VPV, layer, index] = by_vpv
            jacobian[layout.ETA, layer, index] = by_inner[ETA, layer, index]
            if features & ANELASTIC:
                jacobian[layout.INVERSE_QP, layer, index] = by_inner[INVERSE_QP, layer, index]
                jacobian[layout.INVERSE_QS, layer, index] = by_inner[INVERSE_QS, layer, index]


@inline
def _limiting_speed(vph: float, vsv: float, vpv_ratio: float, eta: float) -> float:
    """The least speed along the surface of a plane P-SV wave, whatever its direction.

    It is vsv unless the SV slowness surface is concave about the horizontal. Then an oblique wave is slower,
    and its speed is the larger root in X = c² of S² = 4P, in the terms of ``products.py``.
    """
    a = (vph / vsv) ** 2  # in units of L
    c = a * vpv_ratio**2
    at_rest = a * c + 1.0 - (eta * (a - 2.0) + 1.0) ** 2  # C S = at_rest − (C + 1) X
    if at_rest >= c + 1.0:
        return vsv
    second = (c - 1.0) ** 2
    first = 4.0 * c * (a + 1.0) - 2.0 * at_rest * (c + 1.0)
    constant = at_rest * at_rest - 4.0 * a * c
    root = math.sqrt(first * first - 4.0 * second * constant)
    squared = -2.0 * constant / (first + root) if first > 0.0 else (root - first) / (2.0 * second)
    return vsv * math.sqrt(min(squared, 1.0))


@inline
def limiting_speed(inner: Array) -> float:
    """The speed above which a Rayleigh wave leaks into the half-space."""
    return _limiting_speed(inner[VP, -1], inner[VS, -1], inner[VPV_RATIO, -1], inner[ETA, -1])


@inline
def cut_off_loss(inner: Array, wave: int) -> float:
    """As in ``corrections.py``. An oblique wave feels Qp too.

    S/c = w/Qp + (1 − w)/Qs, where w is ∂ln c/∂ln vp of the limiting speed.
    """
    vph = inner[VP, -1]
    vsv = inner[VS, -1]
    vpv_ratio = inner[VPV_RATIO, -1]
    eta = inner[ETA, -1]
    limit = limiting_speed(inner)
    if wave == LOVE or limit == vsv:
        return inner[INVERSE_QS, -1]
    faster = _limiting_speed(vph * (1.0 + _NUDGE), vsv, vpv_ratio, eta)
    slower = _limiting_speed(vph * (1.0 - _NUDGE), vsv, vpv_ratio, eta)
    share = (faster - slower) / (2.0 * _NUDGE * limit)
    return share * inner[INVERSE_QP, -1] + (1.0 - share) * inner[INVERSE_QS, -1]


@helper
def tabulate(inner: Array) -> Array:
    """What the sweeps need of each layer, relative to the half-space's limiting speed and density."""
    table = np.zeros((inner.shape[1], SHAPE + 1))
    speed = limiting_speed(inner)
    for layer in range(inner.shape[1]):
        density = inner[DENSITY, layer] / inner[DENSITY, -1]
        vph = inner[VP, layer] / speed
        vsv = inner[VS, layer] / speed
        table[layer, trial.HALF_TIME] = 0.5 * inner[THICKNESS, layer] / speed
        table[layer, trial.P_SLOWNESS2] = 1.0 / (vph * vph)
        table[layer, trial.RHO] = density
        if vsv == 0.0:
            continue
        a = density * vph * vph
        shear = density * vsv * vsv
        inverse_c = 1.0 / (a * inner[VPV_RATIO, layer] ** 2)
        f = inner[ETA, layer] * (a - 2.0 * shear)
        table[layer, trial.S_SLOWNESS2] = 1.0 / (vsv * vsv)
        table[layer, trial.MU] = shear
        table[layer, MODULUS_A] = a
        table[layer, INVERSE_C] = inverse_c
        table[layer, INVERSE_L] = 1.0 / shear
        table[layer, COUPLING] = f * inverse_c
        table[layer, PLATE_MODULUS] = a - f * f * inverse_c
        table[layer, SHAPE] = inner[ETA, layer]
    return table
