"""The likelihood of velocities along paths through uniform regions (Yanovskaya 1996, eqs. 1 and 6)."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.earth.model import Earth
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.curve.errors import Errors
from bayesdisp.observations.curve.likelihood import _Prediction, _wavelengths
from bayesdisp.observations.paths.data import Paths
from bayesdisp.observations.paths.regions import ELSEWHERE, Regions
from bayesdisp.observations.term import Residuals, Term

MAX_PATHS = 100_000
#: A region that holds less than this share of every path may go without an earth.
_NEGLIGIBLE = 1e-9


def as_curve(paths: Paths) -> Curve:
    """The velocities as picks, whose errors are then those of a curve."""
    labels: dict[str, Any] = {label: getattr(paths, label) for label in ("wave", "kind", "mode", "units")}
    period = np.ones(len(paths)) if paths.period is None else paths.period
    return Curve(period, np.asarray(paths.velocity), paths.sigma, **labels)


def likelihood(
    name: str,
    earth: Any,
    paths: Paths | list[Paths],
    *,
    regions: Mapping[str, ArrayLike] | None = None,
    floor: float = 0.0,
    scale: Any = None,
    extra: Any = None,
    dof: Any = None,
) -> Term:
    """Each path's slowness is that of the regions that it crosses, weighted by its length in each.

    Parameters
    ----------
    earth
        A mapping from the name of each region, and from "elsewhere" if paths leave them, to its ``Earth``.
        At one period, a velocity in the paths' units may stand for an earth. With no regions, give one.
    regions
        The corners of each region by name, as (latitude, longitude) or (x, y).
    floor, scale, extra, dof
        As for a curve.

    Returns
    -------
    Term
        With a point for each path, whose predicted velocity is 1 / Σ (share / velocity) over the regions.

    References
    ----------
    Yanovskaya (1996), *Surface wave tomography: theory and applications*, eq. 1 with the basis of eq. 6.
    """
    paths = paths if isinstance(paths, Paths) else Paths.concatenate(paths)
    checks.require_at_most("paths", len(paths), MAX_PATHS)
    if paths.velocity is None or paths.azimuth_anomaly is not None:
        raise ValueError(
            "Uniform regions explain velocities alone. Map azimuth anomalies with bd.tomography."
        )
    media, shares = _crossed(earth, paths, regions)
    curve = as_curve(paths)
    observed = pm.Data(f"{name}_value", curve.value)
    errors = Errors(name, curve, floor, scale, extra, None, dof)
    slowness = 0
    shortfalls = []
    for index, (medium, share) in enumerate(zip(media, shares.T, strict=True)):
        _check_medium(medium, paths, curve)
        if isinstance(medium, Earth):
            prediction = _Prediction(f"{name}_{index}", medium, curve, observed)
            shortfalls.append(prediction.shortfall)
            medium = prediction.value
        slowness = slowness + share / pt.as_tensor(medium)
    predicted = 1 / slowness
    return Term(
        log_density=errors.log_density(observed - predicted),
        observed=observed,
        distribution=errors.distribution(predicted),
        whitened=errors.whitened(observed - predicted),
        residuals=Residuals(errors.residuals(observed - predicted), errors.known),
        inputs=[observed, *errors.inputs],
        predicted=predicted,
        derived=errors.derived,
        shortfall=pt.concatenate(shortfalls) if shortfalls else None,
        wavelengths=_wavelengths(curve, media[0].units) if isinstance(media[0], Earth) else None,
        simulate=partial(_simulate, paths, errors),
    )


def _crossed(earth: Any, paths: Paths, regions: Mapping[str, ArrayLike] | None) -> tuple[list[Any], Array]:
    """The earth or velocity of each region that paths cross, and the share of each path in each."""
    if isinstance(earth, Mapping) != (regions is not None):
        raise ValueError(
            "Give regions and a mapping from their names to their earths, or one earth and no regions."
        )
    if regions is None:
        return [earth], np.ones((len(paths), 1))
    divided = Regions(paths._surface, regions)
    for region in earth.keys() - set(divided.names):
        raise ValueError(f"regions has no {region!r}.{checks.suggestion(region, divided.names)}")
    shares = divided.shares(paths._rays())
    used = np.flatnonzero(shares.max(axis=0) > _NEGLIGIBLE)
    for index in used:
        if (region := divided.names[index]) not in earth:
            where = "leaves the regions" if region == ELSEWHERE else f"crosses {region!r}"
            raise ValueError(
                f"The path in row {np.argmax(shares[:, index]) + 1} {where}. Give {region!r} an earth."
            )
    return [earth[divided.names[index]] for index in used], shares[:, used]


def _check_medium(medium: Any, paths: Paths, curve: Curve) -> None:
    if isinstance(medium, Earth):
        if paths.period is None:
            raise ValueError("An Earth predicts velocity by period. Give the paths a period.")
    elif pt.as_tensor(medium).ndim != 0:
        raise ValueError("Each region needs one Earth or one velocity.")
    elif np.ptp(curve.period) > 0 or len(list(curve._branches())) > 1:
        raise ValueError(
            "One velocity cannot stand for several periods, waves or kinds. Give each region an Earth."
        )


def _simulate(paths: Paths, errors: Errors, values: dict[str, Any], random: np.random.Generator) -> Paths:
    return paths.replace(velocity=np.abs(values["predicted"] + errors.draw(values, random)))
