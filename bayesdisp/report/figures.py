"""The pictures of a report."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from typing import Any

from matplotlib.figure import Figure

from bayesdisp.observations.cross_spectrum.checks import fitted_spectra
from bayesdisp.observations.seismogram import pictures as seismograms
from bayesdisp.plot import comparisons, fits, profiles
from bayesdisp.results import views
from bayesdisp.results.tables import draws_of

_MOST_RECORDS = 4


@dataclass(frozen=True)
class Picture:
    """A PNG image, the section that it belongs in, and its caption."""

    name: str
    section: str
    caption: str
    png: bytes


def _picture(
    name: str, section: str, caption: str, size: tuple[float, float], draw: Callable[..., Any]
) -> Picture:
    figure, content = Figure(size, layout="constrained"), BytesIO()
    draw(ax=figure.subplots())
    figure.savefig(content, format="png", dpi=130)
    return Picture(name, section, caption, content.getvalue())


def _of_records(result: Any) -> Iterator[Picture]:
    count = len(views.fitted_records(result))
    for record in range(min(count, _MOST_RECORDS)):
        suffix = f"-{record + 1}" * (count > 1)
        caption = "The record within the band, the waves of the best earth, and what they leave."
        yield _picture(
            f"traces{suffix}", "fit", caption, (7.5, 4.0), partial(seismograms.traces, result, record=record)
        )
    if count:
        caption = (
            "Power against time and period, with the arrival times of the best earth and the trace above."
        )
        yield _picture(
            "dynamic-spectrum", "fit", caption, (7.5, 4.4), partial(seismograms.dynamic_spectrum, result)
        )
        caption = "The power of the source, as the path and instrument pass it, and of the residual."
        yield _picture(
            "source-power", "diagnostics", caption, (5.4, 3.8), partial(seismograms.source_power, result)
        )
        caption = "Stationary noise would follow the diagonal. A step is scattered energy or another wave."
        yield _picture(
            "residuals", "diagnostics", caption, (5.4, 3.8), partial(seismograms.residuals, result)
        )


def _of_spectra(posterior: Any) -> Iterator[Picture]:
    fits = fitted_spectra(posterior)
    caption = (
        "The cross-spectrum, its fit by the best earth, and its fit by a curve that is free of any earth."
    )
    for index, fit in enumerate(fits[:_MOST_RECORDS]):
        name = "cross-spectrum" + f"-{index + 1}" * (len(fits) > 1)
        yield _picture(name, "fit", caption, (7.5, 3.6), fit.plot)


def pictures(posterior: Any, estimates: list[Any]) -> Iterator[Picture]:
    """Every picture that suits a posterior, and the point estimates beside it."""
    yield from _of_records(posterior)
    yield from _of_spectra(posterior)
    observed = any(rows.is_observed for rows in views.predicted_rows(posterior))
    for kind in fits.kinds_in(posterior):
        name = (
            f"{kind}-fit" if observed else f"{next(views.predicted_rows(posterior)).curve.kind[0]}-velocity"
        )
        caption = (
            "The picks with their errors, and the posterior's curves."
            if observed
            else "The velocity that the records imply."
        )
        yield _picture(name, "fit", caption, (6.8, 4.2), partial(fits.dispersion, posterior, kind=kind))
    if observed:
        caption = "Each pick's misfit. The points should scatter within the shaded range, with no trend."
        yield _picture(
            "residual-picks", "diagnostics", caption, (6.8, 3.8), partial(fits.predictive, posterior)
        )
    if "earth" in posterior.children:
        caption = "Shear velocity against depth. At each depth the bands hold 50 % and 90 % of the posterior."
        yield _picture(
            "profile", "profile", caption, (5.0, 5.6), partial(profiles.profile, posterior, others=estimates)
        )
    size = (6.8, 1.2 + 0.3 * min(len(draws_of(posterior)), 60))
    caption = "Where the intervals differ the problem is not linear, and the posterior is the one to use."
    yield _picture(
        "estimates", "estimators", caption, size, partial(comparisons.estimates, *estimates, posterior)
    )
