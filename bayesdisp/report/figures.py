"""The pictures of a report."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from typing import Any

from matplotlib.figure import Figure

from bayesdisp.observations.kind import Outcome, Picture, UnsupportedError
from bayesdisp.plot import comparisons, fits, profiles
from bayesdisp.results import views
from bayesdisp.results.depths import is_flexible
from bayesdisp.results.tables import draws_of

_MOST_OF_ONE_NAME = 4


@dataclass(frozen=True)
class Drawn:
    """A PNG image, the section that it belongs in, and its caption."""

    name: str
    section: str
    caption: str
    png: bytes


def _wanted(posterior: Any, outcomes: list[Outcome], estimates: list[Any]) -> Iterator[Picture]:
    for outcome in outcomes:
        with suppress(UnsupportedError):
            yield from outcome.kind.pictures(outcome)
    rows = [rows for outcome in outcomes for rows in views.rows_of(outcome)]
    observed = any(each.is_observed for each in rows)
    for kind in fits.kinds_in(posterior):
        draw = partial(fits.dispersion, posterior, kind=kind)
        if observed:
            yield Picture(f"{kind}-fit", "The picks with their errors, and the posterior's curves.", draw)
        else:
            yield Picture(f"{rows[0].curve.kind[0]}-velocity", "The velocity that the records imply.", draw)
    if observed:
        caption = "Each pick's misfit. The points should scatter within the shaded range, with no trend."
        yield Picture(
            "residual-picks", caption, partial(fits.predictive, posterior), "diagnostics", (6.8, 3.8)
        )
    if "earth" in posterior.children:
        caption = "Shear velocity against depth. At each depth the bands hold 50 % and 90 % of the posterior."
        draw = partial(profiles.profile, posterior, others=estimates)
        yield Picture("profile", caption, draw, "profile", (5.0, 5.6))
    if is_flexible(posterior):
        caption = (
            "The probability that vs jumps within each step of depth, by 20 % in soil or 5 % in hard rock."
        )
        yield Picture("interfaces", caption, partial(profiles.interfaces, posterior), "profile", (3.4, 5.6))
    if is_flexible(posterior) and not estimates:
        return
    size = (6.8, 1.2 + 0.3 * min(len(draws_of(posterior)), 60))
    caption = "Where the intervals differ the problem is not linear, and the posterior is the one to use."
    yield Picture(
        "estimates", caption, partial(comparisons.estimates, *estimates, posterior), "estimators", size
    )


def _drawn(picture: Picture, suffix: str = "") -> Drawn:
    figure, content = Figure(picture.size, layout="constrained"), BytesIO()
    picture.draw(ax=figure.subplots())
    figure.savefig(content, format="png", dpi=130)
    return Drawn(picture.name + suffix, picture.section, picture.caption, content.getvalue())


def pictures(posterior: Any, outcomes: list[Outcome], estimates: list[Any]) -> Iterator[Drawn]:
    """Every picture that suits a posterior and the estimates beside it. Those of one name are numbered."""
    wanted = list(_wanted(posterior, outcomes, estimates))
    totals, seen = Counter(picture.name for picture in wanted), Counter[str]()
    for picture in wanted:
        seen[picture.name] += 1
        if seen[picture.name] <= _MOST_OF_ONE_NAME:
            yield _drawn(picture, f"-{seen[picture.name]}" * (totals[picture.name] > 1))


def layering_picture(posterior: Any, flexible: Any) -> Drawn:
    """The bands of a layered model and of the flexible earth together."""
    caption = "The 90 % band of the layered model, dotted, over the bands of the flexible earth."
    return _drawn(
        Picture("layering", caption, partial(profiles.layering, posterior, flexible), "layering", (5.0, 5.6))
    )
