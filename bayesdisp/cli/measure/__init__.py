"""Measure a dispersion curve from records.

FILE may be shots (SEG-2, SEG-Y, SU, text columns), the stations of one earthquake (SAC), or one record or
noise correlation. Several shots are combined into one curve. With no --method, a line of channels goes to the
multi-channel filter, two records to two-station, and one to the multiple filter, or with --reference to the
phase-matched filter. The curve goes to the screen as CSV, without its covariance, unless --out is given.

examples:
  bayesdisp measure shots/*.dat --out site.csv --plot site.png
  bayesdisp measure shot.sgy --method p-omega --modes 2 --hertz 5 80 --bounds 100 600
  bayesdisp measure shot.txt --offsets 5 --spacing 2 --units m
  bayesdisp measure event/*.sac --band 25 80
  bayesdisp measure pair.sac --band 8 25 --reference ak135 --kind phase group
"""

import argparse

from bayesdisp.cli import inputs
from bayesdisp.cli.measure.options import LINE_METHODS, NOISE_METHODS, RECORD_METHODS

_ABOUT_NOISE = """\
cross-spectrum, zero-crossings and menke take one correlation or table, or the continuous records
of two stations with --distance. spac, fk, capon, azimuths and filter take the continuous
records of an --array. response takes no FILE, and simulate takes an earth.

  bayesdisp measure pair.sac --method cross-spectrum --band 7 28 --bounds 2.5 4.2 --out pair
  bayesdisp measure *.mseed --method spac --array xy.txt --units m --hertz 2 20 --bounds 100 1000"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``bayesdisp measure``."""
    add = parser.add_argument
    methods = (*LINE_METHODS, *RECORD_METHODS, *NOISE_METHODS)
    add("files", nargs="*", metavar="FILE", help="the records")
    add("--method", choices=methods, metavar="METHOD", help=", ".join(methods))
    inputs.add_band_arguments(parser)
    add("--bounds", nargs=2, type=float, metavar=("SLOW", "FAST"), help="velocities, in km/s or m/s")
    add("--wave", choices=("rayleigh", "love"), type=str.lower, default="rayleigh", help="default rayleigh")
    add("--distance", type=float, help="of a single record or pair, in place of its header's")
    add("--units", choices=("km", "m"), type=str.lower, help="by default m for shots, and km for stations")
    add(
        "--out",
        metavar="PATH",
        help="a .csv, .nc, .dsp or .target file, or a folder for results and a picture",
    )

    add("--plot", metavar="FILE", help="draw the picks on their image, as .png, .pdf or .svg")
    add("--reference", metavar="CURVE", help="a curve file, a reference earth such as ak135, or one velocity")
    inputs.add_file_arguments(add)
    add = parser.add_argument_group("shots and earthquakes").add_argument
    add(
        "--kind", nargs="+", choices=("phase", "group", "attenuation"), type=str.lower, help="what to measure"
    )
    add("--modes", type=int, default=1, metavar="COUNT", help="how many modes to pick on a line (default 1)")
    add(
        "--offsets",
        nargs="+",
        type=float,
        metavar="X",
        help="of each channel, or of the first with --spacing",
    )
    add("--spacing", type=float, help="between channels, negative for a reverse shot")
    add("--origin", metavar="TIME", help="of an earthquake, as 2001-01-13T17:33:32, in place of its header's")
    add("--channels", type=int, default=12, metavar="COUNT", help="in each of the subarrays (default 12)")
    _add_noise_arguments(parser)


def _add_noise_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("ambient noise and arrays", _ABOUT_NOISE).add_argument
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
    """Run ``bayesdisp measure``."""
    arguments.band = inputs.band_of(arguments)
    if arguments.method in NOISE_METHODS:
        from bayesdisp.cli.measure.ambient import measure_and_write
    else:
        from bayesdisp.cli.measure.transient import measure_and_write
    measure_and_write(arguments)
