"""The ambient-noise and array methods of ``bayesdisp measure``."""

import argparse

PAIR_METHODS = ("cross-spectrum", "zero-crossings", "menke")
ARRAY_METHODS = ("spac", "fk", "capon", "azimuths", "response", "filter", "simulate")
METHODS = (*PAIR_METHODS, *ARRAY_METHODS)

_ABOUT = """cross-spectrum, zero-crossings and menke take one correlation or table, or the continuous records
of two stations with --distance. spac, fk, capon, azimuths and filter take the continuous
records of an --array. response takes no FILE, and simulate takes an earth.

  bayesdisp measure pair.sac --method cross-spectrum --band 7 28 --bounds 2.5 4.2 --out pair
  bayesdisp measure *.mseed --method spac --array xy.txt --units m --hertz 2 20 --bounds 100 1000"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options that only these methods take."""
    add = parser.add_argument_group("ambient noise and arrays", _ABOUT).add_argument
    add("--array", metavar="FILE", help="a table of each sensor's name, east and north")
    add("--component", choices=("vertical", "radial", "transverse"), help="transverse for --wave love")
    add(
        "--zero-lag",
        type=float,
        metavar="SECONDS",
        help="from a correlation's start, in place of its header's",
    )
    add("--green", action="store_true", help="the correlation was turned into a Green's function")
    add("--window", type=float, metavar="SECONDS", help="default 30 of the longest periods")
    add("--normalize", choices=("whiten", "phase", "onebit", "none"), help="of each window (default whiten)")
    add(
        "--transient",
        type=float,
        metavar="RATIO",
        help="reject windows so much louder (default 5; 0 keeps all)",
    )
    add("--clock", action="append", metavar="NAME=SECONDS", help="add this to one sensor's time stamps")
    add("--order", type=int, default=4, help="of the series that azimuths fits (default 4)")
    add("--filter", choices=("mode", "ring", "velocity"), help="passes --reference, or for velocity --bounds")
    add("--suppress", nargs=2, type=float, metavar=("SLOW", "FAST"), help="for the velocity filter")
    add("--back-azimuth", type=float, metavar="DEGREES", help="of the mode filter, or of simulated noise")
    add("--duration", type=float, default=600.0, metavar="SECONDS", help="to simulate (default 600)")


def run(arguments: argparse.Namespace) -> None:
    """Run one of ``METHODS``."""
    from bayesdisp.cli import measure_noise_jobs

    measure_noise_jobs.run(arguments)
