"""Whether a posterior fits its picks, and whether a fitted error has only hidden that it does not."""

from collections.abc import Iterator

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.observations.curve import errors
from bayesdisp.observations.curve.misfit import Misfit
from bayesdisp.observations.kind import Finding

#: The relative error that each unknown may add to a velocity with no caution. Twice that is a fault.
_ALLOWED = {"scale": 0.05, "extra": 0.02}
_ALLOWED_FOR_RATIOS = 5.0  # times as much, since H/V and attenuation are measured far less well
_SURELY = 0.025  # the quantile of a fitted error that is judged, so that few picks raise no alarm by chance
_GROWN = 1.5  # a fitted error under this many stated ones has hidden little
_PATTERNED = 0.03  # a fitted error this large is a fault if what it covers is no noise
_TINY = 0.2  # of the median relative sigma
_NO_VARIANCE = 2.0  # Student-t errors with fewer degrees of freedom have none

CAUSES = (
    "Check the units, that frequencies were not read as periods, and whether picks jump to another mode: "
    "label those with their mode, or give modes = [0, 1], or the line's offsets as effective. If the picks "
    "are right, use a richer model."
)


def neighbours_in_period(misfit: Misfit) -> np.ndarray:
    """Each pick with the one before it in its branch."""
    before, _ = errors.neighbours(misfit.curve)
    pairs = np.column_stack([before, np.arange(before.size)])
    return pairs[pairs[:, 0] != pairs[:, 1]]


def _percent(fractions: Array) -> str:
    """Their median, to two digits."""
    return f"{float(f'{100 * np.median(fractions):.2g}'):g} %"


def _added(misfit: Misfit) -> Array:
    """For each draw, the relative error that unknowns add to the median pick, as if it were a velocity."""
    added = np.sqrt(np.maximum(misfit.sigma**2 - misfit.stated**2, 0)) / misfit.size
    return np.median(added / np.where(misfit.curve._is_velocity(), 1, _ALLOWED_FOR_RATIOS), axis=1)


def _has_grown(misfit: Misfit) -> bool:
    """Whether the fitted errors are surely well above the stated ones."""
    least = np.quantile(misfit.sigma, _SURELY, axis=0)
    return bool(np.mean(least > _GROWN * misfit.stated) >= 0.5)


def _fitted_error(misfit: Misfit, has_pattern: bool, causes: str) -> Iterator[Finding]:
    """Judge the size of an error that was fitted, since χ² then passes whatever the misfit."""
    name = misfit.outcome.name
    derived = misfit.outcome.derived
    if not (unknown := [option for option in _ALLOWED if option in derived]):
        return
    allowed = _ALLOWED[unknown[0]]
    added = _added(misfit)
    least, typical = np.quantile(added, [_SURELY, 0.5])
    text = f"The errors of {name} were fitted, and are about {_percent(misfit.typical_sigma / misfit.size)}"
    if unknown == ["extra"]:
        text = f"An extra error of {_percent(derived['extra'])} was fitted to {name}"
    elif misfit.curve.sigma is not None:
        text += f" where {_percent(misfit.stated / misfit.size)} was stated"
    is_gross = least > 2 * allowed or (least > allowed and typical > 3 * allowed)
    if not _has_grown(misfit):
        yield Finding("fact", text + ".")
    elif is_gross or (has_pattern and typical > _PATTERNED):
        yield Finding(
            "fault", f"{text}. That hides a misfit: no earth of the model explains the data. {causes}"
        )
    elif least > allowed:
        yield Finding("caution", f"{text}. Unless the data scatter that much, this hides a misfit. {causes}")
    else:
        yield Finding("fact", text + ".")


def _ruling(misfit: Misfit) -> str | None:
    """A sentence on the few picks whose tiny sigmas outweigh all the others, if there are such."""
    relative = (misfit.typical_sigma / misfit.size)[misfit.curve._is_velocity()]
    if not relative.size:
        return None
    is_tiny = relative < _TINY * np.median(relative)
    if (share := (relative[is_tiny] ** -2).sum() / (relative**-2).sum()) < 0.5:
        return None
    return (
        f"A few picks rule {misfit.outcome.name}: the {is_tiny.sum()} of {relative.size} with the smallest "
        f"sigmas carry {np.floor(100 * share):.0f} % of the weight, and a scale cannot change that. Give "
        'extra = "unknown" and no scale, or a floor on sigma.'
    )


def _heavy_tails(misfit: Misfit, causes: str) -> Iterator[Finding]:
    """Student-t errors tolerate a few outliers. They must not write off a whole part of the curve."""
    distant = abs(np.median(misfit.residuals / misfit.sigma, axis=0)) > 5
    has_no_variance = "dof" in misfit.outcome.derived and np.quantile(misfit.dof, 1 - _SURELY) < _NO_VARIANCE
    text = f"{distant.sum()} of the {distant.size} values of {misfit.outcome.name} are outliers, beyond 5 σ"
    if distant.sum() > max(0.2 * distant.size, 2) or (has_no_variance and distant.any()):
        yield Finding("fault", f"{text}: too many to ignore. {causes}")
    elif distant.any():
        yield Finding("fact", f"{text}, and count for little.")


def _patterns(misfit: Misfit, neighbours: np.ndarray, causes: str) -> Iterator[Finding]:
    """A step between two neighbours, as where picks change mode, or a correlation among them all."""
    name = misfit.outcome.name
    if misfit.dof is None and (pair := misfit.scores.step(neighbours)) is not None:
        size = np.ptp((misfit.residuals.mean(axis=0) / misfit.size)[pair])
        rows = f"rows {pair.min() + 1} and {pair.max() + 1}"
        yield Finding("caution", f"The residuals of {name} jump by {_percent(size)} between {rows}. {causes}")
    elif (correlation := misfit.scores.pattern(neighbours)) is not None:
        text = f"Neighbouring residuals of {name} have a correlation of {correlation:.2f}, beyond chance."
        if correlation < 0:
            yield Finding("caution", f"{text} Look for two surveys or modes that are interleaved.")
        else:
            yield Finding("caution", f"{text} The model misses something, or the errors are linked. {causes}")


def check_picks(misfit: Misfit, neighbours: np.ndarray, noun: str, causes: str) -> Iterator[Finding]:
    """Test the size of the residuals, their pattern among ``neighbours``, and any error that was fitted.

    ``noun`` names the rows, and ``causes`` says what to look for if they are not fitted.
    """
    name = misfit.outcome.name
    scores = misfit.scores
    derived = misfit.outcome.derived
    patterns = list(_patterns(misfit, neighbours, causes))
    ruling = _ruling(misfit)
    cure = ruling or causes
    if not (ruling or patterns or _ALLOWED.keys() & derived) and misfit.curve.sigma is not None:
        cure += ' If the sigmas are too small, give extra = "unknown".'
    size = scores.misfit(f"the {len(misfit.curve)} {noun} of {name}", cure)
    yield size
    if ruling and size.level == "fact" and "scale" in derived and _has_grown(misfit):
        yield Finding("fault", ruling)
    yield from _fitted_error(misfit, bool(patterns), causes)
    yield from patterns
    if misfit.dof is not None:
        yield from _heavy_tails(misfit, causes)
    elif size.level == "fact" and not patterns and (row := scores.outlier()) is not None:
        yield Finding(
            "caution",
            f"Row {row + 1} of {name} misses by {abs(scores.mean[row]):.1f} σ. Check it and its mode, or "
            "give dof = 4, which tolerates a few outliers.",
        )
