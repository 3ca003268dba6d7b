"""Menke's (2013) generalised least-squares fit of a cross-spectrum, with the weights taken from the data.

The model is A(f) K(ωr/c(f)), where K is Aki's formula, log c is a spline in log f and log A a spline in f.
Gauss-Newton steps alternate with updates of the noise and of the two smoothing weights, which maximise the
marginal likelihood.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_solve, cholesky, solve_triangular

from bayesdisp.core.checks import Array
from bayesdisp.observations.cross_spectrum.aki import formula
from bayesdisp.observations.cross_spectrum.aki.errors import Errors
from bayesdisp.observations.cross_spectrum.aki.samples import Samples
from bayesdisp.observations.cross_spectrum.aki.splines import Spline

#: The weights on the roughness of log c and of log A at the start, and their limits.
_FIRST_WEIGHTS = (30.0, 0.1)
_LEAST_WEIGHTS = (0.05, 1e-5)
_MOST_WEIGHTS = (1000.0, 10.0)
#: The prior standard deviation of each coefficient, which only keeps a fit to pure noise finite.
_VAGUE = 10.0
#: How far log c may stray past a bound for half a unit of log likelihood.
_BOUND_WIDTH = 0.005
#: A fall in χ² smaller than this is a negligible share of a standard deviation.
_SETTLED = 0.02
#: The χ² that a fit must remove for each parameter. The search among curves finds up to 5 in pure noise.
_LEAST_STRENGTH = 8.0
#: An error this large, in radians of phase or in log amplitude, means that the signal is lost in the noise.
_LOST = 0.5


@dataclass(frozen=True)
class Solution:
    """Spline coefficients, with the noise and the smoothing weights under which they were fitted."""

    parameters: Array
    errors: Errors
    weights: Array
    converged: bool = False


class SpectrumProblem:
    """The fitting problem of one spectrum.

    The parameters are the coefficients of log c, those of log A, and the power of the other wave relative
    to this one, which has an effect only if that wave's ``other_phase`` is given.
    """

    def __init__(self, samples: Samples, other_phase: Array | None = None) -> None:
        self.samples = samples
        count = samples.frequency.size
        short, long = samples.band
        size = int(min(16 + samples.cycles / 2, 48, count // 2))
        self.velocity_spline = Spline(-np.log(long), -np.log(short), size)
        self.amplitude_spline = Spline(0, 1, int(min(6 + samples.cycles * 0.75, 48, count // 3)))
        self.velocity_basis = self.velocity_spline.basis(np.log(samples.frequency))
        self.amplitude_basis = self.amplitude_spline.basis(
            (samples.frequency - 1 / long) / (1 / short - 1 / long)
        )
        self.blocks = (slice(0, size), slice(size, size + self.amplitude_spline.size))
        self._other = np.zeros(count) if other_phase is None else formula.cross_term(other_phase)
        self._centre = np.zeros(self.blocks[1].stop + 1)
        self._centre[:size] = np.log(samples.bounds).mean()
        self._centre[-1] = 1.0

    def log_velocity(self, parameters: Array) -> Array:
        """At each sample."""
        return self.velocity_basis @ parameters[self.blocks[0]]

    def phase(self, parameters: Array) -> Array:
        """ωr/c at each sample."""
        return self.samples.omega_r * np.exp(-self.log_velocity(parameters))

    def amplitude(self, parameters: Array) -> Array:
        """A at each sample."""
        return np.exp(self.amplitude_basis @ parameters[self.blocks[1]])

    def predict(self, parameters: Array) -> Array:
        """A (K(ωr/c) + b (J0 + J2)(ωr/c′)) at each sample, where b and c′ are of the other wave."""
        shape = formula.main_term(self.phase(parameters), self.samples.component)
        return self.amplitude(parameters) * (shape + parameters[-1] * self._other)

    def velocity_effect(self, parameters: Array) -> Array:
        """−A x K′(x), the derivative of each sample by its own log c: c times the diagonal of Menke's G."""
        phase = self.phase(parameters)
        return -self.amplitude(parameters) * formula.main_slope(phase, self.samples.component) * phase

    def jacobian(self, parameters: Array) -> Array:
        """The derivatives of ``predict``, as (sample, parameter)."""
        return np.column_stack(
            [
                self.velocity_effect(parameters)[:, None] * self.velocity_basis,
                self.predict(parameters)[:, None] * self.amplitude_basis,
                self.amplitude(parameters) * self._other,
            ]
        )

    def bin_loss(self, parameters: Array) -> Array:
        """The factor by which bins of n samples have shrunk oscillations of t turns: sinc(t)/sinc(t/n)."""
        turn = np.gradient(self.phase(parameters), self.samples.frequency) * self.samples.width / (2 * np.pi)
        return np.maximum(np.sinc(turn) / np.sinc(turn / self.samples.per_bin), 0.3)

    def resolved(self, solution: Solution) -> NDArray[np.bool_]:
        """At which samples the oscillations stand above the noise, so that their size and phase are known."""
        root = self.root_covariance(solution)
        parameters = solution.parameters
        signal = solution.errors.whiten(self.predict(parameters))
        freedom = np.sum((solution.errors.whiten(self.jacobian(parameters)) @ root) ** 2)
        velocity_error = np.linalg.norm(self.velocity_basis @ root[self.blocks[0]], axis=1)
        phase_error = self.phase(parameters) * velocity_error
        size_error = np.linalg.norm(self.amplitude_basis @ root[self.blocks[1]], axis=1)
        is_significant = signal @ signal > _LEAST_STRENGTH * max(freedom, 4)
        return (np.maximum(phase_error, size_error) < _LOST) & is_significant

    def excess(self, parameters: Array) -> Array:
        """How far log c lies outside the bounds at each sample."""
        log_velocity = self.log_velocity(parameters)
        return log_velocity - np.clip(log_velocity, *np.log(self.samples.bounds))

    def prior(self, weights: Array) -> Array:
        """The prior precision of the parameters: Menke's HᵀH/σ²."""
        precision = np.eye(self._centre.size) / _VAGUE**2
        precision[-1, -1] = 1.0
        splines = (self.velocity_spline, self.amplitude_spline)
        for block, spline, weight in zip(self.blocks, splines, weights, strict=True):
            precision[block, block] += weight * spline.roughness
        return precision

    def misfit(self, parameters: Array, errors: Errors) -> float:
        """χ², with the penalty for leaving the bounds."""
        white = errors.whiten(self.samples.value - self.predict(parameters))
        return float(white @ white + np.sum((self.excess(parameters) / _BOUND_WIDTH) ** 2))

    def _cost(self, parameters: Array, errors: Errors, prior: Array) -> float:
        offset = parameters - self._centre
        return self.misfit(parameters, errors) + float(offset @ prior @ offset)

    def root_covariance(self, solution: Solution) -> Array:
        """A triangular L such that L Lᵀ is the posterior covariance of the parameters."""
        white = solution.errors.whiten(self.jacobian(solution.parameters))
        factor = cholesky(white.T @ white + self.prior(solution.weights))
        return solve_triangular(factor, np.eye(len(factor)))

    def log_evidence(self, solution: Solution) -> float:
        """Laplace's approximation to the marginal likelihood, but for terms that all solutions share."""
        prior = self.prior(solution.weights)
        volume = np.log(np.diag(self.root_covariance(solution)) * np.diag(cholesky(prior))).sum()
        cost = self._cost(solution.parameters, solution.errors, prior) + solution.errors.log_determinant()
        return float(volume - cost / 2)

    def start(self, phase: Array) -> Solution:
        """A first solution that follows a rough phase curve, with white noise as large as its misfit."""
        samples = self.samples
        parameters = self._centre.copy()
        parameters[self.blocks[0]] = _smooth(
            self.velocity_basis * phase[:, None],
            np.log(samples.omega_r / phase) * phase,
            self.velocity_spline.roughness * min(_FIRST_WEIGHTS[0], np.mean(phase**2) / 10),
        )
        shape = formula.main_term(self.phase(parameters), samples.component)
        weights = self.amplitude_basis.T + 0.02 * self.amplitude_basis.mean()
        parameters[self.blocks[1]] = np.log((weights @ samples.value**2) / (weights @ shape**2)) / 2
        misfit = (samples.value - self.predict(parameters)) / samples.relative_sigma
        errors = Errors(samples.relative_sigma * max(np.sqrt(np.mean(misfit**2)), 0.05), np.ones(phase.size))
        return Solution(parameters, errors, np.array(_FIRST_WEIGHTS))

    def _step(self, solution: Solution) -> tuple[Solution, float]:
        """One Gauss-Newton step, shortened until it lowers the cost, and the fall in cost.

        It is Menke's (GᵀG + HᵀH)⁻¹ Gᵀ Δρ for whitened data, but with the prior on the curve and not on the
        step.
        """
        parameters = solution.parameters
        errors = solution.errors
        prior = self.prior(solution.weights)
        misfit = self.samples.value - self.predict(parameters)
        white = errors.whiten(np.column_stack([self.jacobian(parameters), misfit]))
        excess = self.excess(parameters) / _BOUND_WIDTH
        penalty = np.zeros((np.count_nonzero(excess), white.shape[1]))
        penalty[:, self.blocks[0]] = self.velocity_basis[excess != 0] / _BOUND_WIDTH
        penalty[:, -1] = -excess[excess != 0]
        normal = white.T @ white + penalty.T @ penalty
        offset = parameters - self._centre
        factor = cholesky(normal[:-1, :-1] + prior)
        step = cho_solve((factor, False), normal[:-1, -1] - prior @ offset)
        turn = np.abs(self.phase(parameters) * self.log_velocity(step)).max()
        step /= max(1.0, turn, np.abs(step).max())  # a step never turns the phase by more than a radian
        before = normal[-1, -1] + offset @ prior @ offset
        for _ in range(8):
            if (fall := before - self._cost(parameters + step, errors, prior)) > 0:
                return replace(solution, parameters=parameters + step), fall
            step /= 2
        return solution, 0.0

    def _reweighted(self, solution: Solution, learn_noise: bool) -> Solution:
        """The next smoothing weights (Wood and Fasiolo 2017) and noise.

        Each weight moves towards its spline's effective degrees of freedom over its roughness.
        """
        root = self.root_covariance(solution)
        weights = solution.weights.copy()
        for index, spline in enumerate((self.velocity_spline, self.amplitude_spline)):
            coefficients = solution.parameters[self.blocks[index]]
            part = root[self.blocks[index]]
            freedom = spline.size - 2 - weights[index] * np.vdot(part, spline.roughness @ part)
            roughness = float(coefficients @ spline.roughness @ coefficients)
            wanted = max(float(freedom), 1e-3) / max(roughness, 1e-12)
            weights[index] = np.clip(wanted, weights[index] / 5, weights[index] * 5)
        solution = replace(solution, weights=np.clip(weights, _LEAST_WEIGHTS, _MOST_WEIGHTS))
        if not learn_noise:
            return solution
        wave = self.predict(solution.parameters)
        absorbed = self.jacobian(solution.parameters) @ root
        onset = self._onset(solution.parameters)
        errors = solution.errors.updated(self.samples.value - wave, absorbed, wave, onset)
        return replace(solution, errors=errors)

    def _onset(self, parameters: Array) -> int:
        """The first term of the cosine transform that the wave's earliest group reaches."""
        half_cycles = np.diff(self.phase(parameters)).min() * self.samples.frequency.size / np.pi
        return max(int(half_cycles) - 1, 0)

    def refine(self, solution: Solution, rounds: int, *, learn_noise: bool = True) -> Solution:
        """Update the weights so many times between steps, and then step until the fit settles."""
        for _ in range(2):
            solution = self._step(solution)[0]
        for _ in range(rounds):
            solution = self._step(self._reweighted(solution, learn_noise))[0]
        for _ in range(40):
            solution, fall = self._step(solution)
            if fall < _SETTLED:
                return replace(solution, converged=True)
        return replace(solution, converged=False)


def _smooth(basis: Array, values: Array, penalty: Array) -> Array:
    return np.linalg.solve(basis.T @ basis + penalty, basis.T @ values)
