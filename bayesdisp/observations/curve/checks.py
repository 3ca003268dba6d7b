"""Whether a posterior fits its picks."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy import stats

from bayesdisp.observations.kind import Finding, Rows

_UNLIKELY = 1e-3  # a χ² this improbable means that the model or the sigmas are wrong


def check_picks(rows: Rows, options: Mapping[str, Any]) -> Iterator[Finding]:
    """Test the best draw's χ²."""
    if (rows.curve.kind == "ellipticity").any():
        return
    misfit = (rows.curve.value - rows.predicted) / np.asarray(rows.sigma)
    if rows.curve.covariance is not None:
        spread = np.sqrt(np.diag(rows.curve.covariance))
        correlation = rows.curve.covariance / np.outer(spread, spread)
        misfit = np.linalg.solve(np.linalg.cholesky(correlation), misfit.T).T
    best, count = float((misfit**2).sum(axis=1).min()), len(rows.curve)
    text = f"The best earth fits the {count} picks of {rows.name} with χ² = {best:.3g}"
    if stats.chi2.sf(best, count) < _UNLIKELY and not (options.get("dof") or options.get("correlation")):
        yield Finding(
            "fault",
            f"{text}, far more than their errors allow, so the intervals are too narrow. Use a richer "
            'model, a floor on sigma, or scale = "unknown".',
        )
    else:
        yield Finding("fact", text + ".")
