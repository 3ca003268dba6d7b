"""A section of vs along a line: each place is inverted on its own, through the batch runner."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from bayesdisp import batch
from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.types import FilePath
from bayesdisp.inference.sample.posterior import sample
from bayesdisp.io.netcdf import stamp
from bayesdisp.modelling.build import build_model
from bayesdisp.observations.gather.channels import FEWEST_CHANNELS
from bayesdisp.observations.gather.data import Gather
from bayesdisp.observations.registry import rough_curve
from bayesdisp.results import reach, views
from bayesdisp.site import lateral

#: The data, in metres, of each position along a line.
type Places = dict[float, list[Any]]

_DEPTHS = 60
_ENDS = {"low": 0.05, "median": 0.5, "high": 0.95}
_VS30_DEPTH = 30.0
_LEAST_SHARE = 0.75  # of a group's channels, which a shot must have to count there


def groups_of(gathers: Sequence[Gather], channels: int, step: int) -> Places:
    """The parts of the shots that lie on each run of so many stations, by its middle."""
    channels = checks.whole_number("channels", channels, FEWEST_CHANNELS)
    step = checks.whole_number("step", step, 1)
    slack = 0.25 * np.median(np.diff(np.sort(gathers[0].positions)))
    stations = np.sort(np.concatenate([gather.positions for gather in gathers]))
    stations = stations[
        np.diff(stations, prepend=-np.inf) > slack
    ]  # a replanted geophone is the same station
    places = {}
    for first in range(0, stations.size - channels + 1, step):
        own = stations[first : first + channels]
        if parts := list(_parts(gathers, own[0] - slack, own[-1] + slack, _LEAST_SHARE * channels)):
            places[float(own.mean())] = parts
    if not places:
        raise ValueError(f"No shot has {channels} channels to one side of its source. Give fewer channels.")
    return places


def _parts(gathers: Sequence[Gather], start: float, end: float, fewest: float) -> Iterator[Gather]:
    for gather in gathers:
        rows = np.flatnonzero((gather.positions >= start) & (gather.positions <= end))
        steps = np.diff(gather.offsets[rows[np.argsort(gather.positions[rows])]])
        if rows.size >= max(fewest, FEWEST_CHANNELS) and not steps.min() < 0 < steps.max():
            yield gather[rows]


def usual_depth(places: Places) -> float:
    """Half the longest wavelength that most places have."""
    longest = []
    for data in places.values():
        with suppress(ValueError):  # its fit will say what is wrong
            longest.append(rough_curve(data)[0].max())
    if not longest:
        raise ValueError(
            "No group of channels shows a coherent wave. Check the geometry, or give more channels."
        )
    return float(np.median(longest) / 2)


def invert_section(
    places: Places,
    definition: str,
    depth: float,
    length: float,
    *,
    folder: FilePath | None = None,
    client: Any = None,
    workers: int | None = None,
    random_seed: int = 0,
    **sampling: Any,
) -> xr.Dataset:
    """Vs with its 90 % band against position and depth, with what is wrong at each place.

    The band allows for the change of the ground within a group of channels of this ``length``. A place whose
    fit failed holds NaN. ``folder``, ``client`` and ``workers`` are those of ``batch.run``, and ``sampling``
    holds options of ``sample``.
    """
    depths = (np.arange(_DEPTHS) + 0.5) * depth / _DEPTHS
    items = {
        f"{place:.9g}": (data, random_seed + index) for index, (place, data) in enumerate(places.items())
    }
    work = partial(_invert_place, definition=definition, depths=depths, sampling=sampling)
    results = batch.run(work, items, folder, client=client, workers=workers)
    failures = {
        key: text.splitlines()[-1].removeprefix("ValueError: ") for key, text in results.failures.items()
    }
    if not results:
        raise ValueError(f"No place could be inverted. {next(iter(failures.values()))}")
    example = next(iter(results.values()))
    blank = {name: np.nan * value for name, value in example.items() if name.startswith(("vs", "seen"))}
    blank |= {"converged": False, "caution": ""}
    found = [results.get(key) or blank | {"fault": failures[key]} for key in items]
    section = xr.Dataset(coords={"position": list(places), "depth": depths})
    columns = {name: np.array([each[name] for each in found]) for name in example}
    band = _band(np.array(list(places)), depths, columns.pop("vs_quantiles"), length)
    for name, rows in (band | columns).items():
        section[name] = (("position", "depth")[: rows.ndim], rows)
    section.attrs = stamp("vs_section") | {"units": "m", "model_definition": definition}
    return section


def _band(positions: Array, depths: Array, quantiles: Array, length: float) -> dict[str, Array]:
    """The median of each place's ``quantiles``, and their band with the lateral change added."""
    logarithms = np.log(quantiles)
    medians = np.median(logarithms, axis=1)
    done = np.flatnonzero(np.isfinite(medians[:, 0]))
    changes = lateral.lateral_changes(positions[done], depths, medians[done], length)
    low, high = np.full((2, *medians.shape), np.nan)
    for place, change in zip(done, changes, strict=True):
        values = lateral.widened(depths, logarithms[place], *change)
        low[place], high[place] = np.quantile(values, [_ENDS["low"], _ENDS["high"]], axis=0)
    return {"vs_low": np.exp(low), "vs_median": np.exp(medians), "vs_high": np.exp(high)}


def _invert_place(
    item: tuple[list[Any], int], *, definition: str, depths: Array, sampling: dict
) -> dict[str, Any]:
    data, seed = item
    posterior = sample(
        build_model(definition, data), random_seed=seed, cores=1, progressbar=False, **sampling
    )
    earths = views.earths(posterior).to_units("m")
    vs30 = earths.average_vs(_VS30_DEPTH)
    found: dict[str, Any] = {f"vs30_{end}": np.quantile(vs30, level) for end, level in _ENDS.items()}
    found["vs_quantiles"] = np.quantile(earths.vs_at(depths), lateral.LEVELS, axis=0)
    found["seen_to"] = float(min(reach.typical_depth(posterior) or np.inf, rough_curve(data)[0].max() / 2))
    found["converged"] = bool(posterior.attrs["converged"])
    findings = [finding for outcome in views.outcomes(posterior) for finding in outcome.kind.check(outcome)]
    for level in ("fault", "caution"):
        found[level] = " ".join(finding.text for finding in findings if finding.level == level)
    return found
