"""Write layered earths for other programs."""

from collections.abc import Iterable
from pathlib import Path

from bayesdisp.core.messages import may_be_slow
from bayesdisp.core.types import FilePath
from bayesdisp.earth.files.writing import write_text
from bayesdisp.earth.model import Earth


@may_be_slow("Writing")
def write_earths(earths: Earth | Iterable[Earth], path: FilePath, *, format: str | None = None) -> list[Path]:
    """Write one earth or several, such as posterior draws, so that ``read_earth`` reads each back.

    Parameters
    ----------
    earths
        An Earth of numbers, or several.
    path
        Its suffix chooses the format: .mod is MODEL.01, .model and .gm are Geopsy's, and others are CSV.
        One that would mislead, such as .xlsx or .nc, is refused. A MODEL.01 file holds one earth, so several
        go to numbered files.
    format
        In place of the suffix: "csv", "geopsy", or "model96" (also spelt "MODEL.01").

    Returns
    -------
    list of Path
        The files written.

    Examples
    --------
    >>> earths = bd.Earth([[30], [40]], [3.6, 4.5])
    >>> [file.name for file in bd.write_earths(earths, "draw.mod")]
    ['draw_0000.mod', 'draw_0001.mod']
    """
    return write_text(_as_list(earths), path, format)


def _as_list(earths: Earth | Iterable[Earth]) -> list[Earth]:
    """Single earths, whether each item holds one or many."""
    found: list[Earth] = []
    for earth in earths if isinstance(earths, Iterable) and not isinstance(earths, Earth) else [earths]:
        if not isinstance(earth, Earth):
            raise ValueError(
                f"earths must be an Earth or a list of them, but holds a {type(earth).__name__}."
            )
        earth._require_numbers("write_earths", many=True)
        found += earth if earth.vs.ndim == 2 else [earth]
    if not found:
        raise ValueError("earths is empty. Give at least one Earth.")
    return found
