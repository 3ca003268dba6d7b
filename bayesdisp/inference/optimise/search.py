"""Where to start climbing, so that the best of several maxima, and its rivals, are among those reached.

A climb costs under a hundredth of a tempered run. So many are made first, and tempering is kept for a
likelihood so rugged that they disagree.
"""

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.core.messages import progress
from bayesdisp.inference import climbing
from bayesdisp.inference.optimise import rivals
from bayesdisp.inference.optimise.peak import Peak
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.prior_draws import draw_prior, prior_approximation
from bayesdisp.inference.sample.runs import MOST_FOR_TEMPERING, NO_START, temper
from bayesdisp.observations.term import guided

_PRIOR_DRAWS = 400
#: For each start that the user asks for: the climbs from the prior, and those from about the best maximum.
_FROM_PRIOR = 6
_FROM_NEARBY = 2
_AGREEING = 0.25  # the share of the climbs that must reach the best maximum, for it to need no tempering
_SCATTER = 3.0  # of the starts about a maximum, in its standard errors
_UNIFORM_CURVATURE = 12.0  # 1 / variance of a coordinate that is uniform across the box
_OFF_SADDLE = 0.02  # a step in the box, whose sides are of order one


def _spread_out(points: Array, scores: Array, count: int) -> Array:
    """The best point, and then good ones that are far from those already chosen."""
    order = np.argsort(-scores)[: max(len(scores) // 2, 1)]
    points = points[order]
    chosen = [0]
    scaled = points / (points.std(axis=0) + 1e-12)
    nearest = np.full(len(points), np.inf)
    for _ in range(min(count, len(points)) - 1):
        nearest = np.minimum(nearest, np.linalg.norm(scaled - scaled[chosen[-1]], axis=1))
        chosen.append(int(np.argmax(nearest * np.linspace(1, 0.5, len(points)))))
    return points[chosen]


def _tempered(problem: Problem, random: np.random.Generator, cores: int | None) -> Array:
    """Particles from two short runs, and from two longer ones if those disagree."""
    runs = temper(problem, 200 + 20 * problem.size, 2, random, cores=cores, effort=0.25)
    if np.ptp([run.densities[:, 1].max() for run in runs]) > 2 + 0.3 * problem.size:
        runs += temper(problem, 800 + 80 * problem.size, 2, random, cores=cores, effort=0.5)
    return np.vstack([run.points for run in runs])


def _best_of(peak: Peak, particles: Array, count: int, cores: int | None) -> Array:
    """Likely particles that are far apart, in the box."""
    if not len(particles):
        return particles
    scores = peak.problem.log_densities(particles, cores)[:, 1]
    return peak.box.from_point(_spread_out(particles, scores, count))


def _outside(peak: Peak, curvature: Array, particles: Array, count: int, cores: int | None) -> Array:
    """Likely particles that lie outside the peak, perhaps on another."""
    if not len(particles):
        return particles
    points = peak.box.from_point(particles)
    scores = peak.problem.log_densities(particles, cores)[:, 1]
    outside = rivals.unforeseen(points, peak.value - scores, peak.point, curvature)
    return _spread_out(points[outside], scores[outside], count) if outside.any() else points[:0]


def _off_saddle(peak: Peak, curvature: Array) -> Array:
    """A point on each side, if the peak is a saddle."""
    steps = _OFF_SADDLE * peak.rising(curvature).T[:1]
    return np.clip(peak.point + np.vstack([steps, -steps]), *peak.box.limits)


def _nearby(peak: Peak, curvature: Array, count: int, random: np.random.Generator) -> Array:
    """Points scattered about the peak, farthest along its ridges, where rivals lie. Bounds reflect them."""
    sizes, vectors = np.linalg.eigh(curvature)
    widths = _SCATTER / np.sqrt(abs(sizes) + _UNIFORM_CURVATURE)
    points = peak.point + (widths * random.standard_normal((count, sizes.size))) @ vectors.T
    reflected = 2 * np.clip(points, *peak.box.limits) - points
    return np.clip(reflected, *peak.box.limits)


def _unclimbed(problem: Problem, random: np.random.Generator, cores: int | None) -> tuple[Peak, Array]:
    """A peak with no climbs yet, and starts: the initial point, then the prior's draws, likeliest first."""
    prior = draw_prior(problem, _PRIOR_DRAWS, random)
    box = climbing.Box.around(problem, prior_approximation(problem).centre, prior.std(axis=0))
    ranked = prior[np.argsort(-problem.log_densities(prior, cores)[:, 1])]
    peak = Peak(problem, box, prior[0], -np.inf, False, prior[:0], np.empty(0), prior)
    return peak, box.from_point(np.vstack([problem.initial_point(), ranked]))


def find_peak(
    problem: Problem,
    starts: int,
    random: np.random.Generator,
    cores: int | None = None,
    progressbar: bool = False,
    posterior: Array | None = None,
) -> Peak:
    """Maximise the likelihood from many starts, and then from wherever another maximum may lie.

    Draws of z from the ``posterior``, if there are any already, spare the search its own tempering. But a
    likelihood that has a guide is always tempered through that, since its highest peak may be narrow.
    """
    if problem.is_flexible:
        raise ValueError("A flexible earth's likelihood has no one maximum. Use bd.sample, or a few layers.")
    is_thorough = starts > 1 and problem.size <= MOST_FOR_TEMPERING
    count = _FROM_PRIOR * starts if is_thorough else starts
    terms = [seen.term for seen in problem.observations.values()]
    with progress("Maximising", 3, progressbar) as advance:
        peak, ranked = _unclimbed(problem, random, cores)
        particles = peak.prior[:0] if posterior is None else posterior
        peak.climb_from(np.vstack([ranked[:count], _best_of(peak, particles, starts, cores)]), cores, advance)
        is_rugged = posterior is None and peak.agreeing < _AGREEING * count
        if is_thorough and (is_rugged or any(term.guide for term in terms)):
            with guided(terms):
                particles = np.vstack([particles, _tempered(problem, random, cores)])
            further = [_best_of(peak, particles, starts, cores), ranked[count : 2 * count]]
            peak.climb_from(np.vstack(further), cores, advance)
        else:
            advance(1)
        if peak.value == -np.inf:
            raise ValueError(NO_START)
        curvature = peak.curvature()
        further = [
            _off_saddle(peak, curvature),
            _outside(peak, curvature, particles, starts, cores),
            _nearby(peak, curvature, _FROM_NEARBY * starts * is_thorough, random),
        ]
        if any(map(len, further)):
            peak.climb_from(np.vstack(further), cores, advance)
    peak.converged &= not problem.is_late()
    return peak
