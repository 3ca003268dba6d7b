"""Make a 2-D section of vs, with its uncertainty, from the shots of a line.

Each group of neighbouring channels is fitted with the flexible earth, from all the shots that cover it. Their
headers must place the channels along one line. The folder --out gets report.html, section.csv, places.csv,
section.nc and the pictures. If a run stops, the same command resumes it.

examples:
  bayesdisp section line/*.sgy --out line
  bayesdisp section line/*.dat --channels 16 --step 2 --hertz 8 60 --depth 20 --out line
  bayesdisp section line/*.dat --out-units ft --scheduler tcp://127.0.0.1:8786 --out line
"""

import argparse
from pathlib import Path
from typing import Any

from bayesdisp.cli import fitting, inputs, knowledge, outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``bayesdisp section``."""
    parser.set_defaults(effective=None)
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="the shots")
    add("--out", metavar="DIR", required=True, help="the folder for the results")
    add("--title", default="Shear-wave velocity along a line", help="of the report")
    add("--units", type=str.lower, choices=("m", "ft"), help="of these flags, and of files that state none")
    add("--out-units", type=str.lower, choices=("m", "ft"), help="of the results; default m, or --units ft")
    add("--model", default="flexible", metavar="NAME_OR_TOML", help="of each place (default flexible)")
    add("--depth", type=float, help="of the section (default half the longest wavelength)")
    picking = parser.add_argument_group("groups of channels")
    add = picking.add_argument
    add("--channels", type=int, default=12, metavar="COUNT", help="in each group (default 12)")
    add(
        "--step", type=int, default=4, metavar="COUNT", help="channels from one group to the next (default 4)"
    )
    add("--picked", action="store_true", help="measure a curve on each, and fit that as the fundamental mode")
    inputs.add_band_arguments(picking)
    add(
        "--bounds", nargs=2, type=float, metavar=("SLOW", "FAST"), help="the velocities between which to pick"
    )
    add("--wave", type=str.lower, choices=("rayleigh", "love"), help="default rayleigh")
    inputs.add_file_arguments(add)
    knowledge.add_arguments(parser)
    add = inputs.add_sampler_arguments(parser)
    add("--workers", type=int, metavar="N", help="processes on this machine (default one a core; 0 for none)")
    add("--scheduler", metavar="ADDRESS", help="a running Dask scheduler to use instead")


def run(arguments: argparse.Namespace) -> None:
    """Run ``bayesdisp section``."""
    from bayesdisp.core.checks import positive_number
    from bayesdisp.io.values import METRES
    from bayesdisp.modelling.definition import read_definition
    from bayesdisp.report.assessment import Brief
    from bayesdisp.site.section import invert_section, usual_depth

    read_definition(arguments.model)  # a slip in it is reported before any long work
    depth = None if arguments.depth is None else positive_number("--depth", arguments.depth)
    brief = Brief(in_feet=(arguments.out_units or arguments.units) == "ft")
    with fitting.hearing(brief):
        places, aperture = _places(arguments, brief)
        depth = usual_depth(places) if depth is None else depth * METRES[arguments.units or "m"]
    print(brief.display("m").text(f"Inverting {len(places)} places, {depth:.3g} m deep."), flush=True)
    first = next(iter(places.values()))
    definition = knowledge.model_of(arguments, first, arguments.model, f"depth = {depth:.4g}")
    section = invert_section(
        places,
        read_definition(definition).text,
        depth,
        aperture,
        folder=Path(arguments.out).expanduser() / "places",
        client=arguments.scheduler,
        workers=arguments.workers,
        **inputs.sampler_options(arguments),
    )
    _write(section, brief, aperture, arguments)


def _places(arguments: argparse.Namespace, brief: Any) -> tuple[Any, float]:
    """The data of each place, and the length of a group. The brief gains the shots."""
    import numpy as np

    from bayesdisp.measure import subarrays
    from bayesdisp.observations.kind import Picture
    from bayesdisp.report.datasets import PICKED, file_names, of_shots
    from bayesdisp.site.section import groups_of

    options = inputs.options_of(arguments)
    gathers = [gather.to_units("m") for gather in inputs.read_shots(arguments.files, options)]
    shots = of_shots(gathers, file_names(arguments.files), None)
    brief.datasets = [shots]
    aperture = float(np.median(np.diff(np.sort(gathers[0].positions))) * (arguments.channels - 1))
    if not knowledge.is_picked(arguments):
        return groups_of(gathers, arguments.channels, arguments.step), aperture
    if len({gather.wave for gather in gathers}) > 1:
        raise ValueError("The shots are of Rayleigh and of Love waves. Pick a section from each on its own.")
    limits: dict[str, Any] = {"band": options.get("band"), "bounds": inputs.bounds_of(options)}
    found = subarrays(gathers, channels=arguments.channels, step=arguments.step, **limits)
    shots.method = f"{PICKED} They were fitted as the fundamental mode."
    shots.pictures.append(Picture("curves", "The phase velocities that were fitted.", found.plot, "data"))
    return {
        place: [curve] for place, curve in zip(found.position.tolist(), found.curves, strict=True)
    }, aperture


def _write(section: Any, brief: Any, aperture: float, arguments: argparse.Namespace) -> None:
    from bayesdisp.io.atomic import filling
    from bayesdisp.io.netcdf import save
    from bayesdisp.report import figures
    from bayesdisp.report import section as page
    from bayesdisp.report.verdict import Verdict

    display = brief.display("m")
    verdict = Verdict(cautions=list(brief.warnings))
    for finding in page.findings(section):
        verdict.add(finding)
    drawn = figures.draw([*page.pictures(section), *brief.datasets[0].pictures], display)
    with filling(arguments.out) as place:
        outputs.write_pictures(drawn, place)
        _write_tables(section, display, place)
        save(section, place / "section.nc")
        report = page.render(verdict, drawn, brief, arguments.title, aperture)
        (place / "report.html").write_text(report, encoding="utf-8")
    outputs.print_verdict(verdict, display)
    print(f"The report is {Path(arguments.out) / 'report.html'}")


def _write_tables(section: Any, display: Any, place: Path) -> None:
    cells = section[["vs_low", "vs_median", "vs_high"]].assign(seen=section["seen_to"] >= section["depth"])
    tables = {"section.csv": cells, "places.csv": section.drop_dims("depth")}
    for name, dataset in tables.items():
        table = dataset.to_dataframe().reset_index()
        table[table.filter(regex="^(position|depth|vs.*|seen_to)$").columns] *= display.factor
        inputs.write_table(table.assign(units=display.unit), place / name, index=False)
