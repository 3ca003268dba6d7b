"""Trim, relabel and merge picks, or take them to a spreadsheet and back.

The steps go in this order: the band, --drop, --relabel, the errors, and the merge. --out keeps the
correlations between the picks' errors. --spreadsheet is a plain table in which rows may be changed, added
or deleted, and holds only each pick's sigma. To get the correlations back, name the file that it came from
as --errors-from. With neither output, the plain table goes to the screen.

examples:
  bayesdisp picks shots.csv --hertz 8 45 --drop 22 26 --out trimmed.csv
  bayesdisp picks shots.csv --relabel 30 60 1 --out two-modes.csv --plot two-modes.png
  bayesdisp picks shots.csv array.csv --average --out site.csv
  bayesdisp picks shots.csv --spreadsheet edit.xlsx --out-units ft
  bayesdisp picks edit.xlsx --errors-from shots.csv --out edited.csv
"""

import argparse
import sys
from pathlib import Path
from typing import Any

from bayesdisp.cli import inputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``bayesdisp picks``."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="picks, in any format that invert reads")
    changes = parser.add_argument_group("changes")
    inputs.add_band_arguments(changes)
    add = changes.add_argument
    add("--drop", nargs=2, type=float, action="append", metavar=("LOW", "HIGH"), help="in hertz; may repeat")
    text = "give the picks between two frequencies a mode such as 1, a wave or a kind; may repeat"
    add("--relabel", nargs=3, action="append", metavar=("LOW", "HIGH", "LABEL"), help=text)
    add("--errors-from", nargs="+", metavar="FILE", help="the picks that a spreadsheet was made from")
    add("--average", action="store_true", help="make one curve of the files, where by default all rows stay")
    add = parser.add_argument_group("results").add_argument
    add("--out", metavar="FILE", help="a .csv, .nc, .dsp or .target file")
    add("--spreadsheet", metavar="FILE", help="a .xlsx or .csv file to edit")
    add("--out-units", type=str.lower, choices=("km", "m", "ft"), help="of the spreadsheet and the picture")
    add("--plot", metavar="FILE", help="draw the result, as .png, .pdf or .svg")
    add = parser.add_argument_group("what the files may not say").add_argument
    add("--units", type=str.lower, choices=("km", "m", "ft"), help="of a table")
    inputs.add_curve_arguments(add)


def run(arguments: argparse.Namespace) -> None:
    """Run ``bayesdisp picks``."""
    from bayesdisp.site import editing

    if arguments.spreadsheet and Path(arguments.spreadsheet).suffix.lower() not in (".csv", ".xlsx"):
        raise ValueError(f"--spreadsheet writes .xlsx or .csv, not {arguments.spreadsheet}.")
    options = inputs.options_of(arguments)
    curves = {path: inputs.read_picks(path, options) for path in arguments.files}
    originals = [inputs.read_picks(path, {}) for path in arguments.errors_from or ()]
    edited = {path: _edited(path, curve, originals, options) for path, curve in curves.items()}
    for low, high, label in _relabellings(options):
        if not any(editing.between(curve, low, high).any() for curve in edited.values() if curve):
            raise ValueError(f"No pick lies at {low:g} to {high:g} Hz, to be relabelled {label}.")
    kept = {path: curve for path, curve in edited.items() if curve is not None}
    if not kept:
        raise ValueError("No pick is left. Widen the band, or drop less.")
    result = _merged(kept, arguments.average)
    _write(result, arguments)
    _say(repr(result).strip("<>"))


def _say(text: str) -> None:
    print(text, file=sys.stderr)


def _relabellings(options: dict[str, Any]) -> list[tuple[float, float, str]]:
    try:
        return [(float(low), float(high), label) for low, high, label in options.get("relabel", ())]
    except ValueError:
        raise ValueError("--relabel takes two frequencies and a label, as in --relabel 30 60 1.") from None


def _edited(path: str, curve: Any, originals: list[Any], options: dict[str, Any]) -> Any:
    """One file's picks after every change, or None if none is left."""
    import numpy as np

    from bayesdisp.site import editing

    kept = np.ones(len(curve), bool)
    if band := options.get("band"):
        if min(band) <= 0:
            raise ValueError("--band needs two positive periods.")
        kept &= editing.between(curve, 1 / band[1], 1 / band[0])
    for low, high in options.get("drop", ()):
        kept &= ~editing.between(curve, low, high)
    if not kept.all():
        _say(f"{path}: {np.sum(~kept)} of {len(curve)} picks were left out.")
    if not kept.any():
        return None
    curve = curve[kept]
    for low, high, label in _relabellings(options):
        rows = editing.between(curve, low, high)
        curve = editing.relabelled(curve, rows, label)
        _say(f"{path}: {rows.sum()} picks were relabelled {label}.")
    if originals:
        curve, restored = editing.with_correlations(curve, originals)
        _say(
            f"{path}: {restored} picks have their correlations back. The other {len(curve) - restored} are "
            "new or changed, or had none, and are taken as independent."
        )
    if floor := options.get("floor"):
        from bayesdisp.observations.curve.errors import with_floor

        stated = curve.replace(sigma=abs(floor * curve.value)) if curve.sigma is None else curve
        return with_floor(stated, floor)
    return curve


def _merged(curves: dict[str, Any], average: bool) -> Any:
    from bayesdisp.core.messages import warn
    from bayesdisp.observations.curve.data import Curve
    from bayesdisp.site.overlap import overlaps

    for each in overlaps(curves):
        (_say if each.agrees else warn)(
            f"{each.first} and {each.second} {'agree' if each.agrees else 'disagree'} at {each.low:.3g} to "
            f"{each.high:.3g} Hz: they differ by {100 * each.difference:+.1f} ± {100 * each.error:.1f} %."
        )
    if average:
        from bayesdisp.measure import combine

        return combine(list(curves.values()), progressbar=False)[:]
    lacking = [path for path, curve in curves.items() if curve.sigma is None]
    if 0 < len(lacking) < len(curves):
        raise ValueError(
            f"{lacking[0]} has no errors, and other files do. Give it some, as with --floor 0.05."
        )
    return Curve.concatenate(curves.values())


def _write(curve: Any, arguments: argparse.Namespace) -> None:
    from bayesdisp.site.editing import plain_table

    unit = arguments.out_units or ("ft" if arguments.units == "ft" else curve.units)
    if arguments.out:
        curve.save(arguments.out)
    if arguments.spreadsheet or not arguments.out:
        _write_plain(plain_table(curve, unit), arguments.spreadsheet)
        if curve.covariance is not None:
            _say(
                "The table keeps each pick's sigma, and drops the correlations between them. A fit to it "
                "may be too sure. To get them back, pass it to bayesdisp picks with --errors-from."
            )
    if arguments.plot:
        _draw(curve, unit, arguments.plot)


def _write_plain(table: Any, path: str | None) -> None:
    from bayesdisp.io.atomic import replacing

    if path is None:
        print(table.to_csv(index=False, float_format="%.7g", lineterminator="\n"), end="")
        return
    with replacing(path) as temporary:
        if temporary.suffix.lower() == ".xlsx":
            table.to_excel(temporary, sheet_name="Picks", index=False, freeze_panes=(1, 0), engine="openpyxl")
        else:
            table.to_csv(temporary, index=False, float_format="%.7g")


def _draw(curve: Any, unit: str, path: str) -> None:
    from bayesdisp.core.units import system_of
    from bayesdisp.drawing.style import save_figure
    from bayesdisp.report.display import Display

    figure = curve.to_units(system_of(unit)).plot().figure
    Display(system_of(unit), unit).relabel(figure)
    save_figure(figure, path)
