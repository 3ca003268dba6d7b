"""What the errors of a damped inversion take for granted, and errors that any damping can share."""

import numpy as np

from bayesdisp.inference.linear.iteration import Path
from bayesdisp.inference.linear.schemes import Appraisal, Scheme
from bayesdisp.inference.linear.spectrum import CRITERIA

_SEE_SAMPLE = "For intervals that allow for them, use bd.sample."
_SMOOTH = (
    "The standard errors assume that {profile} departs from its start by small, independent steps, {size}. "
    "They leave out sharp jumps that weights or discontinuities do not name, and are too small beside one. "
    + _SEE_SAMPLE
)
_FILTERED = (
    "The standard errors assume that the filtered change from the start is as small as the damping says. "
    "They leave out rougher profiles and sharp jumps. " + _SEE_SAMPLE
)
_AVERAGES = (
    "The standard errors are those of the local averages that the resolution describes. They leave out how "
    "far {profile} in a layer differs from its average."
)
_PRIORS = (
    "The standard errors assume that the truth lies as near the start as the priors and the damping say."
)


def about_random_walk(walk: Scheme, path: Path, appraisal: Appraisal) -> Appraisal:
    """The mean squared error of an answer, if the profile is a random walk whose steps the data size.

    GCV and the L-curve choose a damping that fits well, which is no estimate of how rough the truth is, and
    second differences rule out every kink. So their own covariances are too small. This is the posterior's
    covariance under the walk, plus the square of the answer's distance from that posterior's mean.
    """
    point = path.points[-1]
    damping = walk.spectrum(point).choose(CRITERIA[0])
    covariance = walk.appraise(point, damping).covariance
    rows = walk.objective(point, damping)
    distance = covariance @ (rows.slope.T @ rows.value)
    return appraisal._replace(covariance=covariance + np.outer(distance, distance))


def assumption(method: str, profile: str, is_walk: bool, has_basis: bool) -> str:
    """In words for the result. ``is_walk`` says that the data sized the steps of a random walk."""
    texts = {
        "least-squares": "",
        "differential": _SMOOTH,
        "filtered": _SMOOTH if is_walk else _FILTERED,
        "backus-gilbert": _AVERAGES,
    }
    size = "whose size the data chose" if is_walk else "of about 1/damping"
    text = texts.get(method, _PRIORS).format(profile=profile, size=size)
    return (text + " The errors leave out any change that the basis cannot make." * has_basis).strip()
