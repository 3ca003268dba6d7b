"""The evidence: the likelihood averaged over the prior."""

import numpy as np
import pymc as pm
import xarray as xr
from scipy import special

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.messages import warn
from bayesdisp.core.seeds import seeded
from bayesdisp.core.types import Axes, Seed
from bayesdisp.inference import context
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.methods import Draws, Sampler
from bayesdisp.inference.sample.prior_draws import prior_approximation
from bayesdisp.inference.tree_result import TreeResult

#: Runs whose log evidences scatter more than this have a mean that the luckiest one decides.
MOST_SCATTER = 1.0


def pooled(runs: Array) -> tuple[float, float]:
    """The logarithm of the mean of independent estimates, given as logarithms, and its standard error."""
    return float(special.logsumexp(runs) - np.log(runs.size)), float(runs.std(ddof=1) / np.sqrt(runs.size))


def require_proper(problem: Problem) -> None:
    """Refuse a prior that cannot be normalised."""
    if not prior_approximation(problem).proper:
        raise ValueError("This needs proper priors. Replace pm.Flat and the like with bounded ones.")


def tempered_draws(
    problem: Problem, particles: int, chains: int, seed: int, cores: int | None, progressbar: bool
) -> Draws:
    """The runs behind an evidence, whose statistics hold each one's ``log_evidence``."""
    require_proper(problem)
    random = np.random.default_rng(seed)
    return Sampler(problem, particles, chains, random, cores, progressbar, for_evidence=True).run("tempering")


class Evidence(TreeResult):
    """The marginal likelihood of a model, as ``bd.evidence`` returns it.

    It is a density of the data, so it depends on their units: n velocities in m/s have a log evidence
    n ln 1000 lower than in km/s.

    Examples
    --------
    >>> import pymc as pm
    >>> periods = 1 / np.geomspace(5, 50, 20)
    >>> picks = bd.phase_velocity(bd.Earth([8], [200, 450], units="m"), periods)
    >>> curve = bd.Curve(periods, picks, 0.02 * picks, units="m")
    >>> with pm.Model() as model:
    ...     vs = pm.Uniform("vs", 100, 300)
    ...     _ = bd.observe("picks", bd.Earth([8], [vs, 450], units="m"), curve)
    >>> found = bd.evidence(model, draws=400, chains=4, random_seed=0)
    >>> found.runs.size, found.stderr < 0.5
    (4, True)
    """

    runs = property(lambda self: self._tree["log_evidence"].values.copy(), doc="Each independent estimate.")
    log_evidence = property(lambda self: pooled(self.runs)[0], doc="The natural logarithm.")
    stderr = property(lambda self: pooled(self.runs)[1], doc="Of ``log_evidence``, from the runs' spread.")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each run's estimate beside the pooled one.

        Parameters
        ----------
        ax
            Where to draw. By default a new figure.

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
        >>> with pm.Model() as model:
        ...     vs = pm.Uniform("vs", 100, 300)
        ...     _ = bd.observe("picks", bd.Earth([8], [vs, 450], units="m"), curve)
        >>> ax = bd.evidence(model, draws=400, chains=4, random_seed=0).plot()
        """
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
    r"""The likelihood averaged over the prior, by sequential Monte Carlo.

    Particles from the prior are carried to the posterior as the likelihood's power $\beta$ rises from 0 to 1.
    The evidence is the product of their mean weights along the way:

    $$Z = \int L(\theta)\, p(\theta)\, d\theta
    \approx \prod_t \frac1N \sum_{i=1}^N L(\theta_{t,i})^{\beta_{t+1} - \beta_t}.$$

    The prior must be proper, and is normalised over what its Potentials and transforms allow.

    Parameters
    ----------
    model
        Any PyMC model of continuous variables. By default that of the ``with`` block.
    draws
        The particles $N$ of each run, and 400 at least. Runs that disagree are made again with more.
    chains
        The number of independent runs. Their spread gives the standard error.
    cores
        The number of threads, by default one for each core.
    random_seed
        An integer or a NumPy Generator.
    progressbar
        Whether to show a bar in a terminal or notebook.

    Returns
    -------
    Evidence
        Its ``log_evidence``, the ``stderr`` of that, and each run's own estimate.

    Examples
    --------
    A datum of 0 with an error of 3, and a prior 0 ± 4, have the evidence $1 / (5 \sqrt{2\pi})$.

    >>> import pymc as pm
    >>> with pm.Model() as model:
    ...     _ = pm.Normal("datum", pm.Normal("mean", 0, 4), 3, observed=0)
    >>> round(float(np.exp(bd.evidence(model, random_seed=0).log_evidence)), 2)
    0.08
    """
    draws = checks.whole_number("draws", draws, 50)
    chains = checks.whole_number("chains", chains, 2)
    seed = seeded(random_seed)[0]
    problem = Problem.of(model)
    _, statistics, _ = tempered_draws(problem, draws, chains, seed, cores, progressbar)
    runs = statistics["log_evidence"]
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
