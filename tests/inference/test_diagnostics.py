import numpy as np
import pytest
from arviz_stats.base import array_stats
from numpy.testing import assert_allclose
from scipy import signal

from bayesdisp.inference.sample.diagnostics import r_hat_and_ess


@pytest.mark.parametrize(("chains", "draws"), [(4, 1000), (2, 401), (3, 50), (1, 300)])
def test_r_hat_and_the_effective_draws_are_those_of_arviz(chains, draws):
    random = np.random.default_rng(draws)
    noise = random.standard_normal((chains, draws))
    of_chain = np.arange(chains)[:, None]
    columns = [signal.lfilter([1], [1, -memory], noise) for memory in (-0.6, 0, 0.5, 0.95, 1)]
    columns += [
        noise + of_chain,
        noise * (1 + of_chain),
        noise.round(),
        np.repeat(noise, 3, 1)[:, :draws] ** 3,
    ]
    values = np.dstack(columns)
    r_hat, ess = r_hat_and_ess(values)
    assert_allclose(r_hat, array_stats.rhat(values, chain_axis=0, draw_axis=1), rtol=1e-10)
    # ArviZ may keep one last negative autocorrelation where the sum runs to the chains' end.
    assert_allclose(ess, array_stats.ess(values, chain_axis=0, draw_axis=1), rtol=1e-3)


def test_a_constant_or_an_infinite_quantity_has_neither():
    values = np.random.default_rng(0).standard_normal((2, 40, 3))
    values[..., 0] = 1.0
    values[0, 0, 1] = np.inf
    assert np.isnan(r_hat_and_ess(values)).tolist() == [[True, True, False]] * 2
