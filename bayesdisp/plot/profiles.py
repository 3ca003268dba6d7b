"""Pictures against depth."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesdisp.drawing.depth import PROFILE_SIZE, draw_bands, label_depth, place_legend
from bayesdisp.drawing.style import COLORS, axes
from bayesdisp.earth.model import Earth
from bayesdisp.earth.pictures import draw_layers, draw_steps, plot_earth
from bayesdisp.results import depths, reach, views

_OTHERS = {
    "Maximum likelihood": {"color": COLORS[1], "linestyle": "--"},
    "Linear": {"color": COLORS[2], "linestyle": "-."},
    "Most probable": {"color": COLORS[1], "linestyle": "--"},
    "Given": {"color": "k", "linestyle": ":"},
}


def _name_of(estimate: Any) -> str:
    if isinstance(estimate, Earth):
        return "Given"
    if hasattr(estimate, "resolution"):
        return "Linear"
    return "Most probable" if depths.is_flexible(estimate) else "Maximum likelihood"


def _own_name(result: views.Result) -> str:
    tree = views.tree_of(result)
    if not views.has_draws(tree):
        return _name_of(result)
    return "Prior median" if "prior" in tree.children else "Posterior median"


def _earths_of(others: Any, units: str) -> Iterator[tuple[str, Earth]]:
    """The name and the earth of each estimate that is added to a picture."""
    for other in others if isinstance(others, Sequence) else [others]:
        added = other if isinstance(other, Earth) else views.earths(other)
        added._require_numbers("Each entry of others")
        yield _name_of(other), added.to_units(units)


def _shade_unseen(ax: Axes, tree: Any, bottom: float) -> None:
    seen = reach.typical_depth(tree) if "posterior" in tree.children else None
    if seen is not None and seen < bottom:
        ax.axhspan(seen, bottom, color="0.5", alpha=0.25, linewidth=0, label="Not seen by the data")


def profile(
    result: views.Result,
    ax: Axes | None = None,
    *,
    others: views.Result | Earth | Sequence[views.Result | Earth] = (),
    depth: float | None = None,
) -> Axes:
    r"""Draw vs, and any vsh, against depth: a posterior's median and intervals, or a fit's earth.

    The bands hold the central 50 % and 90 % at each depth. Under a posterior, the ground that the data do not
    see is shaded.

    Parameters
    ----------
    result
        A posterior, a sample of the prior, a fit or a linear inversion.
    ax
        Where to draw. By default in a new figure.
    others
        Fits, linear inversions or single earths to add as lines.
    depth
        Where the picture ends, in km or m. By default as deep as the model has anything to say.

    Returns
    -------
    Axes

    Examples
    --------
    >>> curve = bd.Curve([10, 20, 40], [3.31, 3.53, 3.96], 0.02)
    >>> fit = bd.mle(bd.build_model("thickness = [35]\nvs = { low = 3, high = 5 }", curve))
    >>> ax = bd.plot.profile(fit, others=bd.read_earth("ak135"), depth=80)
    """
    tree = views.tree_of(result)
    earth = views.earths(tree)
    bottom = depths.bottom(tree, depth)
    ax = plot_earth(earth, ax, bottom, _own_name(result) if others or views.has_draws(tree) else "")
    for label, added in _earths_of(others, earth.units):
        draw_steps(ax, added, bottom, label, **_OTHERS[label])
    _shade_unseen(ax, tree, bottom)
    if ax.get_legend_handles_labels()[0]:
        place_legend(ax)
    return _fitted_to(ax, bottom)


def anisotropy(
    result: views.Result,
    ax: Axes | None = None,
    *,
    others: views.Result | Earth | Sequence[views.Result | Earth] = (),
    depth: float | None = None,
) -> Axes:
    """Draw vsh/vsv − 1 against depth, in per cent.

    Parameters
    ----------
    result
        A posterior, a sample of the prior or a fit, whose earth has radial anisotropy.
    ax
        Where to draw. By default in a new figure.
    others
        Fits, linear inversions or single earths to add as lines.
    depth
        Where the picture ends, in km or m. By default as deep as the model has anything to say.

    Returns
    -------
    Axes

    Examples
    --------
    >>> curve = bd.Curve([20, 20], [3.4, 3.9], 0.02, wave=["rayleigh", "love"])
    >>> text = "thickness = [30]\\nvs = [3.6, 4.5]\\nvsh_vs = { mean = 1, sd = 0.05, shared = true }"
    >>> ax = bd.plot.anisotropy(bd.mle(bd.build_model(text, curve)))
    """
    tree = views.tree_of(result)
    earth = views.earths(tree)
    bottom = depths.bottom(tree, depth)
    if not earth.anisotropic:
        raise ValueError("This result's earth is isotropic. Give its model vsh_vs, or anisotropy = true.")
    ax = axes(ax, PROFILE_SIZE)
    if views.has_draws(tree):
        where = np.linspace(0, bottom, 400)
        draw_bands(ax, where, 100 * (earth.vsh_at(where) / earth.vs_at(where) - 1), _own_name(result))
    else:
        draw_layers(ax, earth, 100 * (earth.vsh / earth.vs - 1), bottom, label=_own_name(result))
    for label, added in _earths_of(others, earth.units):
        draw_layers(ax, added, 100 * (added.vsh / added.vs - 1), bottom, label=label, **_OTHERS[label])
    ax.axvline(0, color="0.4", linewidth=0.8)
    _shade_unseen(ax, tree, bottom)
    ax.set_xlabel("Radial anisotropy, Vsh/Vsv − 1 (%)")
    ax.legend(edgecolor="none", fontsize="small")
    return label_depth(ax, earth.units, bottom, earth.water is not None)


def _fitted_to(ax: Axes, bottom: float) -> Axes:
    """Leave out of the range of vs whatever lies below the picture."""
    lines = [np.asarray(line.get_xydata()) for line in ax.lines]
    points = np.vstack([*lines, *(path.vertices for band in ax.collections for path in band.get_paths())])
    shown = points[points[:, 1] <= bottom, 0]
    margin = 0.05 * (np.ptp(shown) or shown[0])
    ax.set_xlim(shown.min() - margin, shown.max() + margin)
    return ax


def interfaces(result: views.Result, ax: Axes | None = None, *, depth: float | None = None) -> Axes:
    r"""Draw the probability of an interface against depth, in 40 equal steps.

    An interface is a jump in vs by 20 % in soil or 5 % in hard rock, as for ``bd.profile_table``.

    Parameters
    ----------
    result
        A posterior or a sample of the prior.
    ax
        Where to draw. By default in a new figure.
    depth
        Where the picture ends, in km or m. By default as deep as the model has anything to say.

    Returns
    -------
    Axes

    Examples
    --------
    >>> curve = bd.Curve([10, 20, 40], [3.31, 3.53, 3.96], 0.02)
    >>> model = bd.build_model("thickness = [{ low = 20, high = 60 }]\nvs = [3.6, 4.5]", curve)
    >>> ax = bd.plot.interfaces(bd.sample(model, draws=200, chains=2, random_seed=1), depth=80)
    >>> ax.get_xlabel()
    'Chance of an interface in 2 km'
    """
    tree = views.tree_of(result)
    ax = axes(ax, (3.2, 5.2))
    earth = views.earths(tree)
    bottom = depths.bottom(tree, depth)
    edges = np.linspace(0, bottom, 41)
    chances = depths.profile_table(tree, (edges[1:] + edges[:-1]) / 2)["interface_probability"]
    ax.stairs(chances, edges, orientation="horizontal", fill=True, color=COLORS[1])
    ax.set(xlabel=f"Chance of an interface in {edges[1]:.2g} {earth.units}", xlim=(0, None))
    return label_depth(ax, earth.units, bottom, earth.water is not None)


def layering(posterior: views.Result, flexible: views.Result, ax: Axes | None = None) -> Axes:
    """Draw the 90 % band of a layered model over the posterior of the flexible earth."""
    ax = profile(flexible, ax)
    units = views.earths(flexible).units
    where = np.linspace(0, depths.bottom(flexible), 400)
    low, high = np.quantile(views.earths(posterior).to_units(units).vs_at(where), [0.05, 0.95], axis=0)
    ax.plot(low, where, color="k", linestyle=":", label="Layered model, 90 %")
    ax.plot(high, where, color="k", linestyle=":")
    place_legend(ax)
    return _fitted_to(ax, where[-1])
