"""Write layered earths as text, in the format that is asked for."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from bayesdisp.core.types import FilePath
from bayesdisp.earth.files import geopsy, model96
from bayesdisp.earth.files import tables as earth_tables
from bayesdisp.io.atomic import replacing
from bayesdisp.io.formats import choose_format
from bayesdisp.io.text import MAX_FILE_BYTES, MAX_LINES

if TYPE_CHECKING:
    from bayesdisp.earth.model import Earth

FORMATS = ("csv", "model96", "model.01", "geopsy")
SUFFIXES = {".mod": "model96", ".model": "geopsy", ".gm": "geopsy"}


def write_text(given: list["Earth"], path: FilePath, format: str | None) -> list[Path]:
    """Write single earths of numbers, and return the files."""
    name = Path(path)
    format = choose_format(path, format, FORMATS, SUFFIXES)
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
