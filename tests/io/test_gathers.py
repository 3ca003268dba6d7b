import contextlib
import struct

import numpy as np
import obspy
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from obspy.core import AttribDict
from obspy.io.segy.segy import SEGYBinaryFileHeader, SEGYTraceHeader

import bayesdisp as bd
from bayesdisp.core.messages import BayesdispWarning
from bayesdisp.observations.gather.files.reading import is_gather_file, read_gathers

SAMPLES = np.random.default_rng(0).standard_normal((5, 40)).astype("f4")
RECEIVERS = 2.5 * np.arange(5)
TIMES = 0.002 * np.arange(40) - 0.01


def write_seg2(path, source="15", **strings):
    """The layout of the SEG-2 standard: a file block with pointers, then a block for each trace."""

    def text(fields):
        items = [f"{key} {value}".encode() + b"\0" for key, value in fields.items() if value is not None]
        packed = b"".join(struct.pack("<H", len(item) + 2) + item for item in items) + b"\0\0"
        return packed + b"\0" * (-len(packed) % 4)

    head = text(
        {
            "ACQUISITION_DATE": "01/Jan/2020",
            "ACQUISITION_TIME": "00:00:00",
            "UNITS": strings.pop("UNITS", "METERS"),
        }
    )
    blocks = []
    for place, row in zip(RECEIVERS, SAMPLES, strict=True):
        body = text(
            {"SAMPLE_INTERVAL": 0.002, "RECEIVER_LOCATION": place, "SOURCE_LOCATION": source} | strings
        )
        blocks.append(
            struct.pack("<HHIIB19x", 0x4422, 32 + len(body), row.nbytes, row.size, 4) + body + row.tobytes()
        )
    pointers = 32 + 4 * len(blocks) + len(head) + np.cumsum([0, *map(len, blocks[:-1])])
    start = struct.pack(
        "<HHHHBccBcc18x", 0x3A55, 1, 4 * len(blocks), len(blocks), 1, b"\0", b"\0", 1, b"\n", b"\0"
    )
    path.write_bytes(start + pointers.astype("<u4").tobytes() + head + b"".join(blocks))
    return path


def write_segy(path, fields, format="SEGY", system=1, shots=(1,)):
    stream = obspy.Stream()
    for shot in shots:
        for index, row in enumerate(SAMPLES):
            trace, header = obspy.Trace(row * shot, {"delta": 0.002}), SEGYTraceHeader()
            vars(header).update({"original_field_record_number": shot} | fields(index))
            trace.stats[format.lower()] = AttribDict(trace_header=header)
            stream.append(trace)
    stream.stats = AttribDict(textual_file_header=b" " * 3200, binary_file_header=SEGYBinaryFileHeader())
    stream.stats.binary_file_header.measurement_system = system
    stream.write(str(path), format=format, **({"data_encoding": 5} if format == "SEGY" else {}))
    return path


def slanted(index):
    """A line that runs north-east in steps of 5 m, from 10 m past the source, in centimetres."""
    place = {
        "group_coordinate_x": 1600 + 300 * index,
        "group_coordinate_y": 800 + 400 * index,
        "source_coordinate_x": 1000,
    }
    return place | {"scalar_to_be_applied_to_all_coordinates": -100, "delay_recording_time": -20}


def test_seg2_gives_a_reverse_shot_its_geometry_delay_and_gain(tmp_path):
    path = write_seg2(tmp_path / "a.dat", DELAY=-0.02, DESCALING_FACTOR=2, UNITS="FEET")
    gather = bd.read_gather(path)
    assert is_gather_file(path) and (gather.start, gather.delta, gather.units) == (-0.02, 0.002, "m")
    np.testing.assert_allclose(gather.offsets, 0.3048 * (15 - RECEIVERS))
    np.testing.assert_allclose(gather.positions, 0.3048 * RECEIVERS)
    np.testing.assert_array_equal(gather.samples, 2 * SAMPLES)
    np.testing.assert_allclose(bd.read_gather(path, units="km").offsets, gather.offsets / 1000)


@pytest.mark.parametrize("format", ["SEGY", "SU"])
def test_segy_and_su_give_scaled_coordinates_and_the_delay(tmp_path, format):
    path = write_segy(tmp_path / "a.dat", slanted, format)
    gather = bd.read_gather(path)
    assert is_gather_file(path) and gather.start == -0.02
    np.testing.assert_allclose(gather.offsets, [10, 15, 20, 25, 30])
    np.testing.assert_allclose(np.diff(gather.positions), 5)
    np.testing.assert_array_equal(gather.samples, SAMPLES)


def test_segy_falls_back_on_its_offset_field_and_skips_auxiliary_traces(tmp_path):
    field = "distance_from_center_of_the_source_point_to_the_center_of_the_receiver_group"
    path = write_segy(
        tmp_path / "a", lambda i: {field: -10 * i, "trace_identification_code": 1 if i else 4}, system=2
    )
    np.testing.assert_allclose(bd.read_gather(path).offsets, 3.048 * np.arange(1, 5))


def test_a_file_of_several_shots_asks_which(tmp_path):
    path = write_segy(tmp_path / "a.sgy", slanted, shots=(1, 2))
    with pytest.raises(ValueError, match=r"holds shots 1, 2\. Choose one with shot="):
        bd.read_gather(path)
    np.testing.assert_array_equal(bd.read_gather(path, shot=2).samples, 2 * SAMPLES)
    assert [gather.name for gather in read_gathers([path])] == ["a.sgy shot 1", "a.sgy shot 2"]
    with pytest.raises(ValueError, match="is a whole shot"):
        bd.read_gather([path, path])


def test_missing_geometry_is_an_error_whose_advice_works(tmp_path):
    blank, sourceless = (
        write_segy(tmp_path / "a.sgy", lambda index: {}),
        write_seg2(tmp_path / "b.dat", source=None),
    )
    with pytest.raises(ValueError, match=r"a\.sgy: The headers hold no geometry.*Give offsets.*--spacing"):
        bd.read_gather(blank)
    np.testing.assert_allclose(bd.read_gather(blank, offsets=20, spacing=-2).offsets, [20, 18, 16, 14, 12])
    with pytest.raises(ValueError, match="There are 5 channels"):
        bd.read_gather(blank, offsets=[1, 2])
    with pytest.raises(ValueError, match="Give source"):
        bd.read_gather(sourceless)
    np.testing.assert_allclose(bd.read_gather(sourceless, source=-4).offsets, RECEIVERS + 4)


def pulse(times):
    return np.exp(-(((times - 150) / 15) ** 2)) * np.cos(times - 150)


def station(name, delta, start, end, channel="BHZ", **sac):
    times = np.arange(start, end, delta)
    hum = 0.5 * np.sin(2 * np.pi * 1.9 * times) * (delta < 0.2)  # would alias at the common rate
    stats = {
        "station": name,
        "channel": channel,
        "delta": delta,
        "starttime": obspy.UTCDateTime(start),
        "sac": sac,
    }
    return obspy.Trace(pulse(times) + hum, stats)


def test_sac_files_of_different_rates_and_starts_share_one_clock(tmp_path):
    clocks = {
        "A": (0.5, 50, 250),
        "B": (0.5, 60.13, 260),
        "C": (0.1, 0, 900),
        "D": (1.0, 55.4, 250),
        "E": (0.5, 50, 250),
    }
    for number, (name, clock) in enumerate(clocks.items()):
        reference = {"nzyear": 1970, "nzjday": 1, "nzhour": 0, "nzmin": 0, "nzsec": 0, "nzmsec": 0}
        station(name, *clock, dist=300 + number, o=10, **reference).write(
            str(tmp_path / f"{name}.sac"), format="SAC"
        )
    with pytest.warns(BayesdispWarning, match="C, D had another sampling rate, and now have 2 Hz"):
        gather = bd.read_gather(sorted(tmp_path.iterdir()))
    assert (gather.channels, gather.start, gather.units) == (tuple("ABCDE"), 40, "km")
    np.testing.assert_allclose(gather.samples, np.tile(pulse(gather.times + 10), (5, 1)), atol=2e-3)
    assert not is_gather_file(tmp_path / "A.sac")


def test_a_stream_is_not_changed_and_gives_one_component_with_its_gaps():
    stream = obspy.Stream([station(name, 0.5, 0, 300, f"BH{letter}") for name in "ABCD" for letter in "ZT"])
    stream[1].data *= 3
    stream[0:1] = [stream[0].slice(endtime=obspy.UTCDateTime(99)), stream[0].slice(obspy.UTCDateTime(101))]
    before = stream.copy()
    with pytest.raises(ValueError, match="no distance for A, B, C, D"):
        bd.read_gather(stream)
    options = {"offsets": [1, 2, 3, 4], "units": "km"}
    assert np.isnan(bd.read_gather(stream, **options).samples).sum(axis=1).tolist() == [3, 0, 0, 0]
    np.testing.assert_allclose(
        bd.read_gather(stream, wave="love", **options).samples.max(axis=1), [3, 1, 1, 1]
    )
    assert stream == before


def write_table(path, header, delimiter=",", times=TIMES):
    rows = SAMPLES.T if times is None else np.c_[times, SAMPLES.T]
    np.savetxt(path, rows, delimiter=delimiter, header=header, comments="")
    return path


@pytest.mark.parametrize(
    ("header", "delimiter", "options"),
    [
        ("time,5 m,7 m,9 m,11 m,13 m", ",", {}),
        ("A title\n# Time (s) 5m 7m 9m 11m 13m", " ", {}),
        ("t;5;7;9;11;13", ";", {"units": "m"}),
        ("time ,5 m ,7 m ,9 m ,11 m ,13 m ", ",", {}),
        ("time\tch1\tch2\tch3\tch4\tch5", "\t", {"units": "m", "offsets": 5, "spacing": 2}),
        ("", " ", {"units": "m", "offsets": [5, 7, 9, 11, 13]}),
    ],
)
def test_text_columns(tmp_path, header, delimiter, options):
    path = write_table(tmp_path / "shot.txt", header, delimiter)
    gather = bd.read_gather(path, **options)
    assert is_gather_file(path) == ("offsets" not in options)
    assert (gather.offsets.tolist(), gather.units) == ([5, 7, 9, 11, 13], "m")
    assert (gather.start, gather.delta) == pytest.approx((-0.01, 0.002))
    np.testing.assert_array_equal(gather.samples, SAMPLES)


def test_text_without_times_units_or_even_steps_says_what_it_needs(tmp_path):
    bare, layout = write_table(tmp_path / "a.txt", "", times=None), {"offsets": 5, "spacing": 2}
    for options, message in (
        ({}, "Give delta"),
        ({"delta": 1}, "Give offsets"),
        ({"delta": 1, **layout}, "Give units"),
    ):
        with pytest.raises(ValueError, match=message):
            bd.read_gather(bare, **options)
    np.testing.assert_array_equal(bd.read_gather(bare, delta=1, units="m", **layout).samples, SAMPLES)
    with pytest.raises(ValueError, match="line 12: The time does not follow evenly"):
        bd.read_gather(write_table(tmp_path / "b.txt", "time,1,2,3,4,5", times=np.delete(np.arange(41), 10)))
    assert (
        bd.read_gather(write_table(tmp_path / "c.txt", "time (ms),1m,2m,3m,4m,5m", times=np.arange(40))).delta
        == 0.001
    )


def test_only_a_saved_gather_among_netcdf_and_no_curve_is_a_gather_file(tmp_path):
    bd.Gather(SAMPLES, RECEIVERS, 0.1).save(tmp_path / "gather.nc")
    assert is_gather_file(tmp_path / "gather.nc")
    for name in ("curve.nc", "curve.csv", "curve.dsp", "curve.target"):
        bd.Curve([1, 2], [3, 3.1], 0.1).save(tmp_path / name)
        assert not is_gather_file(tmp_path / name)
    with pytest.raises(ValueError, match="holds a Curve"):
        bd.read_gather(tmp_path / "curve.nc")


@pytest.mark.filterwarnings("ignore")
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=90)
@given(kind=st.integers(0, 2), place=st.floats(0, 1), patch=st.binary(max_size=4), cut=st.booleans())
def test_a_damaged_file_gives_a_gather_or_a_value_error(tmp_path, kind, place, patch, cut):
    writers = (
        write_seg2,
        lambda path: write_segy(path, slanted, "SU"),
        lambda path: write_table(path, "t,1m,2m,3m,4m,5m"),
    )
    path = writers[kind](tmp_path / "file")
    content = path.read_bytes()
    at = int(place**2 * len(content))
    path.write_bytes(content[:at] + patch + (b"" if cut else content[at + len(patch) :]))
    assert is_gather_file(path) in (True, False)
    with contextlib.suppress(ValueError):
        assert np.isfinite(bd.read_gather(path).offsets).all()
