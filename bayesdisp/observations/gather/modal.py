"""The waves that a blow on the surface sends along a line, for an earth of numbers or of tensors."""

from typing import Any, NamedTuple

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth
from bayesdisp.forward.excitation import surface_modes
from bayesdisp.solver.gather.stacking import explain

#: How many modes are summed, unless the user or the records ask for more. With too few, a fit makes the deep
#: ground faster, since that drops slow overtones from the count and lets a strong one into the sum.
MODES = 12
MOST_MODES = 40
#: The damping ratio 1/2Q of most soils at small strain.
USUAL_DAMPING = 0.02


class Waves(NamedTuple):
    """Each as (mode, frequency). Far from the source a mode is amplitude × exp(−decay x − ikx)/√x."""

    wavenumber: Any
    decay: Any
    amplitude: Any


def checked_modes(modes: Any) -> int:
    """The user's ``modes``."""
    count = checks.whole_number("modes", modes, 1)
    checks.require_at_most("modes", count, MOST_MODES)
    return count


def waves_of(
    earth: Earth, omega: Any, wave: str, modes: int, damping: Any, purpose: str = "A shot gather"
) -> Waves:
    """The vertical motion from a vertical force, or the transverse from a transverse one.

    A mode's decay is ω/2QU (Aki & Richards 2002, equation 7.93). One that does not exist has no amplitude.
    """
    found = surface_modes(earth, omega, checks.WAVES.index(wave), modes, purpose)
    wavenumber = omega / found.phase_velocity
    excitation = found.horizontal if wave == "love" else found.vertical
    return Waves(wavenumber, damping * omega / abs(found.group_velocity), excitation / np.sqrt(wavenumber))


def explained_share(waves: Waves, table: Array) -> Array:
    """How much of the power in ``Wavefield.table`` these waves explain at each frequency."""
    stacked = np.array(waves, float)
    share = np.empty(stacked.shape[2])
    explain(stacked, table, share, np.empty_like(stacked))
    return share
