"""Average earths over models, as a trans-dimensional sampler would over the number of layers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr

from bayesdisp.core import checks
from bayesdisp.core.seeds import seeded
from bayesdisp.core.types import Axes, Seed
from bayesdisp.earth.model import Earth
from bayesdisp.inference import context, quantities
from bayesdisp.inference.compare.comparison import Comparison, require_same_data
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.tree_result import TreeResult

_CELLS = 100
_DRAWS = 4000


class Average(TreeResult):
    """A posterior over several models, as ``bd.average`` returns it.

    Examples
    --------
    >>> import pymc as pm
    >>> periods = 1 / np.geomspace(5, 50, 20)
    >>> picks = bd.phase_velocity(bd.Earth([8], [200, 450], units="m"), periods)
    >>> curve = bd.Curve(periods, picks, 0.02 * picks, units="m")
    >>> with pm.Model() as uniform:
    ...     _ = bd.observe("picks", bd.Earth([], pm.Uniform("vs", 100, 600, shape=1), units="m"), curve)
    >>> with pm.Model() as layered:
    ...     vs = pm.Uniform("vs", [100, 400], [300, 600])
    ...     _ = bd.observe("picks", bd.Earth([8], vs, units="m"), curve)
    >>> mixed = bd.average({"uniform": uniform, "layered": layered}, draws=100, chains=2, random_seed=0)
    >>> round(float(mixed.profile["vs"].sel(depth=4, method="nearest").median()), -1)
    200.0
    """

    @property
    def profile(self) -> xr.Dataset:
        """Draws from the mixture.

        Against ``depth``, in km or m: ``vs`` for each draw, in km/s or m/s, and the probability that an
        interface lies in each cell. Against ``draw``: the number of ``layers``, and ``average_vs`` to a few
        depths.
        """
        return self._tree["profile"].to_dataset()

    @property
    def table(self) -> pd.DataFrame:
        """As ``bd.compare`` gives it."""
        return self._tree["table"].to_dataset().to_dataframe().rename_axis(None)

    @property
    def layer_probability(self) -> pd.Series:
        """The posterior of the number of layers, the half-space among them."""
        return self.table.groupby("layers")["probability"].sum()

    def plot(self, ax: Axes | None = None, *, show: str = "profile") -> Axes:
        """Draw the mixture.

        Parameters
        ----------
        ax
            Where to draw. By default a new figure.
        show
            The "profile", the probability of "interfaces" against depth, or that of the number of "layers".

        Returns
        -------
        Axes
            Those that were drawn on.

        Examples
        --------
        >>> import pymc as pm
        >>> periods = 1 / np.geomspace(5, 50, 20)
        >>> picks = bd.phase_velocity(bd.Earth([8], [200, 450], units="m"), periods)
        >>> curve = bd.Curve(periods, picks, 0.02 * picks, units="m")
        >>> with pm.Model() as uniform:
        ...     _ = bd.observe("picks", bd.Earth([], pm.Uniform("vs", 100, 600, shape=1), units="m"), curve)
        >>> with pm.Model() as layered:
        ...     vs = pm.Uniform("vs", [100, 400], [300, 600])
        ...     _ = bd.observe("picks", bd.Earth([8], vs, units="m"), curve)
        >>> mixed = bd.average({"uniform": uniform, "layered": layered}, draws=100, chains=2, random_seed=0)
        >>> ax = mixed.plot(show="layers")
        """
        from bayesdisp.plot.comparisons import AVERAGE_PLOTS

        return AVERAGE_PLOTS[checks.choice("show", show, AVERAGE_PLOTS)](self, ax)

    def __repr__(self) -> str:
        return f"<Average over {len(self.table)} models>\n{self.layer_probability.round(3).to_string()}"

    def _repr_html_(self) -> str:
        return self.table.to_html(float_format="{:.3g}".format)


def _profile(earths: list[Earth], depth: float, average_depths: Any) -> xr.Dataset:
    edges = np.linspace(0, depth, _CELLS + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    crossings = [np.diff((earth.depth[:, 1:, None] < edges).sum(axis=1), axis=-1) > 0 for earth in earths]
    return xr.Dataset(
        {
            "vs": (("draw", "depth"), np.concatenate([earth.vs_at(middles) for earth in earths])),
            "interface_probability": ("depth", np.concatenate(crossings).mean(axis=0)),
            "layers": ("draw", np.concatenate([np.full(*earth.vs.shape) for earth in earths])),
            "average_vs": (
                ("draw", "average_depth"),
                np.concatenate([context.average_vs(e, average_depths) for e in earths]),
            ),
        },
        {"depth": middles, "average_depth": average_depths},
        {"units": earths[0].units},
    )


def average[Name](
    models: Mapping[Name, pm.Model],
    *,
    depth: float | None = None,
    draws: int = 500,
    chains: int = 8,
    time_limit: float | None = None,
    cores: int | None = None,
    random_seed: Seed = None,
    progressbar: bool = True,
) -> Average:
    r"""Sample each model, and mix their earths in proportion to their evidence $Z_k$:

    $$p(v_s \mid d) = \sum_k \frac{Z_k}{\sum_j Z_j}\, p_k(v_s \mid d).$$

    Over a range of layer counts, this is what a trans-dimensional sampler gives with a uniform prior on the
    count.

    Parameters
    ----------
    models
        Two or more of the same data, by name.
    depth
        How far down the profile goes, in km or m. By default a little below the deepest likely interface.
    draws, chains, time_limit, cores, random_seed, progressbar
        As for ``bd.compare``.

    Returns
    -------
    Average
        The mixed profile, the probability of each number of layers, and the table of ``bd.compare``.

    Examples
    --------
    >>> import pymc as pm
    >>> periods = 1 / np.geomspace(5, 50, 20)
    >>> picks = bd.phase_velocity(bd.Earth([8], [200, 450], units="m"), periods)
    >>> curve = bd.Curve(periods, picks, 0.02 * picks, units="m")
    >>> with pm.Model() as uniform:
    ...     _ = bd.observe("picks", bd.Earth([], pm.Uniform("vs", 100, 600, shape=1), units="m"), curve)
    >>> with pm.Model() as layered:
    ...     vs = pm.Uniform("vs", [100, 400], [300, 600])
    ...     _ = bd.observe("picks", bd.Earth([8], vs, units="m"), curve)
    >>> mixed = bd.average({"uniform": uniform, "layered": layered}, draws=100, chains=2, random_seed=0)
    >>> mixed.layer_probability.round(2).to_dict()
    {1: 0.0, 2: 1.0}
    """
    require_same_data(models)
    depth = None if depth is None else checks.positive_number("depth", depth)
    for name, model in models.items():
        if not quantities.earths_of(Problem.of(model)):
            raise ValueError(f"{name!r} has no earth that bd.observe knows of, so it cannot be averaged.")
    seed, random = seeded(random_seed)
    table, posteriors = Comparison(draws, chains, seed, cores, progressbar).run(models, time_limit)
    stacks = [context.earth_from(posteriors[name]["earth"]) for name in table.index]
    table.insert(0, "layers", [earth.vs.shape[1] for earth in stacks])
    counts = random.multinomial(_DRAWS, table["probability"])
    picked = [
        stack[random.choice(len(stack.vs), count)].to_units(stacks[0].units)
        for stack, count in zip(stacks, counts, strict=True)
        if count
    ]
    deepest = np.quantile(np.concatenate([earth.depth[:, -1] for earth in picked]), 0.95)
    best = posteriors[table.index[0]]
    profile = _profile(picked, depth or 1.2 * deepest or 1.0, best["earth"]["average_depth"].values)
    stored = table.set_axis(table.index.astype(str)).rename_axis("model").to_xarray()
    groups = {"profile": profile, "table": stored.assign(warning=stored["warning"].astype(str))}
    tree = xr.DataTree.from_dict(
        groups | {f"posteriors/{index}": posteriors[name] for index, name in enumerate(table.index)}
    )
    tree.attrs = {
        "random_seed": seed,
        "warnings": "\n".join(f"{n}: {text}" for n, text in table["warning"].items() if text),
    }
    return Average(tree)
