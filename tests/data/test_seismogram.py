import pickle

import numpy as np
import obspy
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from obspy.core.event import Event, Origin

import bayesdisp as bd

ORIGIN = obspy.UTCDateTime(2001, 1, 13, 17, 33, 32)


@pytest.fixture
def trace():
    record = bd.example_seismogram()
    return obspy.Trace(
        record.samples.astype(np.int32), {"starttime": ORIGIN + record.start, "station": "KONO"}
    )


def test_the_trace_is_neither_changed_nor_shared(trace):
    before = trace.copy()
    record = bd.Seismogram(trace, 9223, ORIGIN, (17, 60))
    assert trace == before
    trace.data[:] = 0
    assert_array_equal(record.samples, before.data)
    assert record.start == pytest.approx(532.924)


def test_bad_records_are_refused_with_the_cure(trace):
    start = trace.stats.starttime
    pieces = obspy.Stream([trace.slice(None, start + 2000), trace.slice(start + 2050)])
    for arguments, message in [
        ((trace, 9223, ORIGIN, (1, 60)), "Nyquist"),
        ((trace, 9223, ORIGIN, (60, 17)), r"\(shortest, longest\)"),
        ((trace.slice(None, start + 1500), 9223, ORIGIN), "misses the arrival"),
        ((trace, 9223, ORIGIN - 3600), "misses the arrival"),
        ((pieces, 9223, ORIGIN), "gaps"),
        ((pieces.copy().merge()[0], 9223, ORIGIN), "gaps"),
        ((trace, 9_223_000, ORIGIN), "units='m'"),
        ((trace, -5, ORIGIN), "distance must be one positive"),
        ((trace, None, ORIGIN), "distance is unknown"),
        ((trace, 9223), "origin time is unknown"),
        ((trace.data, 9223, 0), "an array with delta"),
    ]:
        with pytest.raises(ValueError, match=message):
            bd.Seismogram(*arguments)


def test_sac_headers_give_the_geometry_even_after_a_trim(data):
    trace = obspy.read(data / "eq-korea-array" / "SEOBHZ.Sac")[0]
    header = trace.stats.sac
    record = bd.Seismogram(trace.slice(trace.stats.starttime + 100))
    assert record.distance == pytest.approx(header.dist)
    assert record.start == pytest.approx(header.b - header.o + 100, abs=1e-3)
    assert 15 < record.band[0] < 30 and 80 < record.band[1] < 130  # its owner calls 25-100 s usable


@pytest.mark.parametrize("count", [201, 200])
def test_a_two_sided_correlation_is_folded(count):
    lags = np.arange(count) - (count - 1) / 2
    samples = np.cos(lags / 3) + np.sin(lags / 5)
    for side, odd in (("both", 0), ("positive", 1), ("negative", -1)):
        record = bd.Seismogram(samples, 100, -lags[0], delta=1, side=side)
        assert record.source == "noise"
        assert_allclose(record.samples, np.cos(record.times / 3) + odd * np.sin(record.times / 5), atol=1e-12)


def test_response_removal_and_rotation_agree_with_obspy():
    stream, inventory = obspy.read(), obspy.read_inventory()
    event = Event(origins=[Origin(time=stream[0].stats.starttime - 1, latitude=47.9, longitude=12.6)])
    metres, _, back_azimuth = obspy.geodetics.gps2dist_azimuth(47.9, 12.6, 47.737167, 12.795714)
    expected = (
        stream.copy().detrend().remove_response(inventory, taper_fraction=0.02).rotate("NE->RT", back_azimuth)
    )
    for wave, component, letter in (
        ("love", None, "T"),
        ("rayleigh", "radial", "R"),
        ("rayleigh", None, "Z"),
    ):
        record = bd.Seismogram(stream, wave=wave, component=component, inventory=inventory, event=event)
        assert_allclose(record.samples, expected.select(component=letter)[0].data, atol=1e-12)
        assert record.distance == pytest.approx(metres / 1000)


def test_noise_alone_offers_no_band():
    with pytest.raises(ValueError, match="No band"):
        _ = bd.Seismogram(np.random.default_rng(0).standard_normal(4000), 5000, 0, delta=1).band


def test_a_pickle_is_never_opened(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "opened").touch, ()

    (tmp_path / "record.sac").write_bytes(pickle.dumps([obspy.Stream(), Trap()]))
    with pytest.raises(ValueError, match="not a waveform file"):
        bd.read_seismogram(tmp_path / "record.sac")
    assert not (tmp_path / "opened").exists()
