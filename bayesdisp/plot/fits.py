"""Pictures of predicted curves beside the data."""

import numpy as np
from matplotlib.axes import Axes

from bayesdisp.core import checks
from bayesdisp.drawing.style import COLORS, abscissa, axes, bar_color, label_abscissa
from bayesdisp.observations.curve.pictures import branch_label, value_label
from bayesdisp.results import views
from bayesdisp.results.tables import interval_of


def kinds_in(result: views.Result) -> list[str]:
    """The panels that a result's curves need: "velocity", "attenuation" and "ellipticity"."""
    found = {kind for rows in views.predicted_rows(result) for kind in rows.curve.kind}
    return [name for name in ("velocity", "attenuation", "ellipticity") if found & _members(name)]


def _members(kind: str) -> set[str]:
    return {"phase", "group"} if kind == "velocity" else {kind}


def dispersion(
    result: views.Result, ax: Axes | None = None, *, kind: str | None = None, prob: float = 0.9
) -> Axes:
    r"""Draw the picks, and the curves that a prior, a posterior or a fit predicts.

    For seismograms it is the group velocity that they imply. The axis is in hertz for an earth in metres, and
    in seconds for one in kilometres.

    Parameters
    ----------
    result
        A posterior, a sample of the prior, a fit or a linear inversion.
    ax
        Where to draw. By default in a new figure.
    kind
        "velocity", "attenuation" or "ellipticity". By default the first of these that the data have.
    prob
        The probability that the band about the median holds. The band leaves out the errors of the picks.

    Returns
    -------
    Axes

    Examples
    --------
    >>> curve = bd.Curve([10, 20, 40], [3.31, 3.53, 3.96], 0.02)
    >>> fit = bd.mle(bd.build_model("thickness = [35]\nvs = { low = 3, high = 5 }", curve))
    >>> bd.plot.dispersion(fit).get_ylabel()
    'Phase velocity (km/s)'
    """
    tree = views.tree_of(result)
    prob = checks.probability("prob", prob)
    kinds = kinds_in(tree)
    if not kinds:
        names = " and ".join(repr(outcome.kind.name) for outcome in views.outcomes(tree)) or "in this result"
        raise ValueError(f"Data of the kind {names} have no predicted curve to draw.")
    wanted = _members(checks.choice("kind", kind or kinds[0], kinds))
    ax = axes(ax)
    drawn = set()
    seen: list[np.ndarray] = []
    units = views.earths(tree).units if "earth" in tree else views.predicted_rows(tree)[0].curve.units
    for rows in views.predicted_rows(tree):
        curve = rows.curve
        factor = rows.curve._factor_to(units)
        sigma = None if rows.sigma is None else rows.sigma * factor
        for wave, each, mode, index in curve._branches():
            if each not in wanted:
                continue
            index = index[np.argsort(curve.period[index])]
            color = COLORS[len(seen) % len(COLORS)]
            x = abscissa(curve.period[index], units)
            low, middle, high = interval_of(rows.predicted[:, index] * factor[index], prob, 0)
            ax.fill_between(x, low, high, color=color, alpha=0.3, linewidth=0)
            ax.plot(x, middle, color=color, zorder=3, label=branch_label(wave, each, mode))
            values = curve.value[index] * factor[index]
            if sigma is not None:
                ax.errorbar(
                    x,
                    values,
                    sigma[index],
                    fmt="o",
                    color=color,
                    ecolor=bar_color(color, len(index)),
                    markersize=2.5,
                    elinewidth=0.6,
                    markerfacecolor="white",
                )
            drawn.add(each)
            seen.append(np.concatenate([values, low, high]))
    low, high = np.nanquantile(np.concatenate(seen), [0, 1])
    ax.set(ylabel=value_label(drawn, units), ylim=(low - 0.12 * (high - low), high + 0.12 * (high - low)))
    label_abscissa(ax, units)
    title = (
        f"{'Prior' if 'prior' in tree.children else 'Posterior'} median and {100 * prob:g} %"
        if views.has_draws(tree)
        else "Best fit"
    )
    ax.legend(frameon=False, fontsize="small", title=title, title_fontsize="small")
    return ax


def predictive(result: views.Result, ax: Axes | None = None, *, prob: float = 0.9) -> Axes:
    r"""Draw each pick's misfit in units of its error, with the range in which simulated picks fall.

    Each draw's prediction is given a simulated error. If the model and the errors are right, the picks
    scatter within the range and show no trend.

    Parameters
    ----------
    result
        A posterior or a sample of the prior, for a model of curves.
    ax
        Where to draw. By default in a new figure.
    prob
        The share of the simulated picks that the range holds.

    Returns
    -------
    Axes

    Examples
    --------
    >>> curve = bd.Curve([10, 20, 40], [3.31, 3.53, 3.96], 0.02)
    >>> model = bd.build_model("thickness = [35]\nvs = { low = 3, high = 5 }", curve)
    >>> ax = bd.plot.predictive(bd.sample(model, draws=200, chains=2, random_seed=1))
    >>> ax.get_legend().get_title().get_text()
    '100 % lie in the 90 % range'
    """
    tree = views.tree_of(result)
    prob = checks.probability("prob", prob)
    random = np.random.default_rng(0)
    picks = [rows for rows in views.predicted_rows(tree) if rows.is_observed]
    if not picks or not views.has_draws(tree):
        raise ValueError(
            "predictive needs draws for a model of curves. For seismograms, use bd.plot.residuals."
        )
    ax = axes(ax)
    units = picks[0].curve.units
    inside = []
    count = 0
    for rows in picks:
        curve = rows.curve
        sigma = np.asarray(rows.sigma)
        centre = np.median(rows.predicted, axis=0)
        dof = 1e6 if rows.dof is None else rows.dof
        simulated = (rows.predicted - centre) / sigma + random.standard_t(dof, rows.predicted.shape)
        low, _, high = interval_of(simulated, prob, 0)
        misfit = (curve.value - centre) / sigma
        inside += list((low <= misfit) & (misfit <= high))
        for wave, kind, mode, index in curve._branches():
            index = index[np.argsort(curve.period[index])]
            color = COLORS[count % len(COLORS)]
            x = abscissa(curve.period[index], units)
            count += 1
            ax.fill_between(x, low[index], high[index], color=color, alpha=0.15, linewidth=0)
            ax.plot(x, misfit[index], "o", color=color, markersize=3, label=branch_label(wave, kind, mode))
    ax.axhline(0, color="0.4", linewidth=0.6)
    ax.set_ylabel("(Observed − predicted) / sigma")
    label_abscissa(ax, units)
    ax.legend(  # above the axes, where its marks cannot pass for picks
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=min(count, 2),
        frameon=False,
        fontsize="small",
        title=f"{100 * np.mean(inside):.0f} % lie in the {100 * prob:g} % range",
        title_fontsize="small",
    )
    return ax
