"""Read a layered earth from a file, whose format is known by its content."""

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.messages import may_be_slow
from bayesdisp.core.types import FilePath
from bayesdisp.earth.files import geopsy, mineos, model96
from bayesdisp.earth.files import tables as earth_tables
from bayesdisp.earth.files.building import to_earth
from bayesdisp.earth.files.layers import Layers
from bayesdisp.earth.model import Earth
from bayesdisp.io.formats import load_as
from bayesdisp.io.tables.layout import require_header_within_reach
from bayesdisp.io.tables.workbook import open_table
from bayesdisp.io.text import HDF5_MARK, Source, TextFile, first_bytes
from bayesdisp.io.values import require_units
from bayesdisp.modelling.definition import is_definition, read_definition
from bayesdisp.modelling.starting import starting_earth
from bayesdisp.observations.curve.files.picks import choose_model

#: A recogniser and a parser for each format, tried in order.
_FORMATS = tuple((format.recognises, format.parse) for format in (model96, mineos, geopsy, earth_tables))


def read_earth(
    path: FilePath,
    *,
    index: int | None = None,
    units: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Earth:
    """Read a CPS MODEL.01 file, a Geopsy layered model, a MINEOS deck, a table of layers or a saved Earth.

    Parameters
    ----------
    path
        A text file or .xlsx workbook of at most 100 MB, with any name. A model definition in TOML, or the
        name of one such as "ak135" or "prem", gives its starting earth.
    index
        Which model to read, counted from 0. A file that holds several needs it.
    units
        "km" or "m", for a table that states none. By default vs is judged by its size, with a warning. A file
        that states other units is refused, but the earth of a definition is converted.
    sheet
        The name of the sheet, in a workbook in which several hold numbers.
    encoding
        By default UTF-8, UTF-16 and UTF-32 are recognised, and anything else is read as Windows-1252.

    Returns
    -------
    Earth
        In the file's system of units. Fluid layers on top become its water.

    Raises
    ------
    ValueError
        If a line is unusable, or the model has what an Earth cannot: a fluid below a solid
        (other than the core), fluids that differ, or more than one reference frequency.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("log.csv").write_text("thickness (m),vs (m/s)\\n5,150\\n15,300\\nhalf-space,800\\n")
    >>> site = bd.read_earth("log.csv")
    >>> site.units, site.depth, site.vs
    ('m', array([ 0.,  5., 20.]), array([150., 300., 800.]))
    >>> float(bd.read_earth("ak135").depth_to(4.2))  # the Moho, in km
    35.0
    """
    index = None if index is None else checks.whole_number("index", index)
    if is_definition(path):
        earth = starting_earth(read_definition(path))
        return earth if units is None else earth.to_units(units)
    if first_bytes(path).startswith(HDF5_MARK):
        return choose_model(Source(path), _saved(path, units), index)
    file, models = _parse(path, units, sheet, encoding)
    return to_earth(file, choose_model(file, models, index))


@may_be_slow("Reading")
def read_earths(
    path: FilePath, *, units: str | None = None, sheet: str | None = None, encoding: str | None = None
) -> list[Earth]:
    """Read every model of a file, such as an ensemble from Geopsy or the draws of a posterior.

    Parameters
    ----------
    path
        In any format that ``read_earth`` takes.
    units
        "km" or "m", for a table that states none.
    sheet
        The name of the sheet, in a workbook in which several hold numbers.
    encoding
        By default UTF-8, UTF-16 and UTF-32 are recognised, and anything else is read as Windows-1252.

    Returns
    -------
    list of Earth
        In the order of the file. They may differ in their number of layers.

    Examples
    --------
    >>> bd.Earth([[30], [40]], [3.6, 4.5]).save("crusts.csv")
    >>> [float(earth.thickness[0]) for earth in bd.read_earths("crusts.csv")]
    [30.0, 40.0]
    """
    if is_definition(path):
        return [read_earth(path, units=units)]
    if first_bytes(path).startswith(HDF5_MARK):
        return _saved(path, units)
    file, models = _parse(path, units, sheet, encoding)
    return [to_earth(file, layers) for layers in models]


def _saved(path: FilePath, units: str | None) -> list[Earth]:
    earth = load_as(path, Earth)
    require_units(Source(path), earth.units, units and checks.choice("units", units, _units.PER_KM))
    return list(earth) if earth.vs.ndim == 2 else [earth]


@np.errstate(over="ignore")  # what overflows is refused later, by its line
def _parse(
    path: FilePath, units: str | None, sheet: str | None, encoding: str | None
) -> tuple[TextFile, list[Layers]]:
    units = None if units is None else checks.choice("units", units, _units.PER_KM)
    file = open_table(path, encoding, sheet)
    for recognises, parse in _FORMATS:
        if recognises(file):
            models = parse(file, units)
            require_units(file, models[0].units, units)
            return file, models
    require_header_within_reach(file)
    raise file.error(
        file.content[0].number,
        "This is not a layered earth. Start a CPS model with MODEL.01, a Geopsy model with its number of "
        "layers, or a table with a header such as 'thickness (m),vs (m/s)'. For a curve, use read_curve.",
    )
