"""The colours, axes, ticks and colour bars that all the pictures share."""

import os
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from bayesdisp.core.checks import Array
from bayesdisp.io.atomic import replacing

#: Okabe and Ito's colours, which colour-blind readers can tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
#: The ticks in each decade, for an axis that spans more than some ratio.
_MARKS = ((2000, (1,)), (40, (1, 2, 5)), (8, (1, 2, 3, 5, 7)), (0, (1, 1.5, 2, 3, 4, 5, 6, 8)))
MAP_SIZE = (7.0, 5.2)


def axes(ax: Axes | None, size: tuple[float, float] = (6.4, 4.2)) -> Axes:
    """The user's axes, or those of a new figure."""
    return plt.subplots(figsize=size, layout="compressed")[1] if ax is None else ax


def abscissa(period: Array, units: str) -> Array:
    """Hertz for a site in metres, and seconds for a crust in kilometres."""
    return 1 / period if units == "m" else period


def period_label(period: float, units: str) -> str:
    """A period for a legend, in the unit that ``abscissa`` chooses."""
    return f"{1 / period:.3g} Hz" if units == "m" else f"{period:.3g} s"


def bar_color(color: str, picks: int) -> tuple[str, float]:
    """The colour of error bars, which fades as they crowd so that the picks stay in sight."""
    return color, max(min(30 / picks, 1.0), 0.2)


def label_abscissa(ax: Axes, units: str) -> None:
    """Label a logarithmic axis that ``abscissa`` fed."""
    ax.set(xscale="log", xlabel="Frequency (Hz)" if units == "m" else "Period (s)")
    plain_ticks(ax.xaxis)


def plain_ticks(axis: Axis) -> None:
    """Mark a logarithmic axis with plain numbers, as densely as its range allows."""
    low, high = sorted(axis.get_view_interval())
    span = high / low
    marks = next(marks for least, marks in _MARKS if span > least)
    axis.set_major_locator(LogLocator(subs=marks))
    axis.set_major_formatter(FormatStrFormatter("%g"))
    axis.set_minor_formatter(NullFormatter())


def open_ends(values: Array, low: float, high: float) -> str:
    """The ends at which a colour bar from ``low`` to ``high`` needs an arrow."""
    passes_low = bool((values < low).any())
    passes_high = bool((values > high).any())
    return ("neither", "min", "max", "both")[passes_low + 2 * passes_high]


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a figure and release it."""
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=130)
    plt.close(figure)


def colorbar(ax: Axes, image: Any, label: str) -> Colorbar:
    """A bar as tall as the axes, with an arrow at each end that values pass."""
    extend = open_ends(image.get_array(), *image.get_clim())
    return ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.035, 1)), label=label, extend=extend)


def key_below(ax: Axes, handle: Artist, label: str) -> None:
    """Explain one mark, under the left corner of a map."""
    ax.legend([handle], [label], frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(0, -0.11))
