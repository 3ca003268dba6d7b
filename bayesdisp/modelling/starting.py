"""An earth from a definition, given a value for each of its properties. This needs no PyMC."""

from typing import Any

import numpy as np

from bayesdisp.core import checks
from bayesdisp.earth.model import Earth
from bayesdisp.modelling.definition import PER_LAYER, SINGLE, Definition, Entry

_SUBLAYERS = 5


def assemble(definition: Definition, values: dict[str, Any]) -> Earth:
    """The earth of these values, which are numbers or tensors. "thickness" is among them, and not "depth"."""
    values = dict(values)
    settings = definition.settings
    if "vs_rise" in values:
        from bayesdisp.priors import graded

        each = checks.whole_number("sublayers", settings.get("sublayers", _SUBLAYERS), 1)
        rises: Any = definition.properties["vs_rise"]
        counts = [1 if entry.fixed and entry.low == 0 else each for entry in rises]
        checks.require_at_most("layers", sum(counts), checks.MAX_LAYERS)
        parent = np.repeat(np.arange(len(counts) + 1), [*counts, 1])
        for key in values.keys() & set(PER_LAYER) - {"vs"}:
            values[key] = values[key][parent] if getattr(values[key], "ndim", 0) else values[key]
        values["thickness"], values["vs"] = graded(
            values["thickness"], values["vs"], values.pop("vs_rise"), sublayers=counts
        )
    values |= {key: values[key][0] for key in SINGLE if getattr(values.get(key), "ndim", 0)}
    options = {key: settings[key] for key in ("units", "spherical", "reference_frequency") if key in settings}
    return Earth(values.pop("thickness", []), **values, **options)


def _typical(entries: list[Entry]) -> Any:
    return np.array(
        [(entry.low + entry.high) / 2 if np.isnan(entry.start) else entry.start for entry in entries]
    )


def starting_earth(definition: Definition) -> Earth:
    """The earth at each property's start or, failing that, at the middle of its range."""
    if definition.flexible is not None:
        raise ValueError(f"{definition.source}: A flexible earth has no layers until it is fitted to data.")
    values = {
        key: given if isinstance(given, str) else _typical(given)
        for key, given in definition.properties.items()
    }
    if "depth" in values:
        depths: Any = values.pop("depth")
        spread = np.linspace(0.5, 1, len(depths) + 1)[1:] if (np.diff(depths) <= 0).any() else 1
        values["thickness"] = np.diff(np.sort(depths) * spread, prepend=0)
    try:
        return assemble(definition, values)
    except ValueError as error:
        raise ValueError(f"{definition.source}: {error}") from None
