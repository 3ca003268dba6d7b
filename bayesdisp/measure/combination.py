"""One curve from many shots."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import progress
from bayesdisp.measure import options
from bayesdisp.measure.average import average
from bayesdisp.measure.lattice import STEP, interpolation
from bayesdisp.measure.line import companions, image
from bayesdisp.measure.line.curves import KINDS
from bayesdisp.measure.line.survey import MeasuredCurves, Survey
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
    r"""One curve for a site from repeated shots, different offsets and reverse shots, or from their curves.

    Shots with one layout are aligned and stacked, each layout is measured, and the curves are averaged with
    the weights $1 / (\sigma_i^2 + \tau^2)$. Here $\tau$ is the disagreement between the curves that their own
    errors $\sigma_i$ do not explain. The covariance is that of the mean, plus $\tau^2$ in full. More shots do
    not shrink that part, which comes from the ground and not from noise. A value far from the median of three
    or more is left out, as most likely of another mode.

    Parameters
    ----------
    gathers_or_curves
        Gathers, Curves or both. The result has the units of the first.
    method
        "multichannel" or "p-omega".
    band, periods, bounds, reference, kind
        As for ``multichannel``: periods in seconds, and velocities in the result's units. They apply to the
        gathers.
    modes
        How many modes to look for in the gathers, from the fundamental up.
    floor
        A further relative error, such as 0.05 for 5 %, that varies slowly with period.
    progressbar
        Whether to show progress through the layouts.

    Returns
    -------
    Measurement
        The mean curve with its covariance. Its ``image`` is the mean stack, or None if only curves were
        given.

    Examples
    --------
    >>> earth = bd.Earth([5], [150, 300], qs=30, units="m")
    >>> gather = bd.synthetic_gather(earth, np.arange(10, 58, 2), delta=0.004, duration=1, modes=1)
    >>> limits = {"periods": [0.03, 0.04], "bounds": (100, 400)}
    >>> site = bd.measure.combine([gather[:16], gather[8:]], **limits, floor=0.02, progressbar=False)
    >>> site.value.round(), site.sigma.round()
    (array([147., 150.]), array([3., 3.]))
    """
    items = _items(gathers_or_curves)
    filtered = checks.choice("method", method, METHODS) == "multichannel"
    kinds = options.kinds(kind, KINDS)
    count = checks.whole_number("modes", modes, 1)
    if (floor := checks.positive_number("floor", floor, zero=True)) >= 1:
        raise ValueError(f"floor is a share of each value, such as 0.05 for 5 %, not {floor:g}.")
    lines, notes = _lines([item.to_units(items[0].units) for item in items if isinstance(item, Gather)])
    curves = [item.to_units(items[0].units) for item in items if isinstance(item, Curve)]
    measured = MeasuredCurves(kinds, filtered, curves, notes=notes)
    limits: dict[str, Any] = {"band": band, "periods": periods, "bounds": bounds, "reference": reference}
    with progress("Measuring", len(lines), progressbar) as advance:
        for line in lines:
            for group in options.mode_groups(count, reference):
                measured.add(line, plan(line.gather, **limits, mode=group[0]), group)
            advance(1)
    measured.require_curves()
    surveys = [found for found, _ in measured.surveys]
    curve, dropped = average(measured.curves, _shared_error(surveys), floor)
    curve = _with_common_shift(curve, surveys)
    drops = _still_missing([*dropped, *measured.drops], curve)
    result = Measurement._of(curve, drops, dict.fromkeys(measured.notes), image=_mean_image(measured.surveys))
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


class _Influence(NamedTuple):
    """How each receiver moves one layout's picks, as (step, position), with rows of unit length."""

    mode: int
    #: The place of each frequency on the lattice.
    steps: Array
    positions: Array
    values: Array


def _influence(found: Survey) -> _Influence:
    mode, track = next(iter(found.tracks.items()))
    steps = np.rint(np.log(track.frequency[track.good]) / STEP)
    return _Influence(mode, steps, found.gather.positions, errors.unit_rows(track.influence[track.good]))


def _shared_error(surveys: Sequence[Survey]) -> float:
    """The mean correlation between the errors of two layouts, which arises where they share receivers."""
    correlations = []
    for first, second in combinations(map(_influence, surveys), 2):
        rows = np.intersect1d(first.steps, second.steps, return_indices=True)[1:]
        columns = np.intersect1d(first.positions, second.positions, return_indices=True)[1:]
        if first.mode == second.mode and rows[0].size:
            product = first.values[np.ix_(rows[0], columns[0])] * second.values[np.ix_(rows[1], columns[1])]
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
    is_same_mode = curve.mode[:, None] == curve.mode
    extra = companions.shift_covariance(np.sqrt(missing), curve.frequency) * is_same_mode
    return curve.replace(sigma=None, covariance=curve.covariance + extra)


def _still_missing(drops: Sequence[Drop], curve: Curve) -> list[Drop]:
    """One entry for each row that no layout supplied."""
    present = set(zip(np.round(np.log(curve.period), 6), curve.kind, curve.mode, strict=True))
    missing = {(np.round(np.log(drop.period), 6), drop.kind, drop.mode): drop for drop in reversed(drops)}
    return sorted(drop for key, drop in missing.items() if key not in present)


def _mean_image(surveys: Sequence[tuple[Survey, Search]]) -> Image | None:
    """The mean of the layouts' stacks, on a grid that frames them all."""
    if not surveys:
        return None
    frames = np.array([image.frame(*pair) for pair in surveys])
    band, bounds = ((frames[:, axis, 0].min(), frames[:, axis, 1].max()) for axis in (0, 1))
    first = surveys[0][0].gather
    periods, velocities = image.grid(first, band, bounds)
    total = sum(image.stack(found.gather, periods, velocities, "balanced") for found, _ in surveys)
    return Image(**image.fields(first, periods, velocities, np.asarray(total) / len(surveys)))
