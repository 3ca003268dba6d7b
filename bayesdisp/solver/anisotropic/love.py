"""Love waves, as those of an isotropic earth.

A layer with ξ = vsh/vsv carries the same Love waves as an isotropic one with speed vsh, thickness ξh and
density ρ/ξ, since both have the same νh and the same impedance Lν (Anderson 1962). This is exact.
"""

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.solver import layout
from bayesdisp.solver.anisotropic.medium import ETA, VPV_RATIO, VSH_RATIO
from bayesdisp.solver.jit import helper, inline
from bayesdisp.solver.layout import DENSITY, THICKNESS, VP, VS


@inline
def _ratio(inner: Array, layer: int) -> float:
    return inner[VSH_RATIO, layer] if inner[VS, layer] > 0.0 else 1.0


@helper
def equivalent(inner: Array) -> Array:
    """The isotropic earth with the same Love waves."""
    earth = np.empty((layout.ELASTIC_ROWS, inner.shape[1]))
    for layer in range(inner.shape[1]):
        ratio = _ratio(inner, layer)
        earth[THICKNESS, layer] = inner[THICKNESS, layer] * ratio
        earth[VP, layer] = inner[VP, layer]
        earth[VS, layer] = inner[VS, layer] * ratio
        earth[DENSITY, layer] = inner[DENSITY, layer] / ratio
    return earth


@inline
def equivalent_pullback(inner: Array, by_equivalent: Array, jacobian: Array) -> None:
    """Fill the elastic rows of ``jacobian``, from the derivatives by the equivalent earth's."""
    for layer in range(inner.shape[1]):
        ratio = _ratio(inner, layer)
        inverse = 1.0 / ratio
        for index in range(jacobian.shape[2]):
            by_thickness = by_equivalent[THICKNESS, layer, index]
            by_speed = by_equivalent[VS, layer, index]
            by_density = by_equivalent[DENSITY, layer, index] * inverse
            jacobian[THICKNESS, layer, index] = by_thickness * ratio
            jacobian[VS, layer, index] = by_speed * ratio
            jacobian[DENSITY, layer, index] = by_density
            jacobian[VSH_RATIO, layer, index] = (
                by_thickness * inner[THICKNESS, layer]
                + by_speed * inner[VS, layer]
                - by_density * inner[DENSITY, layer] * inverse
            )
            for row in (VP, VPV_RATIO, ETA):
                jacobian[row, layer, index] = 0.0
