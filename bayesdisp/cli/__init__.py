"""Infer the layered earth from dispersed surface waves, and say how sure the answer is.

examples:
  bayesdisp demo
  bayesdisp invert picks.csv --model soil --out site
  bayesdisp invert --help
"""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from bayesdisp._version import __version__

#: Each is a module here with a docstring, ``add_arguments`` and ``run``, and no heavy import at its top.
_COMMANDS = ("demo", "forward", "measure", "invert", "compare", "tomography")


def _parser() -> argparse.ArgumentParser:
    raw = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(prog="bayesdisp", description=__doc__, formatter_class=raw)
    parser.add_argument("--version", action="version", version=f"bayesdisp {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in _COMMANDS:
        module = import_module(f"bayesdisp.cli.{name}")
        text = module.__doc__ or ""
        command = commands.add_parser(name, help=text.splitlines()[0], description=text, formatter_class=raw)
        module.add_arguments(command)
        command.add_argument("--seed", type=int, help="seed of the random numbers, for a repeatable run")
        command.add_argument("--traceback", action="store_true", help="show where an error came from")
        command.set_defaults(run=module.run)
    return parser


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"bayesdisp: warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy code page has no χ
    arguments = _parser().parse_args(argv)
    os.environ.setdefault("MPLBACKEND", "agg")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            arguments.run(arguments)
    except KeyboardInterrupt:
        print("bayesdisp: interrupted", file=sys.stderr)
        return 130
    except Exception as error:
        if arguments.traceback:
            raise
        expected = isinstance(error, ValueError | OSError)
        text = str(error) if expected else f"{type(error).__name__}: {error} (--traceback shows where)"
        print("bayesdisp: error:", *text.split(), file=sys.stderr)
        return 1
    return 0
