"""The twin of ``solve`` for eight earths."""

import math

import numpy as np
from numba import types

from bayesdisp.core.checks import Array
from bayesdisp.solver.flattening import flatten
from bayesdisp.solver.jit import helper, inline, kernel, reads, writes
from bayesdisp.solver.lanes import (
    WIDTH,
    Mask,
    anywhere,
    get,
    lane_numbers,
    put,
    spread,
    sqrt,
    vectors,
    where,
)
from bayesdisp.solver.layout import ELASTIC_ROWS, FROM_NEIGHBOURS, PHASE, VS
from bayesdisp.solver.partials import reciprocals, relative_velocity
from bayesdisp.solver.population.march import march
from bayesdisp.solver.solve import REQUEST, are_possible, correct, needs_corrections, solve
from bayesdisp.solver.sweeps.rayleigh import WORK_SLOTS
from bayesdisp.solver.trial import speed_squared, tabulate

type Request = tuple[int, int, int, float, float, int]


@inline
def _read_lane(many: Array, lane: int, one: Array) -> None:
    """``one[...] = many[..., lane]``."""
    for index in range(one.size):
        one.flat[index] = many.flat[index * WIDTH + lane]


@inline
def _write_lane(many: Array, lane: int, one: Array) -> None:
    """``many[..., lane] = one``."""
    for index in range(one.size):
        many.flat[index * WIDTH + lane] = one.flat[index]


@inline
def _overwrite(many: Array, lanes: Mask, value: float) -> None:
    """``many[..., lanes] = value``."""
    for lane in range(WIDTH):
        if anywhere(lanes & (lane_numbers() == lane)):
            for index in range(lane, many.size, WIDTH):
                many.flat[index] = value


@helper
def _to_be_solved(earths: Array, possible: Mask, radius: float, wave: int) -> Array:
    """The earths, flattened, with a possible one in the place of each that is not."""
    solved = vectors(earths.shape[0], earths.shape[1])
    spare = 0
    while not anywhere(possible & (lane_numbers() == spare)):
        spare += 1
    for row in range(earths.shape[0]):
        for layer in range(earths.shape[1]):
            put(solved, (row, layer), where(possible, get(earths, (row, layer)), earths[row, layer, spare]))
    if radius > 0.0:
        earth = np.empty((earths.shape[0], earths.shape[1]))
        for lane in range(WIDTH):
            _read_lane(solved, lane, earth)
            _write_lane(solved, lane, flatten(earth, radius, wave))
    return solved


@helper
def _fill_velocities(
    earths: Array,
    table: Array,
    omega: Array,
    wave: int,
    kind: int,
    value: Array,
    roots: Array,
    jacobian: Array,
) -> None:
    """As ``velocity_partials``."""
    layers = earths.shape[1]
    wanted = jacobian.size > 0
    fastest = get(earths, (VS, layers - 1))
    if kind == PHASE and not wanted:
        for index in range(omega.size):
            put(value, index, fastest * sqrt(speed_squared(get(roots, index))))
        return
    inverses = reciprocals(earths)
    work = vectors(layers, WORK_SLOTS)
    slopes = vectors(layers, ELASTIC_ROWS)
    beside = vectors(layers, ELASTIC_ROWS)
    for index in range(omega.size):
        frequency = spread(omega[index])
        t = get(roots, index)
        speed = fastest * relative_velocity(table, frequency, t, wave, kind, wanted, work, slopes, beside)
        put(value, index, speed)
        for row in range(ELASTIC_ROWS if wanted else 0):
            for layer in range(layers):
                put(
                    jacobian,
                    (row, layer, index),
                    get(slopes, (layer, row)) * get(inverses, (layer, row)) * speed,
                )


@helper
def _lane_by_lane(
    earths: Array, flats: Array, omega: Array, request: Request, value: Array, roots: Array, jacobian: Array
) -> None:
    """``correct`` for each lane, from the roots of the flattened earths. If there are none, ``solve``."""
    earth = np.empty((earths.shape[0], earths.shape[1]))
    flat = np.empty((earths.shape[0], earths.shape[1]))
    own_value = np.empty(omega.size)
    own_roots = np.empty(omega.size)
    own_jacobian = np.empty((jacobian.shape[0], jacobian.shape[1], jacobian.shape[2]))
    for lane in range(WIDTH):
        _read_lane(earths, lane, earth)
        if flats.size:
            _read_lane(flats, lane, flat)
            _read_lane(roots, lane, own_roots)
            correct(earth, flat, omega, own_roots, *request, own_value, own_jacobian)
        else:
            solve(earth, omega, *request, own_value, own_roots, own_jacobian)
            _write_lane(roots, lane, own_roots)
        _write_lane(value, lane, own_value)
        _write_lane(jacobian, lane, own_jacobian)


@kernel(types.none(reads(3), reads(1), *REQUEST, writes(2), writes(2), writes(4)))
def solve_eight(
    earths: Array,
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
    """As ``solve``, where every array but ``omega`` has a last axis of eight earths.

    The results agree with those of ``solve`` to the precision of a root, and not bit for bit.
    """
    request = wave, mode, kind, radius, reference, features
    possible = are_possible(earths, radius)
    is_wet = get(earths, (VS, 0)) == 0.0
    if anywhere(possible & is_wet) == anywhere(possible & ~is_wet):  # there are both kinds, or neither
        _lane_by_lane(earths, vectors(0, 0), omega, request, value, roots, jacobian)
        return
    flats = _to_be_solved(earths, possible, radius, wave)
    table = tabulate(flats)
    march(table, omega, wave, mode, (features & FROM_NEIGHBOURS) != 0, roots)
    if needs_corrections(kind, radius, features):
        _lane_by_lane(earths, flats, omega, request, value, roots, jacobian)
    else:
        _fill_velocities(flats, table, omega, wave, kind, value, roots, jacobian)
    if anywhere(~possible):
        _overwrite(value, ~possible, math.inf)
        _overwrite(roots, ~possible, 0.0)
        _overwrite(jacobian, ~possible, 0.0)
