"""An observed variable whose log-density is a tensor worked out elsewhere.

``pm.CustomDist`` would do, but it makes its class on the fly, and loses its density when a model is sent to
another process.
"""

from typing import Any, ClassVar

import pymc as pm
from pytensor.tensor.random.op import RandomVariable


class _GivenDensityRV(RandomVariable):
    name = "given_density"
    signature = "()->()"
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
    """``GivenDensity(name, log_density, observed=values)``, with one entry of each for every point."""

    rv_op = _GivenDensityRV()

    @classmethod
    def dist(cls, log_density: Any, **options: Any) -> Any:
        return super().dist([log_density], **options)

    def logp(value: Any, log_density: Any) -> Any:
        return log_density
