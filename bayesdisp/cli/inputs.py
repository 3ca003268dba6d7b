"""The data files and options that ``invert`` and ``compare`` share."""

import argparse
from collections.abc import Callable
from typing import Any

_CURVE_OPTIONS = ("units", "wave", "kind", "mode", "columns", "sheet", "index", "bound_sigmas")


def add_table_arguments(add: Callable[..., Any], example: str) -> None:
    """Add what a table may leave unsaid, with an example of its columns."""
    add(
        "--columns",
        type=lambda text: [name.strip() or None for name in text.split(",")],
        metavar="NAMES",
        help=f"of a table, in place of its header, as in {example}; an empty name skips a column",
    )
    add("--sheet", metavar="NAME", help="of a workbook in which several hold numbers")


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
    sampler.add_argument("--cores", type=int, help="default all")


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The options among these that the user set."""
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}


def _seismograms(paths: list[str], arguments: argparse.Namespace) -> list[Any]:
    """One for each file, but the components of one recording go together."""
    from bayesdisp.io.records.streams import read_stream
    from bayesdisp.observations.seismogram.data import Seismogram

    streams: dict[Any, tuple[str, Any]] = {}
    for path in paths:
        stream = read_stream(path)
        first = stream[0].stats
        key: Any = (
            first.network,
            first.station,
            round(first.starttime.timestamp / 60),
            first.get("sac", {}).get("dist"),
        )
        if key in streams and streams[key][1].select(id=stream[0].id):
            key = path
        streams[key] = (path, streams[key][1] + stream if key in streams else stream)
    found = []
    for path, stream in streams.values():
        try:
            found.append(
                Seismogram(stream, **given(arguments, "distance", "origin", "band", "wave", "units"))
            )
            _ = found[-1].band  # chosen now, so that a failure names the file
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
    return found


def _trimmed(curve: Any, path: str, arguments: argparse.Namespace) -> Any:
    from bayesdisp.observations.curve.floor import with_floor

    if arguments.band:
        inside = (curve.period >= arguments.band[0]) & (curve.period <= arguments.band[1])
        if not inside.any():
            span = f"{curve.period.min():.3g} to {curve.period.max():.3g} s"
            raise ValueError(f"{path} has no pick within --band. Its periods are {span}.")
        curve = curve if inside.all() else curve[inside]
    return with_floor(curve, arguments.floor) if arguments.floor else curve


def read_data(arguments: argparse.Namespace) -> list[Any]:
    """Every file as data for ``build_model``, known by its content. Gathers are measured into one curve."""
    from bayesdisp.io import netcdf
    from bayesdisp.io.records.streams import waveform_format
    from bayesdisp.observations.curve.files.reading import read_curve
    from bayesdisp.observations.gather.files import reading as gathers

    if arguments.cross_spectrum:
        from bayesdisp.observations.cross_spectrum.files.reading import read_cross_spectrum

        if arguments.floor:
            raise ValueError("--floor is for picks. Put floor under [cross_spectra] in the model's TOML.")
        return [
            read_cross_spectrum(path, **given(arguments, "distance", "wave", "units", "band", "columns"))
            for path in arguments.files
        ]
    data, shots, records = [], [], []
    for path in arguments.files:
        if gathers.is_gather_file(path):
            shots.append(path)
        elif netcdf.kind_of(path) in ("seismogram", "cross_spectrum"):
            data.append(netcdf.load(path))
        elif waveform_format(path) not in (None, "SU", "SEGY"):
            records.append(path)
        else:
            curve = read_curve(path, **given(arguments, *_CURVE_OPTIONS))
            data.append(_trimmed(curve, path, arguments))
    if shots:
        from bayesdisp.measure import combine

        curve = combine(gathers.read_gathers(shots, **given(arguments, "wave")), **given(arguments, "band"))
        data.append(_trimmed(curve, shots[0], arguments))
    return data + _seismograms(records, arguments)


def write_table(table: Any, path: Any, *, index: bool = True) -> None:
    """A CSV file in which text that a spreadsheet would run as a formula stays text."""

    def inert(cell: Any) -> Any:
        return (
            f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
        )

    table.rename(index=inert).map(inert).to_csv(path, index=index, float_format="%.7g")
