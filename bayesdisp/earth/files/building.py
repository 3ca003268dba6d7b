"""Check the layers that a parser found, and make an Earth of them."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesdisp.core import units as _units
from bayesdisp.earth.files.layers import Layers
from bayesdisp.earth.model import Earth
from bayesdisp.earth.properties import PROPERTIES
from bayesdisp.io.text import Source
from bayesdisp.io.values import plausible_units, require

#: A layer this slow is a fluid. Files hold 1 m/s in place of zero to keep other programs running.
_FLUID_VS_KM_S = 0.001
#: A fluid below this depth is the outer core, which lies at 2891 km.
_CORE_KM = 2500.0
#: No solid ground is this many times slower than the ground above it.
_STEEPEST_FALL = 20


def to_earth(file: Source, layers: Layers) -> Earth:
    """The Earth of a model, whose fluid layers on top become its water."""
    _check_numbers(file, layers)
    layers = _above_core(layers)
    top = _count_fluid_layers(file, layers)
    _check_scale(file, layers, top)
    water = _water(file, layers, top) if top else {}
    arguments: dict[str, Any] = layers.properties(slice(top, None)) | water
    if not any(np.isfinite(arguments.get(name, np.inf)).any() for name in ("qp", "qs")):
        arguments |= {"qp": None, "qs": None}
    try:
        earth = Earth(
            layers.thickness[top:-1],
            spherical=layers.spherical,
            reference_frequency=layers.reference_frequency,
            units=layers.units,
            **arguments,
        )
    except ValueError as error:
        raise file.relocate(error, layers.lines[top:]) from None
    file.notes += layers.notes
    file.tell()
    return earth


def _check_numbers(file: Source, layers: Layers) -> None:
    thickness = layers.thickness[:-1]
    lines = layers.lines
    given = layers.properties()
    require(file, lines, "thickness", thickness, thickness >= 0, "positive. Correct this line")
    for name in ("vp", "density"):
        if name in given:
            require(file, lines, name, given[name], given[name] > 0, "positive. Correct this line")
    name = "vp" if "vp" in given else "vs"
    if layers.units not in plausible_units(given[name]):
        row = int(np.argmax(given[name]))
        raise file.error(
            lines[row],
            f"The highest {name} is {given[name][row]:g} {layers.units}/s, which no ground has. Write the "
            f"file in {layers.units}, {layers.units}/s and {_units.DENSITY_UNIT[layers.units]}.",
        )


def _check_scale(file: Source, layers: Layers, top: int) -> None:
    """A buried layer of about 1 m/s was written in km/s, or as 1,100."""
    vs = layers.vs[top:]
    units = layers.units
    above = np.maximum.accumulate(vs)
    for row in np.flatnonzero((vs > 0) & (vs < above / _STEEPEST_FALL)):
        if units not in plausible_units(vs[[row]]):
            raise file.error(
                layers.lines[top + row],
                f"The vs is {vs[row]:g} {units}/s, below a layer of {above[row]:g} {units}/s. Use one unit "
                "throughout, and no thousands separators.",
            )


def _is_fluid(layers: Layers) -> np.ndarray:
    return (layers.vs >= 0) & (layers.vs <= _FLUID_VS_KM_S * _units.PER_KM[layers.units])


def _above_core(layers: Layers) -> Layers:
    """A model of the whole earth, ended so that the base of its mantle is the half-space."""
    depth = np.append(0, np.cumsum(layers.thickness[:-1])) / _units.PER_KM[layers.units]
    core = _is_fluid(layers) & (depth > _CORE_KM)
    if not core.any():
        return layers
    end = int(np.argmax(core))
    note = (
        f"The fluid core starts at {depth[end]:.0f} km, on line {layers.lines[end]}. It and all below it "
        "were left out, and the layer above it is the half-space."
    )
    kept = {name: column[:end] for name, column in layers.columns.items()}
    return replace(layers, lines=layers.lines[:end], columns=kept, notes=[*layers.notes, note])


def _count_fluid_layers(file: Source, layers: Layers) -> int:
    """How many lie on top. One below a solid is refused."""
    fluid = _is_fluid(layers)
    if fluid.all():
        raise file.error(layers.lines[-1], "Every layer is a fluid. Add a solid half-space.")
    top = int(np.argmin(fluid))
    if fluid[top:].any():
        row = top + int(np.argmax(fluid[top:]))
        raise file.error(
            layers.lines[row],
            f"With vs {layers.vs[row]:g} {layers.units}/s this is a fluid below a solid, which is not "
            "supported. End the model above it.",
        )
    return top


def _water(file: Source, layers: Layers, count: int) -> dict[str, Any]:
    """The arguments of ``Earth`` that make one water layer of the first ``count``."""
    fluid = layers.properties(slice(count))
    water = {"water": float(layers.thickness[:count].sum())}
    for name in fluid:
        if (argument := PROPERTIES[name].water) is None:
            continue
        if (differs := fluid[name] != fluid[name][0]).any():
            raise file.error(
                layers.lines[np.argmax(differs)],
                "This fluid differs from the one above, and only one is supported. Merge the two.",
            )
        water[argument] = float(fluid[name][0])
    if np.isfinite(fluid.get("qp", np.inf)).any():
        layers.notes.append(f"The Q of the water on line {layers.lines[0]} was not used: water is elastic.")
    return water
