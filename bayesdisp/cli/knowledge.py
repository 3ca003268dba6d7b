"""What the user knows of the ground, as flags, and the flexible earth's definition that says the same."""

import argparse
import re
from collections.abc import Iterator, Sequence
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


def add_route_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the choice of how shots and picks are fitted."""
    add = parser.add_argument_group("shots and picks").add_argument
    add("--picked", action="store_true", help="measure picks from the shots, and fit those")


def is_picked(arguments: argparse.Namespace) -> bool:
    """Whether shots are fitted through their picks. Only the flexible earth takes them as they are."""
    return True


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
    return lines


def definition_of(arguments: argparse.Namespace, data: Sequence[Any], model: Any, *more: str) -> Any:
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
        model = "\n".join(["version = 1", f'units = "{units}"', "", "[flexible]", *lines, *more, ""])
    return with_options(arguments, data, model)


def with_options(arguments: argparse.Namespace, data: Sequence[Any], model: Any) -> Any:
    """A definition with the flags that are options of a likelihood, each under its heading."""
    from bayesdisp.modelling.definition import read_definition

    for heading, line in _options(inputs.options_of(arguments), data):
        text = model.attrs["model_definition"] if hasattr(model, "attrs") else read_definition(model).text
        model, found = re.subn(rf"^\[{heading}\].*$", rf"\g<0>\n{line}", text, flags=re.MULTILINE)
        if not found:
            model = f"{text.rstrip()}\n\n[{heading}]\n{line}\n"
    return model


def _options(options: dict[str, Any], data: Sequence[Any]) -> Iterator[tuple[str, str]]:
    if "moho_vs" in options:
        yield "receiver_functions", f"moho_vs = {options['moho_vs']!r}"
