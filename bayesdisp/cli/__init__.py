"""Infer the layered earth from dispersed surface waves, and say how sure the answer is.

examples:
  bayesdisp demo
  bayesdisp invert picks.csv --model flexible --out site
  bayesdisp site shots/*.dat noise/*.mseed --array xy.txt --units m --out site
  bayesdisp invert --help
"""

import argparse
import atexit
import gc
import io
import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any, NoReturn

from bayesdisp._version import __version__
from bayesdisp.cli import guards
from bayesdisp.core.messages import waiting

#: Each is a module here with a docstring, ``add_arguments`` and ``run``, and no heavy import at its top.
_COMMANDS = ("demo", "forward", "measure", "picks", "invert", "site", "section", "compare", "tomography")
_OBJECTS_BETWEEN_COLLECTIONS = 200_000

#: An argument as a message advises it: ``sheet=``, ``units='km'`` or ``mode=0``.
_ARGUMENT = re.compile(r"(?<=[ (])([a-z_]+)=('\w+'(?: or '\w+')*|-?\d+\b|\([\w, ]+\)|(?=[ .,]|$))")


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when an option is added.
        super().__init__(**options, allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"bayesdisp: error: {message}. See {self.prog} --help.\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="bayesdisp", description=__doc__)
    parser.add_argument("--version", action="version", version=f"bayesdisp {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in _COMMANDS:
        module = import_module(f"bayesdisp.cli.{name}")
        text = module.__doc__ or ""
        command = commands.add_parser(name, help=text.splitlines()[0], description=text)
        module.add_arguments(command)
        command.add_argument("--seed", type=int, help="seed of the random numbers, for a repeatable run")
        command.add_argument("--traceback", action="store_true", help="show where an error came from")
        command.set_defaults(run=module.run, command=command, command_name=name)
    return parser


def _tell(label: str, message: object, command: argparse.ArgumentParser) -> None:
    """Print one line, in which advice for Python names the command's option where it has one."""
    options = re.findall(r"--[\w-]+", command.format_usage())

    def as_option(match: re.Match[str]) -> str:
        option = f"--{match[1].replace('_', '-')}"
        return f"{option} {match[2]}".replace("'", "").rstrip() if option in options else match[0]

    text = _ARGUMENT.sub(as_option, " ".join(str(message).split()))
    print(f"bayesdisp: {label}: {text}", file=sys.stderr)


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """The libraries make a million lasting objects. Searching them for garbage would take seconds."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # which spares them the last search too
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy code page has no χ
    arguments, unknown = _parser().parse_known_args(argv)
    if unknown:
        arguments.command.error(f"unrecognized arguments: {' '.join(unknown)}")
    os.environ.setdefault("MPLBACKEND", "agg")
    guards.expand_patterns(arguments)
    try:
        with (
            _collecting_seldom(),
            guards.stopping_cleanly(),
            guards.guarding_files(arguments.command_name, arguments),
            warnings.catch_warnings(),
            waiting(f"bayesdisp {arguments.command_name}"),
        ):
            warnings.showwarning = lambda message, *_, **__: _tell("warning", message, arguments.command)
            arguments.run(arguments)
    except KeyboardInterrupt as stop:
        print("bayesdisp: interrupted", file=sys.stderr)
        return 128 + stop.args[0] if isinstance(stop, guards.Terminated) else 130
    except Exception as error:
        if arguments.traceback:
            raise
        expected = isinstance(error, ValueError | OSError)
        text = str(error) if expected else f"{type(error).__name__}: {error} (--traceback shows where)"
        if isinstance(error, OSError) and error.filename and error.strerror:
            text = f"{error.filename}: {error.strerror}."
        _tell("error", text, arguments.command)
        return 1
    return 0
