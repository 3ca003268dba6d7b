"""The evidence: the likelihood averaged over the prior."""

import numpy as np
import pymc as pm
import xarray as xr
from scipy import special

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import progress, warn
from bayesdisp.core.seeds import seeded
from bayesdisp.core.types import Axes, Seed
from bayesdisp.inference import context
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.prior_draws import prior_approximation
from bayesdisp.inference.sample.runs import temper
from bayesdisp.inference.tree_result import TreeResult

#: Runs whose log evidences scatter more than this have a mean that the luckiest one decides.
MOST_SCATTER = 1.0
_EFFORT = 1.5  # too few moves bias the evidence low before they spoil the posterior


def pooled(runs: Array) -> tuple[float, float]:
    """The logarithm of the mean of independent estimates, given as logarithms, and its standard error."""
    return float(special.logsumexp(runs) - np.log(runs.size)), float(runs.std(ddof=1) / np.sqrt(runs.size))


def require_proper(problem: Problem) -> None:
    """Refuse a prior that cannot be normalised."""
    if not prior_approximation(problem).proper:
        raise ValueError("This needs proper priors. Replace pm.Flat and the like with bounded ones.")


class Evidence(TreeResult):
    """The marginal likelihood of a model, in the units of its data."""

    runs = property(lambda self: self._tree["log_evidence"].values.copy(), doc="Each independent estimate.")
    log_evidence = property(lambda self: pooled(self.runs)[0], doc="The natural logarithm.")
    stderr = property(lambda self: pooled(self.runs)[1], doc="Of ``log_evidence``, from the runs' spread.")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each run's estimate beside the pooled one."""
        from bayesdisp.plot.comparisons import plot_evidence

        return plot_evidence(self, ax)

    def __repr__(self) -> str:
        return f"<Evidence: log Z = {self.log_evidence:.2f} ± {self.stderr:.2f} from {self.runs.size} runs>"


def evidence(
    model: pm.Model | None = None,
    *,
    draws: int = 1000,
    chains: int = 8,
    cores: int | None = None,
    random_seed: Seed = None,
    progressbar: bool = True,
) -> Evidence:
    """The log evidence, from ``chains`` independent tempered runs of ``draws`` particles each.

    The prior is normalised over what its Potentials and transforms allow.
    """
    draws, chains = checks.whole_number("draws", draws, 50), checks.whole_number("chains", chains, 2)
    (seed, random), problem = seeded(random_seed), Problem.of(model)
    require_proper(problem)
    with progress("Tempering", chains, progressbar) as advance:
        found = temper(problem, draws, chains, random, cores=cores, effort=_EFFORT, advance=advance)
    runs = np.array([run.log_evidence for run in found])
    data, attributes = context.describe(problem)
    tree = xr.DataTree.from_dict({"/": xr.Dataset({"log_evidence": ("run", runs)}), **data})
    texts = list(problem.doubts)
    if runs.std(ddof=1) > MOST_SCATTER:
        texts.append(
            f"The runs' log evidences span {np.ptp(runs):.1f}, so their mean is probably low. Raise draws."
        )
    tree.attrs = attributes | {"random_seed": seed, "warnings": "\n".join(texts)}
    for text in texts:
        warn(text)
    return Evidence(tree)
