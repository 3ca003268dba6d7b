"""The anisotropic twins of ``solve``, ``solve_stack`` and ``find_shortfall``, with the same arguments."""

import math

import numpy as np
from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver import layout, partials, shortfall
from bayesdisp.solver.anisotropic import adjoint, love, medium, rayleigh
from bayesdisp.solver.anisotropic.medium import ELASTIC_ROWS, ROWS, is_stable, ratios_pullback, with_ratios
from bayesdisp.solver.anisotropic.rebuilding import rebuilt
from bayesdisp.solver.anisotropic.search import rayleigh_roots
from bayesdisp.solver.corrections import corrected_partials
from bayesdisp.solver.flattening import flatten, unflatten_jacobian
from bayesdisp.solver.jit import helper, kernel, reads, writes
from bayesdisp.solver.lanes import WIDTH, spread
from bayesdisp.solver.layout import ANELASTIC, ATTENUATION, LOVE, PHASE, VP, VS
from bayesdisp.solver.partials import velocity_partials
from bayesdisp.solver.roots import ABSENT, find_roots
from bayesdisp.solver.shortfall import find_shortfall
from bayesdisp.solver.solve import REQUEST, SIGNATURE, is_possible, refuse, solve_stack
from bayesdisp.solver.sweeps.rayleigh import WORK_SLOTS

_relative_velocity = rebuilt(partials.relative_velocity, log_derivatives=adjoint.log_derivatives)
_rayleigh_partials = rebuilt(
    velocity_partials,
    relative_velocity=_relative_velocity,
    tabulate=medium.tabulate,
    ELASTIC_ROWS=ELASTIC_ROWS,
)


@kernel(types.none(reads(2), reads(1), types.int64, types.int64, writes(1)))
def anisotropic_roots(inner: Array, omega: Array, wave: int, mode: int, found: Array) -> None:
    """As ``find_roots``. Roots are measured against vsh for Love waves, and else the limiting speed."""
    if wave == LOVE:
        find_roots(love.equivalent(inner), omega, wave, mode, False, found)
    else:
        rayleigh_roots(inner, omega, mode, found)


@kernel(types.none(reads(2), reads(1), reads(1), types.int64, types.int64, writes(1), writes(3)))
def anisotropic_partials(
    inner: Array, omega: Array, found: Array, wave: int, kind: int, velocity: Array, jacobian: Array
) -> None:
    """As ``velocity_partials``."""
    if wave == LOVE:
        by_equivalent = np.empty((layout.ELASTIC_ROWS if jacobian.size else 0, inner.shape[1], omega.size))
        velocity_partials(love.equivalent(inner), omega, found, wave, kind, velocity, by_equivalent)
        if jacobian.size:
            love.equivalent_pullback(inner, by_equivalent, jacobian)
        return
    _rayleigh_partials(inner, omega, found, wave, kind, velocity, jacobian)
    factor = medium.limiting_speed(inner) / inner[VS, -1]  # since it took the roots to be against vsv
    if factor < 1.0:
        for values in (velocity, jacobian.reshape(-1)):
            for index in range(values.size):
                values[index] *= factor


_corrected_partials = rebuilt(
    corrected_partials,
    velocity_partials=anisotropic_partials,
    cut_off_loss=medium.cut_off_loss,
    ELASTIC_ROWS=ELASTIC_ROWS,
    INVERSE_QP=medium.INVERSE_QP,
    INVERSE_QS=medium.INVERSE_QS,
)


@kernel(SIGNATURE)
def solve_anisotropic(
    earth: Array,
    omega: Array,
    wave: int,
    mode: int,
    kind: int,
    radius: float,
    reference: float,
    features: int,
    value: Array,
    found: Array,
    jacobian: Array,
) -> None:
    """As ``solve``. Where the mode does not exist, its value is the half-space's limiting speed."""
    if not (is_possible(earth, radius) and is_stable(earth)):
        refuse(value, found, jacobian)
        return
    inner = with_ratios(earth, features)
    flat = flatten(inner, radius, wave) if radius > 0.0 else inner
    anisotropic_roots(flat, omega, wave, mode, found)
    by_inner = np.empty((jacobian.shape[0], earth.shape[1], omega.size))
    if radius > 0.0 or features & ANELASTIC or kind == ATTENUATION:
        _corrected_partials(flat, omega, found, wave, kind, radius, reference, features, value, by_inner)
    elif kind == PHASE and jacobian.size == 0:
        limit = earth[layout.VSH, -1] if wave == LOVE else medium.limiting_speed(inner)
        for index, t in enumerate(found):
            value[index] = limit * math.sqrt(t * (2.0 - t))
    else:
        anisotropic_partials(inner, omega, found, wave, kind, value, by_inner)
    if jacobian.size:
        unflatten_jacobian(inner, flat, radius, wave, by_inner)
        ratios_pullback(inner, by_inner, features, jacobian)


_solve_stack = rebuilt(solve_stack, solve=solve_anisotropic)


@kernel(types.boolean(writes(1), writes(1), writes(1), *REQUEST, *[types.int64] * 3))
def anisotropic_stack(
    earths: Array,
    periods: Array,
    results: Array,
    wave: int,
    mode: int,
    kind: int,
    radius: float,
    reference: float,
    features: int,
    rows: int,
    layers: int,
    jacobian_rows: int,
) -> bool:
    """As ``solve_stack``."""
    request = wave, mode, kind, radius, reference, features
    return _solve_stack(earths, periods, results, *request, rows, layers, jacobian_rows)


@helper
def _fill_gradient(flat: Array, slowing: float, omega: float, wave: int, gradient: Array) -> None:
    """Differentiate F = 0 at the cut-off, where c moves with the half-space's limiting speed."""
    layers = flat.shape[1]
    work = np.empty((layers, WORK_SLOTS, WIDTH))
    slopes = np.empty((layers, ELASTIC_ROWS, WIDTH))
    adjoint.adjoint(_slowed(flat, slowing), spread(omega), spread(ABSENT), work, slopes)
    by_speed = shortfall._first(partials.sum_slopes(slopes)[1])
    by_slowing = 0.0
    for layer in range(layers - 1):
        by_slowing += slopes[layer, VP, 0] + slopes[layer, VS, 0]
    for row in range(ELASTIC_ROWS):
        slopes[-1, row, 0] += by_speed * work[-1, row, 0]
        for layer in range(layers):
            slope = slopes[layer, row, 0] / (by_slowing * flat[row, layer])
            gradient[row, layer, 0] = slope if math.isfinite(slope) else 0.0


_slowed = rebuilt(shortfall._slowed, tabulate=medium.tabulate)
_rayleigh_shortfall = rebuilt(
    find_shortfall, sweep=rayleigh.sweep, _slowed=_slowed, _fill_gradient=_fill_gradient
)


@kernel(types.float64(reads(2), reads(1), reads(1), types.int64, types.int64, types.float64, writes(3)))
def anisotropic_shortfall(
    earth: Array, omega: Array, found: Array, wave: int, mode: int, radius: float, gradient: Array
) -> float:
    """As ``find_shortfall``, in which Q plays no part."""
    gradient.fill(0.0)
    if not (found == ABSENT).any():
        return 0.0
    inner = with_ratios(earth, 0)
    by_inner = np.zeros((ROWS, earth.shape[1], 1))
    if wave == LOVE:
        flat = flatten(inner, radius, wave)
        by_equivalent = np.empty((layout.ELASTIC_ROWS, earth.shape[1], 1))
        slowing = find_shortfall(love.equivalent(flat), omega, found, wave, mode, 0.0, by_equivalent)
        love.equivalent_pullback(flat, by_equivalent, by_inner)
        unflatten_jacobian(inner, flat, radius, wave, by_inner)
    else:
        slowing = _rayleigh_shortfall(inner, omega, found, wave, mode, radius, by_inner)
    ratios_pullback(inner, by_inner, 0, gradient)
    return slowing
