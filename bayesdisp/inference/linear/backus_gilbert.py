"""Local averages of a profile, each as narrow as its error allows (Russell 1987, section 5.1.2).

A combination h of the data (eq. 5.1.8) estimates the average of the true profile under the kernel R = h A
(eq. 5.1.5). Backus and Gilbert choose h for each depth so that R is near a spike there (eq. 5.1.6). The
narrower R is, the larger h must be, and with it the variance |h|².
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from bayesdisp.core.checks import Array
from bayesdisp.inference.linear.iteration import Path
from bayesdisp.inference.linear.schemes import Appraisal, Point, Scheme
from bayesdisp.inference.linear.spectrum import by_decades
from bayesdisp.inference.linear.system import System

MAX_LAYERS = 200
_POINTS_PER_DECADE = 6


def spread_weights(centres: Array, widths: Array) -> Array:
    """Row i holds the w with which layer i's kernel R has the spread 12 ∫ (z - zᵢ)² R(z)² dz = Σ wⱼ Rⱼ².

    The layer itself is left out, since it is uniform: a kernel that keeps to it is perfect. A boxcar over
    many layers has its width as its spread.
    """
    is_other_layer = 1 - np.eye(len(widths))
    distances = centres[:, None] - centres
    return is_other_layer * (12 * distances**2 + widths**2) / widths


class Averages(NamedTuple):
    """For each layer, the problem min spread + γ² variance with a kernel that sums to 1, made diagonal.

    The data are combined by ``whitening`` into as many as there are layers, whose kernels are ``kernels``.
    ``vectors[i]`` turns those into combinations of unit variance whose spreads about layer i are
    ``spreads[i]`` and whose sums are ``sums[i]``.
    """

    whitening: Array
    kernels: Array
    vectors: Array
    spreads: Array
    sums: Array

    @classmethod
    def of(cls, kernels: Array, nuisance: Array, weights: Array) -> "Averages":
        """From whitened kernels, and what a unit error in each other unknown does to the data."""
        left, values, _ = np.linalg.svd(nuisance, full_matrices=False)
        shrink = left * (1 - 1 / np.hypot(1, values))  # I - shrink @ left.T whitens I + nuisance @ nuisance.T
        basis, kernels = np.linalg.qr(kernels - shrink @ (left.T @ kernels))
        weighted = kernels * np.sqrt(weights)[:, None, :]
        vectors, roots, _ = np.linalg.svd(weighted, full_matrices=False)
        whitening = basis.T - (basis.T @ shrink) @ left.T
        return cls(whitening, kernels, vectors, spreads=roots**2, sums=kernels.sum(1) @ vectors)

    def trial_dampings(self) -> Array:
        """From the narrowest kernels to those of least error."""
        largest = np.sqrt(self.spreads.max()) or 1.0
        least = max(np.sqrt(self.spreads.min()), 1e-5 * largest)
        return by_decades(least / 10, 10 * largest, _POINTS_PER_DECADE)

    def _weights(self, damping: float) -> Array:
        """The minimum of Σ (spread + γ²) w² with Σ sum · w = 1, by a Lagrange multiplier."""
        weights = self.sums / (self.spreads + damping**2 + 1e-30)
        return weights / np.sum(weights * self.sums, axis=1, keepdims=True)

    def trade_off(self, damping: float) -> tuple[Array, Array]:
        """The spread and the standard error of each layer's average."""
        squares = self._weights(damping) ** 2
        return np.sum(squares * self.spreads, axis=1), np.sqrt(squares.sum(axis=1))

    def inverse(self, damping: float) -> Array:
        """The coefficients h of eq. 5.1.8, for the combined data."""
        return np.einsum("ijk,ik->ij", self.vectors, self._weights(damping))

    def choose(self, prior: Array) -> float:
        """The damping whose averages lie nearest to profiles that have this covariance, layer by layer."""

        def error(damping: float) -> float:
            inverse = self.inverse(damping)
            missed = np.eye(len(inverse)) - inverse @ self.kernels
            of_noise = np.sum(inverse**2, axis=1)
            of_averaging = np.sum(missed @ prior * missed, axis=1)
            return np.log(of_noise + of_averaging).sum()

        return float(min(self.trial_dampings(), key=error))


def average(
    system: System, scheme: Scheme, path: Path, fitted: Appraisal, damping: float | str
) -> tuple[Path, Appraisal, dict[str, Array]]:
    """Replace the profile of a fit by its local averages, with the kernels of that fit."""
    fit = path.points[-1]
    spread = system.prior.spread
    scaled = fit.profile.slope * spread
    count = len(fit.profile.value)
    if np.linalg.matrix_rank(scaled) < count or count > min(len(fit.residuals.value), MAX_LAYERS):
        raise ValueError(
            f"Backus-Gilbert needs each entry of {system.profile_name} to be free of the others, and no more "
            f"of them than data or {MAX_LAYERS}. Use fewer layers, or method='differential'."
        )
    from_profile = spread[:, None] * np.linalg.pinv(scaled)
    others = spread[:, None] * null_space(scaled)
    slope = fit.residuals.slope
    kernels = slope @ from_profile
    averages = Averages.of(kernels, slope @ others, spread_weights(*_layers(system, fit)))
    if isinstance(damping, str):
        root = np.linalg.inv(scheme.penalty(fit).slope @ from_profile) / path.damping
        damping = averages.choose(root @ root.T)
    inverse = averages.inverse(damping) @ averages.whitening
    start = system.start.profile.value
    data = kernels @ (fit.profile.value - start) - fit.residuals.value  # counted from the start
    point = _reach(system, fit, from_profile, start + inverse @ data)

    # The errors are of the noise, of the other unknowns as they leak into the averages, and of those alone.
    of_noise = from_profile @ inverse
    leak = of_noise @ slope @ others
    keep = np.eye(len(spread)) - from_profile @ fit.profile.slope
    covariance = of_noise @ of_noise.T + leak @ leak.T + keep @ fitted.covariance @ keep.T
    appraisal = Appraisal(of_noise + keep @ fitted.inverse, covariance, slope)
    trials = averages.trial_dampings()
    spreads, errors = np.stack([averages.trade_off(trial) for trial in trials], axis=1)
    path = path._replace(points=[*path.points, point], damping=damping)
    return path, appraisal, {"damping": trials, "spread": spreads, "stderr": errors}


def _layers(system: System, point: Point) -> tuple[Array, Array]:
    """The middle and the width of each. The half-space counts as a layer like the one above it."""
    entries = system.profile_entries
    earth = system.earth_at(point.evaluation)
    if system.earth is None or earth is None or not len(earth.thickness):
        return entries.astype(float), np.ones(len(entries))
    widths = np.append(earth.thickness, earth.thickness[-1]).clip(1e-6 * earth.depth[-1])
    return (earth.depth + widths / 2)[entries], widths[entries]


def _reach(system: System, point: Point, from_profile: Array, profile: Array) -> Point:
    """The point that has this profile, or the nearest on the way that the priors allow."""
    space = system.space
    share = 1.0
    for _ in range(40):
        gap = profile - point.profile.value
        step = share * np.linalg.lstsq(point.profile.slope @ from_profile, gap)[0]
        position = np.clip(point.position + from_profile @ step, space.lower, space.upper)
        if np.abs((position - point.position) / system.prior.spread).max() < 1e-9:
            break
        trial = system.linearise(position)
        if trial is not None and np.linalg.norm(profile - trial.profile.value) < np.linalg.norm(gap):
            point = trial
        else:
            share /= 2
    return point
