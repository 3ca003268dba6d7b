"""A section of vs along a line: each place's curve is inverted on its own, through the batch runner."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from bayesdisp import batch
from bayesdisp.core.checks import Array
from bayesdisp.core.types import FilePath
from bayesdisp.inference.sample.posterior import sample
from bayesdisp.io.netcdf import stamp
from bayesdisp.measure.section import Section
from bayesdisp.modelling.build import build_model
from bayesdisp.observations.curve.data import Curve
from bayesdisp.results import reach, views

_DEPTHS = 60
_ENDS = {"low": 0.05, "median": 0.5, "high": 0.95}
_VS30_DEPTH = 30.0


def usual_depth(curves: Section) -> float:
    """Half the longest wavelength that most places have."""
    return float(np.median([(curve.period * curve.value).max() for curve in curves.curves]) / 2)


def invert_section(
    curves: Section,
    definition: str,
    depth: float,
    *,
    folder: FilePath | None = None,
    client: Any = None,
    workers: int | None = None,
    random_seed: int = 0,
    **sampling: Any,
) -> xr.Dataset:
    """Vs with its 90 % band against position and depth, from curves in metres.

    A place whose fit failed holds NaN. ``folder``, ``client`` and ``workers`` are those of ``batch.run``, and
    ``sampling`` holds options of ``sample``.
    """
    depths = (np.arange(_DEPTHS) + 0.5) * depth / _DEPTHS
    places = zip(curves.position.tolist(), curves.curves, strict=True)
    items = {f"{place:g}": (curve, random_seed + index) for index, (place, curve) in enumerate(places)}
    work = partial(_invert_place, definition=definition, depths=depths, sampling=sampling)
    results = batch.run(work, items, folder, client=client, workers=workers)
    if not results:
        raise ValueError(
            f"No place could be inverted. {next(iter(results.failures.values())).splitlines()[-1]}"
        )
    section = xr.Dataset(coords={"position": curves.position, "depth": depths})
    for name, example in next(iter(results.values())).items():
        missing = np.full_like(example, np.nan if np.asarray(example).dtype == float else 0)
        rows = np.array([results[key][name] if key in results else missing for key in items])
        section[name] = (("position", "depth")[: rows.ndim], rows)
    section.attrs = stamp("vs_section") | {"units": "m", "model_definition": definition}
    return section


def _invert_place(
    item: tuple[Curve, int], *, definition: str, depths: Array, sampling: dict
) -> dict[str, Any]:
    curve, seed = item
    posterior = sample(
        build_model(definition, curve), random_seed=seed, cores=1, progressbar=False, **sampling
    )
    earths = views.earths(posterior).to_units("m")
    found: dict[str, Any] = {}
    for name, draws in (("vs", earths.vs_at(depths)), ("vs30", earths.average_vs(_VS30_DEPTH))):
        found |= {f"{name}_{end}": np.quantile(draws, level, axis=0) for end, level in _ENDS.items()}
    predicted = np.median(views.predicted_rows(posterior)[0].predicted, axis=0)
    longest = (curve.period * curve.value).max()
    return found | {
        "seen_to": float(min(reach.typical_depth(posterior) or np.inf, longest / 2)),
        "misfit": float(np.sqrt(np.mean(((curve.value - predicted) / np.asarray(curve.sigma)) ** 2))),
        "converged": bool(posterior.attrs["converged"]),
    }
