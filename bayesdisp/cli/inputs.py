"""The data files and options that the commands share."""

import argparse
import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

_OF_PICKS = ("wave", "kind", "mode", "columns", "sheet", "encoding", "index", "bound_sigmas")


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


def add_band_arguments(group: Any) -> None:
    """Add the band, in seconds or in hertz."""
    add = group.add_mutually_exclusive_group().add_argument
    add("--band", nargs=2, type=float, metavar=("SHORT", "LONG"), help="the periods to use, in seconds")
    add("--hertz", nargs=2, type=float, metavar=("LOW", "HIGH"), help="the same in hertz")


def band_of(arguments: argparse.Namespace) -> list[float] | None:
    """The shortest and the longest period, however they were given."""
    if not arguments.hertz:
        return arguments.band
    if not all(0 < frequency < math.inf for frequency in arguments.hertz):
        raise ValueError("--hertz needs two positive frequencies.")
    return sorted(1 / frequency for frequency in arguments.hertz)


def add_curve_arguments(add: Callable[..., Any]) -> None:
    """Add what a file of picks may leave unsaid, but for its units."""
    add("--wave", type=str.lower, choices=("rayleigh", "love"), help="default rayleigh")
    add("--kind", type=str.lower, choices=("phase", "group", "attenuation", "ellipticity"), help="of a curve")
    add("--mode", type=int, help="of a curve; 0 is the fundamental")
    add_table_arguments(add, "frequency,velocity,sigma")
    add("--index", type=int, help="which earth's curves in gpdc output, from 0")
    add("--bound-sigmas", type=float, metavar="N", help="standard deviations from a value to its bounds")
    add("--floor", type=float, help="the least sigma of a pick, as a fraction of its value")


def add_spread_arguments(add: Callable[..., Any]) -> None:
    """Add the geometry of a line."""
    text = "of each channel from the source, or of the first with --spacing, in place of the headers'"
    add("--offsets", nargs="+", type=float, metavar="X", help=text)
    add("--spacing", type=float, help="between channels, negative for a reverse shot")


def add_ratio_arguments(add: Callable[..., Any]) -> None:
    """Add how H/V is measured."""
    add("--hv-window", type=float, metavar="SECONDS", help="of noise for H/V (default 60)")
    add("--hv-search", nargs=2, type=float, metavar=("LOW", "HIGH"), help="where to seek its peak, in hertz")


def add_sampler_arguments(parser: argparse.ArgumentParser) -> Callable[..., Any]:
    """Add the size of a sample, and return what adds to that group."""
    add = parser.add_argument_group("sampler").add_argument
    add("--draws", type=int, help="in each chain")
    add("--chains", type=int, help="independent runs")
    add(
        "--time-limit", type=float, metavar="SECONDS", help="then save what there is, marked as not converged"
    )
    return add


def add_data_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the files, what they may leave unsaid, and the sampler's options."""
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="curves, seismograms, shots, H/V or receiver functions"
    )
    data = parser.add_argument_group("what the files may not say")
    add_band_arguments(data)
    add = data.add_argument
    add("--units", type=str.lower, choices=("km", "m", "ft"), help="of a table, and of --distance")
    add_curve_arguments(add)
    add_spread_arguments(add)
    add("--distance", type=float, help="of a seismogram from its source")
    add("--origin", metavar="TIME", help="of a seismogram's source, as in 2001-01-13T17:33:32")
    add("--cross-spectrum", action="store_true", help="fit the files as noise cross-spectra")
    add_ratio_arguments(add)
    _add_receiver_arguments(parser.add_argument_group("receiver functions").add_argument)
    add_sampler_arguments(parser)("--cores", type=int, help="default all")


def _scale(text: str) -> float | str:
    return text if text == "unknown" else float(text)


def _add_receiver_arguments(add: Callable[..., Any]) -> None:
    add("--gauss", type=float, metavar="A", help="of exp(-w^2/4a^2); 4.443 times the rf package's gauss")
    add("--slowness", type=float, metavar="P", help="in s/km, for text files")
    add("--rotation", type=str.lower, choices=("zr", "psv"), help="of the components")
    add("--rf-format", type=str.lower, choices=("cps", "rf", "bayhunter"), help="the program that wrote them")
    add("--rf-scale", type=_scale, metavar="S", help="a factor on their amplitudes, or unknown")
    text = "the periods of a zero-phase Butterworth filter that they carry"
    add("--rf-band", nargs=2, type=float, metavar=("SHORT", "LONG"), help=text)
    add("--rf-corners", type=int, metavar="N", help="of that filter")
    add(
        "--moho-vs",
        type=float,
        metavar="VS",
        help="the Moho is where vs first reaches this (default 4.2 km/s)",
    )


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The options among these that the user set."""
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}


def options_of(arguments: argparse.Namespace) -> dict[str, Any]:
    """Every option that the user set, as the kinds of data take them."""
    band = band_of(arguments)
    return given(arguments, *vars(arguments)) | ({} if band is None else {"band": band})


def sampler_options(arguments: argparse.Namespace, *more: str) -> dict[str, Any]:
    """Those of ``sample``."""
    seed = {} if arguments.seed is None else {"random_seed": arguments.seed}
    return given(arguments, "draws", "chains", "time_limit", *more) | seed


def read_data(arguments: argparse.Namespace, *, picked: bool = True) -> list[Any]:
    """Every file, as the data sets of a report. With ``picked``, shots give way to their picks."""
    return read_files(arguments.files, options_of(arguments), picked=picked)


def read_files(
    paths: Sequence[str], options: dict[str, Any], *, picked: bool, mixed: bool = False
) -> list[Any]:
    """Each kind of data knows its own files by their content.

    With ``mixed`` the picks may differ in their units, and they and the shots are given in metres.
    """
    from bayesdisp.io import netcdf
    from bayesdisp.io.records.streams import waveform_format
    from bayesdisp.observations.curve.kind import trimmed
    from bayesdisp.observations.registry import kinds
    from bayesdisp.report import datasets

    found = []
    files = {kind: list[str]() for kind in kinds()}
    for path in paths:
        owner = next(kind for kind in reversed(kinds()) if kind.recognises(path, options))
        saved = netcdf.load(path) if netcdf.kind_of(path) and owner.name != "gather" else None
        if isinstance(saved, tuple(kind.container for kind in kinds() if kind is not owner)):
            found.append(datasets.of_items([saved], datasets.file_names([path])))
        else:
            files[owner].append(path)
    for kind, own in files.items():
        if own and kind.name == "gather":
            found += _shots(own, options, picked, mixed)
        elif mixed and kind.name == "curve":
            curves = [trimmed(read_picks(path, options), path, options) for path in own]
            found += _named([curve.to_units("m") for curve in curves], own)
        elif own:
            if kind.name == "spectral_ratio":  # it returns the tables first
                own.sort(key=lambda path: waveform_format(path) is not None)
            found += _named(kind.read(own, options), own)
    return datasets.told_apart(found)


def read_picks(path: str, options: dict[str, Any]) -> Any:
    """A curve, for which the option ``units`` holds only if the file states no others."""
    from bayesdisp.observations.curve.files.reading import read_curve

    reading = {name: options[name] for name in _OF_PICKS if name in options}
    try:
        return read_curve(path, units=options.get("units"), **reading)
    except ValueError as error:
        if "but units=" not in str(error):
            raise
    return read_curve(path, **reading)


def _named(items: list[Any], paths: list[str]) -> list[Any]:
    from bayesdisp.report.datasets import file_names, of_items

    if len(items) != len(paths):
        return [of_items(items, file_names(paths))] if items else []
    return [of_items([item], file_names([path])) for item, path in zip(items, paths, strict=True)]


def read_shots(paths: Sequence[str], options: dict[str, Any]) -> list[Any]:
    """The gathers in some files. The unit of a table in km is not theirs."""
    from bayesdisp.observations.gather.files.reading import read_gathers
    from bayesdisp.observations.kind import chosen

    reading = chosen(options, "encoding", "sheet", "wave", "offsets", "spacing")
    if options.get("units") != "km" or "offsets" in options:
        reading |= chosen(options, "units")
    return read_gathers(paths, **reading)


def bounds_of(options: dict[str, Any]) -> tuple[float, float] | None:
    """The velocities between which to pick, in m/s if they were given in ft/s."""
    from bayesdisp.core.units import FOOT

    if "bounds" not in options:
        return None
    slow, fast = options["bounds"]
    size = FOOT if options.get("units") == "ft" else 1.0
    return size * slow, size * fast


def _shots(paths: list[str], options: dict[str, Any], picked: bool, in_metres: bool) -> list[Any]:
    """A data set for each wave."""
    from bayesdisp.report.datasets import file_names, of_shots

    gathers = [shot.to_units("m") if in_metres else shot for shot in read_shots(paths, options)]
    found = []
    for wave in dict.fromkeys(gather.wave for gather in gathers):
        own = [gather for gather in gathers if gather.wave == wave]
        files = [name for name in file_names(paths) if any(each.name.startswith(name) for each in own)]
        picks = _picks(own, paths[0], options) if picked else _picks_to_compare(own, paths[0], options)
        found.append(of_shots(own, files or file_names(paths), picks, picked=picked))
    return found


def _picks(gathers: list[Any], path: str, options: dict[str, Any]) -> Any:
    from bayesdisp.core.messages import BayesdispWarning
    from bayesdisp.measure import Measurement, combine
    from bayesdisp.observations.curve.kind import trimmed

    with warnings.catch_warnings():
        if "effective" in options:  # such picks are meant to jump between modes
            warnings.filterwarnings("ignore", ".*may jump to a higher mode", BayesdispWarning)
        measured = combine(gathers, band=options.get("band"), bounds=bounds_of(options))
    kept = trimmed(measured, path, options)
    return Measurement._of(kept, measured._drops, measured.notes, image=measured.image)


def _picks_to_compare(gathers: list[Any], path: str, options: dict[str, Any]) -> Any:
    """They are not fitted, so what is wrong with them does not bear on the result."""
    from bayesdisp.core.messages import BayesdispWarning

    with warnings.catch_warnings(action="ignore", category=BayesdispWarning), suppress(ValueError):
        return _picks(gathers, path, options)
    return None


def items_of(datasets: list[Any]) -> list[Any]:
    """The data to fit, in the order of their observations."""
    from bayesdisp.observations.registry import kind_of, kinds

    items = [item for dataset in datasets for item in dataset.items]
    return sorted(items, key=lambda item: kinds().index(kind_of(item)))


def write_table(table: Any, path: Any, *, index: bool = True) -> None:
    """A CSV file in which text that a spreadsheet would run as a formula stays text."""

    def inert(cell: Any) -> Any:
        return (
            f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
        )

    table.rename(index=inert).map(inert).to_csv(path, index=index, float_format="%.7g")
