"""How deep shots see, through all the modes that they hold."""

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth
from bayesdisp.forward.dispersion import sensitivity
from bayesdisp.observations.gather.checks import Fitted
from bayesdisp.observations.gather.likelihood import misfit_weights
from bayesdisp.observations.gather.modal import Waves, explained_share, waves_of

#: The depths that are tried, as shares of the ridge's longest wavelength.
_DEPTHS = np.geomspace(0.1, 2, 32)


def _split(earth: Earth, depths: Array) -> Earth:
    """The same earth with further interfaces."""
    tops = np.union1d(earth.depth, depths)
    layer = np.searchsorted(earth.depth, tops, side="right") - 1
    return Earth(np.diff(tops), earth.vs[layer], earth.vp[layer], earth.density[layer], units=earth.units)


def _slopes_below(fitted: Fitted, earth: Earth, depths: Array) -> Array:
    """∂ln c/∂ln vs for all the ground below each depth, as (depth, mode, frequency)."""
    fine = _split(earth, depths)
    is_below = fine.depth >= depths[:, None]
    slopes = []
    for mode in range(fitted.modes):
        found = sensitivity(fine, 1 / fitted.field.frequency, fitted.field.wave, mode, cores=1)
        slopes.append(is_below @ np.nan_to_num(found.vs * fine.vs / found.value[:, None]).T)
    return np.stack(slopes, axis=1)


def _share_lost(waves: Waves, table: Array, shift: Array) -> Array:
    """The mean fall in the explained share, if ln k of each mode rises or falls by ``shift``."""
    moved = (waves._replace(wavenumber=waves.wavenumber * np.exp(side * shift)) for side in (-1, 1))
    return explained_share(waves, table) - np.mean([explained_share(each, table) for each in moved], axis=0)


def depth_seen(fitted: Fitted, earth: Earth, change: float) -> float:
    """The depth below which a relative ``change`` of vs adds less than 1 to χ², by the modes' phases."""
    field = fitted.field
    depths = _DEPTHS * 2 * np.pi / field.wavenumber.min()
    waves = waves_of(earth, 2 * np.pi * field.frequency, field.wave, fitted.modes, fitted.damping)
    table = field.table()
    weights = misfit_weights(field, fitted.explained)
    slopes = _slopes_below(fitted, earth, depths)
    misfit = np.array([weights @ _share_lost(waves, table, change * each) for each in slopes])
    return float(depths[misfit > 1].max(initial=0))
