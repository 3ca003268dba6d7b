"""Mode shapes, energy integrals and kernels."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bayesdisp as bd
from tests.reference import earths
from tests.reference.earths import earth_of
from tests.reference.propagator import Problem

CRUST = earth_of(earths.CRUST)


def states(result):
    if result.wave == "love":
        return np.array([result.transverse, result.shear_stress])
    return np.array([result.radial, result.vertical, result.shear_stress, result.normal_stress])


def quadrature(earth, bottom):
    """Gauss's points and weights as (layer, point), through any water and down to a depth."""
    edges = np.concatenate([[-earth.water] if earth.water else [], earth.depth, [bottom]])
    points, weights = np.polynomial.legendre.leggauss(120)
    spans = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + spans * (points + 1), spans * weights


@pytest.mark.parametrize(
    ("layers", "period"),
    [(earths.CRUST, 7), (earths.BURIED_SLOW_LAYER, 0.003), (earths.DEEP_OCEAN, 2), (earths.PAVEMENT, 0.02)],
)
@pytest.mark.parametrize(("wave", "mode"), [("rayleigh", 0), ("rayleigh", 1), ("love", 0)])
def test_shapes_keep_their_relative_precision_at_every_depth(layers, period, wave, mode):
    earth = earth_of(layers)
    depths = np.linspace(0, 1.2 * earth.depth[-1], 9)
    result = bd.eigenfunctions(earth, [period], wave, mode, depths=depths)
    expected = Problem(layers, period, result.phase_velocity[0], wave).states(depths)
    assert (np.abs(states(result)[:, 0] - expected).max(axis=0) < 1e-7 * np.abs(expected).max(axis=0)).all()


def test_a_poisson_half_space_has_the_textbook_shape():
    result = bd.eigenfunctions(bd.Earth([], [1.0], vp="poisson"), [1.0], depths=np.linspace(0, 2, 21))
    kz = 2 * np.pi / 0.919402 * result.depths
    p, s = np.exp(-0.847487 * kz), np.exp(-0.393320 * kz)
    assert_allclose(result.radial[0] * 0.620403, p - 0.577350 * s, atol=2e-6)
    assert_allclose(result.vertical[0] * 0.620403, 1.467890 * s - 0.847487 * p, atol=2e-6)
    forward, upward = result.particle_motion()
    assert upward[0, 0, 0] == pytest.approx(1)
    assert forward[0, 0, 1] < 0  # at the crest the ground moves back towards the source


def test_water_has_a_free_surface_no_shear_and_moves_with_the_floor():
    result = bd.eigenfunctions(earth_of(earths.DEEP_OCEAN), [1, 5, 20], mode=0, depths=[-5.6, -2, -1e-10, 0])
    assert_allclose(result.normal_stress[:, 0], 0, atol=1e-14)
    assert_array_equal(result.shear_stress[:, :3], 0)
    assert_allclose(result.vertical[:, 2], 1, rtol=1e-7)
    assert_allclose(result.normal_stress[:, 2], result.normal_stress[:, 3], rtol=1e-7)
    love = bd.eigenfunctions(earth_of(earths.DEEP_OCEAN), [5], "love", depths=[-2, 0])
    assert_allclose(love.transverse, [[0, 1]])


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
@pytest.mark.parametrize("units", ["km", "m"])
def test_energy_integrals_balance_and_give_the_group_velocity(wave, units):
    earth = earth_of(earths.SHELF).to_units(units)
    depths, weights = quadrature(earth, 30 * earth.depth[-1])
    result = bd.eigenfunctions(earth, [2, 9], wave, 1, depths=depths.ravel(), normalize="energy")
    omega, (i0, i1, i2, i3) = 2 * np.pi / result.periods, result.energy.T
    k = omega / result.phase_velocity
    assert_allclose(i0, 1)
    assert_allclose(k**2 * i1 + 2 * k * i2 + i3, omega**2, rtol=1e-9)
    assert_allclose((k * i1 + i2) / omega, result.group_velocity, rtol=1e-9)
    mass = weights * np.append(earth.water_density, earth.density)[:, None]
    assert_allclose((np.split(states(result), 2)[0] ** 2).sum(axis=0) @ mass.ravel(), 1, rtol=1e-8)


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
@pytest.mark.parametrize("kind", ["phase", "group"])
@pytest.mark.parametrize(
    ("options", "tolerance"), [({}, 1e-6), ({"water": 3}, 1e-6), ({"spherical": True}, 3e-4)]
)
def test_kernels_integrate_to_the_solvers_partials(wave, kind, options, tolerance):
    earth, periods = earth_of(earths.CRUST, **options), [4, 12, 30]
    depths, weights = quadrature(earth, 1500)
    result = bd.eigenfunctions(earth, periods, wave, depths=depths.ravel(), kind=kind)
    expected = bd.sensitivity(earth, periods, wave, kind=kind)
    for name in ("vp", "vs", "density"):
        integrals = (getattr(result, f"kernel_{name}").reshape(3, *depths.shape) * weights).sum(axis=2)
        assert_allclose(integrals[:, -3:], getattr(expected, name), atol=tolerance)


def test_the_default_depths_resolve_a_wide_band():
    periods = [0.5, 10, 100]
    result = bd.eigenfunctions(CRUST, periods)
    totals = np.trapezoid(result.kernel_vs, result.depths)
    assert_allclose(totals, bd.sensitivity(CRUST, periods).vs.sum(axis=1), rtol=2e-3)


def test_periods_keep_their_order_with_nan_where_there_is_no_mode():
    result = bd.eigenfunctions(CRUST, [100, 3, 50, 5], mode=1, kind="group")
    assert_array_equal(np.isnan(result.kernel_vs).all(axis=1), [True, False, True, False])
    assert np.isfinite(result.vertical[[1, 3]]).all()
    nothing = bd.eigenfunctions(CRUST, [100], mode=4)
    assert np.isnan(nothing.energy).all()
    with pytest.raises(ValueError, match="nothing to draw"):
        nothing.plot()


def test_a_mode_too_deep_to_move_the_surface_has_unit_energy():
    with pytest.warns(bd.BayesdispWarning, match="normalize='energy'"):
        result = bd.eigenfunctions(earth_of(earths.BURIED_SLOW_LAYER), [1e-4, 0.1])
    assert np.isfinite(result.vertical).all()
    assert result.energy[0, 0] == pytest.approx(1)
    assert result.vertical[1, 0] == pytest.approx(1)


@pytest.mark.parametrize("show", ["displacement", "stress", "kernel", "motion"])
def test_pictures_have_depth_downward(show):
    ax = bd.eigenfunctions(earth_of(earths.SHELF), [3, 30]).plot(show=show)
    assert ax.yaxis_inverted()
    assert ax.get_ylabel() == "Depth (km)"
    plt.close(ax.figure)


def test_saved_files_open_whole(tmp_path):
    result = bd.eigenfunctions(CRUST, [10, 20], "love", depths=[0, 10, 50])
    result.save(tmp_path / "love.nc")
    for path in (tmp_path / "love.nc", Path(__file__).parents[1] / "io/fixtures/eigenfunctions-1.nc"):
        loaded = bd.load(path)
        assert (repr(loaded), loaded.radial) == (repr(result), None)
        assert_allclose(loaded.transverse, result.transverse, rtol=1e-8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"depths": [0, -1]}, r"depths\[1\] is -1"),
        ({"depths": [np.nan]}, r"depths\[0\] is nan"),
        ({"depths": []}, "depths is empty"),
        ({"depths": np.zeros(3_000_000)}, "limit"),
        ({"kind": "attenuation"}, "kind must be"),
        ({"normalize": "peak"}, "normalize must be"),
        ({"earth": [CRUST]}, "must be a bd.Earth"),
        ({"earth": bd.Earth([[1], [2]], [[1, 2], [1, 2]])}, "needs one Earth"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        bd.eigenfunctions(**{"earth": CRUST, "periods": [5, 10]} | options)
