"""Exact posteriors of curves that are linear in a smooth earth, for testing the report's checks.

Forty layers move ln(velocity) through broad kernels, so the data fix only a few of them. An unknown error is
integrated on a grid, so no sampler is involved.
"""

import numpy as np
import xarray as xr
from scipy import linalg, special

import bayesdisp as bd
from bayesdisp.observations import Outcome
from bayesdisp.observations.registry import kind_of
from bayesdisp.report.verdict import Verdict, check_data

LAYERS = np.linspace(np.log(0.01), np.log(0.4), 40)
PRIORS = {"scale": (1.0, 1.0), "relative": (0.02, 1.5), "extra": (0.002, 1.2)}


def mean_curve(periods):
    return 200 + 1000 * periods


def design(periods):
    """Velocities for unit changes of forty independent standard normal unknowns."""
    kernels = special.softmax(-0.5 * ((np.log(periods)[:, None] - LAYERS) / 0.5) ** 2, axis=1)
    prior = 0.15**2 * np.exp(-abs(LAYERS[:, None] - LAYERS) / 0.5)
    return mean_curve(periods)[:, None] * kernels @ linalg.cholesky(prior, lower=True)


def linked(periods, length):
    """The correlation of errors that ``correlation=length`` stands for, at periods in order."""
    places, order = np.log(periods), np.arange(periods.size)
    return 0.99 ** abs(order[:, None] - order) * np.exp(-abs(places[:, None] - places) / length)


def simulated(random, counts=(25,), noise=0.02, sigma=0.02, length=None):
    """Curves of one random earth, each half over the one before. ``sigma`` is what they state."""
    earth, curves = random.standard_normal(LAYERS.size), []
    edges = np.geomspace(0.015, 0.25, len(counts) + 2)
    for count, shortest, longest in zip(counts, edges, edges[2:], strict=False):
        periods = np.geomspace(shortest, longest, count)
        exact = mean_curve(periods) + design(periods) @ earth
        correlation = np.eye(count) if length is None else linked(periods, length)
        errors = noise * exact * (linalg.cholesky(correlation, lower=True) @ random.standard_normal(count))
        curves.append(bd.Curve(periods, exact + errors, None if sigma is None else sigma * exact, units="m"))
    return curves


def _covariance(curve, unknown, value, length):
    sigma = curve.value if curve.sigma is None else curve.sigma
    sigma = np.hypot(sigma, value * curve.value) if unknown == "extra" else sigma * value
    if curve.covariance is not None:
        return curve.covariance / np.outer(curve.sigma, curve.sigma) * np.outer(sigma, sigma)
    return np.outer(sigma, sigma) * (np.eye(len(curve)) if length is None else linked(curve.period, length))


def outcomes(random, curves, unknown=None, correlation=None, draws=300):
    """Exact draws. The curves share one ``unknown``: "scale", "extra" or, with no sigma, "relative"."""
    periods, values = (np.concatenate([getattr(c, key) for c in curves]) for key in ("period", "value"))
    matrix, misfit = design(periods), values - mean_curve(periods)
    steps = np.linspace(-4, 5, 60) if unknown else np.zeros(1)
    median, spread = PRIORS.get(unknown, (1.0, 0.0))
    grid, signal = median * np.exp(spread * steps), matrix @ matrix.T
    noises = [linalg.block_diag(*(_covariance(c, unknown, v, correlation) for c in curves)) for v in grid]
    totals = signal + np.array(noises)
    evidence = np.linalg.slogdet(totals)[1] + np.linalg.solve(totals, misfit) @ misfit + steps**2
    chosen = random.choice(grid.size, draws, p=special.softmax(-evidence / 2))
    predicted = random.standard_normal((draws, LAYERS.size)) @ matrix.T
    for index in np.unique(chosen):  # each draw of the prior is moved as a noisy copy of the data asks
        own = chosen == index
        noise = random.standard_normal((own.sum(), misfit.size)) @ linalg.cholesky(noises[index])
        predicted[own] += (misfit - predicted[own] - noise) @ np.linalg.solve(totals[index], signal)
    parts = np.hsplit(predicted + mean_curve(periods), np.cumsum([len(c) for c in curves])[:-1])
    derived = {"extra" if unknown == "extra" else "scale": grid[chosen]} if unknown else {}
    options = {"correlation": correlation}
    return [
        Outcome(f"curve_{index + 1}", kind_of(curve), [curve], options, [], part, derived, 0)
        for index, (curve, part) in enumerate(zip(curves, parts, strict=True))
    ]


def verdict_of(found):
    verdict = Verdict()
    check_data(xr.DataTree(), found, verdict)
    return verdict


def _with_covariance(random):
    (curve,) = simulated(random, length=0.3)
    return [curve.replace(covariance=np.outer(curve.sigma, curve.sigma) * linked(curve.period, 0.3))]


def _changed(curve, rows, factor):
    value = curve.value.copy()
    value[rows] *= factor
    return curve.replace(value=value)


def _jump(random, **options):
    """The eight shortest periods are picked on a mode that is 30 % faster."""
    return [_changed(simulated(random, **options)[0], slice(8), 1.3)]


def _zigzag(random, **options):
    return [_changed(simulated(random, (12,), **options)[0], slice(None, None, 2), 1.5)]


def _offset(random, **options):
    """Two surveys that differ by 12 %."""
    first, second = simulated(random, (14, 14), **options)
    return [first, _changed(second, slice(None), 1.12)]


def _tiny_sigmas(random):
    (curve,) = simulated(random, (60,), noise=0.01, sigma=0.01)
    return [curve.replace(sigma=curve.sigma * np.where(np.arange(60) % 4, 1, 0.03))]


#: By name: what makes the curves, and the options of ``outcomes``.
RIGHT = {
    "6 picks": (lambda r: simulated(r, (6,)), {}),
    "25 picks": (simulated, {}),
    "150 picks": (lambda r: simulated(r, (150,)), {}),
    "two curves": (lambda r: simulated(r, (14, 14)), {}),
    "five curves": (lambda r: simulated(r, (12,) * 5), {}),
    "a covariance": (_with_covariance, {}),
    "correlation": (lambda r: simulated(r, (20, 20), length=0.2), {"correlation": 0.2}),
    "no sigma, 3 % noise": (lambda r: simulated(r, noise=0.03, sigma=None), {"unknown": "relative"}),
    "no sigma, 5 % noise": (lambda r: simulated(r, noise=0.05, sigma=None), {"unknown": "relative"}),
    "scale, truly 2": (lambda r: simulated(r, sigma=0.01), {"unknown": "scale"}),
    "extra, truly 0": (lambda r: simulated(r, (14, 14)), {"unknown": "extra"}),
    "extra, truly 1 %": (lambda r: simulated(r, noise=0.0112, sigma=0.005), {"unknown": "extra"}),
    "tiny sigmas, extra": (_tiny_sigmas, {"unknown": "extra"}),
}
WRONG = {
    "sigmas half the noise": (lambda r: simulated(r, sigma=0.01), {}),
    "one pick 12 % off": (lambda r: [_changed(simulated(r, (80,))[0], 40, 1.12)], {}),
    "correlated errors": (lambda r: simulated(r, (80,), length=0.1), {}),
    "mode jump": (_jump, {}),
    "mode jump, scale": (_jump, {"unknown": "scale"}),
    "mode jump, extra": (_jump, {"unknown": "extra"}),
    "mode jump, no sigma": (lambda r: _jump(r, sigma=None), {"unknown": "relative"}),
    "zigzag, no sigma": (lambda r: _zigzag(r, sigma=None), {"unknown": "relative"}),
    "zigzag, extra": (_zigzag, {"unknown": "extra"}),
    "offset, 5 % sigmas": (lambda r: _offset(r, sigma=0.05), {}),
    "offset, in one table": (lambda r: [bd.Curve.concatenate(_offset(r, sigma=0.05))], {}),
    "offset, extra": (_offset, {"unknown": "extra"}),
    "tiny sigmas, scale": (_tiny_sigmas, {"unknown": "scale"}),
}


def verdicts(case, runs, seed=0):
    """Of so many data sets of one case."""
    random, (make, options) = np.random.default_rng(seed), (RIGHT | WRONG)[case]
    return [verdict_of(outcomes(random, make(random), **options)) for _ in range(runs)]


def alarm_rate(found):
    return np.mean([bool(verdict.faults or verdict.cautions) for verdict in found])
