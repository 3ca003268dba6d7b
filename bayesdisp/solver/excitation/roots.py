"""The roots of many modes at many frequencies, with no work spent on a mode that does not exist."""

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import helper, inline
from bayesdisp.solver.lanes import (
    WIDTH,
    Lanes,
    floor,
    gather,
    get,
    load,
    scatter,
    spread,
    store,
    vectors,
)
from bayesdisp.solver.refinement import ABSENT, BATCH, FIELDS, ROOT, begin, refine
from bayesdisp.solver.starts import cold_start
from bayesdisp.solver.sweeps.secular import sweep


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
    searches = vectors(BATCH, FIELDS)
    for first in range(0, entries.size, BATCH * WIDTH):
        batch = searches[: (entries.size - first - 1) // WIDTH + 1]
        for search in range(batch.shape[0]):
            start = first + search * WIDTH
            modes, frequency = mode_and_frequency(load(entries, start, entries[start]), omega)
            begin(batch, search, frequency, modes, cold_start(table, frequency, wave, modes))
        refine(table, wave, batch)
        for search in range(batch.shape[0]):
            start = first + search * WIDTH
            scatter(roots, load(entries, start, entries[start]), get(batch, (search, ROOT)))
