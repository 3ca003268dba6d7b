"""Menke's (2013) waveform fit of a cross-spectrum."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import may_be_slow
from bayesdisp.core.types import Axes
from bayesdisp.io.stored import Stored, field
from bayesdisp.observations.cross_spectrum.aki.least_squares import Solution, SpectrumProblem
from bayesdisp.observations.cross_spectrum.aki.samples import within
from bayesdisp.observations.cross_spectrum.data import CrossSpectrum
from bayesdisp.observations.cross_spectrum.pair import trace_phase
from bayesdisp.observations.cross_spectrum.velocities import Velocity
from bayesdisp.observations.curve.data import Curve

_PERIODS = 50
_MAX_PERIODS = 2000
#: The share of a curve's variance that is made independent, so that its covariance can be inverted.
_INDEPENDENT_SHARE = 0.1


class CrossSpectrumFit(Stored):
    """Phase velocity and amplitude fitted to a cross-spectrum, by ``fit_cross_spectrum`` or ``menke_fit``.

    Attributes
    ----------
    curve
        The phase velocity on the most probable branch, with its covariance, in the spectrum's units.
    probability, alternatives, alternative_probabilities
        The probability of that branch, and the curves whole cycles away that also fit, with theirs.
    frequency, observed, predicted, noise, amplitude
        For each bin that was fitted: hertz, and at the spectrum's scale the real part, its fit, its standard
        deviation, and A.
    amplitude_sigma
        The standard deviation of A in each bin, or None in a fit that was saved without it.
    velocity, sigma, resolved
        For each bin: the phase velocity and its standard deviation in km/s or m/s, and whether the signal
        exceeds the noise.
    resolution
        Row i is the kernel by which the true velocity in each bin enters the estimate in bin i.
    variance_reduction
        One less the ratio of the final squared misfit to that of the start. ``fit_cross_spectrum`` counts
        from a spectrum of zero, and ``menke_fit`` from the zero crossings.
    converged
        Whether the last step changed the fit negligibly.

    Examples
    --------
    >>> crust = bd.Earth([35], [3.5, 4.5])
    >>> frequency = np.linspace(0.02, 0.1, 80)
    >>> coherence = bd.noise.coherence(frequency, 120, rayleigh=crust)
    >>> spectrum = bd.CrossSpectrum(frequency, coherence, distance=120)
    >>> fit = bd.noise.fit_cross_spectrum(spectrum, bounds=(2.5, 4.5))
    >>> fit.converged, round(fit.variance_reduction, 2), round(float(np.median(fit.amplitude)), 2)
    (True, 1.0, 1.0)
    """

    curve: Curve
    probability: float
    alternatives: tuple[Curve, ...]
    alternative_probabilities: Array = field("alternative")
    frequency: Array = field("frequency")
    observed: Array = field("frequency")
    predicted: Array = field("frequency")
    noise: Array = field("frequency")
    amplitude: Array = field("frequency")
    amplitude_sigma: Array | None = field("frequency", default=None)
    velocity: Array = field("frequency")
    sigma: Array = field("frequency")
    resolved: NDArray[np.bool_] = field("frequency")
    resolution: Array = field("frequency", "true_frequency")
    variance_reduction: float
    converged: bool

    def plot(
        self, ax: Axes | None = None, *, show: str = "velocity", periods: ArrayLike | None = None
    ) -> Axes:
        """Draw the velocity, the fitted spectrum or some resolution kernels.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on. By default those of a new figure.
        show
            "velocity" with its 90 % band and the alternatives, the observed and fitted "spectrum", or
            "kernels".
        periods
            Seconds: those whose kernels are drawn. By default three across the band.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> crust = bd.Earth([35], [3.5, 4.5])
        >>> frequency = np.linspace(0.02, 0.1, 80)
        >>> coherence = bd.noise.coherence(frequency, 120, rayleigh=crust)
        >>> spectrum = bd.CrossSpectrum(frequency, coherence, distance=120)
        >>> ax = bd.noise.fit_cross_spectrum(spectrum, bounds=(2.5, 4.5)).plot(show="spectrum")
        >>> ax.get_ylabel()
        'Real cross-spectrum'
        """
        from bayesdisp.observations.cross_spectrum.pictures import (
            plot_fit,
            plot_fitted_spectrum,
            plot_kernels,
        )

        show = checks.choice("show", show, ("velocity", "spectrum", "kernels"))
        if show == "kernels":
            return plot_kernels(self, ax, None if periods is None else checks.vector("periods", periods))
        if periods is not None:
            raise ValueError("periods is for show='kernels' only.")
        return plot_fit(self, ax) if show == "velocity" else plot_fitted_spectrum(self, ax)

    def __repr__(self) -> str:
        return (
            f"<CrossSpectrumFit: {self.curve.wave[0]}, "
            f"{1 / self.frequency[-1]:.3g}-{1 / self.frequency[0]:.3g} s, "
            f"median error {np.median(self.sigma / self.velocity):.2%}, variance reduction "
            f"{self.variance_reduction:.0%}; branch probability {self.probability:.0%} with "
            f"{len(self.alternatives)} alternatives{'' if self.converged else '; NOT CONVERGED'}>"
        )


@may_be_slow("Fitting")
def fit_cross_spectrum(
    spectrum: CrossSpectrum,
    *,
    band: tuple[float, float] | None = None,
    bounds: tuple[float, float],
    periods: ArrayLike | None = None,
    reference: "Velocity | None" = None,
    other_wave: "Velocity | None" = None,
) -> CrossSpectrumFit:
    r"""Fit Aki's formula to a whole cross-spectrum, by generalised least squares with smoothness.

    The real part of the spectrum of two sensors $r$ apart is modelled as

    $$\rho(\omega) = A(\omega)\, J_0\big(\omega r / c(\omega)\big),$$

    with $J_0 - J_2$ on a horizontal component, and with splines for $\ln c$ and $\ln A$. This uses the slopes
    between the zero crossings too. There is no starting curve: every curve within the bounds is searched, and
    those whose phases differ by whole cycles are weighed as branches. The smoothness, and the level and
    correlation of the noise, are estimated from the data.

    Parameters
    ----------
    spectrum
        The cross-spectrum of two sensors, or of a ring.
    band
        The shortest and longest period in seconds. The default is the spectrum's own band, or else all its
        frequencies if they span a factor of 50 at most.
    bounds
        The lowest and highest phase velocity, in km/s or m/s as the spectrum's units are. Leave a margin
        about the truth.
    periods
        Where ``curve`` is given, in seconds. The default is 50 periods across the band.
    reference
        A rough phase velocity, as a number in the spectrum's units, a Curve or an Earth. It only weighs
        branches that fit alike.
    other_wave
        For a horizontal component: the phase velocity of the wave that does not dominate it, given as
        ``reference`` is. Its term is then fitted too. It matters within about two wavelengths.

    Returns
    -------
    CrossSpectrumFit
        Its ``curve`` has a full covariance.

    References
    ----------
    Menke (2013), *Waveform fitting of cross-spectra to determine phase velocity using Aki's (1957) formula*.
    ``menke_fit`` keeps his own settings.

    Examples
    --------
    >>> crust = bd.Earth([35], [3.5, 4.5])
    >>> frequency = np.linspace(0.02, 0.1, 80)
    >>> coherence = bd.noise.coherence(frequency, 120, rayleigh=crust)
    >>> spectrum = bd.CrossSpectrum(frequency, coherence, distance=120)
    >>> curve = bd.noise.fit_cross_spectrum(spectrum, bounds=(2.5, 4.5), periods=[15, 40]).curve
    >>> curve.value.round(2), bd.phase_velocity(crust, curve.period).round(2)
    (array([3.29, 3.88]), array([3.29, 3.88]))
    """
    problem, branches = trace_phase(spectrum, band, bounds, reference, other_wave)
    samples = problem.samples
    best = branches[0].solution
    periods = _periods(periods, samples.band)
    curves = [_curve(problem, branch.solution, periods, spectrum) for branch in branches]
    root = problem.root_covariance(best)
    velocity = np.exp(problem.log_velocity(best.parameters))
    predicted = problem.predict(best.parameters)
    velocity_root = velocity[:, None] * problem.velocity_basis @ root[problem.blocks[0]]
    amplitude = samples.scale * problem.amplitude(best.parameters) / problem.bin_loss(best.parameters)
    white_jacobian = best.errors.whiten(problem.jacobian(best.parameters))
    white_effect = best.errors.whiten(np.diag(problem.velocity_effect(best.parameters) / velocity))
    return CrossSpectrumFit(
        curve=curves[0],
        probability=branches[0].probability,
        alternatives=tuple(curves[1:]),
        alternative_probabilities=np.array([branch.probability for branch in branches[1:]]),
        frequency=samples.frequency,
        observed=samples.scale * samples.value,
        predicted=samples.scale * predicted,
        noise=samples.scale * best.errors.sigma,
        amplitude=amplitude,
        amplitude_sigma=amplitude * np.linalg.norm(problem.amplitude_basis @ root[problem.blocks[1]], axis=1),
        velocity=velocity,
        sigma=np.linalg.norm(velocity_root, axis=1),
        resolved=problem.resolved(best),
        resolution=velocity_root @ ((white_jacobian @ root).T @ white_effect),  # Menke's R = MG
        variance_reduction=float(1 - np.sum((samples.value - predicted) ** 2) / np.sum(samples.value**2)),
        converged=best.converged,
    )


def _periods(given: Any, band: tuple[float, float]) -> Array:
    if given is None:
        return np.geomspace(*band, _PERIODS)
    periods = checks.vector("periods", given)
    checks.require_at_most("periods", periods.size, _MAX_PERIODS)
    checks.require_positive("periods", periods)
    checks.require(
        "periods", periods, within(1 / periods, band), f"within the band of {band[0]:g}-{band[1]:g} s"
    )
    return periods


def _curve(problem: SpectrumProblem, solution: Solution, periods: Array, spectrum: CrossSpectrum) -> Curve:
    basis = problem.velocity_spline.basis(-np.log(periods))
    block = problem.blocks[0]
    velocity = np.exp(basis @ solution.parameters[block])
    root = velocity[:, None] * basis @ problem.root_covariance(solution)[block]
    return curve_from_root(periods, velocity, root, spectrum)


def curve_from_root(periods: Array, velocity: Array, root: Array, spectrum: CrossSpectrum) -> Curve:
    """The curve whose covariance is ``root @ root.T``, with a little of it made independent."""
    covariance = root @ root.T
    covariance += _INDEPENDENT_SHARE * (np.diag(np.diag(covariance)) - covariance)
    return Curve(periods, velocity, covariance=covariance, wave=spectrum.wave, units=spectrum.units)
