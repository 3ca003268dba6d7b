"""Read a model definition in TOML, and check every key of it."""

import math
import os
import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, get_args

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.earth.properties import PROPERTIES, WATER
from bayesdisp.io.text import first_bytes, read_text

FORMAT_VERSION = 1
_MOST_BYTES = 2_000_000

#: Properties of the finite layers, of the layers and the half-space, and of the whole earth.
PER_INTERFACE = ("thickness", "depth", "vs_rise")
PER_LAYER = tuple(
    key for name, each in PROPERTIES.items() if name != "thickness" for key in (name, *each.alternatives)
)
SINGLE = (*WATER, "water_table")
_SETTINGS = {
    "version": int,
    "description": str,
    "units": str,
    "spherical": bool,
    "reference_frequency": float,
    "layers": int,
    "reversal": float,
    "smoothing": float,
    "sublayers": int,
}
_KINDS: dict[Any, str] = {
    int: "a whole number",
    str: "text in quotes",
    bool: "true or false",
    float: "a number",
    bool | float: "true, false or a fraction such as 0.05",
}


@dataclass(frozen=True)
class Entry:
    """One value's prior: uniform from low to high, fixed if those are equal, or normal if it has an sd."""

    low: float
    high: float
    start: float = math.nan
    sd: float | None = None
    shared: bool = False

    @property
    def fixed(self) -> bool:
        return self.low == self.high


#: What each key under [flexible] holds: a plain value, an entry, or a list of tables with these keys.
_FLEXIBLE: dict[str, Any] = {
    "depth": float,
    "layers": int,
    "reversals": bool,
    "anisotropy": bool | float,
    **dict.fromkeys(("water_table", "poisson", "bedrock", "qs", "water"), Entry),
    "interfaces": ("depth", "sd"),
    "measured": ("top", "bottom", "vs", "sd"),
}


@dataclass
class Definition:
    """A checked definition. A property is a list with one ``Entry`` for each layer, or a relation's name."""

    text: str
    source: str
    settings: dict[str, Any] = field(default_factory=dict)
    properties: dict[str, list[Entry] | str] = field(default_factory=dict)
    options: dict[str, dict[str, Any]] = field(default_factory=dict)
    #: The arguments of ``priors.flexible``, if that is the earth. Those that may have a prior are entries.
    flexible: dict[str, Any] | None = None


def named_models() -> dict[str, Path]:
    """The definitions that ship with the package."""
    package = Path(__file__).parents[1]
    folder = package / "models" if (package / "models").is_dir() else package.parent / "models"
    return {file.stem: file for file in sorted(folder.glob("*.toml"))}


def is_definition(path: Any) -> bool:
    """Whether a path is a TOML file or, with no file or suffix, can only be meant as a model's name."""
    file = Path(path).expanduser()
    if not file.is_file():
        return not file.suffix and file.name == str(path) and not file.exists()
    return file.suffix.lower() == ".toml" or bool(re.search(rb"(?im)^\s*vs\s*=\s*[\[{]", first_bytes(file)))


def _text_of(definition: Any) -> tuple[str, str]:
    """The TOML, and what to call it in an error."""
    if not isinstance(definition, str | os.PathLike):
        raise ValueError(f"The model must be a name, a path or TOML text, not {definition!r:.60}.")
    if isinstance(definition, str) and "\n" in definition:
        return definition, "The model"
    file = Path(definition).expanduser()
    names = named_models()
    if not file.is_file():
        if str(definition).lower() not in names:
            raise FileNotFoundError(
                f"There is no file or model {str(definition)!r}.{checks.suggestion(definition, names)} "
                f"The named models are: {', '.join(names)}."
            )
        file = names[str(definition).lower()]
    if file.stat().st_size > _MOST_BYTES:
        raise ValueError(
            f"{definition} is larger than the limit of {_MOST_BYTES:,} bytes for a model definition."
        )
    return read_text(file), str(definition)


def _number(where: str, value: Any) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, int | float)
        or value != value
        or 1e300 < abs(value) < math.inf
    ):
        raise ValueError(f"{where} must be a number, not {value!r:.40}.")
    return float(value)


def _lowered(where: str, table: dict[str, Any], known: Any) -> dict[str, Any]:
    """A table with its keys in lower case, all of which must be known."""
    for key in table:
        if key.lower() not in known:
            hint = checks.suggestion(key, known) or f" The keys are: {', '.join(known)}."
            raise ValueError(f"{key!r} is not a key{where}.{hint}")
    lowered = {key.lower(): value for key, value in table.items()}
    if len(lowered) < len(table):
        raise ValueError(f"A key{where} is given twice, in different letter case. Keep one.")
    return lowered


def _entry(where: str, given: Any) -> Entry:
    """A number, or a table with low and high or with mean and sd."""
    if isinstance(given, list):
        raise ValueError(f"{where} is a list. Write a range as {{ low = 1, high = 5 }}.")
    if not isinstance(given, dict):
        return Entry(_number(where, given), _number(where, given))
    table = _lowered(f" of {where}", given, ("low", "high", "start", "mean", "sd", "shared"))
    if not isinstance(shared := table.pop("shared", False), bool):
        raise ValueError(f"shared of {where} must be true or false.")
    numbers = {key: _number(f"{key} of {where}", value) for key, value in table.items()}
    if not all(map(math.isfinite, numbers.values())):
        raise ValueError(f"{where} must have finite numbers.")
    if numbers.keys() == {"mean", "sd"} and numbers["sd"] > 0:
        return Entry(-math.inf, math.inf, numbers["mean"], numbers["sd"], shared)
    if numbers.keys() - {"start"} != {"low", "high"}:
        raise ValueError(f"{where} needs low and high (and start, if you like), or mean and a positive sd.")
    if not numbers["low"] <= numbers.get("start", numbers["low"]) <= numbers["high"]:
        raise ValueError(f"{where} needs low ≤ start ≤ high, but has {numbers}.")
    return Entry(**numbers, shared=shared)


def _layer_count(table: dict[str, Any]) -> int:
    counts = [len(table[key]) for key in PER_LAYER if isinstance(table.get(key), list)]
    counts += [len(table[key]) + 1 for key in PER_INTERFACE if isinstance(table.get(key), list)]
    count = table.get("layers", counts[0] if counts else None)
    if count is None:
        raise ValueError(
            "The number of layers is unknown. Give vs as a list, or set layers (the half-space counts)."
        )
    checks.require_at_most("layers", checks.whole_number("layers", count, 1), checks.MAX_LAYERS)
    return count


def _property(key: str, given: Any, layers: int) -> list[Entry] | str:
    """A relation's name, or an entry for each layer from a list or from one that serves for all."""
    if isinstance(given, str) and key in PROPERTIES and PROPERTIES[key].relations:
        return given
    count = 1 if key in SINGLE else layers - (key in PER_INTERFACE)
    if not isinstance(given, list) or key in SINGLE:
        return [_entry(key, given)] * count
    entries = [_entry(f"{key} of layer {index + 1}", item) for index, item in enumerate(given)]
    if key == "thickness" and len(entries) == layers and entries[-1].fixed:
        entries.pop()  # the half-space's, as CPS writes it
    if len(entries) != count:
        raise ValueError(
            f"{key} has {len(entries)} entries, and {layers} layers (the half-space among them) need "
            f"{count}. "
            "A list has one entry for each layer; write a range as { low = 1, high = 5 }."
        )
    if any(entry.shared for entry in entries):
        raise ValueError(f"shared belongs in a single prior for all layers, not in the list {key}.")
    return entries


def _check_settings(table: dict[str, Any]) -> dict[str, Any]:
    settings = {key: table[key] for key in _SETTINGS if key in table}
    for key, value in settings.items():
        if type(value) is not _SETTINGS[key] and (_SETTINGS[key], type(value)) != (float, int):
            raise ValueError(f"{key} must be {_KINDS[_SETTINGS[key]]}, not {value!r:.40}.")
    if settings.get("version", FORMAT_VERSION) != FORMAT_VERSION:
        raise ValueError(
            f"version is {settings['version']}, and this release reads {FORMAT_VERSION}. Upgrade bayesdisp."
        )
    return settings | {"units": checks.choice("units", settings.get("units", "km"), _units.PER_KM)}


def _records(key: str, given: Any, fields: tuple[str, ...]) -> list[tuple[float, ...]]:
    """A list of tables that each have all these numbers."""
    tables = given if isinstance(given, list) else [given]
    found = [_lowered(f" of {key}", each, fields) if isinstance(each, dict) else {} for each in tables]
    if any(len(each) < len(fields) for each in found):
        raise ValueError(f"Write {key} as [{{ {', '.join(f'{name} = ...' for name in fields)} }}].")
    return [tuple(_number(f"{name} of {key}", each[name]) for name in fields) for each in found]


def _flexible(table: dict[str, Any], headings: tuple[str, ...]) -> dict[str, Any]:
    """The table [flexible], checked."""
    if not isinstance(table["flexible"], dict):
        raise ValueError("flexible must be a table, under the heading [flexible].")
    for key in table.keys() - {"version", "description", "units", "spherical", "flexible", *headings}:
        cure = "Move it under the heading [flexible]" if key in _FLEXIBLE else "Leave it out"
        raise ValueError(f"{key} cannot stand beside a flexible earth. {cure}.")
    given = _lowered(" of [flexible]", table["flexible"], _FLEXIBLE)
    if "units" not in table and (
        measures := given.keys() - {"layers", "poisson", "qs", "reversals", "anisotropy"}
    ):
        raise ValueError(f'{min(measures)} needs its units. Put units = "m" or units = "km" at the top.')
    found: dict[str, Any] = {key: table[key] for key in ("units", "spherical") if key in table}
    for key, value in given.items():
        if isinstance(form := _FLEXIBLE[key], tuple):
            found[key] = _records(key, value, form)
        elif form is Entry:
            found[key] = _entry(key, value)
        elif type(value) in (get_args(form) or (form,)) or (form, type(value)) == (float, int):
            found[key] = value
        else:
            raise ValueError(f"{key} of [flexible] must be {_KINDS[form]}, not {value!r:.40}.")
    return found


def _headings() -> tuple[str, ...]:
    """That of each kind of data's options. They need PyMC, which reading an earth alone does not wait for."""
    from bayesdisp.observations.registry import kinds

    return tuple(kind.table or kind.name for kind in kinds())


def _fill(found: Definition) -> None:
    """Parse a definition's text into its other fields."""
    try:
        table = tomllib.loads(found.text.replace("\r\n", "\n").replace("\r", "\n"))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"This is not valid TOML: {error}.") from None
    earth_keys = (*PER_INTERFACE, *PER_LAYER, *SINGLE)
    headings = () if table.keys() <= {*_SETTINGS, *earth_keys, "flexible"} else _headings()
    table = _lowered("", table, (*_SETTINGS, *earth_keys, "flexible", *headings))
    found.settings = _check_settings(table)
    if "flexible" in table:
        found.flexible = _flexible(table, headings)
    else:
        if "vs" not in table:
            raise ValueError("vs is missing. Give it before any [table] heading.")
        found.settings["layers"] = layers = _layer_count(table)
        if ("thickness" in table) == ("depth" in table) and (layers > 1 or "depth" in table):
            raise ValueError("Give either thickness or depth (that of the base of each layer).")
        found.properties = {key: _property(key, table[key], layers) for key in earth_keys if key in table}
    for key in table.keys() & headings:
        if not isinstance(table[key], dict):
            raise ValueError(f"{key} must be a table of options, under the heading [{key}].")
        if misplaced := table[key].keys() & {*earth_keys, *_SETTINGS}:
            raise ValueError(f"{misplaced.pop()} stands under [{key}]. Move it above the first heading.")
        found.options[key] = {option.lower(): value for option, value in table[key].items()}


def read_definition(definition: Any) -> Definition:
    """A definition from the name of one that ships with the package, a path, or TOML text."""
    found = Definition(*_text_of(definition))
    try:
        _fill(found)
    except ValueError as error:
        raise ValueError(f"{found.source}: {error}") from None
    return found
