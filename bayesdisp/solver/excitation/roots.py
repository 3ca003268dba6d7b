"""The roots of many modes at many frequencies, with no work spent on a mode that does not exist."""

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import helper, inline
from bayesdisp.solver.lanes import (
    WIDTH,
    Lanes,
    floor,
    gather,
    load,
    scatter,
    spread,
    store,
)
from bayesdisp.solver.roots import _COLD_STEP, ABSENT, _cold_start, _refine, sweep


@helper
def present_entries(roots: Array) -> Array:
    """The places of the modes that exist in ``roots``, which is (mode, frequency) laid flat."""
    entries = np.empty(roots.size)
    count = 0
    for entry in range(roots.size):
        entries[count] = entry
        count += roots[entry] < ABSENT
    return entries[:count]


@inline
def mode_and_frequency(entry: Lanes, omega: Array) -> tuple[Lanes, Lanes]:
    """The mode number and the angular frequency at these places."""
    mode = floor((entry + 0.5) / omega.size)
    return mode, gather(omega, entry - mode * omega.size)


@helper
def find_all_roots(table: Array, omega: Array, wave: int, roots: Array) -> None:
    """Fill ``roots``, which is (mode, frequency) laid flat, with t or with ``ABSENT``."""
    trapped = np.empty(omega.size)
    for start in range(0, omega.size, WIDTH):
        store(trapped, start, sweep(table, load(omega, start, omega[start]), spread(ABSENT), wave)[1])
    for mode in range(roots.size // omega.size):
        for index in range(omega.size):
            roots[mode * omega.size + index] = 0.0 if mode < trapped[index] else ABSENT
    entries = present_entries(roots)
    for start in range(0, entries.size, WIDTH):
        entry = load(entries, start, entries[start])
        modes, frequency = mode_and_frequency(entry, omega)
        guess = _cold_start(table, frequency, wave, modes)
        scatter(roots, entry, _refine(table, frequency, guess, spread(_COLD_STEP), wave, modes))
