"""The displacement and stress of a mode at every interface, by a twisted factorisation.

One sweep carries down the solutions that leave the surface free, and another carries up those that decay
in the half-space. Each is trustworthy until it has passed the depth where the mode lives. They are joined
where they agree best, and the mode is followed outward from there, so that it keeps its relative
precision even where it is exponentially small.
"""

import numpy as np
from numpy.typing import NDArray

from bayesdisp.core.checks import Array
from bayesdisp.solver.modes.medium import Medium, bounded_pair, to_potentials, to_state

#: Orthonormal solutions at each interface as (component, solution, frequency), and for each layer the
#: matrix that turns coefficients at the face reached into coefficients at the face left.
type Sweep = tuple[list[Array], list[Array]]


def face_states(medium: Medium, love: bool) -> tuple[Array, Array]:
    """(r₁, r₂, r₃, r₄) or (l₁, l₂) at the top, and at the bottom, of each solid layer.

    Both are (component, layer, frequency). A layer takes its two faces from one sweep, so that the small
    jump that an inexact root leaves at the join lies between layers.
    """
    layers = range(medium.top_solid, len(medium.qs) - 1)
    units = _local_units(medium, love)
    # A sweep that has passed the mode may vanish altogether. The join never falls there.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        free, upward = _sweep(medium, _free_solutions(medium, love), layers, units, 1.0)
        decaying, downward = _sweep(
            medium, _decaying_solutions(medium, love), layers[::-1], units[::-1], -1.0
        )
        join, from_above, from_below = _join(np.array(free), np.array(decaying[::-1]), _swell(medium))
        above = _follow(free, upward, join, from_above) * units
        below = _follow(decaying, downward, len(layers) - join, from_below)[::-1] * units
    is_above = np.arange(len(free))[:, None, None] < join
    top = np.where(is_above, above, below)
    bottom = np.zeros_like(above)
    bottom[:-1] = np.where(is_above[:-1], above[1:], below[1:])
    return top.swapaxes(0, 1), bottom.swapaxes(0, 1)


def _local_units(medium: Medium, love: bool) -> Array:
    """For each interface, a unit of stress that makes it comparable with displacement there."""
    stiffness = (medium.rigidity + medium.density)[medium.top_solid :]
    stress = np.sqrt(stiffness * np.concatenate([stiffness[:1], stiffness[:-1]]))
    return np.repeat(np.stack([np.ones_like(stress), stress], axis=1), 1 if love else 2, axis=1)


def _swell(medium: Medium) -> Array:
    """For each interface, how much larger than there a wave may be inside a layer that touches it.

    A mode in a guide hundreds of wavelengths thick has nodes close to both faces, where the last digits of
    the root spoil the match although it is the best to be had.
    """
    q = np.where(medium.rigidity > 0, medium.qs, medium.qp)
    swell = np.maximum(np.minimum((q < 0) / np.sqrt(np.abs(q) + 1e-100), medium.thickness), 1.0)
    return np.maximum(swell, np.roll(swell, 1, axis=0))[medium.top_solid :]


def _free_solutions(medium: Medium, love: bool) -> Array:
    one = np.ones_like(medium.speed)
    zero = np.zeros_like(medium.speed)
    if love:
        return np.array([[one], [zero]])
    lift = one
    load = zero
    if medium.top_solid:
        lift, sinh, _ = bounded_pair(medium.qp[0], medium.thickness[0])
        load = -medium.density[0] * sinh
    return np.array([[one, zero], [zero, lift], [zero, zero], [zero, load]])


def _decaying_solutions(medium: Medium, love: bool) -> Array:
    one = np.ones_like(medium.speed)
    zero = np.zeros_like(medium.speed)
    p = np.sqrt(medium.qp[-1])
    s = np.sqrt(medium.qs[-1])
    if love:
        return np.array([[one], [-s * medium.rigidity[-1]]])
    potentials = np.array([[one, zero], [-p, zero], [zero, one], [zero, -s]])
    return to_state(potentials, medium.density[-1], medium.rigidity[-1])


def _sweep(medium: Medium, start: Array, layers: range, units: Array, direction: float) -> Sweep:
    """An orthonormal basis of the carried solutions at each face, and the matrices that relate them."""
    bases = [_orthonormal(start / units[0, :, None])[0]]
    transfers = []
    cross = _cross_love if len(start) == 2 else _cross_rayleigh
    for step, layer in enumerate(layers):
        reached, mixing = cross(medium, layer, bases[-1] * units[step, :, None], direction)
        basis, inverse = _orthonormal(reached / units[step + 1, :, None])
        bases.append(basis)
        transfers.append(np.einsum("ijn,jkn->ikn", mixing, inverse))
    return bases, transfers


def _advance(q: Array, depth: Array, value: Array, slope: Array, direction: float) -> tuple[Array, Array]:
    """A potential and its slope at the far face with exponential growth divided out, and that growth.

    The growing part is formed once and added whole. If it cancels, rounding then changes only its size,
    and cannot turn it into a solution that happens to match the other sweep.
    """
    cosh, sinh, growth = bounded_pair(q, depth)
    rate = direction * np.sqrt(np.maximum(q, 0.0))
    sinh = direction * sinh
    kept = np.where(q > 0, np.exp(-2 * growth), cosh)
    gained = sinh * (rate * value + slope)
    return np.array(
        [kept * value + gained, kept * slope + np.where(q > 0, rate * gained, q * sinh * value)]
    ), growth


def _cross_love(medium: Medium, layer: int, basis: Array, direction: float) -> tuple[Array, Array]:
    rigidity = medium.rigidity[layer]
    reached, growth = _advance(
        medium.qs[layer], medium.thickness[layer], basis[0], basis[1] / rigidity, direction
    )
    reached[1] *= rigidity
    return reached, np.exp(-growth)[None, None]


def _cross_rayleigh(medium: Medium, layer: int, basis: Array, direction: float) -> tuple[Array, Array]:
    """Rotate the pair until only the first has a growing P wave, which would otherwise swamp both."""
    qp = medium.qp[layer]
    density = medium.density[layer]
    rigidity = medium.rigidity[layer]
    potentials = np.array(to_potentials(basis, density, rigidity))
    growing = np.sqrt(np.abs(qp)) * potentials[0] + direction * potentials[1]
    cos, sin = np.where(qp > 0, growing / np.hypot(*growing), [[1.0], [0.0]])
    f, f_slope, h, h_slope = np.einsum("cin,ijn->cjn", potentials, np.array([[cos, -sin], [sin, cos]]))

    p_wave, p_growth = _advance(qp, medium.thickness[layer], f, f_slope, direction)
    s_wave, s_growth = _advance(medium.qs[layer], medium.thickness[layer], h, h_slope, direction)
    p_scale = np.exp(-p_growth)
    s_scale = np.exp(-s_growth)
    p_wave[:, 1] = np.where(qp > 0, p_scale * s_scale * np.array([f[1], f_slope[1]]), p_wave[:, 1])
    s_wave[:, 0] *= np.exp(s_growth - p_growth)
    mixing = np.array([[cos * p_scale, -sin * s_scale], [sin * p_scale, cos * s_scale]])
    return to_state((*p_wave, *s_wave), density, rigidity), mixing


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("cn,cn->n", a, b)


def _orthonormal(solutions: Array) -> tuple[Array, Array]:
    """Q and R⁻¹ of the QR factorisation at each frequency."""
    first_scale = 1 / np.sqrt(_dot(solutions[:, 0], solutions[:, 0]))
    first = solutions[:, 0] * first_scale
    if solutions.shape[1] == 1:
        return first[:, None], first_scale[None, None]
    overlap = _dot(first, solutions[:, 1])
    second = solutions[:, 1] - overlap * first
    second_scale = 1 / np.sqrt(_dot(second, second))
    inverse = np.array([[first_scale, -overlap * first_scale * second_scale], [0 * overlap, second_scale]])
    return np.stack([first, second * second_scale], axis=1), inverse


def _join(free: Array, decaying: Array, swell: Array) -> tuple[NDArray[np.intp], Array, Array]:
    """The interface where the two sweeps come nearest to sharing a solution, and its coefficients in each.

    A solution belongs to a sweep if, by Betti's theorem, it does no net work against any that does.
    """
    half = free.shape[1] // 2
    turned = np.concatenate([decaying[:, half:], -decaying[:, :half]], axis=1)
    work = np.einsum("lcin,lcjn->ijln", free, turned)
    if half == 1:
        mismatch = np.abs(work[0, 0])
        shared = np.ones_like(work[0])
    else:
        sizes = np.hypot(work[:, 0], work[:, 1])
        row = np.where(sizes[0] > sizes[1], work[0], work[1]) / sizes.max(axis=0)
        shared = np.array([row[1], -row[0]])
        mismatch = np.abs(work[0, 0] * work[1, 1] - work[0, 1] * work[1, 0]) / sizes.max(axis=0)
    join = np.argmin(np.nan_to_num(mismatch / swell, nan=np.inf), axis=0)
    each = np.arange(free.shape[-1])
    from_below = shared[:, join, each]
    state = np.einsum("ncj,jn->cn", decaying[join, :, :, each], from_below)
    return join, np.einsum("nci,cn->in", free[join, :, :, each], state), from_below


def _follow(bases: list[Array], transfers: list[Array], join: NDArray[np.intp], at_join: Array) -> Array:
    """The mode from the join back to the start of a sweep. Entries past the join mean nothing."""
    states = np.empty((len(bases), len(bases[0]), join.size))
    coefficients = at_join
    for step in reversed(range(len(bases))):
        coefficients = np.where(join == step, at_join, coefficients)
        states[step] = np.einsum("cin,in->cn", bases[step], coefficients)
        if step:
            coefficients = np.einsum("ijn,jn->in", transfers[step - 1], coefficients)
    return states
