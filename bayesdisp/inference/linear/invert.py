"""``invert``: check the options, iterate, and appraise the answer."""

from collections.abc import Mapping
from typing import Any

import pymc as pm
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.messages import may_be_slow, warn
from bayesdisp.inference.linear import assumptions, filters
from bayesdisp.inference.linear.backus_gilbert import average
from bayesdisp.inference.linear.fitting import fit
from bayesdisp.inference.linear.report import damping_trade_off, report
from bayesdisp.inference.linear.result import LinearInversion
from bayesdisp.inference.linear.schemes import Scheme
from bayesdisp.inference.linear.spectrum import CRITERIA
from bayesdisp.inference.linear.system import System
from bayesdisp.inference.problem import Problem

#: Each method, and the options that only some take.
_METHODS = {
    "least-squares": ("basis",),
    "cutoff": ("damping", "rank", "basis"),
    "stochastic": ("damping", "basis"),
    "filtered": ("damping", "filter", "basis"),
    "differential": ("damping", "weights", "discontinuities", "basis"),
    "backus-gilbert": ("damping", "weights", "discontinuities"),
}


@may_be_slow("Inverting")
def invert(
    model: pm.Model | None = None,
    *,
    method: str = "differential",
    damping: float | str | None = None,
    discontinuities: ArrayLike | Mapping[float, float] | None = None,
    weights: ArrayLike | None = None,
    filter: ArrayLike | None = None,
    rank: int | None = None,
    basis: Mapping[str, ArrayLike] | None = None,
    profile: str | None = None,
    max_iterations: int = 200,
) -> LinearInversion:
    r"""Fit a model by iterated linear inversion, from its initial point.

    Let $x$ be the change in the unknowns from the start, $y$ the data less what the start predicts, and $A$
    the slope of the predictions. Both $y$ and $A$ are whitened by the data's covariance (Russell's eq.
    5.1.76). Surface waves leave many combinations of thin layers undetermined, so the damped methods minimise

    $$|y - A x|^2 + \gamma^2 |F x|^2$$

    (eq. 5.1.45), where the filter $F$ says what is to be kept small. The answer is $x = H y$, with

    $$H = (A^T A + \gamma^2 F^T F)^{-1} A^T$$

    (eq. 5.1.49). The problem is then linearised again, until the answer stops moving. Every iterate lies
    within the priors' support. This finds the nearest optimum: where several earths may fit, use ``sample``.

    Parameters
    ----------
    model
        By default that of the ``with`` block. Its data are from ``observe``, or a Normal or MvNormal.
    method
        "least-squares" is the generalised inverse (eq. 5.1.30), and "cutoff" leaves out its small singular
        values. "stochastic" damps towards the priors (eq. 5.1.35). "differential" damps the steps in the
        profile (eq. 6.1.1), and "filtered" any linear function of it. "backus-gilbert" gives local averages
        of the profile (eq. 5.1.8).
    damping
        $\gamma$, or the criterion that chooses it: "marginal-likelihood" (default), "gcv" or "l-curve".
        For "differential", $1/\gamma$ is the typical step between layers, in the profile's units. For
        "stochastic", the default is 1, which takes the priors as they are. For "cutoff", only singular values
        above it are kept, with each unknown measured in the width of its prior. For "backus-gilbert" it
        trades spread for error.
    discontinuities
        Depths in km or m at which the profile may jump, which get the weight 0.1, or a mapping from depth to
        weight. Each moves to the nearest interface.
    weights
        The diagonal of $W$ (eq. 6.1.1): one for each step from the top down, 1 by default, and a last, 0.1 by
        default, that holds the half-space to its starting value.
    filter
        The matrix $F$, with a column for each free entry of the profile or for each unknown. By default it
        takes second differences.
    rank
        For "cutoff", the number of singular values to keep, in place of ``damping``.
    basis
        Expands the change in a variable in a series (eq. 5.1.9): ``{"vs": matrix}`` with a column for each
        function, or ``{"vs": 6}`` for six cosines of the layer's number.
    profile
        The variable or Deterministic that is filtered or averaged, by name. By default it is the earth's vs
        or, if that is fixed, the longest unknown. The priors damp the unknowns that it leaves free.
    max_iterations
        The most steps to take.

    Returns
    -------
    LinearInversion

    Warns
    -----
    BayesdispWarning
        If the steps do not converge, an unknown ends at a bound or is not determined, an observed mode is not
        trapped, or χ² is too large for the errors.

    Examples
    --------
    Eight layers start as a uniform earth, and find a crust of 3.6 km/s over a mantle of 4.5 km/s.

    >>> periods = np.geomspace(5, 80, 12)
    >>> curve = bd.Curve(periods, bd.phase_velocity(bd.Earth([30], [3.6, 4.5]), periods), 0.02)
    >>> model = bd.build_model("layers = 8\nthickness = 10\nvs = { low = 2, high = 6 }", curve)
    >>> result = bd.invert(model, discontinuities=[30])
    >>> result.earth.vs.round(1)
    array([3.6, 3.6, 3.6, 4.5, 4.5, 4.5, 4.5, 4.5])

    References
    ----------
    Russell (1987), Multi-channel processing of dispersed surface waves, Ph.D. thesis, Saint Louis University,
    chapter 5 and section 6.1.
    """
    method = checks.choice("method", method, _METHODS)
    options: dict[str, Any] = {"damping": damping, "discontinuities": discontinuities, "weights": weights}
    options |= {"filter": filter, "rank": rank, "basis": basis}
    _check_options(method, options)
    max_steps = checks.whole_number("max_iterations", max_iterations, 1)
    system = System(Problem.of(model), profile)
    scheme = _scheme(system, method, options)
    wanted = _damping(method, damping, rank)
    if method == "backus-gilbert":
        path, appraisal = fit(system, scheme, CRITERIA[0], max_steps)
        path, appraisal, trade_off = average(system, scheme, path, appraisal, wanted)
    else:
        path, appraisal = fit(system, scheme, wanted, max_steps)
        trade_off = damping_trade_off(path.spectrum)
    is_walk = method in ("differential", "filtered") and isinstance(wanted, str) and filter is None
    if is_walk and (method, wanted) != ("differential", CRITERIA[0]):
        appraisal = assumptions.about_random_walk(_scheme(system, "differential", options), path, appraisal)
    assumed = assumptions.assumption(method, system.profile_name, is_walk, basis is not None)
    result = report(system, method, wanted, path, appraisal, trade_off, assumed)
    for text in result.warnings:
        warn(text)
    return result


def _check_options(method: str, options: dict[str, Any]) -> None:
    for name, value in options.items():
        if value is not None and name not in _METHODS[method]:
            takers = " or ".join(repr(other) for other, names in _METHODS.items() if name in names)
            raise ValueError(f"method={method!r} takes no {name}. Leave it out, or use {takers}.")
    if options["rank"] is not None and options["damping"] is not None:
        raise ValueError("rank and damping both set the cut-off. Give one of them.")


def _damping(method: str, given: Any, rank: int | None) -> float | str:
    """The damping or the criterion that was given, or else the method's default."""
    if isinstance(given, str):
        if method == "backus-gilbert" and given.lower() in CRITERIA[1:]:
            raise ValueError(
                f"{given!r} does not apply to Backus-Gilbert. Give a number, or leave damping out."
            )
        return checks.choice("damping", given, CRITERIA)
    if given is not None:
        return checks.positive_number("damping", given, zero=True)
    if method == "least-squares" or rank is not None:
        return 0.0
    return 1.0 if method == "stochastic" else CRITERIA[0]


def _scheme(system: System, method: str, options: dict[str, Any]) -> Scheme:
    directions = filters.directions(system, options["basis"])
    if method in ("least-squares", "cutoff"):
        rank = None if options["rank"] is None else checks.whole_number("rank", options["rank"], 1)
        return filters.truncated(system, directions, rank)
    if method == "stochastic":
        return filters.stochastic(system, directions)
    if method == "filtered":
        return filters.filtered(system, directions, filters.given_filter(system, options["filter"]))
    matrix = filters.differences(system, options["weights"], options["discontinuities"])
    return filters.filtered(system, directions, matrix)
