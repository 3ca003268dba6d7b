"""Fit a real earthquake record that ships with ObsPy.

The Rayleigh waves of the El Salvador earthquake of 13 January 2001, recorded 9223 km away at Kongsberg
in Norway (KONO), give the group velocity along their path, and the average shear velocity beneath it.

examples:
  bayesdisp demo
  bayesdisp demo --out kono --seed 1
"""

import argparse

from bayesdisp.cli.fitting import Job, invert_into

#: One record of 17-60 s cannot place the interfaces in the mantle. Freeing them, as the model "lithosphere"
#: does, fits no better and gives the group velocities and the average Vs much the same intervals.
_MODEL = """\
version = 1
description = "The average of a path over ocean and continent, with as many unknowns as one record can bear"
units = "km"
spherical = true

# The crust, the mantle lid, and the layer below it. The crust's thickness and vs trade against each other.
thickness = [{ low = 5, high = 60, start = 25 }, 70, 130]
vs = [
    { low = 2.5, high = 4.1, start = 3.5 },
    { low = 4.0, high = 5.0, start = 4.5 },
    { low = 3.8, high = 4.9, start = 4.35 },
    4.7,
]
vp_vs = 1.78
density = "nafe-drake"
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``bayesdisp demo``."""
    parser.add_argument("--out", metavar="DIR", default="bayesdisp-demo", help="default bayesdisp-demo")


def run(arguments: argparse.Namespace) -> None:
    """Run ``bayesdisp demo``."""
    from bayesdisp.observations.seismogram.example import example_seismogram

    title = "The El Salvador earthquake of 2001, recorded at KONO"
    print(f"{title}. The first run compiles the solver, which takes under a minute.\n", flush=True)
    options = {"random_seed": arguments.seed}
    invert_into(arguments.out, Job(_MODEL, [example_seismogram()], title, options))
