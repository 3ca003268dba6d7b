"""Pictures that compare estimators, models, or a sampler with the truth."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

from bayesdisp.drawing.depth import draw_bands, label_depth, place_legend
from bayesdisp.drawing.style import COLORS, axes
from bayesdisp.results.depths import is_flexible
from bayesdisp.results.tables import summarize
from bayesdisp.results.views import Result

_NAMES = {"linear": "Linear", "mle": "Maximum likelihood", "posterior": "Posterior"}
_MOST_ROWS = 60


def estimates(*results: Result, ax: Axes | None = None, prob: float = 0.9) -> Axes:
    r"""Draw the intervals of ``invert``, ``mle`` and ``sample`` side by side, with a row for each parameter.

    Each row is centred on the posterior, or else on the fit, and scaled by its error, so that parameters of
    any units share one axis. Bars that run off the edge are wider. Of more than 60 rows, some are drawn.

    Parameters
    ----------
    *results
        Results of one model, with at most one from each estimator.
    ax
        Where to draw. By default in a new figure.
    prob
        The probability that each bar holds. An estimate's bar is that of a normal error.

    Returns
    -------
    Axes

    Examples
    --------
    >>> curve = bd.Curve([10, 20, 40], [3.31, 3.53, 3.96], 0.02)
    >>> model = bd.build_model("thickness = [35]\nvs = { low = 3, high = 5 }", curve)
    >>> ax = bd.plot.estimates(bd.invert(model, method="least-squares"), bd.mle(model))
    """
    table = summarize(*results, prob=prob)
    if not {"linear", "mle", "posterior_median"} & set(table):
        raise ValueError(
            "A sample of the prior is no estimate. Give what bd.invert, bd.mle or bd.sample gave."
        )
    width = stats.norm.ppf((1 + prob) / 2)
    table = table.iloc[:: math.ceil(len(table) / _MOST_ROWS)]
    names = _NAMES | ({"mle": "Most probable"} if is_flexible(results[0]) else {})
    ax = axes(ax, (6.4, 1.4 + 0.32 * len(table)))
    ends = {}
    for key in ("linear", "mle"):
        if key in table:
            stderr = table[f"{key}_stderr"].clip(upper=1e300)
            ends[key] = np.array([table[key] + side * width * stderr for side in (-1, 0, 1)])
    if "posterior_median" in table:
        ends["posterior"] = table[["posterior_low", "posterior_median", "posterior_high"]].to_numpy().T
    low, centre, high = list(ends.values())[-1]
    for place, (key, values) in enumerate(ends.items()):
        scaled = (values - centre) / ((high - low) / (2 * width))
        rows = np.arange(len(table)) + 0.22 * (place - (len(ends) - 1) / 2)
        color = COLORS[2 - list(_NAMES).index(key)]
        ax.hlines(rows, np.maximum(scaled[0], -9), np.minimum(scaled[2], 9), color=color)
        ax.plot(
            np.clip(scaled[1], -5.9, 5.9), rows, "osD"[place], color=color, markersize=4, label=names[key]
        )
    ax.axvline(0, color="0.6", linewidth=0.6)
    ax.set_yticks(
        range(len(table)),
        [f"{label} = {value:.4g}" for label, value in zip(table.index, centre, strict=True)],
        parse_math=False,
    )
    ax.set(
        xlim=(-6, 6),
        ylim=(len(table) - 0.5, -0.5),
        xlabel=f"Standard deviations from the value named; bars hold {100 * prob:g} %",
    )
    ax.legend(frameon=False, fontsize="small", ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
    return ax


def plot_evidence(found: Any, ax: Axes | None) -> Axes:
    """Each run's log evidence."""
    ax = axes(ax)
    ax.axhspan(
        found.log_evidence - found.stderr,
        found.log_evidence + found.stderr,
        color=COLORS[0],
        alpha=0.3,
        label="Pooled ± error",
    )
    ax.plot(np.arange(found.runs.size) + 1, found.runs, "o", color=COLORS[1], label="One run")
    ax.set(xlabel="Run", ylabel="Log evidence")
    ax.legend(frameon=False, fontsize="small")
    return ax


def plot_ranks(found: Any, ax: Axes | None) -> Axes:
    """The excess of each quantity's empirical distribution of ranks over the uniform one."""
    ax = axes(ax)
    ranks = found.ranks
    grid = np.linspace(0, 1, 201)
    limit = stats.kstwo.ppf(0.95, len(ranks))
    ax.axhspan(-limit, limit, color="0.9", label="95 % for one quantity")
    for index, name in enumerate(ranks):
        excess = (ranks[name].to_numpy()[:, None] <= grid).mean(axis=0) - grid
        ax.plot(
            grid,
            excess,
            color=COLORS[index % 7],
            linestyle=("-", "--", ":")[index // 7 % 3],
            linewidth=0.9,
            label=name,
        )
    ax.set(xlabel="Rank of the truth", ylabel="Share of data sets, less the rank", xlim=(0, 1))
    if ranks.shape[1] <= 21:
        ax.legend(frameon=False, fontsize="x-small", loc="center left", bbox_to_anchor=(1, 0.5))
    return ax


def _average_profile(found: Any, ax: Axes | None) -> Axes:
    ax = axes(ax, (4.4, 5.2))
    profile = found.profile
    draw_bands(ax, profile["depth"].values, profile["vs"].values)
    ax.set_xlabel(f"Vs ({profile.attrs['units']}/s)")
    place_legend(ax)
    return label_depth(ax, profile.attrs["units"], float(profile["depth"].max()))


def _interfaces(found: Any, ax: Axes | None) -> Axes:
    ax = axes(ax, (3.2, 5.2))
    profile = found.profile
    depths = profile["depth"].values
    units = profile.attrs["units"]
    ax.fill_betweenx(depths, profile["interface_probability"], step="mid", color=COLORS[1])
    ax.set(xlabel=f"Chance of an interface in {depths[1] - depths[0]:.2g} {units}", xlim=(0, None))
    return label_depth(ax, units, float(depths.max()))


def _layers(found: Any, ax: Axes | None) -> Axes:
    ax = axes(ax, (4.0, 3.2))
    chances = found.layer_probability
    ax.bar(chances.index, chances, color=COLORS[0])
    ax.set(
        xlabel="Layers, with the half-space",
        ylabel="Posterior probability",
        xticks=chances.index,
        xlim=(chances.index.min() - 1, chances.index.max() + 1),
        ylim=(0, 1),
    )
    return ax


AVERAGE_PLOTS = {"profile": _average_profile, "interfaces": _interfaces, "layers": _layers}
