"""Compute the dispersion curves of a layered earth.

EARTH is a CPS, Geopsy, MINEOS or CSV model file, or the name of a reference earth such as ak135 or prem.
The curves go to the screen as CSV, in the earth's units, without the periods where a mode does not exist.

examples:
  bayesdisp forward ak135 --band 10 200 --wave rayleigh love --kind phase group
  bayesdisp forward site.csv --hertz 2 60 --mode 0 1 2 --out site.dsp --plot site.png
  bayesdisp forward CUS.mod --periods 5 10 20 --kind ellipticity attenuation
"""

import argparse
import itertools
from typing import TYPE_CHECKING, Any

from bayesdisp.cli import inputs

if TYPE_CHECKING:
    from bayesdisp.core.checks import Array
    from bayesdisp.earth.model import Earth
    from bayesdisp.observations.curve.data import Curve

_KINDS = ("phase", "group", "attenuation", "ellipticity")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``bayesdisp forward``."""
    parser.add_argument("earth", metavar="EARTH", help="a model file, or the name of a reference earth")
    axis = parser.add_argument_group("periods (by default, a band that suits the layers)")
    one = axis.add_mutually_exclusive_group()
    one.add_argument("--periods", nargs="+", type=float, metavar="T", help="these periods, in seconds")
    one.add_argument("--band", nargs=2, type=float, metavar=("SHORT", "LONG"), help="a range, in seconds")
    one.add_argument("--hertz", nargs=2, type=float, metavar=("LOW", "HIGH"), help="a range, in hertz")
    axis.add_argument(
        "--count", type=int, default=50, help="periods in a range, even in logarithm (default 50)"
    )
    many: dict[str, Any] = {"nargs": "+", "type": str.lower}
    parser.add_argument(
        "--wave", choices=("rayleigh", "love"), default=["rayleigh"], help="default rayleigh", **many
    )
    parser.add_argument("--kind", choices=_KINDS, default=["phase"], help="default phase", **many)
    parser.add_argument(
        "--mode", nargs="+", type=int, default=[0], help="mode numbers (default 0, the fundamental)"
    )
    parser.add_argument("--units", choices=("km", "m"), type=str.lower, help="of a table that states none")
    inputs.add_file_arguments(parser.add_argument)
    parser.add_argument("--index", type=int, help="which model of a file that holds several, from 0")
    parser.add_argument("--elastic", action="store_true", help="ignore the earth's Q")
    parser.add_argument("--out", metavar="FILE", help="write .csv, .dsp (SURF96), .target or .nc instead")
    parser.add_argument("--plot", metavar="FILE", help="draw the earth and its curves, as .png, .pdf or .svg")


def run(arguments: argparse.Namespace) -> None:
    """Run ``bayesdisp forward``."""
    from bayesdisp.modelling.reading import read_earth
    from bayesdisp.observations.curve.files import curve_csv

    earth = read_earth(arguments.earth, **inputs.given(arguments, "index", "units", "sheet", "encoding"))
    if arguments.elastic:
        earth = earth.replace(qp=None, qs=None)
    curve = _predict(earth, _periods(arguments, earth), arguments)
    if arguments.out:
        curve.save(arguments.out)
    else:
        print(curve_csv.dump(curve), end="")
    if arguments.plot:
        _draw(earth, curve, arguments.plot)


def _periods(arguments: argparse.Namespace, earth: "Earth") -> "Array":
    """The periods that the options give, or else a band that suits the layers."""
    import numpy as np

    from bayesdisp.core import checks

    if arguments.periods:
        return np.array(arguments.periods)
    count = checks.whole_number("--count", arguments.count, 2)
    checks.require_at_most("periods", count, checks.MAX_PERIODS)
    if given := arguments.band or arguments.hertz:
        checks.require_positive("--band" if arguments.band else "--hertz", np.array(given), "entry")
        shortest, longest = sorted(given if arguments.band else (1 / hertz for hertz in given))
        return np.geomspace(shortest, longest, count)
    times = earth.thickness / earth.vs[:-1]  # a wave senses the ground down to about a third of its length
    if times.size == 0:
        raise ValueError("A half-space has no scale of its own. Give --periods, --band or --hertz.")
    return np.geomspace(times[0] / 2, min(10 * times.sum(), 300.0 if earth.spherical else np.inf), count)


def _predict(earth: "Earth", periods: "Array", arguments: argparse.Namespace) -> "Curve":
    """Every wave, kind and mode that was asked for, at the periods where it exists."""
    import numpy as np

    from bayesdisp.core.messages import warn
    from bayesdisp.forward.dispersion import predict
    from bayesdisp.observations.curve.data import Curve

    if "attenuation" in arguments.kind and earth.qs is None:
        raise ValueError("--kind attenuation needs an earth with Q, and this one is elastic.")
    if "ellipticity" in arguments.kind and "rayleigh" not in arguments.wave:
        raise ValueError("Love waves have no ellipticity. Add rayleigh to --wave.")
    curves = []
    missing = {}
    for wave, kind, mode in itertools.product(
        *map(dict.fromkeys, (arguments.wave, arguments.kind, arguments.mode))
    ):
        if (wave, kind) == ("love", "ellipticity"):
            continue
        values = predict(earth, periods, wave, mode, _KINDS.index(kind), None)
        if (exists := np.isfinite(values)).any():
            curves.append(
                Curve(periods[exists], values[exists], wave=wave, kind=kind, mode=mode, units=earth.units)
            )
        else:
            missing[wave, mode] = f"{wave.capitalize()} mode {mode}"
    text = f"This earth does not trap {' or '.join(missing.values())} at any of these periods."
    if not curves:
        raise ValueError(f"{text} Try other periods, or a lower mode.")
    if missing:
        warn(text)
    return Curve.concatenate(curves)


def _draw(earth: "Earth", curve: "Curve", path: str) -> None:
    """The earth, and a panel each for the velocities, the attenuation and the ellipticity that there are."""
    import matplotlib.pyplot as plt
    import numpy as np

    from bayesdisp.drawing.style import save_figure

    panels = [
        rows for kinds in (_KINDS[:2], _KINDS[2], _KINDS[3]) if (rows := np.isin(curve.kind, kinds)).any()
    ]
    size = (3.2 + 5 * len(panels), 4.4)
    widths = [0.6] + [1] * len(panels)
    figure, (first, *others) = plt.subplots(
        1, len(widths), figsize=size, width_ratios=widths, layout="constrained"
    )
    earth.plot(first)
    for ax, rows in zip(others, panels, strict=True):
        curve[rows].plot(ax)
    save_figure(figure, path)
