import warnings

import numpy as np
import pytest
from scipy.special import j0, jn_zeros, jv

import bayesdisp as bd
from tests.noise.pairs import (
    FREQUENCY,
    MENKE,
    MENKE_VELOCITY,
    crustal_spectrum,
    is_split,
    menke_spectrum,
    realistic_spectrum,
    rows_at_extrema,
    smooth_curve,
)

DOUBTS = pytest.mark.filterwarnings("ignore::bayesdisp.core.messages.BayesdispWarning")
CRUST = {"band": (3, 20), "bounds": (2.5, 4.3)}


def test_a_clean_spectrum_gives_back_velocity_and_amplitude():
    fit = bd.noise.fit_cross_spectrum(menke_spectrum(np.random.default_rng(0), level=0), **MENKE)
    np.testing.assert_allclose(fit.velocity, MENKE_VELOCITY, rtol=1e-3)
    np.testing.assert_allclose(fit.amplitude, 0.9, rtol=5e-3)
    assert fit.converged
    assert fit.probability > 0.99


@DOUBTS
def test_menkes_fall_in_variance_lies_within_our_spread():
    rng = np.random.default_rng(1)
    falls = [bd.noise.menke_fit(menke_spectrum(rng), **MENKE).variance_reduction for _ in range(20)]
    assert np.quantile(falls, 0.1) < 0.85 < np.quantile(falls, 0.9)


@DOUBTS
@pytest.mark.parametrize("method", [bd.noise.menke_fit, bd.noise.fit_cross_spectrum])
def test_kernels_split_at_the_extrema(method):
    fit = method(menke_spectrum(np.random.default_rng(2)), **MENKE)
    rows = rows_at_extrema(fit)
    assert rows.size >= 3
    assert all(is_split(fit.resolution[row], row) for row in rows)


@DOUBTS
def test_menkes_kernels_have_one_peak_at_the_zero_crossings():
    spectrum = menke_spectrum(np.random.default_rng(2), level=0.02)
    resolution = bd.noise.menke_fit(spectrum, **MENKE).resolution
    rows = np.flatnonzero(np.diff(spectrum.value.real > 0))
    np.testing.assert_array_equal(resolution[rows].argmax(axis=1), rows)


def test_the_resolution_matrix_predicts_the_effect_of_a_change_in_velocity():
    change = 0.004 * np.exp(-(((np.arange(101) - 50) / 15) ** 2))
    before, after = (
        bd.noise.fit_cross_spectrum(menke_spectrum(np.random.default_rng(3), MENKE_VELOCITY + step), **MENKE)
        for step in (0, change)
    )
    np.testing.assert_allclose(
        (after.velocity - before.velocity)[15:], (before.resolution @ change)[15:], atol=8e-4
    )


@DOUBTS
def test_ninety_percent_bands_cover_smooth_random_curves():
    rng, covered = np.random.default_rng(4), []
    for _ in range(50):
        truth = smooth_curve(rng)
        curve = bd.noise.fit_cross_spectrum(menke_spectrum(rng, truth), **MENKE).curve
        covered.append(
            np.abs(curve.value - np.interp(curve.frequency, FREQUENCY, truth)) < 1.645 * curve.sigma
        )
    assert 0.83 < np.mean(covered) < 0.97


@DOUBTS
@pytest.mark.parametrize("reference", [None, 2.6, 4.2])
def test_no_cycle_is_skipped_whatever_the_reference(reference):
    rng = np.random.default_rng(5)
    for _ in range(3):
        spectrum, truth = crustal_spectrum(rng, level=0.6)
        fit = bd.noise.fit_cross_spectrum(spectrum, **CRUST, reference=reference)
        assert (
            np.abs(2 * np.pi * fit.frequency * 250 * (1 / fit.velocity - 1 / truth(fit.frequency))).max() < 1
        )


@DOUBTS
@pytest.mark.parametrize("distance", [100, 300])
def test_ground_without_dispersion_keeps_its_branch(distance):
    spectrum = realistic_spectrum(np.random.default_rng(9), lambda hertz: 3.0, distance, 0.3)
    np.testing.assert_allclose(bd.noise.fit_cross_spectrum(spectrum, **CRUST).velocity, 3.0, rtol=0.01)


@pytest.mark.parametrize("component", ["radial", "transverse"])
def test_horizontal_components_are_fitted_with_the_other_waves_term(component):
    x, y = 2 * np.pi * FREQUENCY * 200 / MENKE_VELOCITY, 2 * np.pi * FREQUENCY * 200 / 3.9
    value = 0.4 * (j0(x) - jv(2, x)) + 0.6 * (j0(y) + jv(2, y))
    spectrum = bd.CrossSpectrum(FREQUENCY, value, distance=200, component=component)
    fit = bd.noise.fit_cross_spectrum(spectrum, **MENKE, other_wave=3.9)
    np.testing.assert_allclose(fit.velocity, MENKE_VELOCITY, rtol=2e-3)
    assert fit.curve.wave[0] == {"radial": "rayleigh", "transverse": "love"}[component]


def test_crossings_survive_a_spurious_pair_and_a_missing_pair():
    frequency = np.linspace(0.01, 0.1, 160)
    x = 2 * np.pi * frequency * 200 / np.linspace(4, 3, 160)
    value, zeros = j0(x), jn_zeros(0, 14)
    value[np.abs(x - zeros[3:5].mean()).argmin()] *= -0.2
    lobe = (x > zeros[7]) & (x < zeros[8])
    value[lobe] *= -0.05
    found = bd.noise.zero_crossings(bd.CrossSpectrum(frequency, value, distance=200), **MENKE)
    assert sorted(found.zero) == [2, 3, 4, 5, 6, 7, 10, 11, 12, 13]
    assert found.spurious.size == 2
    np.testing.assert_allclose(
        found.curve.value, np.interp(found.curve.frequency, [0.01, 0.1], [4, 3]), rtol=1e-3
    )


@pytest.mark.parametrize("method", [bd.noise.zero_crossings, bd.noise.fit_cross_spectrum])
def test_a_real_ambiguity_is_reported_and_a_reference_settles_it(method):
    spectrum, truth = crustal_spectrum(np.random.default_rng(6), distance=400, level=0.3)
    options = {"band": (4, 7), "bounds": (2.5, 4.3)}
    with pytest.warns(UserWarning, match="whole cycles apart"):
        found = method(spectrum, **options)
    errors = [
        np.abs(curve.value / truth(curve.frequency) - 1).max() for curve in (found.curve, *found.alternatives)
    ]
    assert len(errors) > 2
    assert min(errors) < 0.005
    periods = np.array([4, 5.5, 7])
    with warnings.catch_warnings(action="ignore"):
        settled = method(spectrum, **options, reference=bd.Curve(periods, 1.005 * truth(1 / periods))).curve
    assert np.abs(settled.value / truth(settled.frequency) - 1).max() < 0.005


def test_pure_noise_and_tight_bounds_are_named():
    rng = np.random.default_rng(7)
    with pytest.warns(UserWarning, match="No oscillation stands above the noise"):
        fit = bd.noise.fit_cross_spectrum(
            bd.CrossSpectrum(FREQUENCY, rng.normal(size=101), distance=200), **MENKE
        )
    assert not fit.resolved.any()
    with pytest.warns(UserWarning, match="bounds hold the curve back"):
        bd.noise.fit_cross_spectrum(menke_spectrum(rng), band=(10, 100), bounds=(3.1, 4.2))


def test_a_pairs_wrong_clock_is_named_and_shift_undoes_it():
    spectrum = menke_spectrum(np.random.default_rng(8))
    late = spectrum.replace(value=spectrum.value * np.exp(-2j * np.pi * FREQUENCY * 3.0))
    with pytest.warns(UserWarning) as caught:
        bd.noise.fit_cross_spectrum(late, **MENKE)
    assert float(str(caught[0].message).split("shift(")[1].rstrip(").")) == pytest.approx(-3, abs=0.2)
    np.testing.assert_allclose(late.shift(-3).value, spectrum.value, atol=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"band": (0.01, 0.1)}, "seconds and not hertz"),
        ({"bounds": (2800, 4200)}, "faster than any rock"),
        ({"bounds": (0.01, 4)}, "limit is 400"),
        ({"periods": [5]}, "within the band"),
        ({"other_wave": 3.0}, "Love waves do not move the vertical"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        bd.noise.fit_cross_spectrum(menke_spectrum(np.random.default_rng(0)), **MENKE | options)


def test_a_spectrum_that_was_not_cut_needs_a_band():
    with pytest.raises(ValueError, match="has no band"):
        bd.noise.fit_cross_spectrum(crustal_spectrum(np.random.default_rng(0))[0], bounds=(2.5, 4.3))


def test_aftan_ta_is_within_one_percent_of_aftan(data):
    spectrum = bd.read_cross_spectrum(data / "aftan-ta/COR_TA.M14A_TA.M17A.SAC")
    curve = bd.noise.fit_cross_spectrum(spectrum, band=(7, 28), bounds=(2.5, 4.2)).curve
    for run in (1, 2):
        period, velocity = np.loadtxt(
            data / f"aftan-ta/COR_TA.M14A_TA.M17A.SAC_{run}_DISP.1", usecols=(2, 4)
        ).T
        inside = (period >= 8) & (period <= 25)
        np.testing.assert_allclose(
            np.interp(period[inside], curve.period, curve.value), velocity[inside], rtol=0.01
        )


@DOUBTS
@pytest.mark.parametrize("pair", ["HOT05_HOT15", "HOT05_HOT25"])
def test_both_waves_of_iceland_are_fitted_unattended(data, pair):
    spectra = [
        bd.read_cross_spectrum(data / f"iceland-aki/{wave}Response/dispersion_{pair}.txt")
        for wave in ("Rayleigh", "Love")
    ]
    rayleigh, love = (
        bd.noise.fit_cross_spectrum(spectrum, band=(3, 15), bounds=(2.5, 4.2)) for spectrum in spectra
    )
    assert love.curve.wave[0] == "love"
    assert min(rayleigh.variance_reduction, love.variance_reduction) > 0.7
    ratio = (love.curve.value / rayleigh.curve.value)[love.curve.period > 7]
    assert ((ratio > 1.02) & (ratio < 1.15)).all()  # a whole cycle in either wave would break this


@DOUBTS
def test_a_heavy_constraint_takes_menkes_curve_through_the_zero_crossings():
    spectrum = menke_spectrum(np.random.default_rng(1))
    crossings = bd.noise.zero_crossings(spectrum, **MENKE).curve

    def miss(weight):
        fit = bd.noise.menke_fit(spectrum, **MENKE, crossings=weight)
        return np.abs(np.interp(crossings.frequency, fit.frequency, fit.velocity) - crossings.value).max()

    assert miss(1000) < 1e-5 < miss(3) < miss(0)


@DOUBTS
@pytest.mark.parametrize("crossings", [0, 30])
def test_menkes_variances_are_those_of_the_noise_carried_through_one_step(crossings):
    """His σ²MMᵀ, for the amplitude and the velocities, against the scatter in white noise."""
    rng, clean = np.random.default_rng(0), menke_spectrum(np.random.default_rng(0), level=0)
    options = MENKE | {"crossings": crossings, "smoothing": 30, "iterations": 1}
    noisy = [clean.replace(value=clean.value + rng.normal(0, 0.004, 101), sigma=0.004) for _ in range(60)]
    fits = [bd.noise.menke_fit(spectrum, **options) for spectrum in noisy]
    assert np.std([fit.amplitude[0] for fit in fits]) == pytest.approx(fits[0].amplitude_sigma[0], rel=0.3)
    if crossings:  # without them, one step keeps some of the start's noise
        scatter = np.std([fit.velocity for fit in fits], axis=0)
        assert np.median(scatter / fits[0].sigma) == pytest.approx(1, abs=0.25)


def test_the_amplitudes_error_with_the_velocities_held_is_that_of_a_regression():
    spectrum = menke_spectrum(np.random.default_rng(0), level=0).replace(sigma=0.01)
    fit = bd.noise.menke_fit(spectrum, **MENKE, smoothing=1e4, damping=1e-4)
    shape = j0(2 * np.pi * FREQUENCY * 200 / MENKE_VELOCITY)
    assert fit.amplitude_sigma[0] == pytest.approx(0.01 / np.linalg.norm(shape), rel=0.05)


@DOUBTS
def test_the_amplitudes_bands_hold_the_truth():
    rng = np.random.default_rng(3)
    fits = [bd.noise.fit_cross_spectrum(menke_spectrum(rng), **MENKE) for _ in range(40)]
    assert 0.8 < np.mean([np.abs(fit.amplitude - 0.9) < 1.645 * fit.amplitude_sigma for fit in fits]) < 0.97
