"""A 3-D model from maps at many periods: the second step of Yanovskaya (1996), section 1."""

import os
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bayesdisp import batch
from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import waiting, warn
from bayesdisp.core.types import FilePath
from bayesdisp.observations.curve.data import Curve
from bayesdisp.observations.paths.grid import Grid
from bayesdisp.tomography.curves import CellCurves
from bayesdisp.tomography.series import Maps

if TYPE_CHECKING:
    from pymc import Model

    from bayesdisp.batch.runner import Cluster
    from bayesdisp.inference.linear.result import LinearInversion
    from bayesdisp.inference.optimise.fit import Fit

MAX_CELLS = 200_000
MAX_DEPTHS = 1000
_CELLS = 200
_DEPTHS = 61
#: What each cell gives: the value where there is none, whether it is a velocity, and the long name.
_VARIABLES = {
    "vs": (np.nan, True, "shear velocity"),
    "vs_lower": (np.nan, True, "lower end of the interval of vs"),
    "vs_upper": (np.nan, True, "upper end of the interval of vs"),
    "vs_sigma": (np.nan, True, "standard deviation of vs"),
    "learned": (np.nan, False, "share of the prior's standard deviation that the data removed"),
    "vsh": (np.nan, True, "velocity of horizontal SH waves"),
    "vsh_vs": (np.nan, False, "radial anisotropy, vsh/vsv"),
    "vsh_vs_lower": (np.nan, False, "lower end of the interval of vsh/vsv"),
    "vsh_vs_upper": (np.nan, False, "upper end of the interval of vsh/vsv"),
    "vsh_vs_sigma": (np.nan, False, "standard deviation of vsh/vsv"),
    "vsh_vs_learned": (np.nan, False, "share of the prior's spread of vsh/vsv that the data removed"),
    "misfit": (np.nan, False, "root-mean-square residual of the curve, in sigmas"),
    "converged": (False, False, "whether the estimator converged"),
    "warnings": ("", False, "what the estimator warned of"),
}


def invert_cells(
    maps: Maps,
    model: "FilePath | Model | Callable[[Curve], Model] | None" = None,
    *,
    estimator: "str | Callable[..., xr.DataTree | Fit | LinearInversion]" = "sample",
    spacing: float | None = None,
    min_rays: int = 2,
    depths: ArrayLike | None = None,
    prob: float = 0.9,
    folder: FilePath | None = None,
    client: "Cluster | None" = None,
    workers: int | None = None,
    random_seed: int = 0,
    progressbar: bool = True,
) -> xr.Dataset:
    r"""Invert the curve of each cell for vs with depth, in parallel.

    The maps are averaged over cells, which gives each cell a curve with a full covariance. The cells are
    then inverted one by one, so the model is no sharper than its maps. ``learned`` is
    $1 - \sigma_\text{posterior} / \sigma_\text{prior}$, and is near 0 where the data say nothing.

    Parameters
    ----------
    maps
        From ``invert_periods``, or a list of maps on one grid.
    model
        The name or TOML file of a model, a function that makes a ``pm.Model`` from a ``Curve``, or such a
        model. It is built once, on ``maps.mean_curve()``, so every cell has the same priors. By default
        ``bd.build_model`` makes one to suit that curve, and prints it.
    estimator
        "sample", "mle" or "invert", or a function of the model that returns what one of those does, such as
        ``functools.partial(bd.sample, draws=2000)``. It is given any of ``random_seed``, ``cores`` and
        ``progressbar`` that it names. "sample" takes two chains of 500 draws, or 1,000 for a flexible earth.
    spacing
        The size of the cells, in the units of the maps' grid. By default there are about 200.
    min_rays
        A cell's curve has the periods at which this many rays cross it, and needs three such.
    depths
        Where to report vs, in km or m. By default 61 down to half the longest wavelength.
    prob
        Of the interval.
    folder, client, workers
        As for ``bd.batch.run``. With a folder, finished cells are kept and a later call resumes.
    random_seed
        Each cell's seed comes from this and its place, so the order of work does not matter.
    progressbar
        Whether to show a bar in a terminal or notebook.

    Returns
    -------
    Dataset
        ``vs``, ``vs_lower``, ``vs_upper``, ``vs_sigma`` and ``learned`` by depth and place. By place,
        ``periods``, ``misfit``, ``converged``, ``warnings`` and ``failure``. A cell with no result is NaN.
        An anisotropic model adds ``vsh``, and ``vsh_vs`` with its own ``_lower``, ``_upper``, ``_sigma`` and
        ``_learned``.

    References
    ----------
    Yanovskaya, T. B. (1996). *Surface wave tomography: theory and applications*. ICTP, H4.SMR/942-13,
    section 1.

    Examples
    --------
    >>> ends = np.random.default_rng(0).uniform(0, 100, (4, 90))
    >>> period = np.repeat([5, 10, 20], 30)
    >>> velocity = bd.phase_velocity(bd.Earth([20], [3.2, 4.4]), period)
    >>> paths = bd.Paths.on_plane(*ends, velocity, 0.02, period=period)
    >>> maps = bd.tomography.invert_periods(paths, nodes=100, spacing=10, noise="given")
    >>> crust = 'units = "km"\nthickness = [20]\nvs = [{ low = 2.5, high = 4 }, 4.4]'
    >>> volume = bd.tomography.invert_cells(maps, crust, estimator="mle", spacing=60, workers=0)
    >>> round(float(volume.vs.sel(depth=10, method="nearest").median()), 1)
    3.2
    """
    from bayesdisp.io.netcdf import stamp
    from bayesdisp.tomography.cell import Template, invert_cell

    maps = maps if isinstance(maps, Maps) else Maps(maps if isinstance(maps, list | tuple) else [])
    prob = checks.probability("prob", prob)
    seed = checks.whole_number("random_seed", random_seed)
    mean = maps.mean_curve()
    grid = _cell_grid(maps, spacing)
    levels = _depths(depths, mean)
    with waiting("Averaging over cells", progressbar):
        cells = CellCurves(maps, grid, checks.whole_number("min_rays", min_rays), seed)
        template = Template(_built(model, mean), mean)
    work = partial(
        invert_cell,
        template=template,
        estimator=_chosen(estimator, template.is_flexible),
        depths=levels,
        prob=prob,
    )
    results = batch.run(work, cells, folder, client=client, workers=workers, progressbar=progressbar)
    if not results:
        raise ValueError(
            f"Every cell failed. The first did so here:\n{next(iter(results.failures.values()))}"
        )
    volume = _assemble(grid, levels, cells.periods, results)
    volume.attrs |= stamp("volume") | {"probability": prob, "random_seed": seed}
    _warn_of_doubts(results)
    return volume


def _built(model: Any, curve: Curve) -> Any:
    if model is None or isinstance(model, str | os.PathLike):
        from bayesdisp.modelling.build import build_model

        return build_model(model, curve)
    return model(curve) if callable(model) else model


def _chosen(estimator: Any, is_flexible: bool) -> Callable[..., Any]:
    from bayesdisp.inference.linear.invert import invert
    from bayesdisp.inference.optimise.maximum import mle
    from bayesdisp.inference.sample.posterior import sample

    draws = 1000 if is_flexible else 500  # its sampler makes 1,000 anyway, and fewer show convergence worse
    named: dict[str, Any] = {"sample": partial(sample, draws=draws, chains=2), "mle": mle, "invert": invert}
    return estimator if callable(estimator) else named[checks.choice("estimator", estimator, named)]


def _cell_grid(maps: Maps, spacing: float | None) -> Grid:
    fine = maps._grid
    if spacing is None:
        return fine.thinned(_CELLS)
    grid = Grid.around(maps[0].paths._rays(), fine.units, spacing, fine.extent, _CELLS)
    if grid.spacing < 0.999 * fine.spacing:
        raise ValueError(
            f"spacing is {spacing:g}, finer than the maps' {fine.spacing:g}. Make finer maps first."
        )
    checks.require_at_most("cells", grid.size, MAX_CELLS)
    return grid


def _depths(depths: ArrayLike | None, curve: Curve) -> Array:
    if depths is None:
        return np.linspace(0, float(f"{(curve.period * curve.value).max() / 2:.2g}"), _DEPTHS)
    levels = checks.vector("depths", depths)
    checks.require_at_most("depths", levels.size, MAX_DEPTHS)
    if not (levels.size and levels[0] >= 0 and (np.diff(levels) > 0).all() and np.isfinite(levels).all()):
        raise ValueError("depths must rise from zero or more.")
    return levels


def _assemble(grid: Grid, depths: Array, periods: np.ndarray, results: batch.Results) -> xr.Dataset:
    def gathered(values: dict[Any, Any], blank: Any) -> np.ndarray:
        like = np.full(np.shape(next(iter(values.values()), blank)), blank)
        cells = np.array([values.get(cell, like) for cell in np.ndindex(grid.shape)])
        return np.moveaxis(cells, 0, -1).reshape(*like.shape, *grid.shape)

    volume = grid.dataset("Shear velocity from surface waves")
    about = {
        "units": grid.units,
        "standard_name": "depth",
        "long_name": "depth",
        "positive": "down",
        "axis": "Z",
    }
    volume.coords["depth"] = xr.Variable("depth", depths, about, {"_FillValue": None})
    for name, (blank, is_velocity, long_name) in _VARIABLES.items():
        if name not in next(iter(results.values())):
            continue
        values = gathered({cell: result[name] for cell, result in results.items()}, blank)
        about = {"units": f"{grid.units}/s" if is_velocity else "1", "long_name": long_name}
        volume[name] = (("depth", *grid.dimensions)[-values.ndim :], values, about)
    volume["periods"] = (grid.dimensions, periods, {"units": "1", "long_name": "points in the cell's curve"})
    failures = gathered({cell: text.splitlines()[-1] for cell, text in results.failures.items()}, "")
    volume["failure"] = (grid.dimensions, failures, {"long_name": "why the cell has no result"})
    return volume


def _warn_of_doubts(results: batch.Results) -> None:
    doubts = {
        "did not converge": sum(not result["converged"] for result in results.values()),
        "misfit their curves by over two sigmas": sum(result["misfit"] > 2 for result in results.values()),
        "drew other warnings": sum(r["converged"] and bool(r["warnings"]) for r in results.values()),
    }
    if said := ", ".join(f"{count} {doubt}" for doubt, count in doubts.items() if count):
        warn(f"Of {len(results)} cells, {said}. The model's converged, misfit and warnings show which.")
