"""The colour bar and the key of a map."""

from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colorbar import Colorbar

from bayesdisp.drawing.style import open_ends

SIZE = (7.0, 5.2)


def colorbar(ax: Axes, image: Any, label: str) -> Colorbar:
    """A bar as tall as the axes, with an arrow at each end that values pass."""
    extend = open_ends(image.get_array(), *image.get_clim())
    return ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.035, 1)), label=label, extend=extend)


def key_below(ax: Axes, handle: Artist, label: str) -> None:
    """Explain one mark, under the left corner of a map."""
    ax.legend([handle], [label], frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(0, -0.11))
