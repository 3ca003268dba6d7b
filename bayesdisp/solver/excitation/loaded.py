"""How a mode's phase velocity answers to the layers, to frequency and to springs on the surface.

A spring's stiffness ε is in units of ρ k c², with ρ the density of the half-space, as in ``minors``.
"""

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import inline
from bayesdisp.solver.lanes import Lanes, get, put, spread
from bayesdisp.solver.layout import LOVE, VS
from bayesdisp.solver.partials import sum_slopes
from bayesdisp.solver.sweeps.love import MOTION
from bayesdisp.solver.sweeps.rayleigh_adjoint import minors_below
from bayesdisp.solver.sweeps.secular import ascend, descend
from bayesdisp.solver.trial import layers_reached, speed_squared


@inline
def loaded_slopes(
    table: Array, omega: Lanes, t: Lanes, wave: int, springs: tuple[Lanes, Lanes], work: Array, slopes: Array
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Derivatives at a root of the earth under a vertical and a horizontal spring.

    Returns a factor that turns ``slopes[layer, row]`` into ∂ln c/∂ln θ, and then the derivatives of ln c
    by ln ω and by the two springs.
    """
    c2 = speed_squared(t)
    layers = layers_reached(table, omega, t)
    ascend(table[:layers], omega, t, wave, work)
    by_decay = descend(table[:layers], omega, t, wave, springs, work, slopes)
    if wave == LOVE:
        by_vertical = spread(0.0)
        by_horizontal = c2 * get(work, (layers - 1, MOTION))
    else:
        _, by_vertical, _, by_horizontal, _ = minors_below(work, layers - 1)
    by_frequency, by_speed = sum_slopes(slopes)
    through_decay = by_decay * c2 / (1.0 - t)
    corner = (slopes.shape[0] - 1, VS)
    put(slopes, corner, get(slopes, corner) + through_decay)
    factor = 1.0 / (through_decay - by_speed)
    return factor, factor * by_frequency, factor * by_vertical, factor * by_horizontal
