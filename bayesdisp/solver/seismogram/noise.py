"""The log-likelihood of what the source leaves unexplained, with noise and scattering integrated out.

The unexplained energy of a pool of bins gives its variance v. Without scattering, the likelihood is that
of Gaussian noise with v unknown. With it, only the energy near the predicted arrival is weighed, since
only that moves the estimate. Its variance is g v, where g allows for coda, or for "noise" that is really
another wave. Each half of the band has its own g. The part that a shift in time would explain has
g (v + s² × UNIT_SCATTER), where s is the relative error in travel time of a wrong earth or a bent path.

A further term draws the prediction towards the energy. It is flat once the arrival is near, so that coda
or an overtone cannot pull the fit towards itself.
"""

import math

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.solver.jit import helper
from bayesdisp.solver.lanes import WIDTH, get, lane_numbers, put, spread, total, where
from bayesdisp.solver.seismogram.layout import (
    DELAY_DOF,
    ENERGY,
    GAIN,
    GAIN_DOF,
    GAINS,
    NOISE_DOF,
    POOL,
    SHAPE_DOF,
    UNIT_SCATTER,
)
from bayesdisp.solver.tape.elementary import exp, log

#: s is zero with even odds, and otherwise log-uniform from 0.01 % to 2.4 %. Each value has a lane.
_SCATTER2 = (0.0, *((1e-4 * 3.0**step) ** 2 for step in range(6)), 0.0)
_LOG_ODDS = (math.log(0.5), *(math.log(0.5 / 6),) * 6, -math.inf)
_GAIN_PRIOR = 1.0  # g is inverse-gamma, with this shape and rate
_PULL = 0.3  # the weight of the further term beside the noise's, and the share of the energy that flattens it
_FLOOR = 1e-10  # of a bin's energy, so that a record with no noise keeps a finite density
_VARIANCE, _POOL_DOF, _BY_VARIANCE = range(3)


@helper
def _noise_variances(bins: Array, energies: Array, pools: Array) -> None:
    """Each pool's v: its unexplained energy over its degrees of freedom."""
    pools.fill(0.0)
    for b in range(bins.shape[1]):
        pool = int(bins[POOL, b])
        pools[_VARIANCE, pool] += max(bins[ENERGY, b] - energies[0, b], 0.0) + _FLOOR * bins[ENERGY, b]
        pools[_POOL_DOF, pool] += bins[NOISE_DOF, b] + bins[DELAY_DOF, b] + bins[SHAPE_DOF, b]
    for pool in range(bins.shape[1]):
        pools[_VARIANCE, pool] /= max(pools[_POOL_DOF, pool], 1e-300)


@helper
def _weigh_scatter(bins: Array, energies: Array, variances: Array, prior: Array, odds: Array) -> float:
    """The log-density of the near energy, less its powers of v.

    ``odds[0]`` gets the probability of each s, and ``odds[1 + gain]`` that times the mean of 1/g.

    Each g integrates out to (n/(n₀ + Σ E/σ²))ⁿ, with n₀ the degrees of freedom of its prior, n those plus
    the bins', and σ² the variance of each part E of the energy at g = 1. The values of s are then summed
    over their prior.
    """
    logs = get(prior, (1,))
    for gain in range(GAINS):
        dof = _GAIN_PRIOR
        near = spread(_GAIN_PRIOR)
        for b in range(bins.shape[1]):
            if bins[GAIN, b] != gain:
                continue
            inverse = 1.0 / variances[int(bins[POOL, b])]
            dof = dof + bins[GAIN_DOF, b]
            near = near + energies[2, b] * inverse
            if bins[DELAY_DOF, b]:
                excess = 1.0 + get(prior, (0,)) * (bins[UNIT_SCATTER, b] * inverse)
                logs = logs - bins[DELAY_DOF, b] * log(excess)
                near = near + energies[1, b] * inverse / excess
            else:
                near = near + where(lane_numbers() == 0.0, energies[1, b] * inverse, 0.0)
        put(odds, (1 + gain,), dof / near)
        logs = logs + dof * log(dof / near)
    put(odds, (0,), logs)
    top = -math.inf
    for step in range(WIDTH):
        top = max(top, odds[0, step])
    weights = exp(logs - top)
    put(odds, (0,), weights / total(weights))
    for gain in range(GAINS):
        put(odds, (1 + gain,), get(odds, (1 + gain,)) * get(odds, (0,)))
    return top + math.log(total(weights))


@helper
def scratch_for(bins: Array) -> tuple[Array, Array, Array]:
    """Work arrays for ``log_density``, and the prior of s: its squares and their log odds."""
    prior = np.empty((2, WIDTH))
    for step in range(WIDTH):
        prior[0, step] = _SCATTER2[step]
        prior[1, step] = _LOG_ODDS[step]
    return np.empty((3, bins.shape[1])), np.empty((1 + GAINS, WIDTH)), prior


@helper
def log_density(
    bins: Array, energies: Array, scratch: tuple[Array, Array, Array], by_level: Array, pointwise: Array
) -> float:
    """The log-likelihood up to a constant, given ``energies[level, bin]``.

    Its derivatives by those go to ``by_level``. ``pointwise`` gets each bin's share at the mean g and s.
    """
    pools, odds, prior = scratch
    _noise_variances(bins, energies, pools)
    density = _weigh_scatter(bins, energies, pools[_VARIANCE], prior, odds)
    for b in range(bins.shape[1]):
        pool = int(bins[POOL, b])
        scattered = bins[DELAY_DOF, b] > 0.0
        variance = pools[_VARIANCE, pool]
        precision = 1.0 / (variance + get(prior, (0,)) * bins[UNIT_SCATTER, b])
        weight = get(odds, (1 + int(bins[GAIN, b]),))
        shift = total(weight * precision)
        shift2 = total(weight * precision * precision)
        gain = total(weight)
        inverse = total(get(odds, (0,)) * precision)
        dof = bins[SHAPE_DOF, b] if scattered else bins[NOISE_DOF, b]
        shape = gain / variance
        pools[_BY_VARIANCE, pool] += energies[1, b] * shift2 + (energies[2, b] * shape - dof) / variance
        pools[_BY_VARIANCE, pool] -= bins[DELAY_DOF, b] * inverse
        own = -(dof + bins[DELAY_DOF, b]) * math.log(variance)
        pull = 0.0
        if scattered:
            missed = (1.0 + _PULL) * bins[ENERGY, b] - energies[0, b] - energies[1, b] - energies[2, b]
            own -= _PULL * bins[NOISE_DOF, b] * math.log(missed / bins[ENERGY, b])
            pull = _PULL * bins[NOISE_DOF, b] / missed
        by_level[0, b] = pull
        by_level[1, b] = pull - shift
        by_level[2, b] = pull - shape
        near = energies[1, b] * shift + energies[2, b] * shape
        pointwise[b] = own - (near if scattered else (bins[ENERGY, b] - energies[0, b]) / variance)
        density += own
    for b in range(bins.shape[1]):
        by_level[0, b] -= pools[_BY_VARIANCE, int(bins[POOL, b])] / pools[_POOL_DOF, int(bins[POOL, b])]
    return density
