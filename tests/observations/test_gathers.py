import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose
from scipy import special

import bayesdisp as bd
from bayesdisp.observations import Outcome
from bayesdisp.observations.curve.effective import layouts_of, peak_wavenumber
from bayesdisp.observations.gather.checks import Fitted
from bayesdisp.observations.gather.cleaning import outgoing
from bayesdisp.observations.gather.depth import depth_seen
from bayesdisp.observations.gather.modal import Waves, explained_share, waves_of
from bayesdisp.observations.gather.wavefield import wavefields
from bayesdisp.observations.notes import notes_of
from bayesdisp.observations.registry import kind_of
from bayesdisp.solver.gather.peaks import find_peaks
from bayesdisp.solver.gather.stacking import explain
from tests.reference import surveys
from tests.reference.models import PYTHON

OFFSETS = 6 + 2.0 * np.arange(24)
VS = np.array([150.0, 250, 480])


def earth_of(vs):
    return bd.Earth([4, 9], vs, [320, 1500, 1600], [1800, 1900, 2000], units="m")


def shot(seed=0, offsets=OFFSETS, vs=VS, component="Z"):
    timing = {"delta": 0.004, "duration": 1.2, "start": -0.2, "band": (0.02, 0.15)}
    clean = bd.synthetic_gather(earth_of(vs), offsets, **timing, component=component)
    return clean.replace(
        samples=np.random.default_rng(seed).normal(clean.samples, 0.01 * clean.samples.max())
    )


def term_of(gathers, earth, **options):
    with pm.Model() as model:
        bd.observe("shots", earth, gathers, **{"damping": 0.0, "common_error": 0.0} | options)
    return notes_of(model).observations["shots"].term


def log_likelihood(gathers, make=earth_of, **options):
    """A function of vs."""
    vs = pt.dvector()
    return pytensor.function([vs], term_of(gathers, make(vs), **options).log_density.sum(), mode=PYTHON)


def best_factor(function, vs):
    factors = np.geomspace(0.6, 1.6, 197)
    return factors[np.argmax([function(factor * vs) for factor in factors])]


def findings(gathers, earth, **options):
    """What the check says if a posterior were this one earth."""
    term = term_of(gathers, earth, **options)
    derived = {"explained": term.derived["explained"].eval(mode=PYTHON)[None]}
    many = earth._with_table(earth._table[None])
    outcome = Outcome(
        "shots", kind_of(gathers), gathers, {"damping": 0.0} | options, [many], None, derived, 0
    )
    return list(outcome.kind.check(outcome))


def one_window(spectrum):
    weight = np.full(24, 1 / (abs(spectrum) ** 2).sum())
    return np.array([[OFFSETS, spectrum.real, spectrum.imag, 0 * weight, weight, 0 * weight]])


def test_the_kernel_sums_hankel_functions_whatever_the_source():
    wavenumber, decay, excitation = np.array([[0.4, 0.25], [0.02, 0.005], [1.0, 0.6]])[..., None]
    motion = (excitation * special.hankel2(0, wavenumber * OFFSETS) * np.exp(-decay * OFFSETS)).sum(axis=0)
    motion *= np.sqrt(OFFSETS)
    waves = Waves(wavenumber, decay, excitation / np.sqrt(wavenumber))
    assert explained_share(waves, one_window((2 - 3j) * motion)) == pytest.approx(1, abs=1e-4)
    other = motion + np.random.default_rng(0).standard_normal(24)
    expected = abs(np.vdot(motion, other)) ** 2 / (np.linalg.norm(motion) * np.linalg.norm(other)) ** 2
    assert explained_share(waves, one_window(other)) == pytest.approx(expected, abs=3e-3)


def test_the_kernels_slopes_are_its_differences():
    (field,) = wavefields([shot(), shot(1, OFFSETS[:19] + 9)], "m")
    table = field.table()
    waves = np.array(waves_of(earth_of(1.05 * VS), 2 * np.pi * field.frequency, "rayleigh", 3, 0.02))
    slopes = np.empty_like(waves)
    explain(waves, table, np.empty(waves.shape[2]), slopes)
    step = 1e-6 * waves * np.random.default_rng(0).standard_normal(waves.shape)
    change = explained_share(waves + step, table) - explained_share(waves - step, table)
    assert_allclose((slopes * step).sum(axis=(0, 1)), change / 2, rtol=1e-4, atol=1e-11)


def test_the_gradient_is_that_of_the_likelihood_and_an_impossible_earth_has_none():
    vs, damping = pt.dvector(), pt.dscalar()
    total = term_of([shot(), shot(component="T")], earth_of(vs), damping=damping).log_density.sum()
    function = pytensor.function([vs, damping], [total, *pt.grad(total, [vs, damping])], mode=PYTHON)
    _, by_vs, by_damping = function(1.03 * VS, 0.02)
    step = np.array([1e-4, -2e-4, 3e-4])
    change = function(1.03 * VS + step, 0.02 + 1e-7)[0] - function(1.03 * VS - step, 0.02 - 1e-7)[0]
    assert by_vs @ step + 1e-7 * by_damping == pytest.approx(change / 2, rel=1e-4)
    with np.errstate(all="ignore"):
        assert function([150, -1, 480], 0.02)[0] == -np.inf


@pytest.mark.parametrize("component", ["Z", "T"])
def test_the_likelihood_peaks_at_the_true_earth(component):
    assert best_factor(log_likelihood(shot(component=component)), VS) == pytest.approx(1, abs=0.006)


@pytest.mark.parametrize("model", [1, 3])
def test_the_modes_of_the_true_earth_explain_finite_elements(data, model):
    truth, gathers = surveys.finite_elements(data, model)
    assert np.median(term_of(gathers, truth).derived["explained"].eval(mode=PYTHON)) > 0.99
    function = log_likelihood(gathers, lambda vs: bd.Earth(truth.thickness, vs, truth.vp, 1800, units="m"))
    assert best_factor(function, truth.vs) == pytest.approx(1, abs=0.006)


def test_leaky_waves_do_not_make_the_half_space_surer_than_it_is():
    crust = bd.Earth([3, 8], [260, 170, 450], poisson=0.35, qs=25, qp=50, reference_frequency=20, units="m")
    clean = bd.synthetic_gather(crust, OFFSETS, delta=0.002, duration=1.2, start=-0.2, band=(0.025, 0.15))
    noise = 0.005 * clean.samples.max() * np.random.default_rng(0).standard_normal(clean.samples.shape)
    with pm.Model():
        vs = bd.priors.uniform("vs", [100, 100, 400], [400, 400, 700], start=[250, 180, 500])
        earth = bd.Earth(bd.priors.uniform("thickness", [1, 3], [6, 15]), vs, poisson=0.35, units="m")
        bd.observe("shot", earth, clean.replace(samples=clean.samples + noise))
        fit = bd.mle(starts=2, progressbar=False)
    assert (abs(fit.estimate["vs"] - crust.vs) < 2 * fit.stderr["vs"]).all()
    assert 0.05 < fit.stderr["vs"][-1] / fit.estimate["vs"][-1] < 0.08


def test_enough_modes_are_summed_to_refuse_deep_ground_that_is_too_fast():
    def ground(vs, **more):
        return bd.Earth([2, 5, 7, 10], vs, poisson=0.33, water_table=4, density="soil", units="m", **more)

    vs = np.array([200, 150, 250, 360, 600.0])
    truth = ground(vs, qs=25, reference_frequency=20)
    gather = bd.synthetic_gather(
        truth, 10 + 3 * np.arange(24), delta=0.004, duration=1.7, start=-0.2, band=(1 / 45, 1 / 6)
    )
    faster = vs * [1, 1, 1, 1, 1.2]
    few, usual = (log_likelihood(gather, ground, damping=0.02, modes=modes) for modes in (6, None))
    assert usual(vs) > few(vs) + 3
    assert usual(vs) - usual(faster) > 3 > few(vs) - few(faster)


def test_overtones_see_deeper_than_the_fundamental_of_the_same_frequency():
    earth = bd.Earth([3, 5, 8, 12], [250, 170, 230, 300, 420], poisson=0.35, units="m")
    gather = bd.synthetic_gather(earth, OFFSETS, delta=0.004, duration=1.5, start=-0.2, band=(0.02, 0.1))
    (field,) = wavefields([gather], "m", (0.025, 0.05))
    alone, together = (
        depth_seen(Fitted(field, earth, earth, 0.0, modes, np.full(12, 0.99)), earth, 0.2) for modes in (1, 6)
    )
    wavelength = bd.phase_velocity(earth, 0.05) * 0.05
    assert 0.5 * wavelength < alone < 1.5 * wavelength < together


def test_repeating_a_shot_adds_no_certainty():
    once, often = log_likelihood(shot()), log_likelihood([shot()] * 5)
    assert often(VS) - often(1.02 * VS) == pytest.approx(once(VS) - once(1.02 * VS), rel=1e-3)


def test_bad_channels_a_late_trigger_and_other_units_change_little():
    gather = shot()
    samples = gather.samples * np.exp(0.3 * np.random.default_rng(1).standard_normal((24, 1)))
    samples[5] *= -1
    samples[9] = 0
    with pytest.warns(UserWarning, match="(?i)channel (6: reversed|10: dead)") as caught:
        function = log_likelihood(gather.replace(samples=samples, start=-0.15).to_units("km"))
    assert len(caught) == 2
    assert best_factor(function, VS) == pytest.approx(1, abs=0.006)


def test_a_split_spread_with_a_channel_at_the_source_is_fitted():
    places = 2.0 * np.arange(-20, 21)
    gather = shot(offsets=np.maximum(abs(places), 0.5)).replace(offsets=places)
    assert best_factor(log_likelihood(gather), VS) == pytest.approx(1, abs=0.011)


def test_waves_that_return_are_taken_out_and_the_noise_that_stays_is_known():
    wave = np.exp(-(0.02 + 0.3j) * OFFSETS)
    assert_allclose(outgoing(wave, OFFSETS, 0.4)[0], wave, atol=0.01)
    assert np.mean(abs(outgoing(np.exp(0.8j * OFFSETS), OFFSETS, 0.4)[0]) ** 2) < 0.1
    noise = np.random.default_rng(0).standard_normal((200, 24, 2)) @ [1, 1j]
    kept, stated = zip(*(outgoing(row, OFFSETS, 0.4) for row in noise), strict=True)
    assert np.mean(stated) == pytest.approx(np.mean(np.abs(kept) ** 2), rel=0.15)


def test_a_stiff_crust_on_thick_mud_gets_the_modes_that_it_needs():
    mud = bd.Earth([4, 14], [400, 100, 700], poisson=0.33, units="m")
    gather = bd.synthetic_gather(mud, OFFSETS, delta=0.004, duration=4, start=-0.5, band=(0.025, 0.3))
    few, chosen = (
        term_of(gather, mud, modes=modes).derived["explained"].eval(mode=PYTHON) for modes in (6, None)
    )
    assert few.min() < 0.5 < 0.8 < chosen.min()
    assert wavefields([shot()], "m")[0].modes == 12


def test_the_band_limits_the_frequencies():
    (field,) = wavefields([shot()], "m", (0.03, 0.06))
    assert 1 / 0.06 < field.frequency[0] < 19 < 30 < field.frequency[-1] < 1 / 0.03


@pytest.mark.parametrize("channels", [6, 12, 48])
def test_noise_is_refused(channels):
    for seed in range(5):
        noise = np.random.default_rng(seed).standard_normal((channels, 500))
        with pytest.raises(ValueError, match="no coherent Rayleigh wave"):
            wavefields([bd.Gather(noise, 5 + 2 * np.arange(channels), 0.002, units="m")], "m")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"band": (10, 40)}, "seconds, not hertz"),
        ({"band": 3}, "two different"),
        ({"damping": 2}, "2 % is 0.02"),
        ({"common_error": "free"}, "'unknown'"),
        ({"modes": 0}, "modes"),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(ValueError, match=message):
        term_of(shot(), earth_of(VS), **options)


def test_the_check_tells_a_wrong_earth_uneven_ground_and_missing_modes():
    assert {found.level for found in findings([shot(), shot(1, OFFSETS + 9)], earth_of(VS))} == {"fact"}
    assert findings([shot()], earth_of(1.25 * VS))[0].level == "fault"
    uneven = findings([shot(), shot(1, OFFSETS + 9, 1.1 * VS)], earth_of(VS))
    assert any("changes along the line" in found.text for found in uneven)
    crust = np.array([190.0, 130, 480])
    assert any(
        "Give modes = 4" in found.text for found in findings([shot(vs=crust)], earth_of(crust), modes=2)
    )


def test_the_effective_velocity_follows_the_peak_of_finite_elements_across_modes(data):
    truth, gathers = surveys.finite_elements(data, 3)
    gather = gathers[0]
    omega = 2 * np.pi * np.array([6.0, 11, 12, 13, 14, 18, 22, 30])
    trials = np.geomspace(70, 400, 1500)
    spectra = np.sqrt(gather.offsets) * (np.exp(-1j * np.outer(omega, gather.times)) @ gather.samples.T)
    steering = np.exp(1j * omega[:, None, None] * gather.offsets / trials[:, None])
    peaks = trials[abs(steering @ spectra[..., None])[..., 0].argmax(axis=1)]
    assert (peaks / bd.phase_velocity(truth, 2 * np.pi / omega)).max() > 1.4

    curve = bd.Curve(2 * np.pi / omega, peaks, 0.02 * peaks, units="m")
    with pm.Model() as model:
        bd.observe("picks", truth, curve.to_units("km"), effective=gather.offsets[[0, -1]] / 1000)
    predicted = notes_of(model).observations["picks"].term.predicted.eval(mode=PYTHON)
    assert_allclose(1000 * predicted, peaks, rtol=0.03)


def test_the_slopes_of_the_effective_wavenumber_are_its_differences():
    omega = 2 * np.pi * np.geomspace(8, 50, 19)
    waves = np.array(waves_of(earth_of([220, 150, 480]), omega, "rayleigh", 6, 0.02))
    layouts = layouts_of([[5, 51], [20, 44]])
    step = 1e-6 * waves * np.random.default_rng(0).standard_normal(waves.shape)
    peaks = np.empty((3, omega.size))
    slopes = np.empty_like(waves)
    for peak, moved in zip(peaks, (waves + step, waves - step, waves), strict=True):
        find_peaks(moved, layouts, peak, slopes)
    assert_allclose((slopes * step).sum(axis=(0, 1)), (peaks[0] - peaks[1]) / 2, rtol=1e-4, atol=1e-11)


def test_one_mode_is_its_own_effective_velocity():
    waves = Waves(np.array([[0.5], [0.2]]), np.zeros((2, 1)), np.array([[1e-9], [0.0]]))
    found = peak_wavenumber(waves, layouts_of([[5, 51], OFFSETS]))
    assert found.eval(mode=PYTHON) == pytest.approx(0.5)
    with pytest.raises(ValueError, match="nearest and the farthest"):
        layouts_of(True)


def test_measured_picks_of_unknown_mode_get_errors_no_narrower_than_their_covariance():
    picks = bd.measure.multichannel(shot(), band=(0.025, 0.08))
    with pm.Model() as model:
        bd.observe("picks", earth_of(VS), picks, modes=[0, 1])
    found = notes_of(model).observations["picks"]
    excess = np.diag(model["picks_sigma"].get_value() ** 2) - picks.covariance
    assert np.linalg.eigvalsh(excess).min() > -1e-9
    assert found.term.derived["mode_probability"].eval(mode=PYTHON)[:, 0].mean() > 0.9
    assert found.kind.swapped(found.data, found.options, found.term) is None
