"""Write layered earths for other programs."""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from bayesdisp.core.types import FilePath
from bayesdisp.earth.files import geopsy, model96
from bayesdisp.earth.files import tables as earth_tables
from bayesdisp.earth.model import Earth
from bayesdisp.io.atomic import replacing
from bayesdisp.io.formats import choose_format
from bayesdisp.io.text import MAX_FILE_BYTES, MAX_LINES

_FORMATS = ("csv", "model96", "model.01", "geopsy")
_SUFFIXES = {".mod": "model96", ".model": "geopsy", ".gm": "geopsy"}


def write_earths(earths: Earth | Iterable[Earth], path: FilePath, *, format: str | None = None) -> list[Path]:
    """Write one earth or several, such as posterior draws, so that ``read_earth`` reads each back.

    Parameters
    ----------
    earths
        An Earth of numbers, or several.
    path
        Its suffix chooses the format: .mod is MODEL.01, .model and .gm are Geopsy's, and any other is CSV.
        A MODEL.01 file holds one earth, so several go to numbered files: draw_0000.mod, draw_0001.mod, ...
    format
        In place of the suffix: "csv", "geopsy", or "model96" (also spelt "MODEL.01").

    Returns
    -------
    list of Path
        The files written.
    """
    given, name = _as_list(earths), Path(path)
    format = choose_format(path, format, _FORMATS, _SUFFIXES)
    if format in ("csv", "geopsy"):
        texts = {name: (earth_tables.dump if format == "csv" else geopsy.dump)(given)}
    elif len(given) == 1:
        texts = {name: model96.dump(given[0])}
    else:
        texts = {name.with_stem(f"{name.stem}_{i:04d}"): model96.dump(earth) for i, earth in enumerate(given)}
    if any(len(text) > MAX_FILE_BYTES or text.count("\n") > MAX_LINES for text in texts.values()):
        raise ValueError(
            f"{len(given):,} earths are too many to be read back from one file. Write fewer at a time."
        )
    with ExitStack() as stack:  # none appears until all are written
        for file, text in texts.items():
            stack.enter_context(replacing(file)).write_bytes(text.encode())
    return list(texts)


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
