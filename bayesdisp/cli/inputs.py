"""The data files and options that ``invert`` and ``compare`` share."""

import argparse
from collections.abc import Callable
from typing import Any


def add_table_arguments(add: Callable[..., Any], example: str) -> None:
    """Add what a table may leave unsaid, with an example of its columns."""
    add(
        "--columns",
        type=lambda text: [name.strip() or None for name in text.split(",")],
        metavar="NAMES",
        help=f"of a table, in place of its header, as in {example}; an empty name skips a column",
    )
    add_file_arguments(add)


def add_file_arguments(add: Callable[..., Any]) -> None:
    """Add what opens any table."""
    add("--sheet", metavar="NAME", help="of a workbook in which several hold numbers")
    add("--encoding", metavar="NAME", help="of text that is not Unicode, as in cp1251")


def add_data_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the files, what they may leave unsaid, and the sampler's options."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="curves, seismograms or shot gathers")
    data = parser.add_argument_group("what the files may not say")
    data.add_argument(
        "--band", nargs=2, type=float, metavar=("SHORT", "LONG"), help="the periods to use, in seconds"
    )
    data.add_argument("--wave", type=str.lower, choices=("rayleigh", "love"), help="default rayleigh")
    data.add_argument(
        "--kind", type=str.lower, choices=("phase", "group", "attenuation", "ellipticity"), help="of a curve"
    )
    data.add_argument("--mode", type=int, help="of a curve; 0 is the fundamental")
    data.add_argument("--units", type=str.lower, choices=("km", "m"), help="of a table, and of --distance")
    add_table_arguments(data.add_argument, "frequency,velocity,sigma")
    data.add_argument("--index", type=int, help="which earth's curves in gpdc output, from 0")
    data.add_argument(
        "--bound-sigmas", type=float, metavar="N", help="standard deviations from a value to its bounds"
    )
    data.add_argument("--floor", type=float, help="the least sigma of a pick, as a fraction of its value")
    data.add_argument("--distance", type=float, help="of a seismogram from its source")
    data.add_argument("--origin", metavar="TIME", help="of a seismogram's source, as in 2001-01-13T17:33:32")
    data.add_argument("--cross-spectrum", action="store_true", help="fit the files as noise cross-spectra")
    sampler = parser.add_argument_group("sampler")
    sampler.add_argument("--draws", type=int, help="in each chain")
    sampler.add_argument("--chains", type=int, help="independent runs")
    sampler.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="then save what there is, marked as not converged"
    )
    sampler.add_argument("--cores", type=int, help="default all")


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The options among these that the user set."""
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}


def _measured(items: list[Any], path: str, options: dict[str, Any]) -> list[Any]:
    """Records that have no likelihood of their own, as one curve of picks."""
    from bayesdisp.measure import combine
    from bayesdisp.observations.curve.kind import trimmed

    return [trimmed(combine(items, band=options.get("band")), path, options)]


def read_data(arguments: argparse.Namespace) -> list[Any]:
    """Every file as data for ``build_model``. Each kind of data knows its own files by their content."""
    from bayesdisp.io import netcdf
    from bayesdisp.observations.registry import kind_of, kinds

    options = given(arguments, *vars(arguments))
    data, files = [], {kind: list[str]() for kind in kinds()}
    for path in arguments.files:
        owner = next(kind for kind in reversed(kinds()) if kind.recognises(path, options))
        saved = netcdf.load(path) if netcdf.kind_of(path) and not owner._picked else None
        if isinstance(saved, tuple(kind.container for kind in kinds() if kind is not owner)):
            data.append(saved)
        else:
            files[owner].append(path)
    for kind, paths in files.items():
        items = kind.read(paths, options) if paths else []
        data += _measured(items, paths[0], options) if items and kind._picked else items
    return sorted(data, key=lambda item: kinds().index(kind_of(item)))


def write_table(table: Any, path: Any, *, index: bool = True) -> None:
    """A CSV file in which text that a spreadsheet would run as a formula stays text."""

    def inert(cell: Any) -> Any:
        return (
            f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
        )

    table.rename(index=inert).map(inert).to_csv(path, index=index, float_format="%.7g")
