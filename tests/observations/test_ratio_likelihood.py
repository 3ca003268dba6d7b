"""H/V as data: its prediction against another program's full wavefield, its errors, checks and files."""

from pathlib import Path

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayesdisp as bd
from bayesdisp.forward.excitation import surface_modes
from bayesdisp.observations import Outcome
from bayesdisp.observations.notes import notes_of
from bayesdisp.observations.registry import kind_of, rock_depth, rough_curve
from bayesdisp.observations.spectral_ratio import diffuse
from bayesdisp.observations.spectral_ratio.kind import SpectralRatios
from bayesdisp.observations.spectral_ratio.samples import Samples
from bayesdisp.solver.layout import LOVE, RAYLEIGH
from tests.observations.test_spectral_ratios import GEOPSY, HVSRPY_1, written
from tests.reference import wavefields
from tests.studies.measure.hv import noise

KIND = SpectralRatios()
SITE = wavefields.site(np.random.default_rng([2, 0]))
#: Frequency, and the H/V of SITE by ``wavefields.true_ratio(SITE, "diffuse")``, from PyGRT 0.19.1.
FULL_WAVEFIELD = np.loadtxt(Path(__file__).parents[1] / "data/diffuse-hv.txt").T


def ratio_of(earth, frequency, factors):
    """A curve from our own prediction, in which no peak is sought."""
    value = diffuse.smoothed_ratio(earth, *diffuse.smoothing_grid(frequency, None))
    return bd.SpectralRatio(frequency, value * factors, search=frequency[0] * np.array([1, 1.01]))


@pytest.fixture(scope="module")
def measured():
    return wavefields.measured_ratio(*FULL_WAVEFIELD, np.random.default_rng(0))


def findings(ratio, earth, **derived):
    samples = Samples.of(ratio, {})
    predicted = samples.predict(earth, samples.frequency)[None]
    outcome = Outcome("hv", KIND, [ratio], {}, [earth._with_table(earth._table[None])], predicted, derived, 0)
    return list(KIND.check(outcome))


def test_the_prediction_is_near_the_full_wavefield_whose_modes_rule_beyond_the_peak():
    frequency, expected = FULL_WAVEFIELD
    horizontal, vertical = diffuse.powers(SITE.truth, 2 * np.pi * frequency)
    error = np.log(np.sqrt(horizontal / (2 * vertical)) / expected)
    beyond = frequency > 1.5 * frequency[expected.argmax()]
    assert error.std() < 0.15
    rayleigh, love = (
        surface_modes(SITE.truth, 2 * np.pi * frequency, wave, 9, "") for wave in (RAYLEIGH, LOVE)
    )
    of_modes = np.sqrt((rayleigh.horizontal + love.horizontal).sum(0) / (2 * rayleigh.vertical.sum(0)))
    assert np.median(abs(of_modes / expected - 1)[beyond]) < 0.02  # the reference holds body waves too


def test_a_half_space_has_the_ratio_of_lambs_problem():
    horizontal, vertical = diffuse.powers(bd.Earth([], [1.0], [3**0.5], [2.0]), np.array([3.0]))
    assert np.sqrt(horizontal / vertical) == pytest.approx(1.245 + 0.348 * 0.25, rel=0.06)


def test_the_prediction_is_smoothed_as_the_measurement_is():
    frequency = np.geomspace(0.3, 3, 400) * SITE.resonance
    horizontal, vertical = diffuse.powers(SITE.truth, 2 * np.pi * frequency)
    stream = noise(np.random.default_rng(1), height=1, seconds=20_000)
    for trace, power in zip(stream, (vertical, horizontal / 2, horizontal / 2), strict=True):
        gain = np.interp(np.fft.rfftfreq(trace.stats.npts, trace.stats.delta), frequency, np.sqrt(power))
        trace.data = np.fft.irfft(np.fft.rfft(trace.data) * gain)
    centres = np.geomspace(0.6, 2, 30) * SITE.resonance
    ratio = bd.measure.hv(stream, 200, frequencies=centres, smoothing=15, horizontals="quadratic")
    assert_allclose(Samples.of(ratio, {}).predict(SITE.truth, centres), ratio.value, rtol=0.08)


def test_the_density_is_multivariate_lognormal_and_an_impossible_earth_has_none(measured):
    table = pt.matrix()
    with pm.Model():
        term = KIND.likelihood("hv", SITE.truth._with_table(table), measured, extra=0.15)
    densities = pytensor.function([table], [term.log_density, term.held_out], mode="FAST_COMPILE")
    samples = Samples.of(measured, {})
    misfit = np.log(samples.value / samples.predict(SITE.truth, samples.frequency))
    covariance = samples.covariance() * 1.25**2
    whole = stats.multivariate_normal(cov=covariance).logpdf(misfit)
    without_first = stats.multivariate_normal(cov=covariance[1:, 1:]).logpdf(misfit[1:])
    joint, held_out = densities(SITE.truth._table)
    assert joint.sum() == pytest.approx(whole - np.log(samples.value).sum())
    assert held_out[0] == pytest.approx(whole - without_first - np.log(samples.value[0]))
    with np.errstate(all="ignore"):
        assert densities(-SITE.truth._table)[0].sum() == -np.inf


def test_the_true_earth_passes_and_a_wrong_depth_or_a_large_extra_error_is_a_fault(measured):
    assert {each.level for each in findings(measured, SITE.truth)} == {"fact"}
    deeper = SITE.truth.replace(thickness=1.5 * SITE.truth.thickness)
    faults = [each.text for each in findings(measured, deeper) if each.level == "fault"]
    assert "χ²" in faults[0] and "has a peak at" in faults[1]
    assert findings(measured, SITE.truth, extra=np.array([0.5]))[1].level == "fault"


def test_a_curve_with_no_peak_is_fitted_from_1_to_20_hz_with_a_caution():
    flat = bd.SpectralRatio(np.geomspace(0.2, 30, 200), np.ones(200))
    assert_allclose(Samples.of(flat, {}).frequency[[0, -1]], [1, 20], rtol=0.1)
    assert any(
        each.level == "caution" and "no clear peak" in each.text for each in findings(flat, SITE.truth)
    )
    assert_allclose(rough_curve([SITE.curve, flat])[0], rough_curve([SITE.curve])[0])


def test_a_peak_deepens_the_flexible_earth_to_its_rock(measured):
    assert notes_of(bd.build_model("flexible", SITE.curve)).reach < SITE.depth
    assert 1.2 < notes_of(bd.build_model("flexible", SITE.curve, measured)).reach / SITE.depth < 2.5
    assert rock_depth([SITE.curve, measured], "km") == pytest.approx(SITE.depth / 1000, rel=0.3)
    with pytest.raises(ValueError, match="depth and units"):
        bd.build_model("flexible", measured)


@pytest.mark.parametrize(
    ("option", "message"),
    [({"band": (100, 200)}, "in seconds"), ({"error": 0}, "error"), ({"extra": "free"}, "extra")],
)
def test_a_bad_option_is_named(measured, option, message):
    with pm.Model(), pytest.raises(ValueError, match=message):
        bd.observe("hv", SITE.truth, measured, **option)


def test_results_files_are_recognised_and_a_table_of_ellipticity_is_not(tmp_path):
    for header, delimiter in ((GEOPSY, "\t"), (HVSRPY_1, ",")):
        path = str(written(tmp_path, header, delimiter=delimiter))
        assert KIND.recognises(path, {}) and not KIND.recognises(path, {"kind": "ellipticity"})
        assert kind_of(KIND.read([path], {})).name == KIND.name
    for header, expected in (("log_std,frequency,H/V", True), ("frequency,hv,sigma", False)):
        (tmp_path / "table.csv").write_text(f"{header}\n1,2,0.1\n2,5,0.1\n3,1,0.1\n")
        assert KIND.recognises(str(tmp_path / "table.csv"), {}) == expected


def test_noise_is_read_from_one_file_or_three_and_an_earthquake_is_left_alone(tmp_path):
    stream = noise(np.random.default_rng(0))
    whole, *parts = (str(tmp_path / name) for name in ("all.mseed", "z.sac", "n.sac", "e.sac"))
    stream.write(whole, "MSEED")
    for trace, path in zip(stream, parts, strict=True):
        trace.write(path, "SAC")
    assert KIND.recognises(whole, {}) and not KIND.recognises(whole, {"distance": 900})
    assert KIND.recognises(parts[0], {"files": parts}) and not KIND.recognises(parts[0], {"files": parts[:2]})
    for paths in ([whole], parts):
        (ratio,) = KIND.read(paths, {"hv_window": 40})
        assert (ratio.f0, ratio.window) == pytest.approx((2, 40), rel=0.05)
    with pytest.raises(ValueError, match=r"all\.mseed.*--distance"):
        KIND.read([whole], {"hv_window": 1000})
    stream[0].stats.sac = {"dist": 900.0}
    stream[0].write(str(tmp_path / "event.sac"), "SAC")
    assert not KIND.recognises(str(tmp_path / "event.sac"), {"files": parts})
