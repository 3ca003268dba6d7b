"""The work of ``bayesdisp measure`` on shots and earthquakes."""

import argparse
import sys
from pathlib import Path
from typing import cast

import numpy as np

from bayesdisp import measure
from bayesdisp.cli.measure.options import LINE_METHODS, read_reference, refuse_options
from bayesdisp.core.messages import warn
from bayesdisp.core.types import FilePath
from bayesdisp.io.atomic import replacing
from bayesdisp.io.records.streams import read_stream, waveform_format
from bayesdisp.measure.result import explain
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.curve.files import curve_csv
from bayesdisp.observations.gather.files.reading import is_gather_file, read_gathers
from bayesdisp.observations.seismogram.files import read_seismogram

_NOISE_OPTIONS = (
    *("array", "component", "zero_lag", "green", "window", "normalize"),
    *("transient", "clock", "filter", "suppress", "back_azimuth"),
)


def measure_and_write(arguments: argparse.Namespace) -> None:
    """Measure, and write what was asked for."""
    if not arguments.files:
        raise ValueError("Give the files to measure. bayesdisp measure --help has examples.")
    method = arguments.method or _usual_method(arguments)
    _warn_of_noise_options(method, arguments)
    result = _line(method, arguments) if method in LINE_METHODS else _records(method, arguments)
    out = arguments.out
    picture = arguments.plot
    if out and (Path(out).is_dir() or not Path(out).suffix):
        stem = Path(out) / ("curve" if isinstance(result, Curve) else "section")
        result.save(stem.with_suffix(".nc"))
        out = stem.with_suffix(".csv")
        picture = picture or stem.with_suffix(".png")
    if isinstance(result, measure.Section):
        _write_section(result, out)
    elif out:
        result.save(out)
    else:
        print(curve_csv.dump(result.replace(sigma=result.sigma)), end="")
    if picture:
        from matplotlib.figure import Figure

        from bayesdisp.drawing.style import save_figure

        save_figure(cast(Figure, result.plot().figure), picture)
    print(f"{method}: {repr(result).strip('<>')}", file=sys.stderr)
    if isinstance(result, measure.Measurement) and result._drops:
        print(f"Dropped: {explain(result._drops)}.", file=sys.stderr)


def _warn_of_noise_options(method: str, arguments: argparse.Namespace) -> None:
    """Some of them, such as --component and --zero-lag, would change the answer if they were heeded."""
    values = {name: getattr(arguments, name) for name in _NOISE_OPTIONS}
    given = [name for name, value in values.items() if value is not None and value is not False]
    if given:
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in given)
        warn(f"{method} does not use {flags}. For ambient noise, choose another --method, such as spac.")


def _usual_method(arguments: argparse.Namespace) -> str:
    """The method that suits the number and the kind of the files."""
    files = arguments.files
    if len(files) > 2 or arguments.offsets or is_gather_file(files[0]) or waveform_format(files[0]) is None:
        return "multichannel"
    if len(files) == 2:
        return "two-station"
    if len({trace.stats.station for trace in read_stream(files[0])}) > 2:
        return "multichannel"
    return "phase-matched" if arguments.reference or "phase" in (arguments.kind or ()) else "multiple-filter"


def _line(method: str, arguments: argparse.Namespace) -> Curve | measure.Section:
    refuse_options(method, arguments, "distance", *(("kind",) if method == "subarrays" else ()))
    reading = {
        name: getattr(arguments, name)
        for name in ("offsets", "spacing", "units", "origin", "sheet", "encoding")
    }
    # A saved gather knows its own wave, which the default should not overrule.
    gathers = read_gathers(
        arguments.files, **reading, wave=None if arguments.wave == "rayleigh" else arguments.wave
    )
    limits = {"band": arguments.band, "bounds": arguments.bounds, "reference": read_reference(arguments)}
    if method == "subarrays":
        return measure.subarrays(gathers, channels=arguments.channels, **limits)
    return measure.combine(
        gathers, method=method, modes=arguments.modes, kind=arguments.kind or "phase", **limits
    )


def _records(method: str, arguments: argparse.Namespace) -> Curve:
    count = 2 if method == "two-station" else 1
    if len(arguments.files) != count:
        raise ValueError(f"{method} takes {count} of the files, not {len(arguments.files)}.")
    refuse_options(method, arguments, "offsets", "spacing", *(("distance",) if count == 2 else ()))
    only = {"multiple-filter": ["group"], "two-station": ["phase"]}.get(method)
    if only and arguments.kind not in (None, only):
        raise ValueError(
            f"{method} measures only {only[0]} velocity. Leave out --kind, or choose another --method."
        )
    reading = {name: getattr(arguments, name) for name in ("distance", "origin", "band", "wave")}
    records = [read_seismogram(path, **reading, units=arguments.units or "km") for path in arguments.files]
    limits = {"bounds": arguments.bounds, "reference": read_reference(arguments)}
    if method == "two-station":
        return measure.two_station(records[0], records[1], **limits)
    if method == "phase-matched":
        return measure.phase_matched(records[0], kind=arguments.kind, **limits)
    return measure.multiple_filter(records[0], **limits)


def _write_section(section: measure.Section, out: FilePath | None) -> None:
    import pandas as pd

    if out and Path(out).suffix == ".nc":
        section.save(out)
        return
    if out and Path(out).suffix != ".csv":
        raise ValueError(f"A section is written as .csv or .nc, or to a folder, not as {out}.")
    place, row = np.nonzero(np.isfinite(section.velocity))
    columns = {
        f"position ({section.units})": section.position[place],
        "period (s)": section.period[row],
        f"velocity ({section.units}/s)": section.velocity[place, row],
        f"sigma ({section.units}/s)": section.sigma[place, row],
    }
    text = pd.DataFrame(columns).to_csv(index=False, float_format="%.7g", lineterminator="\n")
    if not out:
        print(text, end="")
        return
    with replacing(out) as temporary:
        temporary.write_text(text)
