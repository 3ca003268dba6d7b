"""Read the receiver functions of CPS, the rf package and BayHunter, each by its own conventions."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.types import FilePath
from bayesdisp.forward.receiver import KM_PER_DEGREE
from bayesdisp.io import text
from bayesdisp.io.records import sac
from bayesdisp.io.records.streams import read_stream, waveform_format
from bayesdisp.observations.receiver_function.data import ReceiverFunction, Scale

if TYPE_CHECKING:
    from obspy import Trace

_FORMATS = ("cps", "rf", "bayhunter")
_SIGNATURES = {"rftn": "cps", "rf": "rf"}  # in kuser0
#: The programs of CPS, as they sign kuser1, whose pulses are known to have unit area.
_UNIT_AREA = ("it_decon", "hrftn96")
_WANTED = {
    "slowness": f"Pass slowness in s/km, which is s/degree over {KM_PER_DEGREE}.",
    "gauss": "Pass gauss, the a of exp(−ω²/4a²). That is the width that CPS and BayHunter take, and "
    "π√2 = 4.443 times the gauss of the rf package. For a Butterworth filter, pass band instead.",
    "rotation": "Pass rotation='zr' for radial over vertical, or 'psv' for SV over P. Q over L is neither, "
    "though it is close to 'psv'.",
}


def read_receiver_function(
    path: FilePath,
    *,
    format: str | None = None,
    slowness: float | None = None,
    gauss: float | None = None,
    rotation: str | None = None,
    scale: Scale | None = None,
    band: tuple[float, float] | None = None,
    corners: int = 2,
    pulse: ArrayLike | None = None,
) -> ReceiverFunction:
    """Read one P receiver function. What the file does not say must be given, and is never guessed.

    Parameters
    ----------
    path
        A SAC file of CPS or the rf package, or BayHunter's two columns of time and amplitude.
    format
        "cps", "rf" or "bayhunter". The first two sign their files, and then need not be named.
    slowness, gauss, rotation, scale
        As for ``ReceiverFunction``, whatever the format's own units. They replace what the file says.
        The rf package does not store ``gauss``, and BayHunter stores neither that nor ``slowness``.
    band, corners, pulse
        As for ``ReceiverFunction``: a filter in place of the Gaussian, or beside it. No file holds these.

    Returns
    -------
    ReceiverFunction
        Named after the file, with the direct P at 0 s and the slowness in s/km.

    Examples
    --------
    >>> times = np.arange(-5, 30, 0.1)
    >>> np.savetxt("event.dat", np.column_stack([times, np.exp(-((2.5 * times) ** 2))]))
    >>> trace = bd.read_receiver_function("event.dat", format="bayhunter", slowness=0.06, gauss=2.5)
    >>> trace.rotation, round(trace.scale, 3)
    ('psv', 0.709)
    """
    format = None if format is None else checks.choice("format", format, _FORMATS)
    options = {"slowness": slowness, "gauss": gauss, "rotation": rotation, "scale": scale}
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    source = text.Source(path)
    if waveform_format(path) in ("SAC", "SACXY"):
        found = _from_sac(source, format) | given
        lines: list[int] = []
    else:
        found, lines = _from_columns(source, format)
        found |= given
    wanted = [name for name in _WANTED if name != "gauss" or (band is None and pulse is None)]
    if missing := [name for name in wanted if found.get(name) is None]:
        cures = " ".join(_WANTED[name] for name in missing)
        raise source.error(None, f"It does not give the {' or '.join(missing)}. {cures}")
    try:
        if "scale" not in found and "gauss" in found:  # BayHunter's pulses have unit height
            found["scale"] = math.sqrt(math.pi) / checks.positive_number("gauss", found["gauss"])
        trace = ReceiverFunction(**found, name=Path(path).name, band=band, corners=corners, pulse=pulse)
    except ValueError as error:
        raise (source.relocate(error, lines) if lines else source.error(None, str(error))) from None
    if not trace.times[0] <= 0 <= trace.times[-1]:
        source.notes.append(
            f"It runs from {trace.times[0]:g} to {trace.times[-1]:g} s, but the direct P is taken to be at "
            "0 s. If it is not, shift the times with .replace(times=...)."
        )
    source.tell()
    return trace


def is_receiver_function(path: FilePath, options: Mapping[str, object]) -> bool:
    """Whether a file is signed as one or, on a command line that describes one, could be one."""
    if waveform_format(path) in ("SAC", "SACXY"):
        try:
            trace = read_stream(path)[0]
        except ValueError:
            return False
        return _word(trace, "kuser0") in _SIGNATURES or options.get("rf_format") in ("cps", "rf")
    if not (options.keys() & {"rf_format", "slowness"} and text.is_text(path)):
        return False
    lines = text.TextFile(path, text.read_text(path)).content
    words = lines[0].text.split() if lines else []
    first = text.parse_number(words[0]) if len(words) == 2 else None
    return first is not None and first <= 0  # a time, where a curve has a period


def stations_of(paths: Sequence[FilePath]) -> list[str]:
    """The different stations that the SAC files among these name."""
    codes = {read_stream(path)[0].stats.station for path in paths if waveform_format(path)}
    return sorted(codes - {""})


def _from_sac(source: text.Source, format: str | None) -> dict[str, Any]:
    if format == "bayhunter":
        raise source.error(None, "It is SAC, and BayHunter's files are text. Pass format='cps' or 'rf'.")
    trace = read_stream(source.path)[0]
    signed = _SIGNATURES.get(_word(trace, "kuser0"))
    if signed and format and signed != format:
        raise source.error(None, f"Its header is that of {signed!r}, not {format!r}. Leave format out.")
    if not (signed or format):
        raise source.error(
            None,
            "Its header is not signed as a receiver function. Pass format='cps' if user0 is the Gaussian's "
            "a, user4 is in s/km and P is at 0 s, or format='rf' if user1 is in s/degree and P is at a.",
        )
    component = _word(trace, "kcmpnm")
    if component.endswith(("t", "z", "l")):
        raise source.error(None, f"It is the component {component.upper()}. Read the radial one.")
    found = _from_cps(trace) if (signed or format) == "cps" else _from_rf(source, trace)
    return found | {"samples": trace.data}


def _from_cps(trace: "Trace") -> dict[str, Any]:
    return {
        "times": _times(trace, 0.0),
        "slowness": _number(trace, "user4"),
        "gauss": _number(trace, "user0"),
        "rotation": None if _word(trace, "kcmpnm").endswith("q") else "zr",
        "scale": 1.0 if _word(trace, "kuser1") in _UNIT_AREA else "unknown",
    }


def _from_rf(source: text.Source, trace: "Trace") -> dict[str, Any]:
    """Its amplitudes follow an option of the deconvolution that the file does not keep."""
    if _word(trace, "kuser1").endswith("s"):
        raise source.error(None, "It is an S receiver function, and only those of P are supported.")
    if (onset := sac.field(trace, "a")) is None:
        raise source.error(None, "Its header has no onset. Set a to the time of the direct P.")
    if _word(trace, "kuser2"):
        source.notes.append(
            "It was corrected for moveout, which puts one phase at the time of the reference slowness and "
            "misplaces the others. To compare it with a prediction, export it before that correction."
        )
    per_degree = _number(trace, "user1")
    return {
        "times": _times(trace, onset),
        "slowness": None if per_degree is None else per_degree / KM_PER_DEGREE,
        "rotation": "zr" if _word(trace, "kcmpnm").endswith("r") else None,
        "scale": "unknown",
    }


def _from_columns(source: text.Source, format: str | None) -> tuple[dict[str, Any], list[int]]:
    """What a text file says, and the line of each sample."""
    if format in ("cps", "rf") or not text.is_text(source.path):
        raise source.error(None, "It is not SAC. Export it as SAC, or open a saved .nc file with bd.load.")
    if format is None:
        raise source.error(
            None,
            "A text file does not say how it was made. Pass format='bayhunter' for columns of time and "
            "amplitude, and rotation and scale too unless it is SV over P with pulses of unit height.",
        )
    file = text.TextFile(source.path, text.read_text(source.path))
    times = []
    samples = []
    for line in file.content:
        words = line.text.split()
        if len(words) != 2:
            raise file.error(line.number, f"It has {len(words)} columns. Give two: time and amplitude.")
        times.append(file.number(line.number, "time", words[0]))
        samples.append(file.number(line.number, "amplitude", words[1]))
    return {"times": times, "samples": samples, "rotation": "psv"}, [line.number for line in file.content]


def _word(trace: "Trace", name: str) -> str:
    return str(trace.stats.sac.get(name, "")).strip().lower()


def _number(trace: "Trace", name: str) -> float | None:
    """The shortest decimal that a header's single precision stands for."""
    value = sac.field(trace, name)
    return None if value is None else float(str(np.float32(value)))


def _times(trace: "Trace", onset: float) -> Array:
    return (sac.field(trace, "b") or 0.0) - onset + trace.stats.delta * np.arange(trace.stats.npts)
