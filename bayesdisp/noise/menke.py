"""Menke's (2013) fit with the settings of his own listing, for comparison with the paper."""

import numpy as np
from scipy.interpolate import make_interp_spline

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import may_be_slow, warn
from bayesdisp.noise.crossings import zero_crossings
from bayesdisp.observations.cross_spectrum.aki import formula
from bayesdisp.observations.cross_spectrum.aki.samples import select
from bayesdisp.observations.cross_spectrum.data import CrossSpectrum
from bayesdisp.observations.cross_spectrum.fit import CrossSpectrumFit, curve_from_root

_MAX_BINS = 1000
_MAX_ITERATIONS = 1000


@may_be_slow("Fitting")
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
    r"""Fit one velocity a frequency and one amplitude, starting from the zero crossings, as Menke does.

    The model is $\rho(\omega) = A\, J_0(\omega r / c(\omega))$. With its derivatives $G$ by each velocity and
    by $A$, each iteration takes the step

    $$\Delta m = (G^T G + H^T H)^{-1}\, G^T\, (\rho^{obs} - \rho),$$

    where $H$ holds the weighted second differences and the damping. The matrix $M$ that multiplies the misfit
    also gives the covariance $\sigma^2 M M^T$ and the resolution $M G$.

    His constraints act on each step and not on the curve, so the fit roughens as it iterates, and his
    covariance takes the noise to be white. For measurements use ``fit_cross_spectrum``.

    Parameters
    ----------
    spectrum, band, bounds
        As for ``fit_cross_spectrum``: periods in seconds, and velocities in the spectrum's units. The noise
        is the spectrum's ``sigma``, or else the first misfit.
    smoothing, damping
        The weights on the second difference and on the size of a step in km/s: his epsi2 and epsi1.
    iterations
        The paper's figure has 30, and its listing 120.
    crossings
        The weight on his optional constraint c(Ωᵢ) ≈ Cᵢ, that the curve pass through the velocities of the
        zero crossings. A miss of 1 km/s then costs as much as a misfit of this size in the spectrum.

    Returns
    -------
    CrossSpectrumFit
        Its ``curve`` has a row for each bin of frequency.

    References
    ----------
    Menke (2013), *Waveform fitting of cross-spectra to determine phase velocity using Aki's (1957) formula*.
    Its equations are not numbered.

    Examples
    --------
    >>> crust = bd.Earth([35], [3.5, 4.5])
    >>> frequency = np.linspace(0.02, 0.1, 80)
    >>> coherence = bd.noise.coherence(frequency, 120, rayleigh=crust)
    >>> spectrum = bd.CrossSpectrum(frequency, coherence, distance=120)
    >>> fit = bd.noise.menke_fit(spectrum, bounds=(2.5, 4.5))
    >>> round(float(fit.velocity[40]), 2), round(float(bd.phase_velocity(crust, 1 / fit.frequency)[40]), 2)
    (3.33, 3.33)
    """
    samples = select(spectrum, band, bounds)
    per_km = _units.PER_KM[spectrum.units]
    iterations = checks.whole_number("iterations", iterations, 1)
    checks.require_at_most("iterations", iterations, _MAX_ITERATIONS)
    checks.require_at_most("frequencies in the band after binning", samples.value.size, _MAX_BINS)
    constraints = _constraints(samples.value.size, smoothing, damping)
    start = zero_crossings(spectrum, band=band, bounds=bounds)
    observed = samples.scale * samples.value
    omega_r = samples.omega_r / per_km
    velocity = _interpolate(start.curve.frequency, start.curve.value / per_km, samples.frequency)
    weight = checks.positive_number("crossings", crossings, zero=True)
    at_crossings = weight * _interpolate(samples.frequency, np.eye(velocity.size), start.curve.frequency)
    tie = np.pad(at_crossings, ((0, 0), (0, 1)))  # more rows of his H
    shape = formula.main_term(omega_r / velocity, spectrum.component)
    amplitude = np.ptp(observed) / np.ptp(shape)
    misfits = [np.sum((observed - amplitude * shape) ** 2)]
    for _ in range(iterations):
        kernel = _data_kernel(omega_r, velocity, amplitude, spectrum.component)
        normal = kernel.T @ kernel + constraints + tie.T @ tie
        miss = weight * start.curve.value / per_km - at_crossings @ velocity
        step = np.linalg.solve(normal, kernel.T @ (observed - amplitude * shape) + tie.T @ miss)
        velocity = velocity + step[:-1]
        amplitude = amplitude + step[-1]
        shape = formula.main_term(omega_r / velocity, spectrum.component)
        misfits.append(np.sum((observed - amplitude * shape) ** 2))
    if not (velocity > 0).all():
        raise ValueError("The iteration diverged. Raise smoothing or damping, or use fit_cross_spectrum.")
    if not (converged := bool(abs(misfits[-1] - misfits[-2]) < 0.01 * misfits[0])):
        warn(
            "The misfit was still changing at the last iteration. Raise iterations, "
            "or use fit_cross_spectrum."
        )
    # The crossings are read from the same samples, so noise reaches the fit through them too.
    moves = _crossing_response(at_crossings / (weight or 1), np.diag(kernel))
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
        resolved=amplitude * formula.envelope(omega_r / velocity, spectrum.component) > noise,
        resolution=inverse[:-1] @ kernel[:, :-1],
        variance_reduction=float(1 - misfits[-1] / misfits[0]),
        converged=converged,
    )


def _data_kernel(omega_r: Array, velocity: Array, amplitude: float, component: str) -> Array:
    """His G: A (ωr/c²) J1(ωr/c) on the diagonal, and then a column of J0(ωr/c), the derivative by A."""
    x = omega_r / velocity
    by_velocity = -amplitude * formula.main_slope(x, component) * omega_r / velocity**2
    return np.column_stack([np.diag(by_velocity), formula.main_term(x, component)])


def _constraints(count: int, smoothing: float, damping: float) -> Array:
    """His HᵀH, for so many velocities and then the amplitude."""
    smoothing = checks.positive_number("smoothing", smoothing, zero=True)
    damping = checks.positive_number("damping", damping)
    difference = smoothing * np.diff(np.eye(count, count + 1), 2, axis=0)
    return difference.T @ difference + damping**2 * np.eye(count + 1)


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
