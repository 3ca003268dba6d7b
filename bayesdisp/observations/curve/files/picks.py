"""What a parser finds in a curve file, and what the user says about the file."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.io.text import Source

DEFAULTS = {"wave": "rayleigh", "kind": "phase", "mode": 0}


@dataclass(frozen=True)
class Options:
    """What the user says about a file. None is left to the file."""

    units: str | None = None
    wave: str | None = None
    kind: str | None = None
    mode: int | None = None
    columns: tuple[str | None, ...] | None = None
    bound_sigmas: float | None = None
    index: int | None = None


@dataclass
class Readings:
    """The rows of a file, each with its line number.

    ``labels`` holds those of wave, kind, mode and signed that the file states, with None for a row that
    leaves one open. ``notes`` are warnings, which are issued only if the rows make a Curve.
    """

    lines: list[int]
    period: Array
    value: Array
    sigma: Array | None
    units: str
    labels: dict[str, list[Any]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    covariance: Array | None = None


def join(file: Source, parts: Sequence[Readings]) -> Readings:
    """The curves of one file, in the units of the first, one after another."""
    known = [part.sigma is not None and bool(part.sigma.any()) for part in parts]
    if any(known) and not all(known):
        raise file.error(
            parts[known.index(False)].lines[0],
            "One curve has errors and another has none. Give errors for all, or read them separately.",
        )
    names = {name for part in parts for name in part.labels}
    return Readings(
        [line for part in parts for line in part.lines],
        np.concatenate([part.period for part in parts]),
        np.concatenate([part.value for part in parts]),
        np.concatenate([np.asarray(part.sigma) for part in parts]) if all(known) else None,
        parts[0].units,
        {
            name: [x for part in parts for x in part.labels.get(name, [None] * len(part.lines))]
            for name in names
        },
        [note for part in parts for note in part.notes],
    )


def choose_model[T](file: Source, models: Sequence[T], index: int | None) -> T:
    """The one model of a file, or the one that ``index`` counts to."""
    if (index or 0) >= len(models) or (index is None and len(models) > 1):
        held = f"{len(models)} models. Pass an index from 0 to {len(models) - 1}"
        raise file.error(None, f"It holds {held if len(models) > 1 else 'one model. Leave index out'}.")
    return models[index or 0]


def choose_mode(
    file: Source, line: int, offered: Sequence[tuple[str, int]], options: Options
) -> tuple[str, int]:
    """Of the waves and modes that a curve may be, the one that the options leave."""
    distinct = list(dict.fromkeys(offered))
    chosen = [(w, m) for w, m in distinct if options.wave in (None, w) and options.mode in (None, m)]
    if len(distinct) > 1 and len(chosen) != 1:
        choices = " or ".join(f"wave={wave!r}, mode={mode}" for wave, mode in distinct)
        raise file.error(line, f"It lists the modes that the curve may be. Pass {choices}.")
    return (chosen or distinct)[0]


def settle(
    file: Source, name: str, lines: Sequence[int], labels: dict[str, list[Any]], options: Options
) -> list[Any]:
    """The wave, kind or mode of every row."""
    given = getattr(options, name)
    if name not in labels:
        return [DEFAULTS[name] if given is None else given] * len(lines)
    for line, stated in zip(lines, labels[name], strict=True):
        if stated is None and given is None:
            raise file.error(line, f"The {name} is not stated. Fill it in, or pass {name}=.")
        if None not in (stated, given) and stated != given and None not in labels[name]:
            raise file.error(
                line,
                f"The {name} is {stated!r}, but {name}={given!r} was given. Leave that out. "
                f"To keep only some rows, write curve[curve.{name} == {given!r}].",
            )
    return [given if stated is None else stated for stated in labels[name]]
