"""A record is what its headers say: its component, direction, unit, distance and source."""

import struct
import warnings

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from obspy.core.event import Event, Magnitude, Origin
from obspy.signal.rotate import rotate_ne_rt

import bayesdisp as bd
from bayesdisp.observations.seismogram.checks import record_cautions
from bayesdisp.observations.seismogram.planning.options import Options
from bayesdisp.observations.seismogram.planning.plan import Plan
from tests.measure import waves

TIMES = np.arange(2000.0)
UP, NORTH, EAST = np.random.default_rng(0).standard_normal((3, TIMES.size))
BACK_AZIMUTH = 70.0
RADIAL, TRANSVERSE = rotate_ne_rt(NORTH, EAST, BACK_AZIMUTH)
EPOCH = {"nzyear": 1970, "nzjday": 1, "nzhour": 0, "nzmin": 0, "nzsec": 0, "nzmsec": 0}


def trace(channel, samples=UP, station="A", **sac):
    header = {"dist": 2000.0, "o": 0.0, "baz": BACK_AZIMUTH} | EPOCH | sac
    return obspy.Trace(np.array(samples), {"channel": channel, "station": station, "sac": header})


def pointing(channel, azimuth, inclination=90.0, **sac):
    turn, tilt = np.radians([azimuth, inclination])
    samples = np.sin(tilt) * (NORTH * np.cos(turn) + EAST * np.sin(turn)) + UP * np.cos(tilt)
    return trace(channel, samples, cmpaz=azimuth, cmpinc=inclination, **sac)


def line(*channels, **sac):
    traces = [trace(code, station=f"S{n}", dist=100.0 * n, **sac) for n in range(1, 5) for code in channels]
    return obspy.Stream(traces)


def told(text):
    return pytest.warns(bd.BayesdispWarning, match=text)


@pytest.mark.parametrize(
    ("channel", "options"),
    [
        ("BHT", {}),
        ("TT", {}),
        ("TRANSVER", {}),
        ("BHZ", {"wave": "love"}),
        ("VERT", {"wave": "love"}),
        ("BHR", {"wave": "love"}),
        ("BHR", {"component": "vertical"}),
        ("BHN", {"component": "vertical"}),
    ],
)
def test_a_lone_trace_of_another_component_is_refused(channel, options):
    with pytest.raises(ValueError, match="motion is wanted"):
        bd.Seismogram(trace(channel), **options)


def test_a_lone_horizontal_is_judged_by_its_direction():
    assert bd.Seismogram(trace("BHR")).component == "radial"
    assert_allclose(bd.Seismogram(pointing("BH1", 160), wave="love").samples, TRANSVERSE, atol=1e-12)
    assert_allclose(
        bd.Seismogram(pointing("BHT", 160.5, baz=70.5), wave="love").samples[0], -pointing("", 160.5)[0]
    )
    with pytest.raises(ValueError, match="holds the other wave"):
        bd.Seismogram(pointing("BH1", 160))
    with told("45° from the transverse"):
        bd.Seismogram(pointing("BH1", 25), wave="love")
    with told("not known to be transverse"):
        assert bd.Seismogram(trace("BH1"), wave="love").cautions


def test_a_gather_of_stations_holds_one_component_in_one_unit():
    for channels, wave in ((("BH1", "BH2"), "love"), (("BHZ",), "love"), (("BHT",), "rayleigh")):
        with pytest.raises(ValueError, match="waves need"):
            bd.read_gather(line(*channels), wave=wave)
    stream = line("BHZ", idep=6)
    stream[1] = trace("BHZ", -UP, "S2", dist=200.0, cmpinc=180.0, scale=6e8, idep=6)
    stream[1].stats.calib = 6e8  # as ObsPy reads it
    assert_array_equal(bd.read_gather(stream).samples, np.tile(UP, (4, 1)))
    stream[2].stats.sac.idep = 7
    with pytest.raises(ValueError, match="S3 is in velocity"):
        bd.read_gather(stream)


@given(st.floats(0, 360), st.floats(60, 120), st.sampled_from([1, -1]), st.sampled_from([0, 180]))
def test_any_pair_of_horizontals_and_either_vertical_give_the_ground(first, angle, hand, inclination):
    second = (first + hand * angle) % 360
    stream = obspy.Stream([pointing("BH1", first), pointing("BHZ", 0, inclination), pointing("BH2", second)])
    assert_allclose(bd.Seismogram(stream).samples, UP, atol=1e-10)
    assert_allclose(bd.Seismogram(stream, component="radial").samples, RADIAL, atol=1e-10)
    assert_allclose(bd.Seismogram(stream, wave="love").samples, TRANSVERSE, atol=1e-10)


def test_three_slanted_channels_give_the_ground():
    stream = obspy.Stream([pointing(f"BH{name}", 120 * n, 54.7, idep=6) for n, name in enumerate("UVW")])
    assert_allclose(bd.Seismogram(stream).samples, UP, atol=1e-10)
    love = bd.Seismogram(stream, wave="love")
    assert_allclose(love.samples, TRANSVERSE, atol=1e-10)
    assert (love.motion, love.response) == ("displacement", "removed")


def test_headers_that_a_rotation_in_obspy_left_behind():
    stream = obspy.Stream([pointing("BHZ", 0, 0), pointing("BH1", 40), pointing("BH2", 130)])
    channels = [
        obspy.core.inventory.Channel(
            t.stats.channel, "", 0, 0, 0, 0, t.stats.sac.cmpaz, t.stats.sac.cmpinc - 90
        )
        for t in stream
    ]
    station = obspy.core.inventory.Station("A", 0, 0, 0, channels)
    inventory = obspy.Inventory([obspy.core.inventory.Network("", [station])])
    stream.rotate("->ZNE", inventory=inventory)
    with told("name and the header conflict"):
        assert_allclose(bd.Seismogram(stream, wave="love").samples, TRANSVERSE, atol=1e-10)
    record = bd.Seismogram(stream, wave="love", inventory=inventory, motion="velocity")
    assert_allclose(record.samples, TRANSVERSE, atol=1e-10)
    with told("header was believed"):
        record = bd.Seismogram(obspy.Stream([pointing("BHN", 40), pointing("BHE", 130)]), wave="love")
    assert_allclose(record.samples, TRANSVERSE, atol=1e-10)


def test_a_response_is_removed_once(tmp_path):
    raw, inventory = obspy.read()[0], obspy.read_inventory()
    options = {"distance": 20, "origin": -1, "inventory": inventory}
    assert bd.Seismogram(raw, **options).motion == "velocity"
    done = raw.copy().remove_response(inventory, output="DISP")
    assert bd.Seismogram(done, **options).motion == "displacement"
    assert bd.Seismogram(done.copy().differentiate(), **options).motion == "velocity"
    done.write(str(tmp_path / "metres.sac"), "SAC")
    done.data *= 1e9
    done.stats.sac = {"idep": 6}
    done.write(str(tmp_path / "nanometres.sac"), "SAC")
    for name, factor, motion in (("metres.sac", 1e9, None), ("nanometres.sac", 1, "displacement")):
        with told("not removed a second time"):
            record = bd.read_seismogram(tmp_path / name, **options)
        assert_allclose(factor * record.samples, done.data, rtol=1e-6)
        assert (record.motion, record.response) == (motion, "removed")
        assert not bd.read_seismogram(tmp_path / name, **options, motion="displacement").cautions


def test_two_stations_in_different_units_give_the_same_velocity():
    near, far = (waves.record(distance).samples for distance in (2000.0, 2400.0))
    omega = 2 * np.pi * np.fft.rfftfreq(far.size)
    first = bd.Seismogram(trace("BHZ", near, idep=6), band=(8, 50))
    for order in (1, 2):
        samples = np.fft.irfft(np.fft.rfft(far) * (1j * omega) ** order)
        second = bd.Seismogram(trace("BHZ", samples, dist=2400.0, idep=6 + order), band=(8, 50))
        curve = bd.measure.two_station(second, first, [15, 20, 30], reference=waves.CRUST.phase(1 / 45))
        assert np.abs(waves.misfit(curve, waves.CRUST)).max() < 1e-3
    with pytest.raises(ValueError, match="cannot share"):
        Plan([first, second], Options.checked(share=True), None, 1, "km")
    with told("in displacement and in an unknown unit"):
        bd.measure.two_station(first, waves.record(2400.0), [20, 30], reference=waves.CRUST.phase(1 / 45))


def test_lcalda_says_whether_the_coordinates_or_dist_hold():
    ends = {"evla": 0.0, "evlo": 10.0, "stla": 0.0, "stlo": 30.0}
    along_the_equator = 6378.137 * np.radians(20)
    with told("dist 2000 km, but its coordinates are 2226.39 km"):
        assert bd.Seismogram(trace("BHZ", lcalda=1, **ends)).distance == pytest.approx(along_the_equator)
    assert bd.Seismogram(trace("BHZ", lcalda=0, **ends)).distance == 2000
    assert bd.Seismogram(trace("BHZ", lcalda=1, **ends), 2100).distance == 2100
    assert bd.Seismogram(trace("BHZ", lcalda=1, dist=2223.9, **ends)).distance == 2223.9  # on a sphere


def test_sac_of_version_7_with_the_origin_as_its_reference(tmp_path):
    path = tmp_path / "new.sac"
    written = trace("BHZ", iztype=11)
    del written.stats.sac["o"]
    written.stats.starttime += 30
    written.write(str(path), "SAC", byteorder="<")
    content = bytearray(path.read_bytes() + bytes(176))
    struct.pack_into("<i", content, 304, 7)
    path.write_bytes(content)
    assert bd.read_seismogram(path).start == 30


def test_a_signalling_nan_is_a_gap_like_any_other():
    stream = line("BHZ")
    stream[0].data = UP.astype("f4")
    stream[0].data.view("u4")[1000] = 0x7F800001
    assert np.isnan(bd.read_gather(stream).samples).sum() == 1
    with pytest.raises(ValueError, match="gaps or NaN"):
        bd.Seismogram(stream[0])


def cautions(record):
    return " ".join(finding.text for finding in record_cautions([record]) if finding.level == "caution")


def test_counts_clipping_and_glitches_reach_the_result(tmp_path):
    clean = waves.record(noise=0.01)
    counts = np.rint(1e4 * clean.samples / np.abs(clean.samples).max())
    assert not cautions(clean)
    assert "raw counts" in cautions(bd.Seismogram(trace("BHZ", counts).detrend("linear"), band=(8, 50)))
    with told("is clipped"):
        record = bd.Seismogram(trace("BHZ", counts.clip(-5000, 5000), mag=6.5, idep=7), band=(8, 50))
    record.save(tmp_path / "record.nc")
    opened = bd.load(tmp_path / "record.nc")
    assert (opened.motion, opened.response, opened.magnitude) == ("velocity", "present", 6.5)
    assert "is clipped" in cautions(opened)
    assert "is clipped" in " ".join(bd.measure.multiple_filter(opened, [20]).notes)
    for glitch in (TIMES == 600, TIMES >= 600):
        with told("glitch 600 s after"):
            assert "glitch" in cautions(bd.Seismogram(trace("BHZ", UP + 300 * glitch), band=(8, 50)))
    smooth = UP + 3000 * np.exp(-(((TIMES - 600) / 5) ** 2))
    assert "as those of a glitch" in cautions(bd.Seismogram(trace("BHZ", smooth), band=(10, 50)))


@given(st.floats(3, 1e5), st.floats(2.5, 400), st.floats(0, 1))
def test_a_sound_wave_has_no_flaw_however_it_is_sampled_and_counted(height, period, noise):
    wave = np.exp(-(((TIMES - 900) / 300) ** 2)) * np.sin(2 * np.pi * TIMES / period)
    assert not bd.Seismogram(trace("BHZ", np.rint(height * wave + noise * UP)))._flaws


def test_the_source_delay_follows_the_magnitude_or_the_centroid():
    delay_of, zero = Options.checked().delay_of, obspy.UTCDateTime(0)
    assert delay_of(bd.Seismogram(trace("BHZ"))) == (0, 3)
    mean, deviation = delay_of(bd.Seismogram(trace("BHZ", mag=7.0)))
    assert mean == pytest.approx(1.2e-8 * np.cbrt(3.98e26), rel=1e-3) and 4 < deviation < 5
    magnitudes = [Magnitude(mag=6.2, magnitude_type="mb"), Magnitude(mag=7.0, magnitude_type="Mww")]
    event = Event(origins=[Origin(time=zero)], magnitudes=magnitudes)
    assert delay_of(bd.Seismogram(trace("BHZ"), event=event))[0] == mean
    event.origins.append(Origin(time=zero + 14, origin_type="centroid"))
    assert delay_of(bd.Seismogram(trace("BHZ"), event=event))[0] == 14
    event.origins.reverse()  # the record is now timed from the centroid
    assert delay_of(bd.Seismogram(trace("BHZ"), event=event))[0] == 0
    assert Options.checked(delay=1).delay_of(bd.Seismogram(trace("BHZ", mag=7.0))) == (0, 1)


@pytest.mark.parametrize("method", [bd.measure.multiple_filter, bd.measure.phase_matched])
def test_a_measurement_takes_the_source_delay_off(method):
    late = trace("BHZ", np.roll(waves.record().samples, 20), mag=7.7)
    curve = method(bd.Seismogram(late, band=(8, 50)), [15, 30])
    assert np.abs(waves.misfit(curve, waves.CRUST)).max() < 0.005  # and 3 % with the delay left in
    assert_allclose(curve.sigma / curve.value, 7.9 * curve.value / 2000, rtol=0.1)


NAMES = "cmpaz cmpinc idep scale lcalda dist baz evla evlo stla stlo mag o iztype"
VALUES = st.sampled_from([0, 1, 6, 7, 11, 90, 180, -90, -12345]) | st.floats(width=32)
HEADERS = st.dictionaries(st.sampled_from(NAMES.split()), VALUES)


@settings(max_examples=150)
@given(
    st.dictionaries(st.sampled_from(["BHZ", "BHN", "BHE", "BH1", "BH2", "BHT", ""]), HEADERS, max_size=3),
    st.booleans(),
)
def test_any_header_gives_a_record_of_the_wave_or_a_value_error(headers, is_love):
    stream = obspy.Stream([trace(channel, **header) for channel, header in headers.items()])
    try:
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", bd.BayesdispWarning)
            record = bd.Seismogram(stream, wave="love" if is_love else "rayleigh")
    except ValueError as error:
        assert str(error).endswith(".")  # a sentence of ours
    else:
        assert (record.component == "transverse") == is_love
        assert np.isfinite([*record.samples, record.distance, *Options.checked().delay_of(record)]).all()
