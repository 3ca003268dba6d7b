"""MODEL.01 earth models of Computer Programs in Seismology."""

import re
from itertools import zip_longest
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.earth.files.layers import USUAL_COLUMNS, Layers, from_earth, require_few
from bayesdisp.io.tables.cells import Row, after_titles, fields, numbers, split_fields
from bayesdisp.io.text import Line, TextFile, count_numbers, shorten
from bayesdisp.io.values import require

if TYPE_CHECKING:
    from bayesdisp.earth.model import Earth

_SIGNATURE = re.compile(r"\W*MODEL(?:[.,]\d+|\W*$)", re.IGNORECASE)
_COLUMNS = ("H", "VP", "VS", "RHO", "QP", "QS", "ETAP", "ETAS", "FREFP", "FREFS")
#: The second line of a transversely isotropic layer, whose first has VPV and VSV. F is ρ VPF².
_SECOND_COLUMNS = ("VPH", "VSH", "VPF")
#: What is supported on each of the five lines below the title. CPS judges them by three letters.
_KEYWORDS = (
    ("ISOTROPIC", "TRANSVERSE ISOTROPIC"),
    ("KGS",),
    ("FLAT EARTH", "SPHERICAL EARTH"),
    ("1-D",),
    ("CONSTANT VELOCITY",),
)
#: The lines of the header below the keywords. CPS passes over them, whatever they hold.
_FREE_LINES = 5
#: The size of the arrays in CPS.
_MOST_LAYERS = 200


def recognises(file: TextFile) -> bool:
    """Whether the signature is among the first lines."""
    return any(_SIGNATURE.match(line.text) for line in file.content[:5])


def parse(file: TextFile, units: str | None) -> list[Layers]:
    """The one model of a file."""
    start = next(i for i, line in enumerate(file.content) if _SIGNATURE.match(line.text))
    lines = file.content[start + 1 :]
    if len(lines) > 1 and _key(lines[1]) != "KGS":
        lines = lines[1:]  # the title, unless it was blank
    _check_keywords(file, lines)
    data = _layer_lines(file, lines)
    is_anisotropic = bool(data) and _key(lines[0]) == "TRA"
    require_few(file, len(data) // (1 + is_anisotropic))
    rows = split_fields(data)
    if not rows:
        raise file.error(file.content[-1].number, "No layers follow the 12 lines of the header. Add them.")
    rows, second_rows = _paired(file, rows) if is_anisotropic else (rows, [])
    places = [row.line for row in rows]
    table = np.array([numbers(file, Row(row.line, row.cells[: len(_COLUMNS)]), _COLUMNS) for row in rows])
    quality = _quality(table[:, 4:6])
    columns = dict(zip(USUAL_COLUMNS, [*table[:, :4].T, *quality.T], strict=True))
    if is_anisotropic:
        columns |= _anisotropy(file, second_rows, columns["vp"], columns["vs"])
    layers = Layers(places, columns, "km", _key(lines[2]) == "SPH")
    layers.reference_frequency = _reference_frequency(file, places, table, np.isfinite(quality))
    if table[:, 6:8][np.isfinite(quality)].any():
        layers.notes.append("ETAP and ETAS were not used: Q is taken to be the same at every frequency.")
    _lift_datum(layers)
    return [layers]


def _paired(file: TextFile, rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The first and the second line of each transversely isotropic layer."""
    first = rows[::2]
    second = rows[1::2]
    for row, following in zip_longest(first, second):
        if following is None or count_numbers(following.cells) >= len(_COLUMNS) - 3:
            raise file.error(
                row.line,
                "Each layer of a TRANSVERSE ISOTROPIC model needs a second line, with VPH, VSH and VPF. "
                "Add one below this, or call the model ISOTROPIC.",
            )
    return first, second


def _anisotropy(file: TextFile, rows: list[Row], vpv: Array, vsv: Array) -> dict[str, Array]:
    """The columns that the second lines add or change. η = F/(A − 2L) = VPF²/(VPH² − 2 VSV²)."""
    places = [row.line for row in rows]
    cells = [[cell for cell in row.cells if cell][: len(_SECOND_COLUMNS)] for row in rows]
    table = [numbers(file, Row(*row), _SECOND_COLUMNS) for row in zip(places, cells, strict=True)]
    vph, vsh, vpf = np.transpose(table)
    require(file, places, "VPF", vpf, vpf > 0, "positive. Correct this line")
    with np.errstate(invalid="ignore"):
        lame = vph**2 - 2 * vsv**2
        require(
            file,
            places,
            "VPH",
            vph,
            (vph > 0) & (lame > 0),
            "above √2 VSV, for η = F/(A − 2L) to be positive",
        )
        return {"vp": vph, "vsh": vsh, "vpv": vpv, "eta": vpf**2 / lame}


def _layer_lines(file: TextFile, lines: list[Line]) -> list[Line]:
    """Those between the header, which may lack its free lines, and any closing note."""
    below = lines[len(_KEYWORDS) :]
    if not below:
        return []
    last = lines[len(_KEYWORDS) - 1].number + _FREE_LINES
    free = [line for line in file.lines if last - _FREE_LINES < line.number <= last]
    is_full = not any(map(_is_layer, free)) or (free[-1].number == last and not _is_layer(free[-1]))
    if is_full and any(_is_layer(line) for line in below if line.number > last):
        below = [line for line in below if line.number > last]
    below = list(after_titles(below))
    while len(below) > 1 and not _is_layer(below[-1]) and count_numbers(fields(below[-1])[:2]) < 2:
        below.pop()
    return below


def _is_layer(line: Line) -> bool:
    """Whether it is a row, or nearly one."""
    return not line.is_comment and count_numbers(fields(line)) >= len(_COLUMNS) - 3


def dump(earth: "Earth") -> str:
    """The header and a row for each layer, or two if anisotropic. An elastic one has Q = 0."""
    table = from_earth(earth, "km", (*USUAL_COLUMNS, "vsh", "vpv", "eta"))
    if len(table) > _MOST_LAYERS:
        warn(
            f"CPS reads at most {_MOST_LAYERS} layers, and would misread these {len(table)}. read_earth "
            "reads them all. For CPS, merge some layers first."
        )
    shape = "SPHERICAL" if earth.spherical else "FLAT"
    symmetry = _KEYWORDS[0][earth.anisotropic]
    lines = [
        "MODEL.01",
        "Written by bayesdisp",
        symmetry,
        "KGS",
        f"{shape} EARTH",
        "1-D",
        "CONSTANT VELOCITY",
    ]
    lines += ["LINE08", "LINE09", "LINE10", "LINE11"]
    titles = "H(KM) VP(KM/S) VS(KM/S) RHO(GM/CC) QP QS ETAP ETAS FREFP FREFS"
    ending = f" 0 0 {earth.reference_frequency:.12g} {earth.reference_frequency:.12g}"
    if not earth.anisotropic:
        lines += [titles, *(_written(row[: len(USUAL_COLUMNS)]) + ending for row in table)]
        return "\n".join(lines) + "\n"
    lines += [titles.replace("VP(", "VPV(").replace("VS(", "VSV("), "VPH(KM/S) VSH(KM/S) VPF(KM/S)"]
    for thickness, vph, vsv, density, qp, qs, vsh, vpv, eta in table:
        if vph**2 <= 2 * vsv**2:
            raise ValueError(
                "MODEL.01 cannot hold an anisotropic layer whose vp is below √2 vs. Save as .csv."
            )
        vpf = np.sqrt(eta * (vph**2 - 2 * vsv**2)) if vsv else vph
        lines.append(_written([thickness, vpv if vsv else vph, vsv, density, qp, qs]) + ending)
        lines.append(" " * 14 + _written([vph, vsh, vpf]))
    return "\n".join(lines) + "\n"


def _written(values: ArrayLike) -> str:
    return " ".join(f"{value:13.12g}" for value in np.nan_to_num(values, posinf=0))


def _lift_datum(layers: Layers) -> None:
    """Negative thicknesses at the top mark the layers above the datum."""
    count = int(np.argmin(np.append(layers.thickness[:-1], 0) < 0))
    if count:
        layers.thickness[:count] *= -1
        height = layers.thickness[:count].sum()
        layers.notes.append(f"Its top lies {height:g} km above its datum. Depths are counted from the top.")


def _key(line: Line) -> str:
    return line.text.strip(' \t"')[:3].upper()


def _check_keywords(file: TextFile, lines: list[Line]) -> None:
    for line, supported in zip(lines, _KEYWORDS, strict=False):
        if not any(keyword.startswith(_key(line)) for keyword in supported):
            raise file.error(
                line.number,
                f"{shorten(line.text.strip())} is not supported. "
                f"Give a model that has {' or '.join(supported)} here.",
            )


def _quality(given: Array) -> Array:
    """Q from CPS's columns, in which a number above 1 is Q and any other positive one is 1/Q."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.where(given == 0, np.inf, np.where((given > 1) | (given < 0), given, 1 / given))


def _reference_frequency(file: TextFile, lines: list[int], table: Array, lossy: np.ndarray) -> float:
    """The one frequency at which the velocities hold. It matters only where Q is finite."""
    if not lossy.any():
        return 1.0
    places = [lines[row] for row in np.nonzero(lossy)[0]]
    frequency = table[:, 8:10][lossy]
    frequency = np.where(frequency > 0, frequency, 1.0)
    demand = f"{frequency[0]:g} as on line {places[0]}, since only one reference frequency is supported"
    require(file, places, "FREF", frequency, frequency == frequency[0], demand)
    return float(frequency[0])
