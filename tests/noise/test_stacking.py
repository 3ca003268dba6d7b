import tracemalloc

import numpy as np
import obspy
import pytest
from scipy.signal import csd, resample

import bayesdisp as bd
from bayesdisp.noise import AzimuthSeries, NoiseField, SensorArray, records, windows
from tests.noise.sites import BAND, layout, record, soil, stack


@pytest.fixture(scope="module")
def pristine():
    return record(NoiseField(soil(), incoherent=0.02))


@pytest.fixture(scope="module")
def clean(pristine):
    return stack(pristine)


@pytest.fixture
def stream(pristine):
    return pristine.copy()


def departure(spectra, clean):
    return np.sqrt(np.mean(np.abs(spectra.coherence[:, 1] - clean.coherence[:, 1]) ** 2))


def test_densities_equal_welchs_and_the_records_are_untouched(stream, pristine):
    spectra = stack(stream, normalize="none", reject=None)
    frequency, expected = csd(stream[0].data, stream[7].data, 50, nperseg=400, detrend="linear")
    np.testing.assert_allclose(
        spectra.matrix[:, 0, 7], expected[np.isin(frequency, spectra.frequency)], atol=1e-5
    )
    assert stream == pristine


def test_whitening_keeps_the_coherence_and_sigma_covers_it(clean):
    model = NoiseField(soil(), incoherent=0.02).cross_spectra(layout(), clean.frequency)
    pairs = [(clean.pair(i, j), model.pair(i, j).value.real) for i in range(11) for j in range(i)]
    scores = np.array([(pair.value.real - truth) / pair.sigma for pair, truth in pairs])
    assert 0.85 < np.mean(np.abs(scores) < 1.645) < 0.95
    assert np.polyfit(*np.hstack([(truth, pair.value.real) for pair, truth in pairs]), 1)[0] == pytest.approx(
        1, abs=0.03
    )


@pytest.mark.parametrize("normalize", ["phase", "onebit"])
def test_harsher_normalisations_keep_the_shape(pristine, clean, normalize):
    found = stack(pristine, normalize=normalize).pair(0, 1).value.real
    assert np.corrcoef(found, clean.pair(0, 1).value.real)[0, 1] > 0.97


def test_rings_group_pairs_by_distance(clean):
    rings = clean.rings(tolerance=0.01)
    assert [ring.distance for ring in rings][:2] == pytest.approx([9, 18 * np.sin(np.pi / 5)])
    expected = bd.noise.coherence(clean.frequency, 9, rayleigh=soil(), units="m")
    assert np.std(rings[0].value.real - expected) < 0.05
    assert sum(int(ring.name.split()[-1]) for ring in rings) == 55


def test_a_transient_is_rejected_at_its_own_sensor(stream):
    clean = stack(stream, normalize="none")
    stream[1].data[5100:5130] += 300 * np.random.default_rng(0).normal(size=30)
    spectra = stack(stream, normalize="none")
    assert spectra.transients.tolist() == [0, 2] + [0] * 9
    assert (
        departure(spectra, clean)
        < 0.04
        < 0.2
        < departure(stack(stream, normalize="none", reject=None), clean)
    )


@pytest.mark.parametrize("form", ["split", "masked", "zeros"])
def test_a_gap_costs_one_sensor_its_windows_and_is_named(stream, clean, form):
    whole = stream.pop(1)
    parts = obspy.Stream(
        [whole.slice(endtime=whole.stats.starttime + 100), whole.slice(whole.stats.starttime + 120)]
    )
    stream += parts if form == "split" else parts.merge(fill_value=0 if form == "zeros" else None)
    with pytest.warns(UserWarning, match=r"gaps or dead stretches cost [67] at S2\."):
        spectra = stack(stream)
    assert spectra.windows[0, 2] == clean.windows[0, 2]
    assert departure(spectra, clean) < 0.05


def test_unequal_rates_and_fractional_starts_change_nothing(stream, clean):
    fine = resample(stream[1].data, 10 * len(stream[1]))
    stream[1].data, stream[1].stats.delta = fine[3::7].copy(), 0.014
    stream[1].stats.starttime += 0.006
    assert departure(stack(stream), clean) < 0.002


@pytest.mark.parametrize("seconds", [0.15, -1.0])
def test_a_wrong_clock_is_named_and_can_be_corrected(stream, clean, seconds):
    stream[1].stats.starttime += seconds
    with pytest.warns(UserWarning) as caught:
        stack(stream)
    (message,) = (str(item.message) for item in caught if "clock" in str(item.message))
    assert float(message.split("{'S2': ")[1].split("}")[0]) == pytest.approx(-seconds, abs=0.01)
    assert departure(stack(stream, clock={"S2": -seconds}), clean) < 1e-5


@pytest.mark.parametrize(("width", "share"), [(5, 1.0), (30, 0.6), (70, 0.9)])
def test_noise_from_one_side_is_not_taken_for_a_wrong_clock(recwarn, width, share):
    stack(record(NoiseField(soil(), azimuths=AzimuthSeries.beam(100, width, share=share)), duration=100))
    assert not recwarn


def test_files_in_overlapping_parts_give_what_memory_gives(stream, clean, tmp_path, monkeypatch):
    monkeypatch.setattr(windows, "CHUNK_SAMPLES", 50_000)
    monkeypatch.setattr(records, "_PART_BYTES", 2**16)
    start = stream[0].stats.starttime
    stream.slice(start, start + 130).write(tmp_path / "a.mseed")
    stream.slice(start + 125).write(tmp_path / "b.mseed")
    assert departure(stack(str(tmp_path / "*.mseed")), clean) < 1e-5


def test_memory_stays_flat_as_the_record_grows_tenfold(tmp_path, monkeypatch):
    monkeypatch.setattr(windows, "CHUNK_SAMPLES", 20_000)
    monkeypatch.setattr(records, "_PART_BYTES", 2**16)
    array, peaks = SensorArray([0, 10], [0, 0], units="m"), []
    for duration in (100, 500, 5000):
        record(NoiseField(soil(), {}, incoherent=1), array=array, duration=duration).write(
            tmp_path / "a.mseed"
        )
        tracemalloc.start()
        stack(tmp_path / "a.mseed", array)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_two_stations_go_from_records_to_a_velocity(pristine):
    pair = bd.noise.cross_spectrum(
        pristine[6], pristine[8], distance=layout().distances[6, 8], units="m", band=BAND
    )
    curve = bd.noise.fit_cross_spectrum(pair, bounds=(150, 600)).curve
    assert np.median(np.abs(curve.value / bd.phase_velocity(soil(), curve.period) - 1)) < 0.02


def test_what_cannot_be_stacked_is_named(stream):
    with pytest.warns(UserWarning, match="no record of S11"):
        stack(stream[:10])
    with pytest.warns(UserWarning, match=r"no position for \.S11\.\.HHZ"):
        stack(stream, layout().select(range(10)))
    for options, message in [
        ({"band": (0.03, 0.3)}, "sampled at 50 Hz"),
        ({"window": 200}, "under 4 windows"),
        ({"components": "ZNE"}, "no record of S1 N"),
        ({"normalize": "whitten"}, "Did you mean 'whiten'"),
        ({"clock": {"S99": 1}}, "does not name one of the sensors"),
    ]:
        with pytest.raises(ValueError, match=message):
            stack(stream, **options)
    stream[4].stats.starttime += 86400 * 365 * 30
    with pytest.raises(ValueError, match="No usable window of S5"):
        stack(stream)
