"""The pictures of a report."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from io import BytesIO
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from bayesdisp.observations.curve.pictures import branch_label
from bayesdisp.observations.kind import Outcome, Picture, Rows, UnsupportedError
from bayesdisp.plot import comparisons, fits, profiles
from bayesdisp.report.display import Display
from bayesdisp.report.fieldwork import as_label
from bayesdisp.report.knowledge import Knowledge
from bayesdisp.results import views
from bayesdisp.results.tables import draws_of

_MOST_OF_ONE_NAME = 4


@dataclass(frozen=True)
class Drawn:
    """A PNG image, the section that it belongs in, and its caption."""

    name: str
    section: str
    caption: str
    png: bytes


def of_fit(posterior: Any, outcomes: list[Outcome], names: dict[str, str]) -> Iterator[Picture]:
    """Those of each kind of data, and then all the predicted curves together."""
    for outcome in outcomes:
        with suppress(UnsupportedError):
            yield from outcome.kind.pictures(replace(outcome, name=names[outcome.name]))
    rows = [rows for outcome in outcomes for rows in views.rows_of(outcome)]
    picks = [each for each in rows if each.is_observed]
    for kind in fits.kinds_in(posterior):
        draw = partial(_with_names, partial(fits.dispersion, posterior, kind=kind), rows, names)
        if picks:
            yield Picture(f"{kind}-fit", "The picks with their errors, and the posterior's curves.", draw)
        else:
            yield Picture(f"{rows[0].curve.kind[0]}-velocity", "The velocity that the records imply.", draw)
    if picks:
        caption = "Each pick's misfit. The points should scatter within the shaded range, with no trend."
        draw = partial(_with_names, partial(_residuals, posterior), picks, names)
        yield Picture("residual-picks", caption, draw, "diagnostics", (6.8, 3.8))


def _residuals(posterior: Any, ax: Axes) -> Axes:
    """With room above for the legend."""
    low, high = fits.predictive(posterior, ax).get_ylim()
    if legend := ax.get_legend():
        legend.set_loc("upper right")
        ax.set_ylim(low, high + 0.08 * (high - low) * (1 + len(legend.get_texts())))
    return ax


def _with_names(draw: Callable[..., Axes], rows: list[Rows], names: dict[str, str], ax: Axes) -> None:
    """Add its data set's name to each entry of the legend. They come in the order of the rows."""
    legend = draw(ax=ax).get_legend()
    if legend is None or len(rows) < 2:
        return
    branches = ((each.name, branch_label(*key[:3])) for each in rows for key in each.curve._branches())
    for text in legend.get_texts():
        if name := next((name for name, label in branches if label == text.get_text()), None):
            text.set_text(as_label(f"{names.get(name, name)}: {text.get_text()}"))


def of_profile(posterior: Any, estimates: list[Any], knowledge: Knowledge) -> Iterator[Picture]:
    """Vs against depth, and where a flexible earth has its interfaces."""

    def draw(ax: Axes) -> None:
        knowledge.mark(profiles.profile(posterior, ax, others=estimates))

    caption = "Shear velocity against depth. At each depth the bands hold 50 % and 90 % of the posterior."
    yield Picture("profile", caption, draw, "profile", (5.0, 5.6))
    if views.earths(posterior).anisotropic:
        caption = "How much faster horizontal S waves are if they are polarised horizontally than vertically."
        yield Picture("anisotropy", caption, partial(profiles.anisotropy, posterior), "profile", (4.0, 5.6))
    if knowledge.is_flexible:
        caption = (
            "The probability that Vs jumps within each step of depth, by 20 % in soil or 5 % in hard rock."
        )
        yield Picture("interfaces", caption, partial(profiles.interfaces, posterior), "profile", (3.4, 5.6))


def of_estimates(posterior: Any, estimates: list[Any]) -> Picture:
    """The interval of each quantity, by each estimator."""
    size = (6.8, 1.2 + 0.3 * min(len(draws_of(posterior)), 60))
    caption = "Where the intervals differ the problem is not linear, and the posterior is the one to use."
    draw = partial(comparisons.estimates, *estimates, posterior)
    return Picture("estimates", caption, draw, "estimators", size)


def of_layering(posterior: Any, flexible: Any) -> Picture:
    """The bands of a layered model and of the flexible earth together."""
    caption = "The 90 % band of the layered model, dotted, over the bands of the flexible earth."
    draw = partial(profiles.layering, posterior, flexible)
    return Picture("layering", caption, draw, "layering", (5.0, 5.6))


def draw(wanted: list[Picture], display: Display) -> list[Drawn]:
    """The pictures as images. Those of one name are numbered."""
    totals = Counter(picture.name for picture in wanted)
    seen = Counter[str]()
    drawn = []
    for picture in wanted:
        seen[picture.name] += 1
        if seen[picture.name] <= _MOST_OF_ONE_NAME:
            name = picture.name + f"-{seen[picture.name]}" * (totals[picture.name] > 1)
            drawn.append(Drawn(name, picture.section, picture.caption, _png(picture, display)))
    return drawn


def _png(picture: Picture, display: Display) -> bytes:
    """Through the canvas, since ``savefig`` would draw the figure twice."""
    figure = Figure(picture.size, dpi=130, layout="constrained")
    canvas = FigureCanvasAgg(figure)
    picture.draw(ax=figure.subplots())
    display.relabel(figure)
    content = BytesIO()
    canvas.print_png(content)
    return content.getvalue()
