"""The picks that swprocess saves as JSON: frequency (Hz), velocity (m/s) and a flag, for each record."""

import json
import re

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.io.text import Source
from bayesdisp.io.values import reciprocal
from bayesdisp.observations.curve.files.picks import Readings

_START = re.compile(r'\s*\{\s*"')


def recognises(text: str) -> bool:
    """Whether it opens as a JSON object."""
    return _START.match(text) is not None


def parse(file: Source, text: str) -> Readings:
    """The valid picks of all the records, pooled."""
    try:
        frequency, velocity, valid = np.hstack([_picks(record) for record in json.loads(text).values()])
    except json.JSONDecodeError as error:
        raise file.error(error.lineno, f"This JSON is damaged ({error.msg}). Save it again.") from None
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
        raise file.error(
            None, "Only the JSON of swprocess is read, in which each record has a frequency and a velocity."
        ) from None
    keep = (valid != 0) & ~np.isnan(frequency) & ~np.isnan(velocity)
    if not keep.any():
        raise file.error(None, "Every pick is marked invalid. Trim them again in swprocess.")
    lines = [0] * int(keep.sum())
    readings = Readings(
        lines, reciprocal(file, lines, "frequency", frequency[keep]), velocity[keep], None, "m"
    )
    if not keep.all():
        readings.notes.append(
            f"{np.sum(~keep)} of its {keep.size} picks are marked invalid and were left out."
        )
    return readings


def _picks(record: dict) -> Array:
    frequency, velocity = (np.array(record[name], dtype=float) for name in ("frequency", "velocity"))
    valid = np.array(record.get("valid", np.ones(velocity.shape)), dtype=float)
    return np.stack([np.broadcast_to(frequency, velocity.shape), velocity, valid]).reshape(3, -1)
