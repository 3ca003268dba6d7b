"""The distributions of observed variables.

``pm.CustomDist`` would do, but it makes its class on the fly, and loses its density when a model is sent to
another process.
"""

from typing import Any, ClassVar

import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.distribution import SymbolicRandomVariable
from pymc.distributions.shape_utils import _change_dist_size, change_dist_size
from pymc.logprob.abstract import _logprob
from pytensor.graph import graph_replace
from pytensor.graph.traversal import ancestors
from pytensor.tensor.random.op import RandomVariable


class _GivenDensityRV(RandomVariable):
    name = "given_density"
    signature = "(),()->()"
    dtype = "float64"
    _print_name: ClassVar[tuple[str, str]] = ("GivenDensity", r"\operatorname{GivenDensity}")

    def rng_fn(self, *arguments: Any, **options: Any) -> Any:
        raise NotImplementedError(
            "PyMC cannot draw new data for a variable that bd.observe made. In place of "
            "pm.sample_prior_predictive use bd.sample_prior(model). In place of "
            "pm.sample_posterior_predictive use the 'predictions' group of what bd.sample returns, or draw "
            "it with bd.plot.dispersion."
        )


class GivenDensity(pm.Continuous):
    """``GivenDensity.dist(log_density, observed)``: a density that was worked out for these values."""

    rv_op = _GivenDensityRV()

    @classmethod
    def dist(cls, log_density: Any, observed: Any, **options: Any) -> Any:
        return super().dist([log_density, observed], **options)

    def logp(value: Any, log_density: Any, observed: Any) -> Any:
        if value is observed or getattr(value, "container", 0) is getattr(observed, "container", 1):
            return log_density
        if observed not in set(ancestors([log_density])):
            raise ValueError("These data cannot be replaced in place. Pass the new ones to bd.observe.")
        return graph_replace(log_density, {observed: value})


class _PenalisedRV(SymbolicRandomVariable):
    extended_signature = "(),()->()"
    _print_name = ("Observed", r"\operatorname{Observed}")


def penalised(distribution: Any, penalty: Any) -> Any:
    """A distribution whose points share a penalty on the log-density, which depends on no datum.

    A Potential would do the same, but PyMC would then warn that predictive draws may be biased.
    """
    inputs = [distribution, pt.atleast_Nd(penalty, n=distribution.ndim)]
    inner = [given.type() for given in inputs]
    return _PenalisedRV(inputs=inner, outputs=[inner[0].copy()])(*inputs)


@_logprob.register(_PenalisedRV)
def _penalised_density(op: Any, values: Any, distribution: Any, penalty: Any, **_: Any) -> Any:
    return pm.logp(distribution, values[0], warn_rvs=False) - penalty / values[0].size


@_change_dist_size.register(_PenalisedRV)
def _resized(op: Any, variable: Any, new_size: Any, expand: bool = False) -> Any:
    distribution, penalty = variable.owner.inputs
    return penalised(change_dist_size(distribution, new_size, expand), penalty)
