"""An earth whose complexity the data choose."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special

from bayesdisp.core import checks
from bayesdisp.core import units as _units
from bayesdisp.core.checks import Array
from bayesdisp.core.types import Tensor
from bayesdisp.earth import rocks
from bayesdisp.earth.model import Earth
from bayesdisp.io.stored import Stored
from bayesdisp.observations.notes import notes_of
from bayesdisp.observations.observe import potential
from bayesdisp.observations.registry import kind_of, rock_depth, rough_curve
from bayesdisp.observations.term import hold
from bayesdisp.priors import cells
from bayesdisp.priors.anisotropy import vsh_ratio

#: The wavelength from which curvature changes c by about half a percent.
SPHERE_KM = 150.0
_CELL = 0.18  # in ln(depth + offset)
_FEWEST = 8  # interfaces, unless the user says otherwise
_MOST = 32
_ROUND_DEPTHS = np.outer(10.0 ** np.arange(-3, 5), [1, 2, 3, 5]).ravel()
_SHOWN_DEPTHS = 8
_SHARPNESS = 20  # of the smooth maximum and minimum
#: Sediment, upper crust, lower crust and mantle: vs in km/s, and the mean and sd of ln(vp / Brocher's vp).
#: They give a crust a mean vp/vs of 1.75 ± 0.06.
_ROCKS = ((1.5, 0.05, 0.1), (3.2, 0.02, 0.045), (3.9, 0.02, 0.045), (4.4, 0.0, 0.025))


@dataclass(frozen=True)
class _Scale:
    """What the data's wavelengths and velocities say of the size of the problem, in the earth's units.

    Attributes
    ----------
    offset
        Cells are about equally thick above this depth, and grow in proportion to depth below it.
    reach, bottom
        The depth to which results speak, and that of the half-space.
    slowest, limit
        A rough vs near the surface, and one that no layer reaches.
    """

    units: str
    is_site: bool
    is_spherical: bool
    offset: float
    reach: float
    bottom: float
    slowest: float
    limit: float

    @classmethod
    def of(cls, data: Sequence[Any], depth: float | None, units: str | None) -> "_Scale":
        if data:
            lengths, speeds, own = rough_curve(data)
            units = checks.choice("units", units or own, _units.PER_KM)
            lengths = lengths / _units.PER_KM[own]
            speeds = speeds / _units.PER_KM[own]
        elif depth is None or units is None:
            raise ValueError("With no data to take its scale from, a flexible earth needs depth and units.")
        else:
            units = checks.choice("units", units, _units.PER_KM)
            lengths = np.array([0.05, 2.0]) * depth / _units.PER_KM[units]
            speeds = np.array([0.25 if lengths[-1] < 2 else 2.5])
        per_km = _units.PER_KM[units]
        is_site = bool(speeds.min() < 2 and lengths[0] < 0.2)
        reach = max(lengths[-1] / 2, 0.03 if is_site and lengths[-1] > 0.01 else 0)  # Vs30 will be reported
        reach = reach if depth is None else depth / per_km
        offset = min(np.clip(lengths[0] / 3, 0.008, 6.0), 4 * lengths[0], reach)
        limit = max(np.interp(1.4 * reach, [300, 1500], [5.2, 7.6]), 1.12 * speeds.max())
        slowest = speeds.min() * (1.0 if is_site else 0.65)  # most crusts have a cover too thin to show
        sizes = per_km * np.array([offset, reach, min(1.4 * reach, 2800), slowest, limit])
        return cls(units, is_site, bool(lengths[-1] > SPHERE_KM), *sizes.tolist())

    def edges(self, count: int | None) -> Array:
        """Of the cells that hold an interface. Half a cell lies above them, and one below."""
        extent = np.log1p(self.bottom / self.offset)
        count = count or int(np.clip(2 * round((extent / _CELL - 1) / 2), _FEWEST, _MOST))
        return self.offset * np.expm1(np.linspace(_CELL / 2, extent, count + 2)[:-1])


def _halved(edges: Array, data: Sequence[Any], units: str) -> Array:
    """Edges with each cell cut in two, at the depths where some of the data need that."""
    middles = (edges[1:] + edges[:-1]) / 2
    is_cut = np.zeros(middles.size, bool)
    for span in filter(None, {kind_of(item)._fine_depths for item in data}):
        top, base = np.multiply(span, _units.PER_KM[units])
        is_cut |= (middles > top) & (middles < base)
    return np.union1d(edges, middles[is_cut])


def _rows(name: str, given: Any, columns: str) -> Array:
    """A list of tuples of numbers, of which the last is an error."""
    width = columns.count(",") + 1
    table = checks.numbers(name, given) if len(given) else np.empty((0, width))
    if table.shape[1:] != (width,) or not (np.isfinite(table) & (table >= 0)).all() or not table[:, -1].all():
        raise ValueError(f"Each of {name} must be ({columns}), with no negative number and an sd above 0.")
    return table[np.argsort(table[:, 0])]


def _with_interfaces(edges: Array, interfaces: Array) -> tuple[Array, list[int]]:
    """Edges that give each known interface a cell of ± 3 errors, and the numbers of those cells."""
    tops = interfaces[:, 0] - 3 * interfaces[:, 1]
    bases = interfaces[:, 0] + 3 * interfaces[:, 1]
    if (tops < np.append(0, bases[:-1])).any():
        raise ValueError(
            "Each of interfaces must lie more than 3 sd from the surface, and from the 3 sd of the next. "
            "Give a smaller sd, or leave one out."
        )
    inside = ((edges[:, None] > tops) & (edges[:, None] < bases)).any(axis=1)
    edges = np.unique(np.concatenate([edges[~inside], tops, bases]))
    return edges, np.searchsorted(edges, tops).tolist()


def _smooth_largest(values: Tensor) -> Tensor:
    """The p-norm (Σ vᵖ)^(1/p), which is a little above the largest value and has a gradient."""
    return pt.sum(values**_SHARPNESS) ** (1 / _SHARPNESS)


def _measured_density(tops: Tensor, vs: Tensor, measured: Array) -> Tensor:
    """Gaussian in the root mean square of ln vs less the measured ln vs, over each range of depth."""
    top, base, value, sd = (column[:, None] for column in measured.T)
    edges = pt.clip(pt.concatenate([tops, [np.inf]]), top, base)
    shares = (edges[:, 1:] - edges[:, :-1]) / (base - top)
    return -0.5 * pt.sum(shares * (pt.log(vs / value) * value / sd) ** 2)


def _rock_vp(vs: Tensor) -> Tensor:
    """Brocher's vp in km/s, times a factor that is unknown for each kind of rock, and varies with vs."""
    speeds, means, spreads = np.array(_ROCKS).T
    logs = cells._hidden(pm.Normal("vp_shift", means, spreads), len(_ROCKS))
    passed = pt.clip((vs[:, None] - speeds[:-1]) / np.diff(speeds), 0, 1)
    return rocks.brocher(pt, vs) * pt.exp(logs[0] + (passed * (logs[1:] - logs[:-1])).sum(axis=1))


def _other_properties(vs: Tensor, scale: _Scale, water_table: Any, poisson: Any) -> dict[str, Any]:
    """Earth's arguments for vp and density."""
    per_km = _units.PER_KM[scale.units]
    if not scale.is_site and water_table is None and poisson is None:
        return {"vp": _rock_vp(vs / per_km) * per_km, "density": "nafe-drake"}
    if water_table is None and scale.is_site:
        water_table = pm.LogNormal("water_table", np.log(0.006 * per_km), 1.3)
    poisson = pm.Uniform("poisson", 0.2, 0.4) if poisson is None else poisson
    return {"poisson": poisson, "water_table": water_table, "density": "soil"}


def _report_by_depth(tops: Tensor, vs: Tensor, scale: _Scale, name: str = "Vs") -> None:
    """Name vs, or another property, at some round depths, which tables then show in place of the layers."""
    depths = _ROUND_DEPTHS[scale.reach * (1 + 1e-9) >= _ROUND_DEPTHS][-_SHOWN_DEPTHS:]
    changes = pt.concatenate([vs[:1], vs[1:] - vs[:-1]])
    values = ((tops <= hold("shown_depths", depths)[:, None]) * changes).sum(axis=1)
    for index, depth in enumerate(depths):
        pm.Deterministic(f"{name} at {depth:g} {scale.units}", values[index])


def flexible(
    *data: Stored,
    depth: float | None = None,
    layers: int | None = None,
    water_table: float | Tensor | None = None,
    poisson: float | Tensor | None = None,
    interfaces: Sequence[tuple[float, float]] = (),
    measured: Sequence[tuple[float, float, float, float]] = (),
    bedrock: float | Tensor | None = None,
    reversals: bool = True,
    anisotropy: bool | float = False,
    spherical: bool | None = None,
    qs: float | Tensor | None = None,
    water: float | Tensor | None = None,
    units: str | None = None,
) -> Earth:
    r"""An earth of many layers at free depths, with steps that are mostly slight and sometimes large.

    Depth is cut into cells that grow downward, and ``stratified`` puts an interface in each. With the
    ``steps`` $s_j$ across those, the layer below interface $i$ has

    $$\ln \frac{v_i}{v_\mathrm{max} - v_i} = s_0 + \sum_{j \le i} s_j.$$

    Results from it speak in depths. ``bd.build_model("flexible", *data)`` calls this and observes the data.

    Parameters
    ----------
    *data
        They only set the scale. Attach them with ``bd.observe``.
    depth
        How deep results go: by default half the longest wavelength, and at a site 30 m or more.
    layers
        How many there are, by default 10 to 34. More cost time, and make the prior rougher.
    water_table, poisson
        Its depth, and Poisson's ratio of dry ground. At a site both are unknown unless given.
    interfaces
        (depth, sd) of each that a borehole met.
    measured
        (top, bottom, vs, sd) of each range of depth over which vs is known.
    bedrock
        The vs of the bedrock or mantle. The half-space has it, and no layer is faster.
    reversals
        False if vs never falls with depth.
    anisotropy
        Whether vsh differs from vs, smoothly with depth. A number is the prior's standard deviation of
        ln(vsh/vs), which is otherwise 0.05, or 0.1 at a site.
    spherical
        By default True for wavelengths over 150 km.
    qs, water
        As for ``Earth``, with one value for all the layers.
    units
        Of the earth and of these arguments. By default those of the first data.

    Returns
    -------
    Earth
        Of tensors, for ``bd.observe``.

    Examples
    --------
    >>> import pymc as pm
    >>> curve = bd.Curve([0.025, 0.05, 0.1, 0.2], [160, 180, 240, 350], 8, units="m")
    >>> with pm.Model() as model:
    ...     earth = bd.priors.flexible(curve, water_table=3)
    ...     _ = bd.observe("picks", earth, curve)
    >>> [each.name for each in model.free_RVs]
    ['interfaces', 'steps_roughness', 'steps', 'surface', 'poisson']
    """
    depth = None if depth is None else checks.positive_number("depth", depth)
    count = None if layers is None else checks.whole_number("layers", layers, 3) - 2
    checks.require_at_most("layers", layers or 0, 200)
    scale = _Scale.of(data, depth, units)
    seen = _rows("interfaces", interfaces, "depth, sd")
    ranges = _rows("measured", measured, "top, bottom, vs, sd")
    if (ranges[:, 1] <= ranges[:, 0]).any() or not ranges[:, 2].all():
        raise ValueError("Each of measured needs a bottom below its top, and a vs above 0.")
    if (deepest := max([0, *(seen @ [1, 3]), *ranges[:, 1]])) > scale.edges(count)[-1]:
        scale = _Scale.of(data, 1.05 * deepest, scale.units)
    if not (bedrock is None or checks.is_tensor(bedrock)):
        _units.check_velocity_scale(
            "bedrock", np.array([checks.positive_number("bedrock", bedrock)]), scale.units
        )
    _units.check_velocity_scale("vs of measured", ranges[:, 2], scale.units)
    edges = scale.edges(count) if count else _halved(scale.edges(None), data, scale.units)
    edges, known = _with_interfaces(edges, seen)

    depths = cells.stratified("interfaces", edges, known=known)
    steps = cells.steps("steps", edges, units=scale.units, known=known, rock=rock_depth(data, scale.units))
    changes = steps if reversals else 0.02 * pt.softplus(steps / 0.02)
    surface = cells._hidden(
        pm.Normal("surface", hold("level", special.logit(scale.slowest / scale.limit))), 1
    )
    shares = pt.sigmoid(pt.cumsum(pt.concatenate([surface[None], changes])))
    limit = hold("limit", scale.limit)
    if bedrock is None:  # a half-space that is the fastest layer traps the fundamental modes
        vs = limit * pt.concatenate([shares, _smooth_largest(shares)[None]])
    else:
        capped = (1 + (bedrock / (limit * shares)) ** _SHARPNESS) ** (-1 / _SHARPNESS)
        vs = bedrock * pt.concatenate([capped, [1.0]])
    tops = pt.concatenate([[0.0], depths, hold("bottom", scale.bottom)[None]])

    if len(ranges):
        potential("measured", _measured_density(tops, vs, ranges), role="prior")
    _report_by_depth(tops, vs, scale)
    vsh_vs = None
    if anisotropy:
        vsh_vs = vsh_ratio(anisotropy, np.append(edges, scale.bottom), scale.offset, is_site=scale.is_site)
        _report_by_depth(tops, vsh_vs, scale, "vsh_vs")
    notes = notes_of(pm.modelcontext(None))
    notes.reach = scale.reach
    notes.profile = {"surface": surface.name, "steps": steps.name}
    return Earth(
        tops[1:] - tops[:-1],
        vs,
        **_other_properties(vs, scale, water_table, poisson),
        vsh_vs=vsh_vs,
        qs=qs,
        water=water,
        spherical=scale.is_spherical if spherical is None else spherical,
        units=scale.units,
    )
