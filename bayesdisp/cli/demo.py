"""Fit a real earthquake record that ships with ObsPy.

The Rayleigh waves of the El Salvador earthquake of 13 January 2001, recorded 9223 km away at Kongsberg
in Norway (KONO), give the group velocity along their path, and the average shear velocity beneath it.

examples:
  bayesdisp demo
  bayesdisp demo --out kono --seed 1
"""

import argparse

from bayesdisp.cli.fitting import Job, invert_into


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``bayesdisp demo``."""
    parser.add_argument("--out", metavar="DIR", default="bayesdisp-demo", help="default bayesdisp-demo")


def run(arguments: argparse.Namespace) -> None:
    """Run ``bayesdisp demo``."""
    from bayesdisp.observations.seismogram.example import example_seismogram

    title = "The El Salvador earthquake of 2001, recorded at KONO"
    print(f"{title}. The first run compiles the solver, which takes under a minute.\n", flush=True)
    options = {"random_seed": arguments.seed}
    invert_into(arguments.out, Job("lithosphere", [example_seismogram()], title, options))
