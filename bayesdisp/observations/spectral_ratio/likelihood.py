"""The likelihood of an H/V curve."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesdisp.core import checks
from bayesdisp.earth.model import Earth, require_one_earth
from bayesdisp.observations.spectral_ratio import diffuse
from bayesdisp.observations.spectral_ratio.data import SpectralRatio
from bayesdisp.observations.spectral_ratio.samples import USUAL_ERROR, Samples
from bayesdisp.observations.term import Groups, Residuals, Term, bands_of, hold

#: The median and the log-standard deviation of the prior of an unknown ``extra``.
_EXTRA_PRIOR = (0.05, 1.0)


def _extra(name: str, given: Any) -> Any:
    if checks.is_tensor(given):
        return given
    if isinstance(given, str):
        checks.choice("extra", given, ("unknown",))
        return pm.LogNormal(f"{name}_extra", math.log(_EXTRA_PRIOR[0]), _EXTRA_PRIOR[1])
    return checks.positive_number("extra", given, zero=True)


def _single(data: SpectralRatio | Sequence[SpectralRatio]) -> SpectralRatio:
    if isinstance(data, SpectralRatio):
        return data
    if len(data) != 1:
        raise ValueError(f"These are {len(data)} H/V curves. Observe each under a name of its own.")
    return data[0]


def _mask(samples: Samples, whitening: Any, keep: np.ndarray) -> None:
    whitening.set_value(samples.whitening(keep))


def _simulate(
    samples: Samples, extra: Any, values: dict[str, Any], random: np.random.Generator
) -> SpectralRatio:
    """A curve of the fitted rows alone. No peak is sought in it, so all of them are fitted again."""
    ratio = samples.ratio
    noise = np.linalg.solve(samples.whitening(), random.standard_normal(len(samples.rows)))
    return SpectralRatio(
        samples.frequency,
        values["predicted"] * np.exp(noise * samples.inflation(values.get("extra", extra))),
        None if ratio.log_std is None else ratio.log_std[samples.rows],
        windows=ratio.windows,
        search=samples.frequency[0] * np.array([1, 1.01]),
        smoothing=ratio.smoothing,
        horizontals=ratio.horizontals,
    )


def _standard_normal(white: Any, weight: Any) -> Any:
    """ln w − (z² + ln 2π)/2: the log-density of a value that the weight w whitens to z."""
    return pt.log(weight) - 0.5 * (white**2 + math.log(2 * math.pi))


def likelihood(
    name: str,
    earth: Earth,
    ratio: SpectralRatio | Sequence[SpectralRatio],
    *,
    band: Sequence[float] | None = None,
    error: float = USUAL_ERROR,
    extra: Any = 0.0,
) -> Term:
    """Gaussian in ln H/V about that of a diffuse field, with errors that are correlated over frequency.

    Parameters
    ----------
    band
        The shortest and the longest period to fit, in seconds. By default from half of f0 to 2.5 times f0, or
        from 1 to 20 Hz for a curve with no peak.
    error
        The standard deviation in ln H/V of what the prediction leaves out.
    extra
        A further error, added to that in quadrature: a number, a model's variable, or "unknown".
    """
    require_one_earth(earth)
    samples = Samples.of(_single(ratio), {"band": band, "error": error})
    extra = _extra(name, extra)
    is_unknown = checks.is_tensor(extra)
    observed = pm.Data(f"{name}_value", samples.value)
    grid = diffuse.smoothing_grid(samples.frequency, samples.ratio.smoothing)
    omega = hold(f"{name}_omega", grid[0])
    weights = hold(f"{name}_weights", grid[1])
    factor = hold(f"{name}_horizontals", samples.mean_factor)
    whitening = hold(f"{name}_whitening", samples.whitening())

    predicted = factor * diffuse.smoothed_ratio(earth, omega, weights)
    misfit = pt.log(observed / predicted)
    misfit = pt.where(pt.isnan(misfit), 1e200, misfit)  # of an impossible earth; this squares to inf
    residuals = (whitening * misfit).sum(axis=1)
    inflation = samples.inflation(extra)
    white = residuals / inflation
    alone = pt.sqrt((whitening**2).sum(axis=0))  # the weight of each value, given all the others
    return Term(
        log_density=_standard_normal(white, pt.diagonal(whitening) / (inflation * observed)),
        observed=observed,
        held_out=_standard_normal(white @ whitening / alone, alone / (inflation * observed)),
        whitened=white,
        residuals=Residuals(residuals if is_unknown else white),
        predicted=predicted,
        derived={"extra": extra} if is_unknown else {},
        inputs=[observed, omega, weights, factor, whitening],
        groups=None
        if is_unknown
        else Groups({"band": bands_of(samples.frequency)}, partial(_mask, samples, whitening)),
        simulate=partial(_simulate, samples, extra),
    )
