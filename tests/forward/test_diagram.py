"""The ω-κ diagram."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bayesdisp as bd
from tests.reference import earths, elements
from tests.reference.earths import earth_of
from tests.reference.propagator import Problem


@pytest.fixture(scope="module")
def soil_on_rock():
    return bd.omega_kappa(earth_of(earths.SOIL_ON_ROCK), 0.1)


def test_all_four_roots_of_a_backward_branch(soil_on_rock):
    roots = soil_on_rock.roots(1 / 6.5)
    assert_allclose(roots.phase_velocity, [0.1044, 0.2744, 0.5360, 2.1359], atol=1e-4)
    assert_array_equal(roots["mode"], [0, 1, 1, 1])
    assert_array_equal(roots.group_velocity < 0, [False, False, True, False])
    for speed in roots.phase_velocity:
        assert Problem(earths.SOIL_ON_ROCK, 1 / 6.5, speed).has_root_within(1e-9)


def test_a_pair_of_roots_is_found_right_up_to_the_turning_point(soil_on_rock):
    lowest = soil_on_rock.omega[1][soil_on_rock.group_velocity[1] < 0].min()
    coarse = bd.omega_kappa(earth_of(earths.SOIL_ON_ROCK), 0.1, points=60)
    assert [len(coarse.roots(2 * np.pi / (lowest * (1 + step)))) for step in (-1e-8, 1e-8)] == [2, 4]


@pytest.mark.parametrize("layers", [earths.SOIL_ON_ROCK, earths.SHELF])
def test_each_wavenumber_has_the_frequencies_of_spectral_elements(layers):
    diagram = bd.omega_kappa(earth_of(layers), 0.1 if layers is earths.SOIL_ON_ROCK else 3, points=40)
    for point in (-25, -12):
        omega = diagram.omega[:, point][np.isfinite(diagram.omega[:, point])]
        speeds = omega / diagram.wavenumber[point]
        expected = elements.phase_velocities(
            layers, 2 * np.pi / omega[-1], speeds[-1], "rayleigh", omega.size
        )
        assert_allclose(speeds, expected, rtol=1e-6)


def test_love_cut_offs_are_kellys():
    diagram = bd.omega_kappa(bd.Earth([40], [3.5, 4.7]), 3, "love")
    assert_array_equal(diagram.cutoff_mode, [1, 2, 3, 4, 5])
    assert_allclose(
        1 / diagram.cutoff_period, np.arange(1, 6) / 2 * 4.7 / 40 / np.sqrt((4.7 / 3.5) ** 2 - 1), rtol=1e-12
    )
    assert not diagram.to_dataframe().leaky.any()


def test_stiff_ground_over_soft_leaks_above_its_cut_off():
    earth = earth_of(earths.STIFF_OVER_SOFT)
    diagram = bd.omega_kappa(earth, 0.001, leaky=True)
    assert_array_equal(
        np.isnan(bd.phase_velocity(earth, diagram.cutoff_period * [0.999999, 1.000001])), [True, False]
    )
    leaky = diagram.to_dataframe().query("leaky")
    assert (leaky.period < diagram.cutoff_period[0]).all()
    assert (leaky.attenuation > 0).all()
    assert leaky.phase_velocity.iloc[0] == pytest.approx(0.25, rel=0.02)
    top_layer = bd.phase_velocity(bd.Earth([], [0.4], [0.8]), [1])[0]
    assert leaky.phase_velocity.iloc[-1] == pytest.approx(
        top_layer, rel=1e-6
    )  # it no longer feels the soft ground
    assert bd.omega_kappa(earth, 0.001, "love", leaky=True).to_dataframe().empty


@pytest.mark.parametrize(
    ("layers", "period", "wave"),
    [
        (earths.STIFF_OVER_SOFT, 0.01, "rayleigh"),
        (earths.SHELF, 4.5, "rayleigh"),
        (earths.SHELF, 4.5, "love"),
    ],
)
def test_leaky_waves_are_complex_roots_that_radiate_downward(layers, period, wave):
    diagram = bd.omega_kappa(earth_of(layers), period, wave, leaky=True, points=60)
    assert diagram.leaky_omega.size > 20
    for omega, wavenumber in list(zip(diagram.leaky_omega, diagram.leaky_wavenumber, strict=True))[3::17]:
        problem = Problem(layers, 2 * np.pi / omega, omega / wavenumber, wave)
        assert complex(problem.root(radiating=1)) == pytest.approx(omega / wavenumber, rel=1e-8)


@pytest.mark.parametrize("show", ["wavenumber", "velocity"])
def test_the_picture_names_what_it_shows(soil_on_rock, show):
    ax = soil_on_rock.plot(show=show)
    assert {"trapped", "backward", "cut-off", "continuum of S"} <= set(ax.get_legend_handles_labels()[1])
    plt.close(ax.figure)


def test_saved_files_open_whole(tmp_path):
    diagram = bd.omega_kappa(earth_of(earths.STIFF_OVER_SOFT), 0.08, leaky=True, points=10)
    diagram.save(tmp_path / "diagram.nc")
    assert_array_equal(bd.load(tmp_path / "diagram.nc").leaky_wavenumber, diagram.leaky_wavenumber)
    for path in (tmp_path / "diagram.nc", Path(__file__).parents[1] / "io/fixtures/omega_kappa-1.nc"):
        assert repr(bd.load(path)) == repr(diagram)
        assert bd.load(path).roots(0.5).phase_velocity[0] == pytest.approx(0.2409903, abs=1e-7)


def test_bad_input_is_named(soil_on_rock):
    with pytest.raises(ValueError, match=r"diagram ends at 0\.1 s"):
        soil_on_rock.roots(0.05)
    with pytest.raises(ValueError, match="limit is 200"):
        bd.omega_kappa(earth_of(earths.CRUST), 0.01)
    assert len(bd.omega_kappa(earth_of(earths.CRUST), 0.01, modes=2, points=20).omega) == 2
    with pytest.raises(ValueError, match="shortest_period must be"):
        bd.omega_kappa(earth_of(earths.CRUST), (1, 10))
