"""Aki's formula about one branch of a fit: linear in the phase, with the amplitude integrated out."""

import numpy as np
from scipy.fft import idct
from scipy.linalg import cholesky, solve_triangular

from bayesdisp.core.checks import Array
from bayesdisp.observations.cross_spectrum.aki import formula
from bayesdisp.observations.cross_spectrum.aki.errors import Errors
from bayesdisp.observations.cross_spectrum.aki.least_squares import Solution, SpectrumProblem

#: The distance in ln(period) over which the error of a layered earth stays correlated.
_MODEL_CORRELATION = 0.3


class Linearised:
    """The spectrum is ``fitted`` + ``slope`` (phase − ``phase``) + Gaussian noise, in its own units.

    The noise includes what a change of the amplitude within its prior would do, and a smooth relative error
    of ``floor`` in the velocity. ``whitener`` turns it into independent unit variables.
    """

    def __init__(self, problem: SpectrumProblem, solution: Solution, errors: Errors, floor: float) -> None:
        samples = problem.samples
        parameters = solution.parameters
        block = problem.blocks[1]
        self.phase = problem.phase(parameters)
        self.amplitude = samples.scale * problem.amplitude(parameters)
        self.fitted = samples.scale * problem.predict(parameters)
        # Where the signal is lost the fitted phase is a guess, and must not pull the earth towards it.
        resolved = problem.resolved(solution)
        self.slope = self.amplitude * formula.main_slope(self.phase, samples.component) * resolved
        by_amplitude = self.fitted[:, None] * problem.amplitude_basis
        #: What is added to a misfit, since the prior of log A is centred on zero and not on the fit.
        self.offset = by_amplitude @ parameters[block]
        prior = cholesky(problem.prior(solution.weights)[block, block], lower=True)
        nuisance = [solve_triangular(prior, by_amplitude.T, lower=True).T]
        if floor:
            by_velocity = (self.slope * self.phase)[:, None]
            nuisance.append(floor * by_velocity * _smooth_root(np.log(samples.frequency)))
        # Whitened, the covariance is I + U S² Uᵀ, whose inverse root is I − U (1 − 1/√(1 + S²)) Uᵀ.
        white_nuisance = errors.whiten(np.hstack(nuisance)) / samples.scale
        directions, sizes, _ = np.linalg.svd(white_nuisance, full_matrices=False)
        white = errors.whiten(np.eye(self.phase.size)) / samples.scale
        white -= directions * (1 - 1 / np.hypot(1, sizes)) @ (directions.T @ white)
        self.whitener = idct(white, axis=0, norm="ortho")
        log_determinant = errors.log_determinant() + np.log1p(sizes**2).sum()
        #: The log of the density's normalising factor, for each sample.
        self.constant = -0.5 * (log_determinant / self.phase.size + np.log(2 * np.pi * samples.scale**2))


def _smooth_root(place: Array) -> Array:
    """A square root of the covariance of a smooth random function of unit variance."""
    centres = np.arange(place[0] - 1, place[-1] + 1, _MODEL_CORRELATION / 2)
    bumps = np.exp(-(((place[:, None] - centres) / _MODEL_CORRELATION) ** 2))
    return bumps / np.linalg.norm(bumps, axis=1, keepdims=True)
