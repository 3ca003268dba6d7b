"""The output of Geopsy's gpdc: blocks of frequency (Hz) and slowness (s/m), one for each mode."""

import re
from dataclasses import dataclass, field

import numpy as np

from bayesdisp.io.tables.cells import is_data, numbers, split_fields
from bayesdisp.io.text import Line, TextFile
from bayesdisp.io.values import reciprocal
from bayesdisp.observations.curve.files.picks import Options, Readings, choose_model

_WAVE = re.compile(r"\s*\d+\W+(Rayleigh|Love)\W+(dispersion|ellipticity)\W+mode", re.IGNORECASE)
_MODEL = re.compile(r"\s*Layered\W+model\W+(\d+)", re.IGNORECASE)
_MODE = re.compile(r"\s*Mode\W+(\d{1,6})\W*$", re.IGNORECASE)


@dataclass
class _Model:
    """The rows of each wave and mode of one earth."""

    name: str | None
    blocks: dict[tuple[str, int], list[Line]] = field(default_factory=dict)


def recognises(file: TextFile) -> bool:
    """Whether a comment counts the modes of a wave."""
    return any(_WAVE.match(line.text) for line in file.comments)


def parse(file: TextFile, options: Options) -> Readings:
    """Every mode of one earth."""
    blocks = choose_model(file, _models(file), options.index).blocks
    rows = split_fields([line for lines in blocks.values() for line in lines])
    if not rows:
        raise file.error(None, "This model has no rows. Check that gpdc found its modes.")
    lines = [row.line for row in rows]
    frequency, slowness = np.array([numbers(file, row, ("frequency", "slowness")) for row in rows]).T
    waves, modes = zip(*(branch for branch, block in blocks.items() for _ in block), strict=True)
    period = reciprocal(file, lines, "frequency", frequency)
    velocity = reciprocal(file, lines, "slowness", slowness)
    readings = Readings(lines, period, velocity, None, "m", {"wave": list(waves), "mode": list(modes)})
    if options.kind is None:
        readings.notes.append(
            "gpdc does not say whether it was run with -group, so these were taken as phase velocities. "
            "Confirm with kind='phase'."
        )
    elif options.kind not in ("phase", "group"):
        raise file.error(None, f"These are slownesses, and kind={options.kind!r} was given. Leave that out.")
    return readings


def _models(file: TextFile) -> list[_Model]:
    """A new earth starts where the model's number changes or a mode comes again.

    Versions put the model's line before or after the wave's, but always before the mode's.
    """
    models: list[_Model] = []
    name = wave = block = None
    for line in file.lines:
        if not line.is_comment:
            if block is not None:
                block.append(line)
            elif is_data(line):
                raise file.error(line.number, "This row belongs to no mode. Put '# Mode 0' above it.")
        elif match := _MODEL.match(line.text):
            name = match[1]
        elif match := _WAVE.match(line.text):
            if match[2].lower() == "ellipticity":
                raise file.error(line.number, "Geopsy's ellipticity is not read. Save it as a table.")
            wave = match[1].lower()
            block = None
        elif wave and (match := _MODE.match(line.text)):
            if not models or models[-1].name != name or (wave, int(match[1])) in models[-1].blocks:
                models.append(_Model(name))
            block = models[-1].blocks[wave, int(match[1])] = []
    return models or [_Model(None)]
