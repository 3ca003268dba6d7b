"""The work of ``bayesdisp measure`` on ambient noise and arrays."""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bayesdisp import noise
from bayesdisp.cli.inputs import given
from bayesdisp.cli.measure.options import PAIR_METHODS, read_reference, refuse_options
from bayesdisp.io.atomic import replacing
from bayesdisp.io.text import parse_number
from bayesdisp.noise.records import traces_of
from bayesdisp.observations.cross_spectrum.data import CrossSpectrum, component_for, interval
from bayesdisp.observations.cross_spectrum.files.reading import read_cross_spectrum
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.curve.files import curve_csv

_PAIR_FITS: dict[str, Callable[..., Any]] = {
    "cross-spectrum": noise.fit_cross_spectrum,
    "zero-crossings": noise.zero_crossings,
    "menke": noise.menke_fit,
}
#: The longest station code that miniSEED holds.
_CODE_LENGTH = 5


class _Outcome(NamedTuple):
    """What a method found, how to draw it, and the curve or the records that it gives."""

    result: Any
    panels: list[Callable[..., Any]]
    curve: Curve | None = None
    records: Any = None


def measure_and_write(arguments: argparse.Namespace) -> None:
    """Measure, and write what was asked for."""
    method = arguments.method
    refuse_options(method, arguments, "offsets", "spacing", "origin", "kind")
    if method != "response" and not arguments.files:
        raise ValueError(f"Give the files for {method}. bayesdisp measure --help has examples.")
    jobs = {"azimuths": _azimuths, "response": _response, "filter": _filter, "simulate": _simulate}
    job = _pair if method in PAIR_METHODS else jobs.get(method, _velocities)
    outcome = job(arguments)
    out = arguments.out
    picture = arguments.plot
    if out and (Path(out).is_dir() or not Path(out).suffix):
        outcome.result.save(Path(out) / f"{method}.nc")
        picture = picture or Path(out) / f"{method}.png"
        out = _product_in(Path(out), outcome)
    _write(outcome, out)
    if picture:
        from bayesdisp.drawing.style import save_figure
        from bayesdisp.noise.pictures import overview

        save_figure(overview(*outcome.panels), picture)
    print(f"{method}: {repr(outcome.result).strip('<>')}", file=sys.stderr if outcome.curve else sys.stdout)


def _product_in(folder: Path, outcome: _Outcome) -> Path | None:
    """Where the curve or the records go in a folder, if the method gives either."""
    if outcome.curve:
        return folder / "curve.csv"
    return folder / "records.mseed" if outcome.records else None


def _write(outcome: _Outcome, out: Any) -> None:
    if outcome.curve and out:
        outcome.curve.save(out)
    elif outcome.curve:
        print(curve_csv.dump(outcome.curve), end="")
    elif outcome.records:
        with replacing(out) as temporary:
            outcome.records.write(str(temporary), format="MSEED")
    elif out and Path(out).suffix != ".nc":
        raise ValueError(f"This result is written as .nc or to a folder, not as {out}.")
    elif out:
        outcome.result.save(out)


def _needed(arguments: argparse.Namespace, name: str) -> Any:
    if (value := getattr(arguments, name)) is None:
        option = "--band or --hertz" if name == "band" else f"--{name}"
        raise ValueError(f"{arguments.method} needs {option}. bayesdisp measure --help describes it.")
    return value


def _wave(arguments: argparse.Namespace) -> str | None:
    """The default of --wave must not overrule a file or --component."""
    return None if arguments.wave == "rayleigh" else arguments.wave


def clock_of(arguments: argparse.Namespace) -> dict[str, float]:
    """The seconds to add to the time stamps of each sensor that is named."""
    clock = {}
    for shift in arguments.clock or ():
        name, _, text = shift.partition("=")
        if (seconds := parse_number(text)) is None:
            raise ValueError(f"--clock takes a name and seconds, as in STN1=-0.5, not {shift!r}.")
        clock[name] = seconds
    return clock


def _stacking(arguments: argparse.Namespace) -> dict[str, Any]:
    options = {"band": _needed(arguments, "band"), "window": arguments.window, "clock": clock_of(arguments)}
    if arguments.transient is not None:
        options["reject"] = arguments.transient or None
    return options | {"normalize": arguments.normalize or "whiten"}


def _array(arguments: argparse.Namespace) -> noise.SensorArray:
    refuse_options(arguments.method, arguments, "distance")
    return noise.read_array(_needed(arguments, "array"), **given(arguments, "units", "sheet", "encoding"))


def _pair_spectrum(arguments: argparse.Namespace) -> CrossSpectrum:
    """The spectrum in one file, or that which the continuous records of two stations stack to."""
    if len(arguments.files) == 1:
        names = ("distance", "units", "component", "band", "zero_lag", "green", "sheet", "encoding")
        options = {name: getattr(arguments, name) for name in names}
        return read_cross_spectrum(arguments.files[0], wave=_wave(arguments), **options)
    component = component_for(arguments.component, _wave(arguments))
    if arguments.array is not None:
        array = _array(arguments)
    elif component != "vertical":
        raise ValueError(f"The {component} component needs the direction between the stations. Give --array.")
    else:
        codes = sorted(
            {f"{trace.stats.network}.{trace.stats.station}" for trace, _ in traces_of(arguments.files)}
        )
        places = _needed(arguments, "distance") * np.arange(len(codes))
        array = noise.SensorArray(places, 0 * places, names=codes, units=arguments.units or "km")
    spectra = _spectra(arguments, array, component)
    if len(spectra.array) != 2:
        raise ValueError(
            f"{arguments.method} takes two stations, not {len(spectra.array)}. For an array use spac."
        )
    return spectra.pair(0, 1, component=component)


def _spectra(
    arguments: argparse.Namespace, array: noise.SensorArray, component: str = "vertical"
) -> noise.CrossSpectra:
    components = "Z" if component == "vertical" else "NE"
    return noise.cross_spectra(arguments.files, array, components=components, **_stacking(arguments))


def _pair(arguments: argparse.Namespace) -> _Outcome:
    options = {"bounds": _needed(arguments, "bounds")}
    if arguments.method == "menke":
        refuse_options("menke", arguments, "reference")
    else:
        options["reference"] = read_reference(arguments)
    spectrum = _pair_spectrum(arguments)
    result = _PAIR_FITS[arguments.method](spectrum, **options)
    shown = () if arguments.method == "zero-crossings" else ("spectrum", "kernels")
    more = [partial(result.plot, show=show) for show in shown]
    return _Outcome(result, [spectrum.plot, result.plot, *more], result.curve)


def _velocities(arguments: argparse.Namespace) -> _Outcome:
    refuse_options(arguments.method, arguments, "reference")
    bounds = _needed(arguments, "bounds")
    component = component_for(arguments.component, _wave(arguments))
    spectra = _spectra(arguments, _array(arguments), component)
    if arguments.method == "spac":
        fit = noise.spac(spectra, bounds=bounds, component=component)
        return _Outcome(
            fit, [fit.plot, partial(fit.plot, show="rings"), spectra.plot, spectra.array.plot], fit.curve
        )
    method = "conventional" if arguments.method == "fk" else "capon"
    scan = noise.fk(spectra, bounds=bounds, method=method, component=component)
    curve = scan.pick()
    slowness = partial(scan.plot, show="slowness", period=float(np.median(curve.period)))
    return _Outcome(scan, [scan.plot, slowness, scan.response.plot, spectra.array.plot], curve)


def _azimuths(arguments: argparse.Namespace) -> _Outcome:
    if arguments.reference is None and arguments.bounds is None:
        raise ValueError(
            "azimuths needs the velocity as --reference, or --bounds within which to measure it."
        )
    spectra = _spectra(arguments, _array(arguments))
    if (velocity := read_reference(arguments)) is None:
        velocity = noise.spac(spectra, bounds=arguments.bounds).curve
    series = noise.fit_azimuths(spectra, velocity, order=arguments.order)
    return _Outcome(series, [series.plot, spectra.array.plot])


def _response(arguments: argparse.Namespace) -> _Outcome:
    if arguments.files:
        raise ValueError("response takes no FILE. Give the table of positions as --array.")
    response = noise.array_response(_array(arguments))
    return _Outcome(response, [response.array.plot, response.plot])


def _require_records_path(arguments: argparse.Namespace) -> None:
    if Path(_needed(arguments, "out")).suffix not in ("", ".mseed"):
        raise ValueError(f"Records are written as .mseed or to a folder, not as {arguments.out}.")


def _filter(arguments: argparse.Namespace) -> _Outcome:
    _require_records_path(arguments)
    array = _array(arguments)
    band = _needed(arguments, "band")
    kind = _needed(arguments, "filter")
    unused = {
        "mode": ["suppress"],
        "ring": ["suppress", "back_azimuth"],
        "velocity": ["reference", "back_azimuth"],
    }
    refuse_options(f"the {kind} filter", arguments, *unused[kind])
    if kind == "velocity":
        design = noise.velocity_filter(
            array, band=band, keep=_needed(arguments, "bounds"), reject=arguments.suppress
        )
    else:
        _needed(arguments, "reference")
        build: Any = (
            noise.ring_filter
            if kind == "ring"
            else partial(noise.mode_filter, back_azimuth=arguments.back_azimuth)
        )
        design = build(array, read_reference(arguments), band=band)
    output = design.apply(arguments.files, clock=clock_of(arguments))
    if len(output) * output.stats.delta >= 20 * max(band):  # a shorter record does not show its noise
        options = {"window": min(30 * max(band), len(output) * output.stats.delta / 4), "normalize": "none"}
        spectra = noise.cross_spectra(arguments.files, array, **_stacking(arguments) | options)
        print(f"Predicted noise reduction: {design.noise_reduction(spectra):.1f} dB")
    return _Outcome(design, [design.plot, array.plot], records=output)


def _simulate(arguments: argparse.Namespace) -> _Outcome:
    from bayesdisp.modelling.reading import read_earth

    _require_records_path(arguments)
    if len(arguments.files) != 1:
        raise ValueError(f"simulate takes one earth, not {len(arguments.files)} files.")
    array = _array(arguments)
    band = interval("band", _needed(arguments, "band"))
    is_vertical = component_for(arguments.component, _wave(arguments)) == "vertical"
    modes = {
        (wave, mode): 0.5**mode
        for wave in (["rayleigh"] if is_vertical else ["rayleigh", "love"])
        for mode in range(arguments.modes)
    }
    beam = None if arguments.back_azimuth is None else noise.AzimuthSeries.beam(arguments.back_azimuth)
    field = noise.NoiseField(read_earth(arguments.files[0]), modes, azimuths=beam)
    delta = float(10 ** np.floor(np.log10(band[0] / 3)))
    components = "Z" if is_vertical else "ZNE"
    records = field.simulate(
        array,
        duration=arguments.duration,
        delta=delta,
        band=band,
        components=components,
        random_seed=arguments.seed,
    )
    if long := [trace.stats.station for trace in records if len(trace.stats.station) > _CODE_LENGTH]:
        raise ValueError(
            f"miniSEED holds station codes of {_CODE_LENGTH} letters. Shorten {long[0]!r} in the array."
        )
    return _Outcome(field, [field.plot, array.plot], records=records)
