"""One curve from many shots."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.messages import progress
from bayesdisp.measure import options
from bayesdisp.measure.average import average
from bayesdisp.measure.lattice import STEP, interpolation
from bayesdisp.measure.line import companions, image
from bayesdisp.measure.line.curves import KINDS
from bayesdisp.measure.line.survey import Harvest, Survey
from bayesdisp.measure.options import Interval
from bayesdisp.measure.result import Drop, Image, Measurement, announce
from bayesdisp.measure.tracking import errors
from bayesdisp.measure.tracking.search import Search, plan
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.gather.channels import Screened, screen
from bayesdisp.observations.gather.data import Gather
from bayesdisp.observations.gather.repeats import stack_repeats

METHODS = ("multichannel", "p-omega")


def combine(
    gathers_or_curves: Iterable[Gather | Curve],
    *,
    method: str = "multichannel",
    band: Interval | None = None,
    periods: ArrayLike | None = None,
    bounds: Interval | None = None,
    reference: options.Reference | None = None,
    modes: int = 1,
    kind: str | Sequence[str] = "phase",
    floor: float = 0.0,
    progressbar: bool = True,
) -> Measurement:
    """One curve for a site from repeated shots, different offsets and reverse shots, or from their curves.

    Shots with one layout are aligned and stacked, each layout is measured, and the curves are averaged.
    The covariance is that of the mean, plus whatever disagreement between the curves their own errors do
    not explain. More shots do not shrink that part, which comes from the ground and not from noise.

    Parameters
    ----------
    gathers_or_curves
        Gathers, Curves or both. The result has the units of the first.
    method
        "multichannel" or "p-omega".
    band, periods, bounds, reference, kind
        As for ``multichannel``. They apply to the gathers.
    modes
        How many modes to look for in the gathers, from the fundamental up.
    floor
        A further relative error, such as 0.05, that varies slowly with period.
    """
    items = _items(gathers_or_curves)
    filtered = checks.choice("method", method, METHODS) == "multichannel"
    kinds = options.kinds(kind, KINDS)
    count = checks.whole_number("modes", modes, 1)
    if (floor := checks.positive_number("floor", floor, zero=True)) >= 1:
        raise ValueError(f"floor is a share of each value, such as 0.05 for 5 %, not {floor:g}.")
    lines, notes = _lines([item.to_units(items[0].units) for item in items if isinstance(item, Gather)])
    curves = [item.to_units(items[0].units) for item in items if isinstance(item, Curve)]
    harvest = Harvest(kinds, filtered, curves, notes=notes)
    limits: dict[str, Any] = {"band": band, "periods": periods, "bounds": bounds, "reference": reference}
    with progress("Measuring", len(lines), progressbar) as advance:
        for line in lines:
            for group in options.mode_groups(count, reference):
                harvest.add(line, plan(line.gather, **limits, mode=group[0]), group)
            advance(1)
    harvest.require_curves()
    curve, dropped = average(harvest.curves, _shared_error([found for found, _ in harvest.surveys]), floor)
    curve = _with_common_shift(curve, [found for found, _ in harvest.surveys])
    drops = _still_missing([*dropped, *harvest.drops], curve)
    result = Measurement._of(curve, drops, dict.fromkeys(harvest.notes), image=_mean_image(harvest.surveys))
    return announce(result, named_periods=periods is not None)


def _items(given: Any) -> list[Gather | Curve]:
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not items:
        raise ValueError("gathers_or_curves is empty. Give at least one Gather or Curve.")
    for item in items:
        if not isinstance(item, Gather | Curve):
            raise ValueError(
                f"gathers_or_curves holds a {type(item).__name__}. Open files with read_gather or read_curve."
            )
    return items


def _lines(gathers: Sequence[Gather]) -> tuple[list[Screened], list[str]]:
    """The stacked shots, and a note for each that is unusable."""
    lines = []
    notes = []
    for number, gather in enumerate(gathers, 1):
        try:
            lines.append(screen(gather if gather.name else gather.replace(name=f"Gather {number}")))
        except ValueError as error:
            notes.append(str(error))
    return stack_repeats(lines), notes


def _shared_error(surveys: Sequence[Survey]) -> float:
    """The mean correlation between the errors of two layouts, which arises where they share receivers."""
    influences = []
    for found in surveys:
        mode, track = next(iter(found.tracks.items()))
        steps = np.rint(np.log(track.frequency[track.good]) / STEP)
        influences.append(
            (mode, steps, found.gather.positions, errors.unit_rows(track.influence[track.good]))
        )
    correlations = []
    for first, second in combinations(influences, 2):
        rows, columns = (np.intersect1d(first[i], second[i], return_indices=True)[1:] for i in (1, 2))
        if first[0] == second[0] and rows[0].size:
            product = first[3][np.ix_(rows[0], columns[0])] * second[3][np.ix_(rows[1], columns[1])]
            correlations.append(product.sum(axis=1).mean())
    return float(np.clip(np.mean(correlations), 0, 1)) if correlations else 0.0


def _with_common_shift(curve: Curve, surveys: Sequence[Survey]) -> Curve:
    """The mean, with no phase velocity surer than other waves let the best layout be.

    The near field slows the picks of every layout, so it does not average out.
    """
    least = np.full(len(curve), np.inf)
    for found in surveys:
        for mode, track in found.tracks.items():
            weights = interpolation(track.frequency, curve.frequency)
            rows = (curve.wave == found.gather.wave) & (curve.kind == "phase") & (curve.mode == mode)
            rows &= (weights @ track.good > 0.5) & (curve.frequency > 0.99 * track.frequency[0])
            shift = curve.value * (weights @ (companions.shift_sigma(track) / track.wavenumber))
            least[rows] = np.minimum(least, shift)[rows]
    if curve.covariance is None or np.isinf(least).all():
        return curve
    missing = np.maximum(np.where(np.isinf(least), 0, least) ** 2 - np.diag(curve.covariance), 0)
    extra = companions.shift_covariance(np.sqrt(missing), curve.frequency) * (
        curve.mode[:, None] == curve.mode
    )
    return curve.replace(sigma=None, covariance=curve.covariance + extra)


def _still_missing(drops: Sequence[Drop], curve: Curve) -> list[Drop]:
    """One entry for each row that no layout supplied."""
    present = set(zip(np.round(np.log(curve.period), 6), curve.kind, curve.mode, strict=True))
    missing = {(np.round(np.log(drop.period), 6), drop.kind, drop.mode): drop for drop in reversed(drops)}
    return sorted(drop for key, drop in missing.items() if key not in present)


def _mean_image(surveys: Sequence[tuple[Survey, Search]]) -> Image | None:
    if not surveys:
        return None
    frames = np.array([image.frame(*pair) for pair in surveys])
    band, bounds = ((frames[:, axis, 0].min(), frames[:, axis, 1].max()) for axis in (0, 1))
    first = surveys[0][0].gather
    periods, velocities = image.grid(first, band, bounds)
    total = sum(image.stack(found.gather, periods, velocities, "balanced") for found, _ in surveys)
    return Image(**image.fields(first, periods, velocities, np.asarray(total) / len(surveys)))
