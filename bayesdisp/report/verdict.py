"""The answer in a few numbers, and whether to trust it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import stats

from bayesdisp.inference.context import average_label
from bayesdisp.observations.cross_spectrum.checks import fitted_spectra
from bayesdisp.results import views

_LEAST_VARIANCE_EXPLAINED = 0.5
_MOST_EXCESS = 2.0  # the variance that an earth leaves in a cross-spectrum, over what a free curve leaves
_UNLIKELY = 1e-3  # a χ² this improbable means that the model or the sigmas are wrong


@dataclass
class Verdict:
    """``faults`` are reasons not to use the result, ``cautions`` limit its use, and ``facts`` support it."""

    faults: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    facts: list[str] = field(default_factory=list)


def _check_picks(posterior: Any, verdict: Verdict) -> None:
    for rows in views.predicted_rows(posterior):
        if not rows.is_observed or (rows.curve.kind == "ellipticity").any():
            continue
        misfit = (rows.curve.value - rows.predicted) / views.stated_sigma(posterior, rows)
        if rows.curve.covariance is not None:
            spread = np.sqrt(np.diag(rows.curve.covariance))
            correlation = rows.curve.covariance / np.outer(spread, spread)
            misfit = np.linalg.solve(np.linalg.cholesky(correlation), misfit.T).T
        best, count = float((misfit**2).sum(axis=1).min()), len(rows.curve)
        text = f"The best earth fits the {count} picks of {rows.name} with χ² = {best:.3g}"
        if stats.chi2.sf(best, count) < _UNLIKELY and not (
            rows.options.get("dof") or rows.options.get("correlation")
        ):
            verdict.faults.append(
                f"{text}, far more than their errors allow, so the intervals are too narrow. Use a richer "
                'model, a floor on sigma, or scale = "unknown".'
            )
        else:
            verdict.facts.append(text + ".")


def _check_records(posterior: Any, verdict: Verdict) -> None:
    if shares := [fit.variance_explained for fit, _, _ in views.fitted_records(posterior)]:
        subject = "the record's" if len(shares) == 1 else "the median record's"
        text = f"The best earth explains {np.median(shares):.0%} of {subject} variance in the band"
        if np.median(shares) < _LEAST_VARIANCE_EXPLAINED:
            verdict.faults.append(f"{text}. Check the origin time, distance and band, or widen the model.")
        else:
            verdict.facts.append(text + ".")


def _check_spectra(posterior: Any, verdict: Verdict) -> None:
    for fit in fitted_spectra(posterior):
        share, possible = fit.variance_explained, fit.free.variance_reduction
        text = (
            f"The best earth explains {max(share, 0):.0%} of the variance of {fit.name}, and a free curve "
            f"{possible:.0%}"
        )
        if share < _LEAST_VARIANCE_EXPLAINED * possible:
            verdict.faults.append(f"{text}. Check the distance and band, or widen the model.")
        elif 1 - share > _MOST_EXCESS * (1 - possible) and not fit.has_floor:
            verdict.cautions.append(
                f"{text}, so the intervals are too narrow. Use a richer model, or a floor on the velocity's "
                "error."
            )
        else:
            verdict.facts.append(text + ".")


def _check_reach(posterior: Any, verdict: Verdict) -> None:
    """An average to a depth that the waves barely reach is the model's extrapolation."""
    picks = [rows.curve for rows in views.predicted_rows(posterior) if rows.curve._is_velocity().any()]
    if not picks:
        return
    earth = posterior["earth"]
    units = earth.attrs["units"]
    longest = max((curve.period * curve.to_units(units).value)[curve._is_velocity()].max() for curve in picks)
    for depth in earth["average_depth"].values[earth["average_depth"].values > 0.7 * longest]:
        verdict.cautions.append(
            f"The longest wavelength is {longest:.3g} {units}, which senses little below "
            f"{longest / 2:.2g} {units}. "
            f"So {average_label(depth, units)} depends on what the model allows below that. Add longer "
            "periods."
        )


def judge(posterior: Any) -> Verdict:
    """Check the sampler, and the fit to each data set."""
    attributes = posterior.attrs
    verdict = Verdict(attributes["warnings"].splitlines())
    if attributes["converged"]:
        runs = posterior["posterior"].sizes["chain"]
        verdict.facts.append(
            f"{runs} independent runs agree (R-hat {attributes['r_hat']:.3f}, {attributes['ess']:.0f} "
            "effective draws)."
        )
    _check_picks(posterior, verdict)
    _check_records(posterior, verdict)
    _check_spectra(posterior, verdict)
    _check_reach(posterior, verdict)
    return verdict


def rounded(value: float, error: float) -> str:
    """A value with as many digits as its error justifies."""
    if not np.isfinite(value):
        return "∞" if value > 0 else "–"
    scale = error if np.isfinite(error) and error > 0 else 0.01 * abs(value) or 1.0
    return f"{value:.{max(-int(np.floor(np.log10(scale / 3))), 0)}f}"
