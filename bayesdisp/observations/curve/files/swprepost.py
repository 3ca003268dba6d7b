"""The CSV files of swprepost: frequency (Hz), velocity (m/s) and perhaps its standard deviation."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bayesdisp.io.tables.headers import MAX_LINES_ABOVE, names_a_curve
from bayesdisp.io.text import TextFile
from bayesdisp.observations.curve.files import tables
from bayesdisp.observations.curve.files.picks import Options, Readings, choose_mode

if TYPE_CHECKING:
    from bayesdisp.observations.curve.data import Curve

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
    offered = [(line, match) for line in file.comments if (match := _DESCRIPTION.match(line.text))]
    if offered:
        modes = [(match[1].lower(), int(match[2])) for _, match in offered]
        wave, mode = choose_mode(file, offered[0][0].number, modes, options)
        readings.labels |= {"wave": [wave] * len(readings.lines), "mode": [mode] * len(readings.lines)}
    return readings


def dump(curve: "Curve") -> str:
    """One mode's phase velocities, as version 2 of swprepost writes them."""
    curve = curve.to_units("m")
    sigma = np.zeros(len(curve)) if curve.sigma is None else curve.sigma
    return (
        f"#swprepost v2.0.0,,\n#1 potential descriptions:,,\n#{curve.wave[0]} {curve.mode[0]},,\n"
        "#Frequency (Hz),Velocity (m/s),Velocity Standard Deviation (m/s)\n"
    ) + "".join(f"{f},{v},{s}\n" for f, v, s in zip(curve.frequency, curve.value, sigma, strict=True))
