"""What the user knows of the ground, as flags, and the flexible earth's definition that says the same."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags. Depths and velocities are in the units of the first data."""
    add = parser.add_argument_group(
        "what you know of the ground, for the flexible earth, in the data's units"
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


def _tables(rows: list[list[float]], *names: str) -> str:
    tables = (
        ", ".join(f"{name} = {value!r}" for name, value in zip(names, row, strict=True)) for row in rows
    )
    return f"[{', '.join(f'{{ {table} }}' for table in tables)}]"


def lines_of(arguments: argparse.Namespace) -> list[str]:
    """What the flags say, as lines of the table [flexible]."""
    lines = []
    if arguments.water_table is not None:
        lines.append(f"water_table = {arguments.water_table!r}")
    if arguments.interface:
        lines.append(f"interfaces = {_tables(arguments.interface, 'depth', 'sd')}")
    if arguments.measured:
        lines.append(f"measured = {_tables(arguments.measured, 'top', 'bottom', 'vs', 'sd')}")
    if arguments.bedrock:
        vs, sd = arguments.bedrock
        lines.append(f"bedrock = {{ mean = {vs!r}, sd = {sd!r} }}" if sd else f"bedrock = {vs!r}")
    if arguments.no_reversals:
        lines.append("reversals = false")
    return lines


def definition_of(lines: list[str], units: str) -> str:
    """The flexible earth, with that knowledge."""
    return (
        "\n".join(["version = 1", f'units = "{units}"', "", "[flexible]", *lines, ""])
        if lines
        else "flexible"
    )
