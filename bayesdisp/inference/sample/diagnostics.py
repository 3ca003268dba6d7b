"""Whether draws can be trusted."""

import warnings
from dataclasses import dataclass, field

import numpy as np
from arviz_stats.base import array_stats

from bayesdisp.core.checks import Array

_MOST_R_HAT = 1.01
_ESS_PER_CHAIN = 100


def r_hat_and_ess(draws: Array) -> tuple[Array, Array]:
    """Rank-normalised R-hat and bulk ESS of (chain, draw, ...) values. A constant has NaN for both."""
    flat = draws.reshape(*draws.shape[:2], -1)
    r_hat, ess = np.full((2, flat.shape[-1]), np.nan)
    varies = np.isfinite(flat).all(axis=(0, 1)) & (flat != flat[:1, :1]).any(axis=(0, 1))
    if varies.any():
        with warnings.catch_warnings(action="ignore"):
            r_hat[varies] = array_stats.rhat(flat[..., varies], chain_axis=0, draw_axis=1)
            ess[varies] = array_stats.ess(flat[..., varies], chain_axis=0, draw_axis=1)
    return r_hat.reshape(draws.shape[2:]), ess.reshape(draws.shape[2:])


@dataclass
class Verdict:
    """The worst diagnostics of a run, and what is wrong with it."""

    r_hat: float
    ess: float
    faults: list[str] = field(default_factory=list)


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
    if "log_evidence" in statistics and (gap := np.ptp(statistics["log_evidence"])) > 2 + 0.1 * (
        size or points.shape[-1]
    ):
        verdict.faults.append(f"the runs' log evidences differ by {gap:.1f}, so some missed a solution")
    return verdict
