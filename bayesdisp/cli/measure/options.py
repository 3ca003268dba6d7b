"""The methods of ``bayesdisp measure``, and the options that they share."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bayesdisp.earth.model import Earth
    from bayesdisp.observations.curve.data import Curve

LINE_METHODS = ("multichannel", "p-omega", "subarrays")
RECORD_METHODS = ("multiple-filter", "phase-matched", "two-station")
PAIR_METHODS = ("cross-spectrum", "zero-crossings", "menke")
NOISE_METHODS = (*PAIR_METHODS, "spac", "fk", "capon", "azimuths", "response", "filter", "simulate")


def refuse_options(method: str, arguments: argparse.Namespace, *names: str) -> None:
    """Raise an error if any of these options was given."""
    for name in names:
        if getattr(arguments, name) is not None:
            raise ValueError(
                f"--{name.replace('_', '-')} does not apply to {method}. Leave it out, or choose another "
                "--method."
            )


def read_reference(arguments: argparse.Namespace) -> "float | Curve | Earth | None":
    """One velocity, the curve in a file, or an earth."""
    from bayesdisp.io.text import parse_number
    from bayesdisp.modelling.reading import read_earth
    from bayesdisp.observations.curve.files.reading import read_curve

    given = arguments.reference
    if given is None:
        return None
    if (velocity := parse_number(given)) is not None:
        return velocity
    if not Path(given).is_file():
        return read_earth(given)
    try:
        return read_curve(given)
    except ValueError as error:
        try:
            return read_earth(given)
        except ValueError:
            raise error from None
