import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import j0

import bayesdisp as bd
from bayesdisp.noise import AzimuthSeries, NoiseField, SensorArray
from tests.noise.sites import BAND, BOUNDS, FILTERS, band_power, layout, record, relative_errors, soil, stack

PERIODS = np.geomspace(0.07, 0.3, 8)


@pytest.fixture(scope="module")
def spectra():
    modes = {("rayleigh", 0): 1.0, ("love", 0): 1.0}
    field = NoiseField(soil(), modes, azimuths=AzimuthSeries.beam(130, 10, share=0.8), incoherent=0.03)
    return stack(record(field, components="ZNE"), components="ZNE")


def test_the_response_of_a_line_is_dirichlets_kernel():
    def kernel(k):
        return (np.sin(8 * k * 5 / 2) / (8 * np.sin(k * 5 / 2))) ** 2

    response = bd.noise.array_response(SensorArray(3 * np.arange(8), 4 * np.arange(8), units="m"))
    half = brentq(lambda k: kernel(k) - 0.5, 0.01, 0.15)
    assert response.linear
    assert (response.resolution, response.aliasing) == pytest.approx((half, 2 * np.pi / 5 - half), rel=2e-3)
    assert abs(response(0.6 * 0.3, 0.8 * 0.3)) ** 2 == pytest.approx(kernel(0.3))


def test_the_response_of_a_circle_is_bessels_function():
    response = bd.noise.array_response(SensorArray.ring(2.0, 30).select(range(1, 31)))
    assert response.resolution == pytest.approx(brentq(lambda x: j0(x) ** 2 - 0.5, 0.1, 2) / 2, rel=5e-3)


@pytest.mark.parametrize(
    ("method", "component"), [("capon", "vertical"), ("conventional", "vertical"), ("capon", "transverse")]
)
def test_fk_finds_velocity_and_direction(spectra, method, component):
    result = bd.noise.fk(spectra, bounds=BOUNDS, method=method, periods=PERIODS, component=component)
    curve = result.pick()
    assert len(curve) >= 4
    assert np.abs(relative_errors(curve)).max() < 0.04
    assert result.back_azimuth[result.power[3].max(axis=0).argmax()] == pytest.approx(130, abs=10)
    wavenumber = 2 * np.pi / (curve.period * curve.value)
    assert ((wavenumber > result.response.resolution) & (wavenumber < result.response.aliasing)).all()


def test_capon_parts_two_waves_that_the_conventional_beam_merges():
    west, east = AzimuthSeries.beam(160, 2), AzimuthSeries.beam(200, 2)
    both = AzimuthSeries((west.cosines + east.cosines) / 2, (west.sines + east.sines) / 2)
    model = NoiseField(soil(), azimuths=both).cross_spectra(layout(), [6.0, 6.1])
    for method, is_parted in (("capon", True), ("conventional", False)):
        power = bd.noise.fk(model, bounds=BOUNDS, method=method).power[0].max(axis=0)
        assert (power[36] < 0.5 * power[32]) == is_parted


def test_spac_is_exact_on_a_model_and_close_on_records(spectra):
    model = NoiseField(soil(), incoherent=0.1).cross_spectra(layout(), 1 / PERIODS)
    assert np.abs(relative_errors(bd.noise.spac(model, bounds=BOUNDS, periods=PERIODS).curve)).max() < 0.005
    curve = bd.noise.spac(spectra, bounds=BOUNDS).curve
    assert len(curve) > 15
    assert np.median(np.abs(relative_errors(curve))) < 0.02


@pytest.mark.parametrize("periods", [[0.09, 0.2], [0.1, 0.2]])
def test_periods_that_are_far_apart_each_keep_their_own_velocity(periods):
    earth = bd.Earth([10], [150, 600], units="m")  # whose phase velocity more than doubles between them
    array = SensorArray.ring([10, 25], 5, units="m")
    field = NoiseField(earth, azimuths=AzimuthSeries.beam(60, 10))
    options = {"bounds": (100, 800), "periods": periods}
    by_spac = bd.noise.spac(NoiseField(earth).cross_spectra(array, 1 / np.array(periods)), **options).curve
    by_fk = bd.noise.fk(field.cross_spectra(array, 1 / np.array(periods)), **options).pick()
    for curve in (by_spac, by_fk):
        assert curve.value == pytest.approx(bd.phase_velocity(earth, periods), rel=0.02)


@pytest.mark.parametrize("period", [0.05, 0.07])
def test_spac_takes_no_side_lobe_for_a_wave_that_is_too_short_for_the_array(period):
    field = NoiseField(bd.Earth([10], [150, 600], units="m"))
    spectra = field.cross_spectra(SensorArray.ring([10, 25], 5, units="m"), [1 / period, 5])
    curve = bd.noise.spac(spectra, bounds=(100, 800), periods=[period, 0.2]).curve
    assert curve.period == pytest.approx([0.2])


def test_spac_works_on_a_triangle():
    triangle = SensorArray.ring(15, 3, units="m")
    curve = bd.noise.spac(stack(record(NoiseField(soil()), array=triangle), triangle), bounds=BOUNDS).curve
    assert np.median(np.abs(relative_errors(curve))) < 0.03


def test_spac_on_a_triangle_does_not_turn_back_to_longer_waves_past_its_limit():
    earth = bd.Earth([10], [150, 450], units="m")
    spectra = NoiseField(earth).cross_spectra(SensorArray.ring(15, 3, units="m"), np.arange(3, 25, 0.1))
    curve = bd.noise.spac(spectra, bounds=(100, 900)).curve
    assert len(curve) > 8
    assert curve.value == pytest.approx(bd.phase_velocity(earth, curve.period), rel=0.05)


def test_incoherent_noise_gives_no_curve():
    spectra = stack(record(NoiseField(soil(), {}, incoherent=1), duration=150))
    with pytest.raises(ValueError, match="SPAC finds no steady velocity"):
        bd.noise.spac(spectra, bounds=BOUNDS)
    with pytest.raises(ValueError, match="f-k finds no steady velocity"):
        bd.noise.fk(spectra, bounds=BOUNDS, periods=PERIODS).pick()


def test_wghs_passive_agrees_with_the_published_curve(data):
    array = bd.noise.read_array(data / "wghs-passive/nz_wghs_c50.txt", units="m")
    spectra = bd.noise.cross_spectra(data / "wghs-passive/*.mseed", array, band=(0.05, 0.5))
    published = bd.read_curve(data / "wghs-curve/nz_wghs_rayleigh_0.txt")
    curves = [bd.noise.spac(spectra, bounds=(100, 1000)).curve]
    curves += [
        bd.noise.fk(spectra, bounds=(100, 1000), method=name).pick() for name in ("capon", "conventional")
    ]
    for curve in curves:
        order = np.argsort(published.period)
        expected = np.interp(curve.period, published.period[order], published.value[order])
        assert np.median(np.abs(curve.value / expected - 1)) < 0.07
        assert curve.period.max() > 1.8 * curve.period.min()


@pytest.mark.parametrize("name", FILTERS)
def test_a_filters_measured_gain_matches_its_prediction(name):
    design = FILTERS[name]()
    field = NoiseField(soil(), azimuths=AzimuthSeries.beam(100, 30, share=0.6), incoherent=0.01)
    stream = record(field, duration=600)
    frequency, output = band_power(design.apply(stream), BAND)
    single = np.mean([band_power(trace, BAND)[1] for trace in stream], axis=0)
    assert np.mean(output / single / np.interp(frequency, *design.gain(field))) == pytest.approx(1, abs=0.05)
    assert 10 * np.log10(single.sum() / output.sum()) == pytest.approx(design.noise_reduction(field), abs=0.3)
    assert design.noise_reduction(stack(stream, normalize="none")) == pytest.approx(
        design.noise_reduction(field), abs=0.3
    )


def test_a_steered_filter_returns_the_wave_at_the_centre_and_divides_sensor_noise_by_their_number():
    design = FILTERS["steered"]()
    stream = record(NoiseField(soil(), azimuths=AzimuthSeries.beam(300, 2)), duration=60, band=(0.08, 0.25))
    output = design.apply(stream)
    assert (output.stats.starttime, len(output)) == (stream[0].stats.starttime, len(stream[0]))
    assert np.std(output.data - stream[0].data) < 0.05 * stream[0].data.std()
    assert design.noise_reduction(NoiseField(soil(), {}, incoherent=1)) == pytest.approx(10 * np.log10(11))


def test_the_plain_mode_filter_is_kellys_bessel_weighting():
    design = bd.noise.mode_filter(layout(), 300, band=BAND)
    weights = j0(2 * np.pi * np.outer(design.frequency, np.hypot(layout().east, layout().north)) / 300)
    np.testing.assert_allclose(
        design.weights, weights / np.sum(weights**2, axis=1, keepdims=True), atol=1e-12
    )


def test_filters_pass_what_they_keep_and_stop_what_they_reject():
    angle = np.linspace(0, 2 * np.pi, 90, endpoint=False)

    def around(name, velocity):
        wavenumber = 2 * np.pi / (0.16 * velocity)
        return FILTERS[name]().response(0.16, wavenumber * np.sin(angle), wavenumber * np.cos(angle))

    assert around("ring", 900).mean() == pytest.approx(1, abs=1e-3)
    assert around("mode", 700).mean() == pytest.approx(1, abs=1e-3)
    assert np.abs(around("mode", bd.phase_velocity(soil(), [0.16])[0])).max() < 0.15
    assert np.abs(around("velocity", 5000) - 1).max() < 0.1
    assert np.mean(np.abs(around("velocity", 280)) ** 2) < 0.05


def test_a_filter_names_gaps_and_missing_sensors():
    stream, design = record(NoiseField(soil()), duration=30), FILTERS["ring"]()
    with pytest.raises(ValueError, match="no record of S11"):
        design.apply(stream[:10])
    stream[2].data[400:450] = np.nan
    with pytest.warns(UserWarning, match="gaps in S3"):
        assert np.isfinite(design.apply(stream).data).all()
    with pytest.raises(ValueError, match="overlap"):
        bd.noise.velocity_filter(layout(), band=BAND, keep=(300, 900), reject=(100, 400))


def test_fk_errors_cover_the_bias_of_the_layout_in_isotropic_noise():
    model = NoiseField(soil(), incoherent=0.03).cross_spectra(layout(), np.geomspace(4.5, 16, 24))
    for method in ("capon", "conventional"):
        curve = bd.noise.fk(model, bounds=BOUNDS, method=method, periods=1 / model.frequency).pick()
        scores = relative_errors(curve) * curve.value / curve.sigma
        assert np.mean(np.abs(scores) < 1.645) >= 0.85 and np.std(scores) > 0.5


def grid(side=13, spacing=4.0):
    east, north = spacing * (np.mgrid[:side, :side].reshape(2, -1) - side // 2)
    return SensorArray(east, north, units="m")


def test_the_weights_for_a_shifted_gaussian_response_are_its_fourier_transform():
    """Eq. 5.28 in closed form, on a grid fine and wide enough to stand for Kelly's sheet."""
    array, width, centre = grid(), 0.15, np.array([0.1, -0.05])

    def wanted(period, east, north):
        distance = np.hypot(east - centre[0], north - centre[1])
        return np.exp(-0.5 * (distance / width) ** 2 - 2j * np.pi * 0.03 / period)

    design = bd.noise.response_filter(array, wanted, band=BAND, wavenumber=np.pi / 4, incoherent=1e-3)
    place = np.column_stack([array.east, array.north])
    sheet = width**2 / (2 * np.pi) * np.exp(-0.5 * width**2 * np.sum(place**2, axis=1) + 1j * place @ centre)
    expected = np.outer(np.exp(-2j * np.pi * 0.03 * design.frequency), 4.0**2 * sheet)
    np.testing.assert_allclose(design.weights, expected, atol=0.01 * np.abs(expected).max())


def test_a_filter_is_designed_back_from_its_own_response():
    steered = FILTERS["steered"]()
    design = bd.noise.response_filter(layout(), steered.response, band=BAND, incoherent=1e-9)
    np.testing.assert_allclose(design.weights[11:-11], steered.weights[11:-11], atol=1e-5)


def test_the_response_is_the_gain_of_a_wave_and_the_conjugate_of_kellys():
    import obspy

    design, array, time = FILTERS["steered"](), layout(), 0.02 * np.arange(4000)
    omega, wavenumber = 2 * np.pi / 0.16, np.array([-0.1, 0.03])
    lags = np.column_stack([array.east, array.north]) @ wavenumber
    headers = [{"station": name, "channel": "Z", "delta": 0.02} for name in array.names]
    traces = [obspy.Trace(np.cos(lag - omega * time), each) for lag, each in zip(lags, headers, strict=True)]
    kellys = np.conj(design.response(0.16, *wavenumber))
    expected = (kellys * np.exp(-1j * omega * time)).real  # eq. 5.23
    assert abs(kellys.imag) > 0.02
    np.testing.assert_allclose(
        design.apply(obspy.Stream(traces)).data[500:-500], expected[500:-500], atol=2e-3
    )


def test_a_response_that_cannot_be_designed_is_named():
    def design(response):
        return bd.noise.response_filter(layout(), response, band=BAND)

    with pytest.warns(UserWarning, match="matches under half"):
        design(lambda period, east, north: np.cos(200 * east))
    for response, message in (
        (1.0, "must be a function"),
        (lambda period, east, north: east[:3], "one finite number"),
        (lambda period, east, north: np.nan, "one finite number"),
        (lambda period, east, north: 0, "zero throughout"),
    ):
        with pytest.raises(ValueError, match=message):
            design(response)
