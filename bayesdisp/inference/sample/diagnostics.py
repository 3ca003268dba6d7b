"""Whether draws can be trusted."""

from dataclasses import dataclass, field

import numpy as np
from scipy import fft, special

from bayesdisp.core.checks import Array

_MOST_R_HAT = 1.01
_ESS_PER_CHAIN = 100
_FEWEST_DRAWS = 4
_USUAL_STAGES = 25  # for a flexible earth and a curve


def _normal_scores(halves: Array) -> Array:
    """Φ⁻¹((r − 3/8)/(n + 1/4)) for each draw's rank r among its quantity's n. Ties share a rank."""
    rows = halves.reshape(len(halves), -1)
    count = rows.shape[1]
    order = np.argsort(rows)
    is_new = np.diff(np.take_along_axis(rows, order, 1), prepend=-np.inf, append=np.inf) > 0
    places = np.arange(count)
    first = np.maximum.accumulate(np.where(is_new[:, :-1], places, 0), axis=1)
    last = np.minimum.accumulate(np.where(is_new[:, 1:], places, count)[:, ::-1], axis=1)[:, ::-1]
    of_half_ranks = special.ndtri((np.arange(2 * count - 1) / 2 + 5 / 8) / (count + 1 / 4))
    scores = np.empty(rows.shape)
    np.put_along_axis(scores, order, of_half_ranks[first + last], 1)
    return scores.reshape(halves.shape)


def _variances(scores: Array) -> tuple[Array, Array]:
    """W, the variance within chains, and var⁺, which adds that between them."""
    within = scores.var(axis=2, ddof=1).mean(axis=1)
    return within, within * (1 - 1 / scores.shape[2]) + scores.mean(axis=2).var(axis=1, ddof=1)


def _r_hat(scores: Array) -> Array:
    """√(var⁺/W)."""
    within, pooled = _variances(scores)
    return np.sqrt(pooled / within)


def _effective_draws(scores: Array) -> Array:
    """n/τ, where τ sums the autocorrelations in pairs while those are positive and falling."""
    _, chains, draws = scores.shape
    within, pooled = _variances(scores)
    length = fft.next_fast_len(2 * draws)
    power = abs(fft.rfft(scores - scores.mean(axis=2, keepdims=True), length)) ** 2
    covariance = fft.irfft(power.mean(axis=1), length)[:, : max((draws - 1) // 2 * 2, 2)] / draws
    correlation = 1 - (within[:, None] - covariance) / pooled[:, None]
    correlation[:, 0] = 1
    pairs = (correlation[:, ::2] + correlation[:, 1::2])[:, :-1]
    falling = np.minimum.accumulate(pairs, axis=1).clip(min=0)
    following = correlation[np.arange(len(pairs)), 2 * (falling > 0).sum(axis=1)]
    time = 2 * falling.sum(axis=1) + following.clip(min=0) - 1
    return chains * draws / np.maximum(time, 1 / np.log10(chains * draws))


def r_hat_and_ess(draws: Array) -> tuple[Array, Array]:
    """Rank-normalised R-hat and bulk ESS of (chain, draw, ...) values. A constant has NaN for both.

    They are ArviZ's, after Vehtari et al. (2021), but for all the quantities at once. ArviZ takes twenty
    times as long, which is too slow to decide when to stop sampling. One chain has no R-hat.
    """
    chains, count = draws.shape[:2]
    flat = draws.reshape(chains, count, -1)
    r_hat, ess = np.full((2, flat.shape[-1]), np.nan)
    varies = np.isfinite(flat).all(axis=(0, 1)) & (flat != flat[:1, :1]).any(axis=(0, 1))
    if varies.any() and count >= _FEWEST_DRAWS:
        values = np.moveaxis(flat[..., varies], -1, 0).astype(np.float64)
        halves = np.concatenate([values[..., : count // 2], values[..., -(count // 2) :]], axis=1)
        with np.errstate(all="ignore"):
            scores = _normal_scores(halves)
            ess[varies] = _effective_draws(scores)
            if chains > 1:
                folded = abs(halves - np.median(halves, axis=(1, 2), keepdims=True))
                r_hat[varies] = np.fmax(_r_hat(scores), _r_hat(_normal_scores(folded)))
    return r_hat.reshape(draws.shape[2:]), ess.reshape(draws.shape[2:])


@dataclass
class Verdict:
    """The worst diagnostics of a run, and what is wrong with it."""

    r_hat: float
    ess: float
    faults: list[str] = field(default_factory=list)
    is_scattered: bool = False  # in the runs' evidences, which is one of the faults

    @property
    def wants_moves(self) -> bool:
        """Whether it has a fault that further moves of the same particles may cure."""
        return len(self.faults) > self.is_scattered


def judge(points: Array, log_likelihood: Array, statistics: dict[str, Array], size: int = 0) -> Verdict:
    """Judge (chain, draw, quantity) draws. ``size`` counts the unknowns, if the quantities are others."""
    chains, draws = log_likelihood.shape
    r_hat, ess = r_hat_and_ess(np.dstack([points, log_likelihood]))
    stuck = bool(np.isnan(ess[:-1]).all())
    verdict = Verdict(
        np.inf if stuck else float(np.nanmax(np.append(r_hat, 1))), 0 if stuck else float(np.nanmin(ess))
    )
    if chains == 1:
        verdict.faults.append("one chain cannot show convergence")
    if verdict.r_hat > _MOST_R_HAT:
        verdict.faults.append(f"the chains disagree (R-hat {verdict.r_hat:.3f}, above {_MOST_R_HAT})")
    if verdict.ess < _ESS_PER_CHAIN * min(chains, 4):
        verdict.faults.append(f"there are only {verdict.ess:.0f} effective draws")
    if (diverged := int(statistics.get("diverging", np.zeros(1)).sum())) > 0.005 * chains * draws:
        verdict.faults.append(f"{diverged} of {chains * draws} trajectories diverged")
    if "log_evidence" in statistics:
        gap = np.ptp(statistics["log_evidence"])
        verdict.is_scattered = bool(gap > _usual_gap(size or points.shape[-1], statistics["stages"].mean()))
        if verdict.is_scattered:
            verdict.faults.append(f"the runs' log evidences differ by {gap:.1f}, so some missed a solution")
    return verdict


def _usual_gap(unknowns: int, stages: float) -> float:
    """The most by which sound runs' log evidences differ. Each stage adds an error of its own."""
    return (2 + 0.1 * unknowns) * max(stages / _USUAL_STAGES, 1) ** 0.5
