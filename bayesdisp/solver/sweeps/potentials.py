"""A quicker way through a layer, in the minors of the P and S potentials.

Inside a layer the P potential f and the S potential h do not mix. So the minors f h, f' h, f h' and f' h'
pass through it by the Kronecker product of two 2×2 propagators [[C, S], [q S, C]], and the fifth minor,
f f' = −h h', is constant. That takes less than half the arithmetic of ``minors.condense``.

The two potentials become alike where c ≪ vs. With γ = 2vs²/c², the rounding error is γ² times the machine's
in a thick layer, and γ⁴ times in a thin one on soft ground. So this way is taken only where γ is moderate.
"""

from bayesdisp.solver.jit import inline
from bayesdisp.solver.lanes import Lanes, minimum
from bayesdisp.solver.sweeps.hyperbolic import Pair
from bayesdisp.solver.sweeps.minors import Minors

#: The minors f h, f' h, f h', f' h' and f f'.
type Potentials = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]


@inline
def largest_speed_ratio2(half: Lanes) -> Lanes:
    """The largest vs²/c² that keeps the error of F near 1e-12, in a layer with k h/2 = ``half``."""
    return minimum(3.0 + 100.0 * (half * half), 64.0)


@inline
def to_potentials(k: Minors, density: Lanes, inverse_density: Lanes, gamma: Lanes) -> Potentials:
    """The potentials at a layer's upper face whose stiffness is K.

    With K' = K − [0, γρ, 0] and denominator n: f h = −n det K'/ρ, f f' = −n K'₁₂ − f h and
    f' h' = f h + 2 f f' − ρ n. The mixed minors are n K₁₁ and n K₂₂.
    """
    mass = density * k[0]
    coupling = k[2] - gamma * mass
    values = -(inverse_density * k[4] + gamma * k[2]) - gamma * coupling
    constant = -coupling - values
    return values, k[1], k[3], constant - (coupling + mass), constant


@inline
def to_minors(x: Potentials, density: Lanes, inverse_density: Lanes, gamma: Lanes) -> Minors:
    """The inverse of ``to_potentials``."""
    coupling = -(x[0] + x[4])
    mass = (x[4] - x[3]) - coupling
    off_diagonal = coupling + gamma * mass
    product = -(x[0] + gamma * coupling) - gamma * off_diagonal
    return inverse_density * mass, x[1], off_diagonal, x[2], density * product


@inline
def carry_p(x: Potentials, q: Lanes, pair: Pair) -> Potentials:
    """Carry the P potential across the layer: f ← C f + S f' and f' ← q S f + C f'."""
    cosh, sinh = pair
    slope = q * sinh
    return (
        cosh * x[0] + sinh * x[1],
        slope * x[0] + cosh * x[1],
        cosh * x[2] + sinh * x[3],
        slope * x[2] + cosh * x[3],
        x[4],
    )


@inline
def carry_s(x: Potentials, q: Lanes, pair: Pair, factor: Lanes) -> Potentials:
    """Carry h as ``carry_p`` does f. ``factor`` is the product of the two pairs' common factors."""
    cosh, sinh = pair
    slope = q * sinh
    return (
        cosh * x[0] + sinh * x[2],
        cosh * x[1] + sinh * x[3],
        slope * x[0] + cosh * x[2],
        slope * x[1] + cosh * x[3],
        factor * x[4],
    )
