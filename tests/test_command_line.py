"""The flags are those in command_line.txt. To rewrite that: ./run python -m tests.test_command_line"""

import argparse
from pathlib import Path

from bayesdisp.cli import _parser

PINNED = Path(__file__).with_name("command_line.txt")


def describe(action):
    """What a script relies on: not the help, nor the name under which the value is kept."""
    facts = {
        "action": type(action).__name__.strip("_").removesuffix("Action").lower(),
        "nargs": action.nargs,
        "type": getattr(action.type, "__name__", "").lstrip("_") or None,
        "choices": action.choices and ",".join(action.choices),
        "const": action.const,
        "default": None if action.default == argparse.SUPPRESS else action.default,
        "required": action.required or None,
    }
    return " ".join(f"{name}={value}" for name, value in facts.items() if value is not None)


def entries(parser):
    yield parser.prog
    positionals = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from entries(command)
        else:
            for name in action.option_strings or [f"positional {positionals.index(action) + 1}"]:
                yield f"{parser.prog} {name}: {describe(action)}"
    for group in parser._mutually_exclusive_groups:
        names = [action.option_strings[0] for action in group._group_actions]
        yield f"{parser.prog} takes only one of {' '.join(names)}"


def test_the_command_line_is_the_pinned_one():
    found, pinned = set(entries(_parser())), set(PINNED.read_text("utf-8").splitlines())
    assert not pinned - found, "These were removed or changed, which may break users' scripts."
    assert not found - pinned, "These are new. Pin them."


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in sorted(entries(_parser()))), "utf-8")
