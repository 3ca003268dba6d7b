"""Inversions for a layered earth."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import least_squares

import bayesdisp as bd
from bayesdisp.plot.linear import PLOTS
from tests.reference import linear_cases as cases
from tests.studies.inference.linear_coverage import RISING, coverage, random_walk

pytestmark = pytest.mark.filterwarnings("ignore:The data do not")
CURVE = cases.twin_curve(cases.TWIN, np.random.default_rng(0))


@pytest.fixture(scope="module")
def compiled_twin():
    return cases.twin_model(CURVE)


@pytest.fixture
def twin(compiled_twin):
    yield compiled_twin
    compiled_twin.set_initval(compiled_twin["vs"], cases.TWIN_START)
    pm.set_data({"path_value": CURVE.value}, compiled_twin)


def test_weights_sharpen_the_steps_and_leave_the_fit_unchanged(twin):
    smooth, sharp = bd.invert(twin, discontinuities=[1]), bd.invert(twin, discontinuities=[1, 13, 40])
    rows = np.searchsorted(np.cumsum(cases.TWIN_LAYERS), [13, 40])
    assert (np.diff(smooth.estimate["vs"])[rows] < [0.2, 0.35]).all()
    assert_allclose(np.diff(sharp.estimate["vs"])[rows], [0.4, 0.7], rtol=0.25)
    assert np.abs(sharp.predicted["path"] - smooth.predicted["path"]).max() < 0.02
    assert abs(sharp.chi_square - smooth.chi_square) < 4
    assert_allclose(
        sharp.predicted["path"],
        bd.group_velocity(bd.Earth(cases.TWIN_LAYERS, sharp.estimate["vs"]), CURVE.period),
    )


def test_layers_that_smoothing_copies_from_above_are_not_called_determined():
    thickness, periods = [2, 2, 4, 8, 16], np.geomspace(1, 12, 12)
    exact = bd.phase_velocity(bd.Earth(thickness, [2.6, 3.0, 3.3, 3.5, 3.7, 4.5]), periods)
    with pm.Model():
        vs = pm.Uniform("vs", 2, 5, shape=6)
        bd.observe("picks", bd.Earth(thickness, vs), bd.Curve(periods, exact, 0.03))
        table = bd.invert().summary()
    assert abs(table.loc["vs[5]", "estimate"] - 4.5) > 2 * table.loc["vs[5]", "stderr"]
    assert table["determined"].iloc[:4].all() and not table.loc["vs[5]", "determined"]


@pytest.mark.filterwarnings("ignore:.*at a bound")
@pytest.mark.parametrize("method", ["differential", "filtered", "stochastic", "cutoff"])
@pytest.mark.parametrize("start", [1.5, 3.5, 5.9])
def test_any_uniform_half_space_leads_to_a_fit(twin, method, start):
    twin.set_initval(twin["vs"], np.full(22, start))
    result = bd.invert(twin, method=method)
    assert result.converged and result.chi_square < len(CURVE)
    assert_allclose(result.iterates["vs"][0], start)


def test_intervals_cover_truths_that_are_as_rough_as_the_method_assumes(twin):
    assert 0.84 < coverage(twin, 60, [{}], random_walk, RISING)[0] < 0.96


@pytest.mark.filterwarnings("ignore:χ²", "ignore:.*at a bound")
def test_too_few_iterations_are_reported(twin):
    with pytest.warns(UserWarning, match="did not converge in 2 iterations"):
        assert "NOT converged" in repr(bd.invert(twin, max_iterations=2))


@pytest.mark.filterwarnings("ignore:.*at a bound")
def test_a_poor_fit_and_a_misplaced_discontinuity_are_reported(twin):
    with pytest.warns(UserWarning, match="the fit is poor"):
        bd.invert(twin, damping=1000)
    with pytest.warns(UserWarning, match="is at 40 km"):
        bd.invert(twin, discontinuities={41: 0.1})
    with pytest.raises(ValueError, match="below the last interface, at 100 km"):
        bd.invert(twin, discontinuities=[40_000])


def test_love_waves_and_a_thickness_from_a_half_space_that_has_neither():
    periods, truth = np.geomspace(0.02, 0.3, 15), np.array([8.0, 200, 450])

    def predict(x):
        return bd.phase_velocity(bd.Earth(x[:1], x[1:], units="m"), periods, wave="love")

    values = np.random.default_rng(2).normal(predict(truth), 2)
    with pm.Model():
        speeds = [pm.Uniform(name, 50, 650) for name in ("soil", "rock")]
        earth = bd.Earth([pm.Uniform("h", 1, 20)], speeds, units="m")
        bd.observe("love", earth, bd.Curve(periods, values, 2, wave="love", units="m"))
        result = bd.invert(method="least-squares")
    best = least_squares(lambda x: (predict(x) - values) / 2, truth, "3-point", xtol=1e-12)
    covariance = np.linalg.inv(best.jac.T @ best.jac)
    assert_allclose([result.estimate[name] for name in ("h", "soil", "rock")], best.x, rtol=1e-5)
    assert_allclose([result.stderr[name] ** 2 for name in ("h", "soil", "rock")], np.diag(covariance), 1e-3)
    draws = np.random.default_rng(3).multivariate_normal(best.x, covariance, 4000)
    vs30 = bd.Earth(draws[:, :1], draws[:, 1:], units="m").average_vs(30)
    assert_allclose(
        result.summary().loc["Vs30", ["estimate", "stderr"]].astype(float), [vs30.mean(), vs30.std()], 0.05
    )


def test_the_korean_curve_is_fitted_better_than_by_its_published_model(data):
    model, misfit = cases.korea(data / "korea-curve")
    result = bd.invert(model)
    assert result.converged and not result.warnings
    assert result.chi_square == pytest.approx(misfit(result.earth)) and result.chi_square < misfit()


@pytest.mark.filterwarnings("ignore:.*at a bound")
@pytest.mark.parametrize("method", ["differential", "backus-gilbert"])
def test_a_saved_result_reopens_whole_and_draws(twin, tmp_path, method):
    result = bd.invert(twin, method=method)
    result.save(tmp_path / "result.nc")
    loaded = bd.load(tmp_path / "result.nc")
    assert loaded._repr_html_() == result._repr_html_() and loaded.trade_off.equals(result.trade_off)
    assert_array_equal(loaded.earth.density, result.earth.density)
    for kind in PLOTS:
        ax = loaded.plot(show=kind)
        assert ax.has_data() and ax.get_xlabel() and ax.get_ylabel()
        plt.close(ax.figure)


def test_what_takes_a_fit_takes_a_saved_inversion(tmp_path):
    """The picks have no sigma, so the error bars that are drawn must be those that the inversion found."""
    periods = np.geomspace(5, 60, 30)
    exact = bd.phase_velocity(bd.Earth([30], [3.5, 4.5]), periods)
    curve = bd.Curve(periods, np.random.default_rng(0).normal(exact, 0.002 * exact))
    text = 'units = "km"\nlayers = 2\nthickness = 30\nvs = { low = 2, high = 6 }'
    bd.invert(bd.build_model(text, curve), method="least-squares").save(tmp_path / "result.nc")
    result = bd.load(tmp_path / "result.nc")
    assert_array_equal(bd.earths(result).vs, result.estimate["vs"])
    assert_array_equal(bd.build_model(result)["curve_value"].get_value(), curve.value)
    assert 100 < bd.investigation_depth(result)[0] < 500
    assert_allclose(bd.plot.profile(result).lines[0].get_xdata()[::2], result.earth.vs)
    bars = np.array(bd.plot.dispersion(result).containers[0].lines[2][0].get_segments())[..., 1]
    assert np.std((curve.value - result.predicted["curve"]) / np.ptp(bars, axis=1) * 2) == pytest.approx(
        1, 0.1
    )
    plt.close("all")


def test_a_file_of_format_version_1_still_opens():
    result = bd.load(Path(__file__).parents[2] / "io/fixtures/linear_inversion-1.nc")
    assert_allclose(bd.phase_velocity(result.earth, result.data[0].period), result.predicted["picks"], 1e-6)
    assert list(result.summary().index[:2]) == ["vs[0]", "vs[1]"]


def test_errors_cover_where_the_damping_is_no_estimate_of_roughness(twin):
    settings = [{"damping": "l-curve"}, {"method": "filtered"}]
    assert (coverage(twin, 25, settings, random_walk, RISING) > 0.85).all()


@pytest.mark.parametrize(
    ("options", "left_out"),
    [
        ({}, "whose size the data chose. They leave out sharp jumps"),
        ({"damping": 5}, "of about 1/damping. They leave out sharp jumps"),
        ({"method": "filtered", "damping": 5}, "leave out rougher profiles"),
        ({"method": "stochastic", "basis": {"vs": 12}}, "any change that the basis cannot make"),
    ],
)
@pytest.mark.filterwarnings("ignore::bayesdisp.BayesdispWarning")
def test_a_damped_result_says_what_its_errors_leave_out(twin, options, left_out, tmp_path):
    bd.invert(twin, **options).save(tmp_path / "linear.nc")
    loaded = bd.load(tmp_path / "linear.nc")
    assert left_out in repr(loaded)
    assert left_out in loaded._repr_html_()
