"""Menke's (2013) fit with the settings of his own listing, for comparison with the paper."""

import numpy as np
from scipy.interpolate import make_interp_spline

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.noise.crossings import zero_crossings
from bayesdisp.observations.cross_spectrum.aki import formula
from bayesdisp.observations.cross_spectrum.aki.samples import select
from bayesdisp.observations.cross_spectrum.data import CrossSpectrum
from bayesdisp.observations.cross_spectrum.fit import CrossSpectrumFit, curve_from_root

_MAX_BINS = 1000
_MAX_ITERATIONS = 1000


def menke_fit(
    spectrum: CrossSpectrum,
    *,
    band: tuple[float, float] | None = None,
    bounds: tuple[float, float],
    smoothing: float = 0.5,
    damping: float = 0.01,
    iterations: int = 30,
    crossings: float = 0.0,
) -> CrossSpectrumFit:
    """Fit one velocity a frequency and one amplitude, starting from the zero crossings, as Menke does.

    His constraints act on each step and not on the curve, so the fit roughens as it iterates, and his
    covariance takes the noise to be white. For measurements use ``fit_cross_spectrum``.

    Parameters
    ----------
    spectrum, band, bounds
        As for ``fit_cross_spectrum``. The noise is the spectrum's ``sigma``, or else the first misfit.
    smoothing, damping
        The weights on the second difference and on the size of a step in km/s: his epsi2 and epsi1.
    iterations
        The paper's figure has 30, and its listing 120.
    crossings
        The weight on his optional constraint c(Ωᵢ) ≈ Cᵢ, that the curve pass through the velocities of the
        zero crossings. A miss of 1 km/s then costs as much as a misfit of this size in the spectrum.
    """
    samples = select(spectrum, band, bounds)
    per_km = _units.PER_KM[spectrum.units]
    iterations = checks.whole_number("iterations", iterations, 1)
    checks.require_at_most("iterations", iterations, _MAX_ITERATIONS)
    checks.require_at_most("frequencies in the band after binning", samples.value.size, _MAX_BINS)
    constraints = _constraints(samples.value.size, smoothing, damping)
    start = zero_crossings(spectrum, band=band, bounds=bounds)
    observed = samples.scale * samples.value
    reach = samples.reach / per_km
    velocity = _interpolate(start.curve.frequency, start.curve.value / per_km, samples.frequency)
    weight = checks.positive_number("crossings", crossings, zero=True)
    at_crossings = weight * _interpolate(samples.frequency, np.eye(velocity.size), start.curve.frequency)
    tie = np.pad(at_crossings, ((0, 0), (0, 1)))  # more rows of his H
    shape = formula.main_term(reach / velocity, spectrum.component)
    amplitude = np.ptp(observed) / np.ptp(shape)
    misfits = [np.sum((observed - amplitude * shape) ** 2)]
    for _ in range(iterations):
        slope = -amplitude * formula.main_slope(reach / velocity, spectrum.component) * reach / velocity**2
        kernel = np.column_stack([np.diag(slope), shape])  # his G
        normal = kernel.T @ kernel + constraints + tie.T @ tie
        miss = weight * start.curve.value / per_km - at_crossings @ velocity
        step = np.linalg.solve(normal, kernel.T @ (observed - amplitude * shape) + tie.T @ miss)
        velocity = velocity + step[:-1]
        amplitude = amplitude + step[-1]
        shape = formula.main_term(reach / velocity, spectrum.component)
        misfits.append(np.sum((observed - amplitude * shape) ** 2))
    if not (velocity > 0).all():
        raise ValueError("The iteration diverged. Raise smoothing or damping, or use fit_cross_spectrum.")
    if not (converged := bool(abs(misfits[-1] - misfits[-2]) < 0.01 * misfits[0])):
        warn(
            "The misfit was still changing at the last iteration. Raise iterations, "
            "or use fit_cross_spectrum."
        )
    # The crossings are read from the same samples, so noise reaches the fit through them too.
    moves = _crossing_response(at_crossings / (weight or 1), slope)
    inverse = np.linalg.solve(normal, kernel.T + weight * tie.T @ moves)  # his M
    noise = np.sqrt(misfits[0] / shape.size) if spectrum.sigma is None else samples.sigma
    root = per_km * inverse[:-1] * noise
    return CrossSpectrumFit(
        curve=curve_from_root(1 / samples.frequency[::-1], per_km * velocity[::-1], root[::-1], spectrum),
        probability=start.probability,
        alternatives=start.alternatives,
        alternative_probabilities=start.alternative_probabilities,
        frequency=samples.frequency,
        observed=observed,
        predicted=amplitude * shape,
        noise=np.full(shape.size, noise),
        amplitude=np.full(shape.size, amplitude),
        amplitude_sigma=np.full(shape.size, np.linalg.norm(inverse[-1] * noise)),
        velocity=per_km * velocity,
        sigma=np.linalg.norm(root, axis=1),
        resolved=amplitude * formula.envelope(reach / velocity, spectrum.component) > noise,
        resolution=inverse[:-1] @ kernel[:, :-1],
        variance_reduction=float(1 - misfits[-1] / misfits[0]),
        converged=converged,
    )


def _constraints(count: int, smoothing: float, damping: float) -> Array:
    """His HᵀH, for so many velocities and then the amplitude."""
    difference = checks.positive_number("smoothing", smoothing, zero=True) * np.diff(
        np.eye(count, count + 1), 2, axis=0
    )
    return difference.T @ difference + checks.positive_number("damping", damping) ** 2 * np.eye(count + 1)


def _crossing_response(weights: Array, slope: Array) -> Array:
    """The derivative of each crossing's velocity by each sample, from the interpolation that found it."""
    steepness = weights @ slope
    return weights / np.where(steepness == 0, np.inf, steepness)[:, None]


def _interpolate(known: Array, velocity: Array, frequency: Array) -> Array:
    """Straight lines through known points, continued beyond the outermost."""
    if known.size == 1:
        return np.full(frequency.size, velocity[0])
    order = np.argsort(known)
    return make_interp_spline(known[order], velocity[order], k=1)(frequency)
