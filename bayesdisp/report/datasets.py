"""The data of a report: what each set is called, what it holds, and how it is drawn."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesdisp.inference import context
from bayesdisp.observations.kind import Picture
from bayesdisp.observations.registry import kind_of
from bayesdisp.report import fieldwork

if TYPE_CHECKING:
    from bayesdisp.noise import SensorArray, Spac
    from bayesdisp.observations.curve.data import Curve
    from bayesdisp.observations.gather.data import Gather
    from bayesdisp.observations.spectral_ratio.data import SpectralRatio

PICKED = (
    "Repeated shots were stacked, the ridge of each layout was followed with a multi-channel filter, and "
    "the curves were averaged. Their errors include their disagreement."
)
_UNPICKED = (
    "The shots were fitted as recorded, by a sum of the modes of each trial profile, with the source "
    "unknown. So no curve was picked for the fit, and no mode was named."
)
_PASSIVE = (
    "The array's curve is from vertical ambient noise, by spatial autocorrelation (SPAC) and, where the "
    "layout allows, f-k analysis. Its errors include their disagreement."
)
_RATIO = (
    "H/V is the lognormal mean over windows of ambient noise, and its peak is judged by SESAME's criteria."
)


@dataclass
class Dataset:
    """Data that have one name, such as a file of picks or the shots of a line.

    Attributes
    ----------
    items
        Those that are fitted. With none, the set is only shown.
    curve, ratio
        What it is compared with other sets by.
    method
        How it was processed, in a sentence or two.
    is_measured
        Whether the curve or the ratio was measured here, from records.
    is_passive, shots
        Whether the curve is an array's, and the gathers that it came from otherwise.
    """

    name: str
    files: list[str]
    description: str
    items: list[Any]
    curve: "Curve | None" = None
    ratio: "SpectralRatio | None" = None
    pictures: list[Picture] = field(default_factory=list)
    method: str = ""
    is_measured: bool = False
    is_passive: bool = False
    shots: list["Gather"] = field(default_factory=list)


def file_names(paths: Sequence[str]) -> list[str]:
    """Without their folders, in the order of their numbers."""

    def order(name: str) -> list[Any]:
        return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]

    return sorted((Path(path).name for path in paths), key=order)


def name_of(files: Sequence[str]) -> str:
    """One short name for some files."""
    if len(files) > 3:
        return f"{files[0]} to {files[-1]}"
    return " and ".join(filter(None, [", ".join(files[:-1]), *files[-1:]]))


def told_apart(found: list[Dataset]) -> list[Dataset]:
    """With a number after each name that came before, as files of several folders may."""
    seen = Counter[str]()
    for dataset in found:
        seen[dataset.name] += 1
        if seen[dataset.name] > 1:
            dataset.name += f" ({seen[dataset.name]})"
    return found


def _band(frequency: np.ndarray) -> str:
    return f"{frequency.min():.3g} to {frequency.max():.3g} Hz"


def _picks(curve: "Curve") -> str:
    branches = (
        f"{len(rows)} picks of {wave.capitalize()} {kind}{' velocity' * (kind in ('phase', 'group'))}, "
        f"{f'higher mode {mode}' if mode else 'fundamental mode'}, {_band(curve.frequency[rows])}"
        for wave, kind, mode, rows in curve._branches()
    )
    return "; ".join(branches) + (", with no stated errors." if curve.sigma is None else ".")


def _image(picks: "Curve", use: str) -> Picture:
    caption = f"The dispersion image of the records, with the picks {use}."
    return Picture("image", caption, partial(fieldwork.plot_picks, picks), "data")


def of_items(items: list[Any], files: list[str], name: str = "") -> Dataset:
    """Data of any one kind, fitted as they are."""
    kind = kind_of(items).name
    name = name or name_of(files)
    if kind == "gather":
        return of_shots(items, files, None, name=name)
    if kind == "spectral_ratio" and len(items) == 1:
        return of_ratio(items[0], files, name)
    if kind == "curve" and len(items) == 1:
        (curve,) = items
        pictures = [_image(curve, "that were fitted")] if getattr(curve, "image", None) else []
        return Dataset(name, files, _picks(curve), items, curve=curve, pictures=pictures)
    return Dataset(name, files, f"{kind.replace('_', ' ').capitalize()} data.", items)


def of_shots(
    gathers: list["Gather"], files: list[str], picks: "Curve | None", *, picked: bool = False, name: str = ""
) -> Dataset:
    """Shots of one wave, with the picks measured from them. Those are fitted in their place if ``picked``."""
    first = gathers[0]
    offsets = np.concatenate([gather.to_units(first.units).offsets for gather in gathers])
    description = (
        f"{len(gathers)} {first.wave.capitalize()}-wave shot{'s' * (len(gathers) > 1)} on "
        f"{max(map(len, gathers))} channels, at offsets of {offsets.min():.3g} to {offsets.max():.3g} "
        f"{first.units}."
    )
    shot = f"One shot{f', {first.name}' * bool(first.name)}. Each record is scaled to its own peak."
    pictures = [
        Picture(
            "geometry",
            "The sources and receivers along the line.",
            partial(fieldwork.plot_spread, gathers),
            "data",
            (6.8, 1.3 + 0.28 * min(len(fieldwork.layouts(gathers)), 16)),
        ),
        Picture("shot", shot, partial(fieldwork.plot_shot, first), "data"),
    ]
    if picks is not None:
        use = "that were fitted" if picked else "of its ridge, which serve only for comparison"
        pictures.append(_image(picks, use))
        description += f" They give {_picks(picks)}" * picked
    items: list[Any] = [picks] if picked else list(gathers)
    method = PICKED if picked else _UNPICKED
    shown: dict[str, Any] = {"curve": picks, "pictures": pictures, "method": method, "shots": gathers}
    return Dataset(name or name_of(files), files, description, items, is_measured=True, **shown)


def of_array(found: "Spac", curve: "Curve", array: "SensorArray", table: str, files: list[str]) -> Dataset:
    """A passive array, which is named by its table of coordinates."""
    description = (
        f"Ambient noise on {len(array)} sensors, {array.aperture:.3g} {array.units} across. It gives "
        f"{_picks(curve)}"
    )
    from bayesdisp.noise.pictures import plot_scan

    scan = partial(plot_scan, found.period, found.velocity, found.fit, curve.units, curve, "Share explained")
    pictures = [
        Picture("array", f"The sensors of the passive array, {table}.", array.plot, "data", (5.0, 4.2)),
        Picture("array-image", "The array's SPAC image, with its picks.", scan, "data"),
    ]
    shown: dict[str, Any] = {"curve": curve, "pictures": pictures, "method": _PASSIVE}
    return Dataset(table, [table, *files], description, [curve], is_measured=True, is_passive=True, **shown)


def of_ratio(ratio: "SpectralRatio", files: list[str], name: str = "", *, measured: bool = False) -> Dataset:
    """The H/V of one station."""
    name = name or name_of(files)
    windows = f" in {ratio.windows} windows" if ratio.windows else ""
    description = f"H/V{windows}, {_band(ratio.frequency)}. {ratio.statement}"
    pictures = [Picture("hv-measured", f"The H/V ratio of {name}.", ratio.plot, "data", (6.8, 3.6))]
    shown: dict[str, Any] = {"ratio": ratio, "pictures": pictures, "method": _RATIO}
    return Dataset(name, files, description, [ratio], is_measured=measured, **shown)


def remember_names(posterior: Any, datasets: list[Dataset], data: list[Any]) -> None:
    """Keep in a posterior the name of each of its ``data``, for the reports that are made from its file."""
    names = {id(item): dataset.name for dataset in datasets for item in dataset.items}
    if all(id(item) in names for item in data):
        posterior.attrs["data_names"] = json.dumps([names[id(item)] for item in data])


def observation_names(posterior: Any) -> dict[str, str]:
    """What to call each observation: by its files, where those are known."""
    known = json.loads(posterior.attrs.get("data_names", "[]"))
    names = {}
    for entry in json.loads(posterior.attrs.get("observations", "[]")):
        own = known[: entry["items"]]
        known = known[entry["items"] :]
        names[entry["name"]] = name_of(list(dict.fromkeys(own))) or entry["name"]
    return names


def stored_in(posterior: Any) -> list[Dataset]:
    """The data that a posterior holds."""
    names = observation_names(posterior)
    return [of_items(entry["data"], [], names[entry["name"]]) for entry in context.observations_in(posterior)]
