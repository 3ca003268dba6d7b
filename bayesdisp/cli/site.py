"""Take a whole site from its field files to an engineer's report.

FILE may be shots (SEG-2, SEG-Y, SU), the noise records of a passive array, three-component noise for H/V, H/V
results, and picks, in any mix. Each is known by its content. The data are compared where they overlap, and
fitted together with the flexible earth. The folder --out gets report.html, site.csv (Vs30, depths to rock and
f0), site-classes.csv, profile.csv, transfer-function.csv, and profiles for DEEPSOIL and Strata.

examples:
  bayesdisp site shots/*.dat --out site
  bayesdisp site shots/*.dat noise/*.mseed --array xy.txt --units m --out site
  bayesdisp site --array small.csv small/*.mseed --array large.csv large/*.mseed --out site
  bayesdisp site picks.csv station.hv --units ft --water-table 12 --borehole log.csv --out site
  bayesdisp site vertical/*.dat --love transverse/*.dat --out site
  bayesdisp site shots/*.dat picks.csv --no-fit --out look
"""

import argparse
from pathlib import Path
from typing import Any

from bayesdisp.cli import fitting, inputs, knowledge, outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``bayesdisp site``."""
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="shots, noise records, H/V results and picks"
    )
    parser.add_argument("--model", default="flexible", metavar="NAME_OR_TOML", help="default flexible")
    parser.add_argument("--no-fit", action="store_true", help="only measure, compare and show the data")
    fitting.add_arguments(parser)
    data = parser.add_argument_group("what the files may not say")
    add = data.add_argument
    add("--units", type=str.lower, choices=("m", "ft"), help="of these flags, and of files that state none")
    inputs.add_band_arguments(data)
    add(
        "--bounds", nargs=2, type=float, metavar=("SLOW", "FAST"), help="the velocities between which to pick"
    )
    add("--love", nargs="+", default=[], metavar="FILE", help="shots or picks of Love waves, beside others")
    inputs.add_spread_arguments(add)
    inputs.add_curve_arguments(add)
    add = parser.add_argument_group("ambient noise").add_argument
    text = "a table of each sensor's name, east and north, and with several arrays its records; may repeat"
    add("--array", nargs="+", action="append", metavar=("TABLE", "RECORD"), help=text)
    add("--clock", action="append", metavar="NAME=SECONDS", help="add this to one sensor's time stamps")
    add(
        "--hv",
        choices=("clear", "fit", "show"),
        default="clear",
        help="by default fit H/V if its peak is clear",
    )
    inputs.add_ratio_arguments(add)
    knowledge.add_route_arguments(parser)
    knowledge.add_arguments(parser)
    inputs.add_sampler_arguments(parser)("--cores", type=int, help="default all")


def run(arguments: argparse.Namespace) -> None:
    """Run ``bayesdisp site``."""
    from bayesdisp.cli.survey import read_site

    job = fitting.job_of(arguments, [])
    job.title = arguments.title or "Shear-wave velocity and site class from surface waves"
    job.estimate = False
    with fitting.hearing(job.brief):
        job.brief.datasets = read_site(arguments)
    for dataset in job.brief.datasets:
        print(job.brief.display("m").text(f"{dataset.name}: {dataset.description}"))
    print(flush=True)
    has_velocities = any(dataset.items and dataset.ratio is None for dataset in job.brief.datasets)
    if arguments.no_fit or not has_velocities:
        _show(job, arguments.out, has_velocities)
        return
    if arguments.effective is not None and any(each.is_passive for each in job.brief.datasets):
        raise ValueError(
            "--effective would apply to the passive array's curve too. Leave out one or the other."
        )
    job.data = inputs.items_of(job.brief.datasets)
    job.definition = knowledge.model_of(arguments, job.data, arguments.model)
    job.definition = knowledge.with_effective(arguments, job.brief.datasets, job.definition)
    fitting.invert_into(arguments.out, job)


def _show(job: fitting.Job, folder: str, has_velocities: bool) -> None:
    """Write and print what the data say with no fit."""
    from bayesdisp.io.atomic import filling
    from bayesdisp.report import figures, page
    from bayesdisp.report.agreement import Agreement
    from bayesdisp.report.verdict import Verdict

    brief: Any = job.brief
    agreement = Agreement(brief.datasets)
    verdict = Verdict(cautions=list(brief.warnings))
    if not has_velocities:
        verdict.cautions.append("H/V alone cannot give a profile. Add shots, a passive array or picks.")
    for finding in agreement.findings():
        verdict.add(finding)
    wanted = [picture for dataset in brief.datasets for picture in dataset.pictures]
    pictures = figures.draw(wanted + agreement.pictures(), brief.display("m"))
    with filling(folder) as place:
        outputs.write_pictures(pictures, place)
        outputs.write_survey(brief, place)
        report = page.render_survey(brief, verdict, pictures, job.title)
        (place / "report.html").write_text(report, encoding="utf-8")
    outputs.print_verdict(verdict, brief.display("m"))
    print(f"No profile was fitted. The data are shown in {Path(folder) / 'report.html'}")
