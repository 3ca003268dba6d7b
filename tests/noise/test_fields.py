import numpy as np
import pytest
from scipy.signal import csd
from scipy.special import j0, jv

import bayesdisp as bd
from bayesdisp.noise import AzimuthSeries, NoiseField, SensorArray
from tests.noise.sites import BAND, band_power, layout, record, soil, stack

FREQUENCY = np.linspace(3, 16, 14)


def test_isotropic_noise_has_akis_coherence_on_all_three_components():
    array = SensorArray([0, 12], [0, -16], units="m")
    field = NoiseField(soil(), {("rayleigh", 0): 1.0, ("love", 0): 0.7})
    spectra = field.cross_spectra(array, FREQUENCY, components="ZNE")
    x, y = (
        2 * np.pi * FREQUENCY * 20 / bd.phase_velocity(soil(), 1 / FREQUENCY, wave=w)
        for w in ("rayleigh", "love")
    )
    ratio = bd.eigenfunctions(soil(), 1 / FREQUENCY, depths=[0]).radial[:, 0] ** 2
    rayleigh, love = ratio / (1 + ratio), 0.7
    expected = {
        "vertical": j0(x),
        "radial": (rayleigh * (j0(x) - jv(2, x)) + love * (j0(y) + jv(2, y))) / (rayleigh + love),
        "transverse": (rayleigh * (j0(x) + jv(2, x)) + love * (j0(y) - jv(2, y))) / (rayleigh + love),
    }
    for component, value in expected.items():
        np.testing.assert_allclose(spectra.pair(0, 1, component=component).value, value, atol=1e-6)
        share = love / (rayleigh[4] + love)
        formula = bd.noise.coherence(
            FREQUENCY[4], 20, rayleigh=soil(), love=soil(), component=component, love_share=share, units="m"
        )
        assert formula == pytest.approx(value[4], abs=1e-6)


def test_directional_series_equals_the_integral_over_azimuth():
    series, array = AzimuthSeries([0.5, -0.2], [0.3, 0.1, 0.1]), layout()
    found = NoiseField(soil(), azimuths=series).cross_spectra(array, [9.0]).coherence[0]
    angle, wavenumber = np.arange(360.0), 2 * np.pi * 9 / bd.phase_velocity(soil(), [1 / 9])[0]
    towards_source = np.outer(np.sin(np.radians(angle)), array.east) + np.outer(
        np.cos(np.radians(angle)), array.north
    )
    waves = np.exp(1j * wavenumber * towards_source)  # a sensor nearer the source leads
    np.testing.assert_allclose(found, (waves.conj().T * series(angle)) @ waves / 360, atol=1e-9)


def test_a_wave_from_the_west_reaches_the_east_later_and_is_retrograde():
    array = SensorArray([0, 10], [0, 0], units="m")
    stream = record(
        NoiseField(soil(), azimuths=AzimuthSeries.beam(270, 2)), array=array, components="ZNE", duration=60
    )
    up, north, east, later = (trace.data for trace in stream[:4])
    frequency, spectrum = csd(up, later, 50, nperseg=100)
    delay = -np.angle(spectrum[frequency == 6]) / (2 * np.pi * 6)
    assert delay == pytest.approx(10 / bd.phase_velocity(soil(), [1 / 6]), rel=0.05)
    assert np.corrcoef(up, np.gradient(east))[0, 1] < -0.7  # at the top the ground moves back to the source
    assert north.std() < 0.06 * east.std()


def test_motion_at_depth_follows_the_half_spaces_closed_form():
    earth = bd.Earth(thickness=[], vs=[1.0], vp=[np.sqrt(3)], density=[2.0])
    array = SensorArray([0, 0], [0, 0], [0, 200], units="m")
    power = NoiseField(earth).cross_spectra(array, [1.0]).matrix[0].real
    depth = np.array([0, 2 * np.pi / 0.919402 * 0.2])
    shape = 0.8475 * np.exp(-0.8475 * depth) - 1.4679 * np.exp(-0.3933 * depth)
    assert power[0, 1] / power[0, 0] == pytest.approx(shape[1] / shape[0], rel=1e-3)
    assert power[0, 0] == pytest.approx(1 / (1 + 0.6812**2), rel=1e-3)


def test_simulated_noise_reproduces_the_models_matrices():
    array = SensorArray([0, 14, -9, 0], [0, 5, 17, 0], [0, 0, 0, 12], units="m")
    modes = {("rayleigh", 0): 1.0, ("rayleigh", 1): 0.4, ("love", 0): 0.8}
    azimuths = {
        ("rayleigh", 0): AzimuthSeries.beam(60, 25, share=0.7),
        ("love", 0): AzimuthSeries([0.4], [-0.6]),
    }
    field = NoiseField(soil(), modes, azimuths=azimuths, incoherent=0.05)
    measured = stack(
        record(field, array=array, components="ZNE", duration=1200), array, components="ZNE", normalize="none"
    )
    model = field.cross_spectra(array, measured.frequency, components="ZNE")
    count = measured.windows.min() / 1.056  # overlapping Hann windows are slightly correlated
    power = np.einsum("fii->fi", model.matrix).real
    scatter = np.abs(measured.matrix - model.matrix) ** 2 / (power[:, :, None] * power[:, None] / count)
    assert scatter.mean() == pytest.approx(1, abs=0.1)


def test_power_may_vary_with_period_and_a_seed_repeats():
    field = NoiseField(soil(), {}, incoherent=[1.0, 9.0], periods=[0.35, 0.06])
    frequency, density = band_power(record(field)[0], BAND)
    assert np.mean(density / (1 + 8 * np.log(0.35 * frequency) / np.log(0.35 / 0.06))) == pytest.approx(
        1, abs=0.05
    )
    np.testing.assert_array_equal(record(field, duration=5)[3].data, record(field, duration=5)[3].data)


def test_azimuths_are_recovered_exactly_from_a_model_and_within_errors_from_records():
    series = AzimuthSeries([0.6, 0.0, 0.1], [-0.4, 0.25, 0.0])
    field = NoiseField(soil(), azimuths=series)
    exact = bd.noise.fit_azimuths(field.cross_spectra(layout(), FREQUENCY), soil(), order=3)
    np.testing.assert_allclose([exact.cosines, exact.sines], [series.cosines, series.sines], atol=1e-9)
    fitted = bd.noise.fit_azimuths(stack(record(field)), soil(), order=3)
    error = np.concatenate([fitted.cosines - series.cosines, fitted.sines - series.sines])
    assert (np.abs(error) < 4 * np.sqrt(np.diag(fitted.covariance))).all()
    assert np.abs(error).max() < 0.08
    assert fitted.coherent == pytest.approx(1, abs=0.05)


def test_doubtful_fields_are_named():
    with pytest.warns(UserWarning, match="no love mode 9"):
        NoiseField(soil(), {("love", 9): 1}).cross_spectra(layout(), [3.0])
    with pytest.warns(UserWarning, match="falls to -1"):
        assert NoiseField(soil(), azimuths=AzimuthSeries([2.0])).azimuths[0](180) == pytest.approx(0)
    with pytest.raises(ValueError, match="modes must give a power"):
        NoiseField(soil(), [0, 1])
    with pytest.raises(ValueError, match="limit"):
        record(NoiseField(soil()), duration=1e9)
    with pytest.raises(ValueError, match="cannot sense order 12"):
        bd.noise.fit_azimuths(NoiseField(soil()).cross_spectra(layout(), [1.0]), soil(), order=12)
