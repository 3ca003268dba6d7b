"""The ratio of horizontal to vertical motion, and its derivatives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq

import bayesdisp as bd
from bayesdisp.solver.layout import ELLIPTICITY, RAYLEIGH
from bayesdisp.solver.modes.ellipticity import solve_ellipticity
from tests.reference import earths, trials
from tests.reference.earths import earth_of


def test_a_poisson_half_space_is_retrograde_with_the_textbook_ratio():
    assert_allclose(
        bd.ellipticity(bd.Earth([], [2.0], vp="poisson"), [0.1, 10]), np.sqrt(2 * 3**0.5 - 3), rtol=1e-10
    )


@pytest.mark.parametrize(
    ("layers", "period", "mode"),
    [
        (earths.CRUST, 10, 1),
        (earths.BURIED_SLOW_LAYER, 0.005, 0),
        (earths.DEEP_OCEAN, 3, 1),
        (earths.PAVEMENT, 0.05, 0),
        (earths.SOIL_ON_ROCK, 0.3, 0),
    ],
)
def test_value_and_derivatives_equal_high_precision(layers, period, mode):
    assert max(trials.ellipticity_errors(layers, period, mode).values()) < 1e-8


def test_it_equals_the_eigenfunctions_and_changes_sign_at_the_peak():
    earth, periods = earth_of(earths.SOIL_ON_ROCK), np.geomspace(0.05, 2, 400)
    ratio, shapes = bd.ellipticity(earth, periods), bd.eigenfunctions(earth, periods, depths=[0])
    assert_allclose(ratio, shapes.radial[:, 0], rtol=1e-7)
    assert periods[np.abs(ratio).argmax()] == pytest.approx(4 * 0.01 / 0.1, rel=0.05)  # the layer's resonance
    assert_array_equal(np.sign(ratio[[0, np.searchsorted(periods, 0.3), -1]]), [1, -1, 1])


def test_a_mode_without_an_s_wave_in_the_half_space():
    """There the half-space's P wave is the mode itself, and has no tractions to take a ratio of."""
    earth = earth_of(earths.SOIL_ON_ROCK)

    def s_wave(period):
        shapes = bd.eigenfunctions(earth, [period], depths=[0.01], normalize="energy")
        decay = np.sqrt(1 - (shapes.phase_velocity[0] / 4.5) ** 2)
        return (shapes.vertical[0, 0] + decay * shapes.radial[0, 0]) * np.sign(shapes.radial[0, 0])

    periods = np.geomspace(0.05, 0.39, 30)
    changes = np.flatnonzero(np.diff(np.sign([s_wave(period) for period in periods])))
    roots = [brentq(s_wave, *periods[i : i + 2], xtol=1e-15) for i in changes]
    period = min(roots, key=lambda root: abs(s_wave(root)))
    assert abs(s_wave(period)) < 1e-10
    assert max(trials.ellipticity_errors(earths.SOIL_ON_ROCK, period, 0).values()) < 1e-8


def test_derivatives_pass_through_sphericity_and_ignore_q():
    earth = earth_of(earths.SHELF, spherical=True, qs=80)
    result = bd.sensitivity(earth, [5, 40], kind="ellipticity")
    assert_array_equal(result.inverse_qs, 0)
    for name in ("thickness", "vs", "density"):
        step = 1e-5 * np.eye(len(getattr(earth, name)))[1]
        higher, lower = (
            bd.ellipticity(earth.replace(**{name: getattr(earth, name) + s}), [5, 40]) for s in (step, -step)
        )
        assert_allclose(getattr(result, name)[:, 1], (higher - lower) / 2e-5, atol=1e-7)


def test_the_kernel_is_continuous_through_a_cut_off():
    earth = earth_of(earths.CRUST)
    omega = 2 * np.pi / bd.omega_kappa(earth, 10).cutoff_period[0] * np.array([1 - 1e-8, 1 + 1e-8])
    value, roots, jacobian = np.empty(2), np.empty(2), np.empty((4, 3, 2))
    solve_ellipticity(earth._table, omega, RAYLEIGH, 1, ELLIPTICITY, 0.0, 1.0, 0, value, roots, jacobian)
    assert_array_equal(roots == 1, [True, False])
    assert value[0] == pytest.approx(value[1], rel=1e-6)
    assert_allclose(jacobian[..., 0], jacobian[..., 1], atol=1e-5)


def test_many_earths_absent_modes_and_bad_input():
    pair, periods = [earth_of(earths.CRUST), earth_of(earths.CRUST).replace(thickness=[5, 9])], [100, 2, 4]
    together = bd.ellipticity(pair, periods, 1)
    assert_array_equal(together, [bd.ellipticity(earth, periods, 1) for earth in pair])
    assert_array_equal(np.isnan(together[0]), [True, False, False])
    with pytest.raises(ValueError, match=r"periods\[1\] is -1"):
        bd.ellipticity(pair[0], np.array([1.0, -1.0]))
    with pytest.raises(ValueError, match="takes no wave"):
        bd.ellipticity(pair[0], periods, "love")
    with pytest.raises(ValueError, match="Love waves have no ellipticity"):
        bd.sensitivity(pair[0], periods, "love", kind="ellipticity")


def test_tensors_give_the_same_value_and_a_gradient():
    import pytensor
    import pytensor.tensor as pt

    earth, vs, periods = earth_of(earths.CRUST), pt.vector("vs", shape=(3,)), [5.0, 20.0]
    ratio = bd.ellipticity(earth.replace(vs=vs), periods)
    function = pytensor.function([vs], [ratio, pytensor.grad(ratio.sum(), vs)])
    value, gradient = function(earth.vs.copy())
    assert_allclose(value, bd.ellipticity(earth, periods))
    assert_allclose(gradient, bd.sensitivity(earth, periods, kind="ellipticity").vs.sum(axis=0))
    assert np.isinf(function([3.0, -1.0, 4.0])[0]).all()
