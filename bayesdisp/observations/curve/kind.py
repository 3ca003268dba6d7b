"""Dispersion curves as a kind of data."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.observations.curve.checks import CAUSES, check_picks, neighbours_in_period
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.curve.errors import nominal, total_sigma, with_floor, without_covariance
from bayesdisp.observations.curve.files.reading import read_curve
from bayesdisp.observations.curve.likelihood import likelihood
from bayesdisp.observations.curve.misfit import Misfit
from bayesdisp.observations.curve.overlap import check_overlaps
from bayesdisp.observations.kind import Finding, Kind, Outcome, Picture, Rows, chosen
from bayesdisp.observations.term import Term

#: Phase velocity is about this many times the group velocity.
PHASE_OVER_GROUP = 1.08


def trimmed(curve: Curve, path: str, options: Mapping[str, Any]) -> Curve:
    """A curve within the command line's ``band``, and with its ``floor``."""
    if band := options.get("band"):
        inside = (curve.period >= band[0]) & (curve.period <= band[1])
        if not inside.any():
            span = f"{curve.period.min():.3g} to {curve.period.max():.3g} s"
            raise ValueError(f"{path} has no pick within --band. Its periods are {span}.")
        curve = curve if inside.all() else curve[inside]
    return with_floor(curve, options["floor"]) if options.get("floor") else curve


def _typical(option: str, curve: Curve, outcome: Outcome) -> Any:
    """The value that "scale" or "extra" has in a result."""
    if option in outcome.derived and "noise_factor" not in outcome.derived:
        return np.median(outcome.derived[option], axis=0)
    given = outcome.options.get(option)
    if isinstance(given, int | float):
        return given
    return 0.0 if option == "extra" and given is None else nominal(option, curve)


class Curves(Kind):
    name = "curve"
    container = Curve
    table = "curves"
    likelihood = staticmethod(likelihood)  # type: ignore[assignment]

    def swapped(self, data: Any, options: Mapping[str, Any], term: Term) -> Curve | None:
        curve = data if isinstance(data, Curve) else Curve.concatenate(data)
        value, sigma = (held.get_value() for held in term.inputs[:2])
        if not value.shape == sigma.shape == curve.value.shape:
            raise ValueError(
                f"The curve has {len(curve)} periods, and was given {value.size} values and {sigma.size} "
                "sigmas. For other periods, build a new model."
            )
        fitted = curve if options.get("modes") is None else without_covariance(curve)
        if np.array_equal(sigma, with_floor(fitted, options.get("floor", 0.0)).sigma):  # type: ignore[arg-type]
            is_same = np.array_equal(value, curve.value) and curve._variable is None
            return None if is_same else curve.replace(value=value)
        if curve.sigma is None or curve.covariance is not None:
            raise ValueError("Only a curve with independent sigmas can be given others. Build a new model.")
        return curve.replace(value=value, sigma=sigma)

    def recognises(self, path: str, options: Mapping[str, Any]) -> bool:
        return True  # it is asked last, and its reader explains what else a file may be

    def read(self, paths: Sequence[str], options: Mapping[str, Any]) -> list[Curve]:
        given = chosen(
            options, "units", "wave", "kind", "mode", "columns", "sheet", "encoding", "index", "bound_sigmas"
        )
        return [trimmed(read_curve(path, **given), path, options) for path in paths]

    def velocities(self, item: Curve) -> tuple[Array, Array]:
        rows = item._is_velocity()
        if (rows & (item.mode == 0)).any():
            rows &= item.mode == 0
        return item.period[rows], (item.value * np.where(item.kind == "group", PHASE_OVER_GROUP, 1))[rows]

    def rows(self, outcome: Outcome) -> list[Rows]:
        curve = Curve.concatenate(outcome.data)
        options = outcome.options
        derived = outcome.derived
        scale, extra = (_typical(option, curve, outcome) for option in ("scale", "extra"))
        sigma = total_sigma(curve, options.get("floor", 0.0), scale, extra)
        if "noise_factor" in derived:  # a linear inversion finds a factor on the errors that it began with
            sigma = sigma * derived["noise_factor"][0]
        dof = derived["dof"].reshape(len(derived["dof"]), -1) if "dof" in derived else options.get("dof")
        assert outcome.predicted is not None
        return [Rows(outcome.name, curve, outcome.predicted, sigma, dof)]

    def check(self, outcome: Outcome) -> Iterator[Finding]:
        misfit = outcome._once(Misfit.of)
        return check_picks(misfit, neighbours_in_period(misfit), "picks", CAUSES)

    def check_together(self, outcomes: Sequence[Outcome]) -> Iterator[Finding]:
        return check_overlaps(outcomes)

    def pictures(self, outcome: Outcome) -> list[Picture]:
        return []  # the report draws all the predicted rows together
