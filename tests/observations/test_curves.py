"""Each noise model's density against SciPy's."""

import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import bayesdisp as bd
from bayesdisp.observations.notes import notes_of
from tests.reference.models import PYTHON, evaluate

VS = [3.2, 3.8, 4.6]
PERIOD = np.array([20.0, 5, 10, 5, 8, 30, 3])
ROWS = {
    "wave": ["rayleigh"] * 4 + ["love"] * 3,
    "kind": ["phase"] * 4 + ["group"] * 2 + ["phase"],
    "mode": [0] * 6 + [1],
}
SIGMA = np.linspace(0.02, 0.05, 7)


def earth_of(vs, **options):
    return bd.Earth([10, 25], vs, vp_vs=1.75, **options)


def exact():
    rows = zip(PERIOD, *ROWS.values(), strict=True)
    return np.array(
        [bd.sensitivity(earth_of(VS), t, wave, mode, kind).value[0] for t, wave, kind, mode in rows]
    )


def noisy():
    return exact() + SIGMA * np.random.default_rng(0).standard_normal(7)


def observed(curve, vs=VS, values=None, **options):
    """The log-likelihood as PyMC sums it, and the term's pointwise densities."""
    with pm.Model() as model:
        bd.observe("picks", earth_of(pm.Flat("vs", shape=3)), curve, **options)
    term = notes_of(model).observations["picks"].term
    wanted = [
        term.log_density,
        term.log_density if term.held_out is None else term.held_out,
        *term.derived.values(),
    ]
    found = evaluate(model, wanted, vs=vs, **values or {})
    point = {"vs": np.array(vs, float)} | {
        f"{name}_log__": np.log(value) for name, value in (values or {}).items()
    }
    total = model.compile_fn(model.datalogp, inputs=model.value_vars, mode=PYTHON, on_unused_input="ignore")(
        point
    )
    return total, *found


def test_any_mix_of_rows_with_given_sigmas():
    total, points, _ = observed(bd.Curve(PERIOD, noisy(), SIGMA, **ROWS))
    assert_allclose(points, stats.norm.logpdf(noisy(), exact(), SIGMA))
    assert_allclose(total, points.sum())


def test_the_density_is_in_the_curves_own_units():
    curve = bd.Curve(PERIOD, noisy(), SIGMA, **ROWS)
    assert_allclose(observed(curve.to_units("m"))[0], observed(curve)[0] - 7 * np.log(1000))


def held_out(covariance):
    whole = stats.multivariate_normal(exact(), covariance).logpdf(noisy())
    others = [np.delete(np.arange(7), row) for row in range(7)]
    return [
        whole - stats.multivariate_normal(exact()[k], covariance[np.ix_(k, k)]).logpdf(noisy()[k])
        for k in others
    ]


def test_a_full_covariance_with_an_unknown_scale():
    covariance = np.outer(SIGMA, SIGMA) * (0.6 + 0.4 * np.eye(7))
    curve = bd.Curve(PERIOD, noisy(), covariance=covariance, **ROWS)
    total, _, conditional, _ = observed(curve, values={"picks_scale": 1.7}, scale="unknown")
    assert_allclose(total, stats.multivariate_normal(exact(), 1.7**2 * covariance).logpdf(noisy()))
    assert_allclose(conditional, held_out(1.7**2 * covariance))


def test_correlation_along_period_stays_within_a_branch():
    correlation = np.eye(7)
    for chain in ([1, 3, 2, 0], [4, 5]):
        for i, a in enumerate(chain):
            for j, b in enumerate(chain):
                correlation[a, b] = 0.99 ** abs(i - j) * np.exp(-abs(np.log(PERIOD[a] / PERIOD[b])) / 0.8)
    covariance = correlation * np.outer(SIGMA, SIGMA)
    total, _, conditional = observed(bd.Curve(PERIOD, noisy(), SIGMA, **ROWS), correlation=0.8)
    assert_allclose(total, stats.multivariate_normal(exact(), covariance).logpdf(noisy()))
    assert_allclose(conditional, held_out(covariance))


def test_student_errors_with_a_floor():
    total = observed(bd.Curve(PERIOD, noisy(), SIGMA, **ROWS), dof=4, floor=0.01)[0]
    assert_allclose(total, stats.t.logpdf(noisy(), 4, exact(), np.maximum(SIGMA, 0.01 * noisy())).sum())


def test_an_extra_error_is_added_in_quadrature_and_keeps_the_correlations():
    sigma, correlation = np.hypot(2 * SIGMA, 0.03 * noisy()), 0.6 + 0.4 * np.eye(7)
    total = observed(bd.Curve(PERIOD, noisy(), SIGMA, **ROWS), scale=2, extra=0.03)[0]
    assert_allclose(total, stats.norm.logpdf(noisy(), exact(), sigma).sum())
    curve = bd.Curve(PERIOD, noisy(), covariance=np.outer(SIGMA, SIGMA) * correlation, **ROWS)
    total, _, conditional, _ = observed(curve, values={"picks_extra": 0.03}, scale=2, extra="unknown")
    covariance = np.outer(sigma, sigma) * correlation
    assert_allclose(total, stats.multivariate_normal(exact(), covariance).logpdf(noisy()))
    assert_allclose(conditional, held_out(covariance))


def test_a_pick_that_the_jackknife_masks_says_nothing_of_an_extra_error():
    with pm.Model() as model:
        bd.observe("picks", earth_of(VS), bd.Curve(PERIOD, noisy(), SIGMA, **ROWS), extra="unknown")
    term = notes_of(model).observations["picks"].term
    term.groups.mask(np.arange(7) > 0)
    small, large = (evaluate(model, [term.log_density], picks_extra=extra)[0] for extra in (0.001, 0.1))
    assert_array_equal(np.isclose(small, large), np.arange(7) == 0)


def test_a_curve_with_no_sigma_has_an_unknown_relative_error():
    total = observed(
        bd.Curve(PERIOD, noisy(), **ROWS), values={"picks_relative_error": 0.03}, extra="unknown"
    )[0]
    assert_allclose(total, stats.norm.logpdf(noisy(), exact(), 0.03 * noisy()).sum())


def test_picks_of_unknown_mode_are_summed_over_the_modes_that_exist():
    periods = np.array([3.0, 4, 60])
    velocities = np.array([bd.phase_velocity(earth_of(VS), periods, mode=mode) for mode in (0, 1)])
    picks = velocities[[1, 0, 0], [0, 1, 2]] + 0.01
    total, _, _, chances = observed(bd.Curve(periods, picks, 0.3), modes=[0, 1])
    densities = stats.norm.pdf(picks, velocities, 0.3)
    assert_allclose(total, np.log(np.nanmean(densities, axis=0)).sum())
    assert_allclose(chances.T, np.nan_to_num(densities) / np.nansum(densities, axis=0))


def test_ellipticity_passes_smoothly_through_a_peak():
    """H/V changes sign through infinity as the half-space stiffens."""
    speeds = np.linspace(1.9, 4.6, 400)
    ratios = np.array([bd.ellipticity(earth_of([0.8, 0.8, vs]), [150.0])[0] for vs in speeds])
    (flip,) = np.flatnonzero((ratios[1:] * ratios[:-1] < 0) & (abs(ratios[1:]) > 20))
    curve = bd.Curve([150], [8.0], 3.0, kind="ellipticity")
    before, after = (observed(curve, [0.8, 0.8, vs])[0] for vs in speeds[flip : flip + 2])
    assert abs(before - after) < 0.5 and before > -10


def test_a_missing_mode_is_penalised_and_an_impossible_earth_has_no_density():
    total, points, _ = observed(bd.Curve([60], [4.6], 0.05, mode=1))
    assert_allclose(points, stats.norm.logpdf(0, 0, 0.05))  # continued at the half-space's vs
    assert -np.inf < total < points[0] - 100
    curve = bd.Curve(PERIOD, noisy(), SIGMA, **ROWS)
    for options in ({}, {"correlation": 0.5}, {"dof": 4}, {"modes": [0, 1]}):
        with np.errstate(all="ignore"):
            assert observed(curve, [3.2, -1, 4.6], **options)[0] == -np.inf


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"flor": 0.1}, "Did you mean 'floor'"),
        ({"floor": 5}, "1 % is 0.01"),
        ({"scale": "free"}, "'unknown'"),
    ],
)
def test_bad_options_are_named(options, message):
    with pm.Model(), pytest.raises(ValueError, match=message):
        bd.observe("picks", earth_of(VS), bd.Curve(PERIOD, noisy(), SIGMA, **ROWS), **options)


def test_priors_in_the_wrong_units_are_named():
    with pm.Model():
        bd.observe(
            "picks", earth_of(pm.Uniform("vs", 100, 900, shape=3)), bd.Curve([0.1], [200], 10, units="m")
        )
        with pytest.raises(ValueError, match=r"vs\[0\] is 500 km/s.*units='m'"):
            bd.mle()


def test_pymc_is_told_what_to_use_for_data_that_it_cannot_draw():
    with pm.Model():
        picks = bd.observe("picks", earth_of(VS), bd.Curve([5, 10], [3.1, 3.3], 0.1), modes=[0, 1])
    with pytest.raises(NotImplementedError, match=r"use bd\.sample_prior"):
        pm.draw(picks, mode=PYTHON)


def test_magnitudes_are_fitted_as_such_unless_the_user_says_otherwise():
    periods = np.geomspace(40, 200, 9)
    vs = [0.8, 1.0, 4.6]
    exact = bd.ellipticity(earth_of(vs), periods)
    assert exact.min() < 0 < exact.max()
    curve = bd.Curve(periods, abs(exact), 0.1, kind="ellipticity", signed=False)
    best = stats.norm.logpdf(0, 0, 0.1)
    assert_allclose(observed(curve, vs)[1], best)
    assert (observed(curve, vs, signed=True)[1] < best - 1).tolist() == (exact < 0).tolist()


def test_a_dense_curve_is_interpolated_within_a_small_part_of_any_error():
    earth, periods = bd.Earth([2, 30], [2.0, 3.5, 4.5]), np.tile(np.geomspace(5, 200, 150), 2)
    exact = np.append(bd.phase_velocity(earth, periods[:150]), bd.group_velocity(earth, periods[:150]))
    curve = bd.Curve(periods, exact, 0.01, kind=np.repeat(["phase", "group"], 150))
    with pm.Model() as model:
        bd.observe("picks", bd.Earth([2, 30], pm.Flat("vs", shape=3)), curve, interpolate=True)
    (found,) = evaluate(model, [notes_of(model).observations["picks"].term.predicted], vs=earth.vs)
    assert 0 < abs(found / exact - 1).max() < 1e-4
