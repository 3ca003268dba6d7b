"""The ambient-noise and array methods of ``bayesdisp measure``."""

import argparse

METHODS = (
    "cross-spectrum",
    "zero-crossings",
    "spac",
    "fk",
    "capon",
    "azimuths",
    "response",
    "filter",
    "simulate",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options that only these methods take."""
    group = parser.add_argument_group("ambient noise and arrays")
    group.add_argument("--array", metavar="FILE", help="table of sensor names and positions")


def run(arguments: argparse.Namespace) -> None:
    """Run one of ``METHODS``."""
    from bayesdisp.cli import measure_noise_jobs

    measure_noise_jobs.run(arguments)
