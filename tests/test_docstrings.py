"""Every public function, class and method says what it takes and returns, and shows an example."""

import functools
import inspect
import re

import pytest

import bayesdisp as bd
from tests.test_interface import CONSTRUCTED, members

HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}$", re.MULTILINE)


def sections(thing):
    """The text under each heading of a NumPy-style docstring, and under "" that before the first."""
    summary, *rest = HEADING.split(inspect.getdoc(thing) or "")
    return {"": summary} | dict(zip(rest[::2], rest[1::2], strict=True))


def described(section):
    """The names that head the entries of a section. One without an indented description does not count."""
    heads = re.findall(r"^(\S.*)\n +\S", section, re.MULTILINE)
    return {name.strip(" *\\") for head in heads for name in head.partition(":")[0].split(",")}


def parameters(function):
    return set(inspect.signature(function).parameters) - {"self", "cls"}


def name_faults(wanted, found):
    if missing := wanted - found:
        yield f"does not describe {', '.join(sorted(missing))}"
    if unknown := found - wanted:
        yield f"describes {', '.join(sorted(unknown))}, which it does not have"


def function_faults(function, *, is_method=False):
    parts = sections(function)
    if not parts[""].strip():
        yield "has no summary"
    if is_method and not parameters(function):
        return
    yield from name_faults(parameters(function), described(parts.get("Parameters", "")))
    returns = inspect.signature(function).return_annotation not in (None, "None")
    if returns and not (parts.get("Returns") or parts.get("Yields", "")).strip():
        yield "has no Returns"
    if not is_method and ">>>" not in parts.get("Examples", ""):
        yield "has no Examples"


def class_faults(cls):
    """A class that users construct describes its arguments, as Parameters or as Attributes."""
    parts = sections(cls)
    if not cls.__doc__:
        yield "has no summary"
    if cls.__name__ in CONSTRUCTED:
        kept = described(parts.get("Attributes", "")) & parameters(cls)
        yield from name_faults(parameters(cls), described(parts.get("Parameters", "")) | kept)
    if ">>>" not in parts.get("Examples", ""):
        yield "has no Examples"


def member_faults(cls, name):
    value = inspect.getattr_static(cls, name, None)
    if isinstance(value, property | functools.cached_property):
        if not inspect.getdoc(value):
            yield "has no summary"
    elif inspect.isfunction(value) or isinstance(value, classmethod | staticmethod):
        yield from function_faults(getattr(cls, name), is_method=True)


def public(module=bd, prefix="bd"):
    for name in sorted(module.__all__):
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from public(value, f"{prefix}.{name}")
        elif callable(value):
            yield f"{prefix}.{name}", value


def faults(path, thing):
    if not inspect.isclass(thing):
        return [f"{path} {fault}" for fault in function_faults(thing)]
    found = [f"{path} {fault}" for fault in class_faults(thing)]
    for name in (member.partition("(")[0] for member in members(thing)):
        found += [f"{path}.{name} {fault}" for fault in member_faults(thing, name)]
    return found


def test_every_public_name_is_documented():
    surface = dict(public())
    assert len(surface) > 100
    found = [fault for path, thing in surface.items() for fault in faults(path, thing)]
    assert not found, "\n".join(found)


WHOLE = """The travel time.

Parameters
----------
distance, *speeds
    In km and km/s.

Returns
-------
float

Examples
--------
>>> travel_time(6, 3)
2.0
"""


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("", "", []),
        ("The travel time.", "", ["has no summary"]),
        (", *speeds", "", ["does not describe speeds"]),
        ("    In km and km/s.\n", "", ["does not describe distance, speeds"]),
        ("*speeds", "*speeds, depth", ["describes depth, which it does not have"]),
        ("Returns", "Notes", ["has no Returns"]),
        (">>> ", "", ["has no Examples"]),
    ],
)
def test_each_omission_is_noticed(old, new, expected):
    def travel_time(distance, *speeds) -> float: ...

    travel_time.__doc__ = WHOLE.replace(old, new)
    assert list(function_faults(travel_time)) == expected
