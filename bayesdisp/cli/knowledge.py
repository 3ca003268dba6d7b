"""What the user knows of the ground, as flags, and the flexible earth's definition that says the same."""

import argparse
import re
from collections.abc import Sequence
from typing import Any

from bayesdisp.cli import inputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags. Depths and velocities are in the units of the first data, or in feet."""
    add = parser.add_argument_group(
        "what you know of the ground, for the flexible earth, in the data's units or --units ft"
    ).add_argument
    add("--water-table", type=float, metavar="DEPTH", help="its depth; by default unknown at a site")
    add(
        "--interface",
        nargs=2,
        type=float,
        action="append",
        metavar=("DEPTH", "SD"),
        help="from a borehole; may repeat",
    )
    add(
        "--measured",
        nargs=4,
        type=float,
        action="append",
        metavar=("TOP", "BOTTOM", "VS", "SD"),
        help="vs over a range of depth; may repeat",
    )
    add(
        "--bedrock", nargs=2, type=float, metavar=("VS", "SD"), help="of the bedrock or mantle; SD 0 fixes it"
    )
    add("--no-reversals", action="store_true", help="vs never falls with depth")
    add("--anisotropy", action="store_true", help="let vsh differ from vs, for Love and Rayleigh waves")


def add_route_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the choice of how shots and picks are fitted."""
    add = parser.add_argument_group("shots and picks").add_argument
    add("--picked", action="store_true", help="measure picks from the shots, and fit those")
    text = "fit picks as the strongest mode's, for the nearest and farthest offset, or else the shots' own"
    add("--effective", nargs="*", type=float, metavar="OFFSET", help=text)


def is_picked(arguments: argparse.Namespace) -> bool:
    """Whether shots are fitted through their picks. A layered model does so unless it has [gathers]."""
    from bayesdisp.modelling.definition import read_definition

    if arguments.picked or arguments.effective is not None or arguments.model is None:
        return True
    found = read_definition(arguments.model)
    return found.flexible is None and "gathers" not in found.options


def _tables(rows: list[list[float]], size: float, *names: str) -> str:
    tables = (
        ", ".join(f"{name} = {_number(value, size)}" for name, value in zip(names, row, strict=True))
        for row in rows
    )
    return f"[{', '.join(f'{{ {table} }}' for table in tables)}]"


def _number(value: float, size: float) -> str:
    return repr(round(value * size, 9))


def lines_of(arguments: argparse.Namespace) -> list[str]:
    """What the flags say, as lines of the table [flexible]."""
    from bayesdisp.core.units import FOOT

    size = FOOT if arguments.units == "ft" else 1.0
    lines = []
    if arguments.water_table is not None:
        lines.append(f"water_table = {_number(arguments.water_table, size)}")
    if arguments.interface:
        lines.append(f"interfaces = {_tables(arguments.interface, size, 'depth', 'sd')}")
    if arguments.measured:
        lines.append(f"measured = {_tables(arguments.measured, size, 'top', 'bottom', 'vs', 'sd')}")
    if arguments.bedrock:
        vs, sd = (_number(value, size) for value in arguments.bedrock)
        lines.append(f"bedrock = {{ mean = {vs}, sd = {sd} }}" if float(sd) else f"bedrock = {vs}")
    if arguments.no_reversals:
        lines.append("reversals = false")
    if arguments.anisotropy:
        lines.append("anisotropy = true")
    return lines


def definition_of(lines: list[str], units: str) -> str:
    """The flexible earth, with that knowledge."""
    return "\n".join(["version = 1", f'units = "{units}"', "", "[flexible]", *lines, ""])


def model_of(arguments: argparse.Namespace, data: Sequence[Any], model: Any, *more: str) -> Any:
    """The model that was asked for, with what the flags add. ``more`` are further lines of [flexible]."""
    lines = lines_of(arguments)
    if not (isinstance(model, str) and model.lower() == "flexible"):
        if lines:
            raise ValueError(
                "The flags for what you know of the ground need --model flexible, or no model. With a TOML "
                "file, write them into it."
            )
    elif lines or more:
        units = next((item.units for item in data if hasattr(item, "units")), "km")
        model = definition_of([*lines, *more], units)
    return with_options(arguments, data, model)


def with_options(arguments: argparse.Namespace, data: Sequence[Any], model: Any) -> Any:
    """A definition with the flags that are options of a likelihood."""
    from bayesdisp.observations.registry import kind_of

    options = inputs.options_of(arguments)
    if "moho_vs" in options:
        model = _with_line(model, "receiver_functions", f"moho_vs = {options['moho_vs']!r}")
    if "band" in options and any(kind_of(item).name == "gather" for item in data):
        model = _with_line(model, "gathers", f"band = {options['band']!r}")
    return model


def with_effective(arguments: argparse.Namespace, datasets: Sequence[Any], model: Any) -> Any:
    """A definition whose picks are the effective velocity of the offsets given, or of the shots' own."""
    import numpy as np

    from bayesdisp.io.values import METRES

    if arguments.effective is None:
        return model
    curves = [dataset.curve for dataset in datasets if dataset.curve is not None]
    if len({curve.units for curve in curves}) != 1:
        raise ValueError("--effective needs picks or shots, which are all in one system of units.")
    units = curves[0].units
    shots = [shot.to_units(units) for dataset in datasets for shot in dataset.shots]
    layouts = [np.sort(shot.offsets) for shot in shots]
    if arguments.effective:
        layouts = [np.array(arguments.effective) * METRES[arguments.units or units] / METRES[units]]
    if not layouts or min(map(len, layouts)) < 2:
        raise ValueError("--effective needs the nearest and the farthest offset, as in --effective 5 51.")
    distinct = [list(each) for each in dict.fromkeys(tuple(each.round(7).tolist()) for each in layouts)]
    return _with_line(model, "curves", f"effective = {distinct if len(distinct) > 1 else distinct[0]!r}")


def _with_line(model: Any, heading: str, line: str) -> str:
    """A model's text with one more line under a heading. The model may be a posterior."""
    from bayesdisp.modelling.definition import read_definition

    text = model.attrs["model_definition"] if hasattr(model, "attrs") else read_definition(model).text
    changed, found = re.subn(rf"^\[{heading}\].*$", rf"\g<0>\n{line}", text, flags=re.MULTILINE)
    return changed if found else f"{text.rstrip()}\n\n[{heading}]\n{line}\n"
