"""The CSV files of swprepost: frequency (Hz), velocity (m/s) and perhaps its standard deviation."""

import re
from dataclasses import replace

from bayesdisp.io import tables
from bayesdisp.io.headers import MAX_LINES_ABOVE, names_a_curve
from bayesdisp.io.readings import Options, Readings
from bayesdisp.io.text import TextFile

_SIGNATURE = re.compile(r"\s*swprepost v\d|\W*frequency\W+velocity\W+velstd\W*$", re.IGNORECASE)
_DESCRIPTION = re.compile(r"\s*(rayleigh|love) (\d+)\W*$", re.IGNORECASE)
_COLUMNS = ("frequency (Hz)", "velocity (m/s)", "sigma (m/s)")


def recognises(file: TextFile) -> bool:
    """Whether a comment holds the version line, or the header of the older files."""
    return any(_SIGNATURE.match(line.text) for line in file.comments)


def parse(file: TextFile, options: Options) -> Readings:
    """The rows, as the one mode that the file describes or that the options choose among several."""
    has_header = any(names_a_curve(line) for line in file.lines[:MAX_LINES_ABOVE])
    readings = tables.parse(file, replace(options, units="m", columns=None if has_header else _COLUMNS))
    if description := _description(file, options):
        wave, mode = description
        readings.labels |= {"wave": [wave] * len(readings.lines), "mode": [mode] * len(readings.lines)}
    return readings


def _description(file: TextFile, options: Options) -> tuple[str, int] | None:
    offered = {
        (match[1].lower(), int(match[2])): line.number
        for line in file.comments
        if (match := _DESCRIPTION.match(line.text))
    }
    chosen = [(wave, mode) for wave, mode in offered if options.wave in (None, wave)]
    chosen = [(wave, mode) for wave, mode in chosen if options.mode in (None, mode)]
    if offered and len(chosen) != 1:
        choices = " or ".join(f"wave={wave!r}, mode={mode}" for wave, mode in offered)
        raise file.error(min(offered.values()), f"It lists the modes that the curve may be. Pass {choices}.")
    return chosen[0] if chosen else None
