"""A summary says what it leaves out."""

import numpy as np
import pymc as pm
import pytest

import bayesdisp as bd


@pytest.fixture(scope="module")
def prior():
    """Half of its earths never reach the vs of the mantle."""
    with pm.Model() as model:
        earth = bd.Earth([30], [3.5, pm.Uniform("vs", 4, 5)])
        bd.observe("curve", earth, bd.Curve([10, 40], [3.3, 3.9], 0.02))
        pm.Deterministic("moho", earth.depth_to(4.5))
    return bd.sample_prior(model, draws=100, random_seed=1)


def test_a_quantity_that_only_some_draws_have_is_named(prior):
    share = 100 * np.mean(prior["prior/vs"].values < 4.5)
    with pytest.warns(bd.BayesdispWarning, match=rf"some draws: moho \(in {share:.3g} %\)\."):
        table = bd.summarize(prior)
    assert "vs" in table.index and np.isfinite(table.to_numpy()).all()


@pytest.mark.filterwarnings("ignore:The summary leaves out")
def test_a_prior_alone_has_no_estimates_to_draw(prior):
    with pytest.raises(ValueError, match="prior is no estimate"):
        bd.plot.estimates(prior)
