"""Earth flattening (Biswas 1972; Schwab & Knopoff 1972), with the constants that CPS uses."""

import math

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import helper, inline
from bayesdisp.solver.layout import DENSITY, EARTH_RADIUS_KM, LOVE, THICKNESS, VP, VS


@inline
def _density_power(wave: int) -> float:
    return -5.0 if wave == LOVE else -2.275


@helper
def radii(earth: Array, radius: float) -> Array:
    """The radius at the top of each layer, and 1 km into the half-space."""
    found = np.empty(earth.shape[1] + 1)
    found[0] = radius
    for layer in range(earth.shape[1] - 1):
        found[layer + 1] = found[layer] - earth[THICKNESS, layer]
    found[-1] = found[-2] - radius / EARTH_RADIUS_KM
    return found


@helper
def flatten(earth: Array, radius: float, wave: int) -> Array:
    """The flat earth that stands for a spherical one. A radius of zero means that it is flat already.

    A layer between radii r₀ and r₁ gets the thickness a ln(r₀/r₁). With f = 2a/(r₀ + r₁), its speeds are
    multiplied by f, and its density by f^−2.275 for Rayleigh waves or f^−5 for Love waves.
    """
    flat = earth.copy()
    r = radii(earth, radius)
    if radius == 0.0:
        return flat
    for layer in range(earth.shape[1]):
        stretch = 2.0 * radius / (r[layer] + r[layer + 1])
        if layer < earth.shape[1] - 1:
            flat[THICKNESS, layer] = radius * math.log1p(earth[THICKNESS, layer] / r[layer + 1])
        flat[VP, layer] *= stretch
        flat[VS, layer] *= stretch
        flat[DENSITY, layer] *= stretch ** _density_power(wave)
    return flat


@helper
def unflatten_jacobian(earth: Array, flat: Array, radius: float, wave: int, jacobian: Array) -> None:
    """Turn derivatives by the flat earth's parameters into those by the spherical earth's, in place.

    This is the chain rule through ``flatten``. A thicker layer also lowers all those beneath it.
    """
    if radius == 0.0:
        return
    r = radii(earth, radius)
    last = earth.shape[1] - 1
    power = _density_power(wave)
    by_sinking = np.zeros(jacobian.shape[2])  # all the layers below, moved down together
    for layer in range(last, -1, -1):
        inverse_sum = 1.0 / (r[layer] + r[layer + 1])
        stretch = 2.0 * radius * inverse_sum
        density_ratio = flat[DENSITY, layer] / earth[DENSITY, layer]
        at_top = radius / r[layer]
        at_base = radius / r[layer + 1]
        for index in range(jacobian.shape[2]):
            by_thickness = jacobian[THICKNESS, layer, index]
            by_face = inverse_sum * (
                flat[VP, layer] * jacobian[VP, layer, index]
                + flat[VS, layer] * jacobian[VS, layer, index]
                + power * flat[DENSITY, layer] * jacobian[DENSITY, layer, index]
            )
            if layer < last:
                jacobian[THICKNESS, layer, index] = by_sinking[index] + by_face + by_thickness * at_base
            by_sinking[index] += 2.0 * by_face + by_thickness * (at_base - at_top)
            jacobian[VP, layer, index] *= stretch
            jacobian[VS, layer, index] *= stretch
            jacobian[DENSITY, layer, index] *= density_ratio


@inline
def curvature(phase: float, omega: float, radius: float, wave: int) -> tuple[float, float]:
    """The factor t in c = c_flat / t and U = U_flat t, and its derivative by c_flat.

    t² = 1 + (c/2aω)² for Rayleigh waves, and 1 + (3c/2aω)² for Love waves.
    """
    if radius == 0.0:
        return 1.0, 0.0
    scale = (3.0 if wave == LOVE else 1.0) / (2.0 * radius * omega)
    factor = math.sqrt(1.0 + (scale * phase) ** 2)
    return factor, scale * scale * phase / factor
