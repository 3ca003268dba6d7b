"""From paths to a map."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bayesdisp.core import checks
from bayesdisp.core.messages import progress
from bayesdisp.observations.paths.data import Paths
from bayesdisp.observations.paths.grid import Grid
from bayesdisp.tomography import known, options
from bayesdisp.tomography.equations.design import Spectrum
from bayesdisp.tomography.equations.fitting import fit
from bayesdisp.tomography.equations.mesh import Mesh
from bayesdisp.tomography.equations.problem import Problem, Record
from bayesdisp.tomography.equations.tuning import Tuner
from bayesdisp.tomography.maps import VelocityMap

GRID_CELLS = 14_000
_MAX_BENDS = 20
_USUAL_ROUNDS = 14


def invert(
    paths: Paths,
    *,
    basis: str | Mapping[str, ArrayLike] | None = None,
    smoothing: ArrayLike | None = None,
    noise: str = "estimate",
    robust: bool = True,
    anisotropy: bool = False,
    bend: int = 0,
    period: float | None = None,
    polynomial: int | None = None,
    length: float | None = None,
    degree: int | None = None,
    nodes: int | None = None,
    reference: float | None = None,
    start: VelocityMap | xr.DataArray | None = None,
    covariance: ArrayLike | None = None,
    spacing: float | None = None,
    extent: ArrayLike | None = None,
    progressbar: bool = True,
) -> VelocityMap:
    r"""Find a map of velocity, with its errors, by the methods of Yanovskaya (1996).

    The unknown is the relative change of slowness $m(\mathbf r)$. Each path's residual of travel time is
    linear in it (eq. 2), with a kernel $G_i$ that lies along the ray:

    $$d_i = \int G_i(\mathbf r)\, m(\mathbf r)\, d\mathbf r.$$

    By default the map is the smoothest that fits the data, whose errors have the covariance $R$ (eq. 10):

    $$(d - Gm)^T R^{-1} (d - Gm) + \alpha \int |\nabla m|^2\, d\mathbf r = \min.$$

    The second term is read as a Gaussian prior. So the map has a posterior covariance, and $\alpha$ and the
    level of noise can be those that maximise the marginal likelihood.

    Parameters
    ----------
    paths
        Velocities, times or azimuth anomalies of one wave and mode.
    basis
        "smoothness" (Ditmar and Yanovskaya), "gaussian" (Tarantola and Nersessian), "cells", "harmonics", or
        a mapping from the names of regions to their corners. The default is "smoothness", or "gaussian"
        with azimuth anomalies or a ``length``.
    smoothing
        α of eq. 10 for relative slowness, or 1/σ² of the Gaussian prior. Give one number, or one for each
        that ``summary`` lists. By default the data choose.
    noise
        "estimate" finds the level of noise, as a factor on the paths' sigmas if they have any. If the paths
        to a station prove to share an error, it fits that too and smooths by cross-validation.
        "independent" never does so. "given" takes the paths' sigmas as they are.
    robust
        Whether to find outliers and give them less weight.
    anisotropy
        Whether to fit the 2ψ terms of azimuthal anisotropy too.
    bend
        How many times to bend the rays through the last map and fit again.
    period, polynomial
        For paths at several periods, or of both kinds: the period to show, in seconds, and the degree of
        slowness in frequency, by default 1 for each factor of three in period.
    length
        The correlation length of the Gaussian prior, in km or m. By default the data choose.
    degree
        The highest degree of the harmonics, by default up to 20.
    nodes
        The size of the mesh that carries a "smoothness" or "gaussian" map, by default 1500 to 5500.
    reference
        The mean velocity, for azimuth anomalies alone.
    start
        A starting model that varies laterally (eq. 1): a map, or velocities on a grid of ``lat`` and ``lon``
        or of ``y`` and ``x``. The prior and the smoothing then apply to the relative change from it.
    covariance
        Of the errors of all the measurements (eq. 4), in place of the paths' sigmas: the velocities, and
        then any azimuth anomalies in degrees. ``noise`` says whether a factor on it is estimated.
    spacing, extent
        The grid of the result, and so the "cells": its step, and (west, east, south, north), in degrees or
        in the units of the plane. By default it covers the rays.
    progressbar
        Whether to show a bar in a terminal or notebook.

    Returns
    -------
    VelocityMap
        The posterior mean and standard deviation on a grid, with methods for predictions and resolution.

    References
    ----------
    Yanovskaya, T. B. (1996). *Surface wave tomography: theory and applications*. ICTP, H4.SMR/942-13,
    eqs. 2, 6, 7 and 10 for the bases, 6.83 and 6.84 for several periods, and section 5 for anisotropy.

    Yanovskaya, T. B. *Ray tomography based on azimuthal anomalies*, in the same notes, eq. 9.

    Examples
    --------
    >>> x1, y1, x2, y2 = np.random.default_rng(0).uniform(0, 100, (4, 200))
    >>> paths = bd.Paths.on_plane(x1, y1, x2, y2, 3 + (x1 + x2) / 1000, period=10)  # faster to the east
    >>> result = bd.tomography.invert(paths, nodes=100, spacing=5)
    >>> velocity, sigma = result.at([25, 75], 50)
    >>> velocity.round(2)
    array([3.05, 3.15])
    """
    count = options.check_paths(paths)
    paths, correlation = known.with_covariance(paths, covariance)
    noise = checks.choice("noise", noise, ("estimate", "independent", "given"))
    bend = checks.whole_number("bend", bend)
    checks.require_at_most("rounds of bending", bend, _MAX_BENDS)
    options.check_physics(paths, noise, anisotropy, bend)
    record = Record(
        paths=paths,
        polynomial=options.polynomial_degree(paths, period, polynomial),
        anisotropy=bool(anisotropy),
        reference=options.reference_slowness(paths, reference),
        offsets=None,
        guide=None,
        stations=None,
        form=None,
        correlation=correlation,
        **options.basis_entries(paths, basis, length, degree, nodes),
    )
    period = VelocityMap._checked_period(record, period)
    with progress("Mapping", _USUAL_ROUNDS * (1 + bend / 2), progressbar) as advance:
        problem = _discretise(known.with_start(record, start), count, nodes, spacing, extent)
        known.check_start_covers(problem)
        tuner = Tuner(smoothing is None, noise != "given", bool(robust), lambda: advance(1))
        choose_length = record.basis == "gaussian" and length is None
        seek_shared = noise == "estimate" and covariance is None
        problem = fit(problem, tuner, smoothing, choose_length, seek_shared, bend)
        return VelocityMap._of(problem, period, "phase" if "phase" in paths.kind else "group")


def _discretise(record: Record, count: int, nodes: int | None, spacing: Any, extent: Any) -> Problem:
    rays = record.paths._rays()
    fields = Spectrum.of(record.paths, record.polynomial).varying + 2 * record.anisotropy
    size = options.basis_size(count, fields, record.basis, nodes)
    grid = Grid.around(
        rays, record.paths.units, spacing, extent, size if record.basis == "cells" else GRID_CELLS
    )
    if record.basis in ("smoothness", "gaussian"):
        mesh = Mesh.around(rays, size)
        record = record.changed(nodes=mesh.nodes, triangles=mesh.triangles)
        if record.basis == "gaussian" and record.length is None:
            # The mean distance between paths, as the second paper advises, is where the search begins.
            between = grid.cell_length * np.sqrt(grid.size / count)
            record = record.changed(length=float(max(between, 3 * mesh.fineness)))
    problem = Problem(record, grid)
    options.check_size(problem.basis.size, fields, count, record.basis)
    return problem
