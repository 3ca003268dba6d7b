"""What ``invert`` returns."""

import json
import math
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.types import Axes
from bayesdisp.earth.model import Earth, restore
from bayesdisp.inference import context
from bayesdisp.io.stored import Stored, field

_BY_DAMPING = ("damping", "misfit", "norm", "gcv", "log_marginal_likelihood")
_BY_LAYER = ("spread", "stderr")


class LinearInversion(Stored):
    r"""The answer of ``bd.invert``, its errors and resolution, and the way there.

    Values are in the units of the model's own variables. The symbols are those of ``bd.invert``.

    Attributes
    ----------
    method, converged
        The method, and whether its steps came to an end.
    labels
        The unknowns, such as "vs[2]", in the order of the rows and columns of the matrices.
    covariance
        Of the estimate's error: that of the noise, and of the detail that the damping smooths away.
    noise_covariance
        The part that the noise causes, $H H^T$ (Russell's eq. 5.1.83).
    resolution
        $R = H A$ (eq. 5.1.88). Row i is how estimate i averages the true changes from the start.
    singular_values
        Of $A F^{-1}$ (eq. 5.1.46), largest first. The data prevail over the damping where they exceed it.
    damping, criterion
        $\gamma$, and the criterion that chose it, or None.
    residuals
        Observed less predicted, whitened, so that they are in standard deviations.
    misfits
        χ² at the start and after each step.
    assumption
        What the standard errors take for granted and leave out, in words.
    data, definition
        The data objects that were observed, and the TOML that the model was built from, if it was.

    Examples
    --------
    Two well-measured velocities are fully resolved.

    >>> curve = bd.Curve([10, 20, 40], [3.31, 3.53, 3.96], 0.02)
    >>> model = bd.build_model("thickness = [35]\nvs = { low = 3, high = 5 }", curve)
    >>> result = bd.invert(model, method="least-squares")
    >>> result.summary().loc[["vs[0]", "vs[1]"], ["estimate", "stderr", "resolution"]].round(2)
           estimate  stderr  resolution
    vs[0]      3.59    0.02         1.0
    vs[1]      4.56    0.03         1.0
    >>> ax = result.plot(show="fit")

    References
    ----------
    Russell (1987), Multi-channel processing of dispersed surface waves, Ph.D. thesis, Saint Louis University,
    sections 5.1.10 and 5.1.11.
    """

    method: str
    converged: bool
    damping: float
    criterion: str | None
    labels: np.ndarray = field("unknown")
    covariance: Array = field("unknown", "other_unknown")
    noise_covariance: Array = field("unknown", "other_unknown")
    resolution: Array = field("unknown", "other_unknown")
    singular_values: Array = field("singular_value")
    residuals: Array = field("datum")
    misfits: Array = field("iteration")
    data: tuple[Stored, ...]
    definition: str | None
    assumption: str = ""
    _iterates: Array = field("iteration", "entry", name="_iterates")
    _stderr: Array = field("entry", name="_stderr")
    _predicted: Array | None = field("prediction", name="_predicted")
    _tables: Array | None = field("iteration", "property", "layer", name="_tables")
    _is_undetermined: np.ndarray = field("unknown", name="_is_undetermined")
    _profiles: Array = field("iteration", "profile", name="_profiles")
    _profile_stderr: Array = field("profile", name="_profile_stderr")
    _profile_entries: np.ndarray = field("profile", name="_profile_entries")
    _kernels: Array = field("profile", "other_profile", name="_kernels")
    _layout: str = field(name="_layout")
    _trade_damping: Array | None = field("trial", name="_trade_damping", default=None)
    _trade_misfit: Array | None = field("trial", name="_trade_misfit", default=None)
    _trade_norm: Array | None = field("trial", name="_trade_norm", default=None)
    _trade_gcv: Array | None = field("trial", name="_trade_gcv", default=None)
    _trade_log_marginal_likelihood: Array | None = field(
        "trial", name="_trade_log_marginal_likelihood", default=None
    )
    _trade_spread: Array | None = field("trial", "profile", name="_trade_spread", default=None)
    _trade_stderr: Array | None = field("trial", "profile", name="_trade_stderr", default=None)

    @property
    def _about(self) -> dict[str, Any]:
        return json.loads(self._layout)

    def _by_name(self, flat: Any, group: str = "variables") -> dict[str, Any]:
        """The last axis of an array, cut into the variables or the predictions, each in its own shape."""
        found = {}
        start = 0
        for name, shape in self._about[group].items():
            end = start + math.prod(shape)
            found[name] = flat[..., start:end].reshape((*flat.shape[:-1], *shape))[()]
            start = end
        return found

    @property
    def estimate(self) -> dict[str, Array]:
        """Each variable and Deterministic that moves with the unknowns, by name."""
        return self._by_name(self._iterates[-1])

    @property
    def stderr(self) -> dict[str, Array]:
        """The standard error of each entry of ``estimate``, in its units, from ``covariance``."""
        return self._by_name(self._stderr)

    @property
    def iterates(self) -> dict[str, Array]:
        """Each entry of ``estimate`` at the start and after each step, along a first axis."""
        return self._by_name(self._iterates)

    @property
    def predicted(self) -> dict[str, Array]:
        """What the estimate predicts for each data set that ``observe`` attached."""
        return self._by_name(self._predicted, "predicted")

    @property
    def correlation(self) -> Array:
        """``covariance`` scaled to a unit diagonal."""
        return context.correlation_of(self.covariance)

    @property
    def chi_square(self) -> float:
        """The sum of the squared whitened residuals."""
        return float(self.misfits[-1])

    @property
    def noise_factor(self) -> dict[str, float]:
        """For each data set whose noise level is unknown, the factor on its starting value that was found."""
        return self._about["noise"]

    @property
    def warnings(self) -> list[str]:
        """Every reason to doubt the answer."""
        return self._about["warnings"]

    @property
    def earth(self) -> Earth | None:
        """The estimated earth, if the model has one."""
        return self._earth_at(-1)

    def _earth_at(self, iteration: int) -> Earth | None:
        if self._tables is None:
            return None
        settings: list[Any] = [*self._about["earth"], self._about.get("earth_features")]
        return restore(self._tables[iteration], *settings)

    @property
    def _tree(self) -> xr.DataTree:
        """The data, options, earth and predictions, laid out as a Fit's are, for what takes any result."""
        about = self._about
        items = iter(self.data)
        listed = about["observations"]
        data = [[next(items) for _ in range(entry["items"])] for entry in listed]
        predicted = self.predicted
        for name in self.noise_factor.keys() & {entry["name"] for entry in listed}:
            predicted[f"{name}_noise_factor"] = np.array(self.noise_factor[name])
        groups: dict[str, Any] = {"predicted": context.named_arrays(predicted), **context.data_groups(data)}
        if (earth := self.earth) is not None:
            groups[about["earth_name"] or "earth"] = context.earth_dataset(earth, {}, np.empty(0))
        tree = xr.DataTree.from_dict(groups)
        tree.attrs = {"observations": json.dumps(listed), "model_definition": self.definition or ""}
        return tree

    @property
    def trade_off(self) -> xr.Dataset:
        """What other dampings would give, for the problem as linearised at the answer.

        Against ``damping`` it holds ``misfit`` (χ²), ``norm`` (|F x|), ``gcv`` and
        ``log_marginal_likelihood``, or for Backus-Gilbert each layer's ``spread`` and ``stderr``.
        """
        found = {name: vars(self).get(f"_trade_{name}") for name in (*_BY_DAMPING, *_BY_LAYER)}
        curves = {name: (("damping", "layer")[: v.ndim], v) for name, v in found.items() if v is not None}
        return xr.Dataset(curves, {"layer": self._profile_entries} if "spread" in curves else None)

    def summary(self) -> pd.DataFrame:
        """A row for each entry of each variable, and for the time-averaged vs to a few depths.

        Returns
        -------
        DataFrame
            ``estimate``, ``stderr`` and ``start``. The unknowns also have the ``noise_stderr`` of the noise
            alone, their ``resolution`` (the diagonal of R), and whether the data ``determined`` them.
        """
        shapes = self._about["variables"].items()
        index = [label for name, shape in shapes for label in context.labels(name, tuple(shape))]
        columns = {"estimate": self._iterates[-1], "stderr": self._stderr, "start": self._iterates[0]}
        unknowns = {
            "noise_stderr": np.sqrt(np.diag(self.noise_covariance)),
            "resolution": np.diag(self.resolution),
            "determined": pd.array(~self._is_undetermined),
        }
        averages = self._about["averages"]
        shown = [label.partition("[")[0] not in self._about["auxiliary"] for label in index]
        table = pd.DataFrame(columns, index)[shown]
        for name, row in averages.items():
            table.loc[name] = row
        return table.join(pd.DataFrame(unknowns, self.labels))

    def plot(self, ax: Axes | None = None, *, show: str = "profile") -> Axes:
        """Draw the answer, or one of the pictures that appraise it.

        Parameters
        ----------
        ax
            Where to draw. By default in a new figure.
        show
            "profile" for the estimate with its errors, "fit" for the data beside their predictions,
            "resolution" for the resolving kernels, "iterates" for the profile after each step,
            "singular-values" for those beside the damping, or "trade-off" for the L-curve.

        Returns
        -------
        Axes
        """
        from bayesdisp.plot.linear import PLOTS

        return PLOTS[checks.choice("show", show, PLOTS)](self, ax)

    def _headline(self) -> str:
        chosen = f" by {self.criterion}" if self.criterion else ""
        return (
            f"{self.method}, damping {self.damping:.3g}{chosen}; χ² {self.chi_square:.4g} for "
            f"{len(self.residuals)} data; {np.trace(self.resolution):.1f} of {len(self.labels)} unknowns "
            f"resolved; {'converged' if self.converged else 'NOT converged'} in {len(self.misfits) - 1} steps"
        )

    def __repr__(self) -> str:
        table = self.summary().to_string(max_rows=20, float_format="{:.4g}".format)
        return "\n".join(
            [f"<LinearInversion: {self._headline()}>", *self.warnings, table, self.assumption]
        ).strip()

    def _repr_html_(self) -> str:
        doubts = "".join(f"<p><b>{escape(text)}</b></p>" for text in self.warnings)
        table = self.summary().to_html(max_rows=20, float_format="{:.4g}".format)
        headline = escape(self._headline())
        assumption = escape(self.assumption)
        return f"<p>Linear inversion: {headline}</p>{doubts}{table}<p>{assumption}</p>"
