"""SEG-Y, SU and SEG-2 are read as their standards define them, or the user is told."""

import warnings

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import bayesdisp as bd
from bayesdisp.io.records.streams import read_stream
from tests.io.records.shots import FIELDS, SAMPLES, seg2, segy

OFFSETS = np.array([8, 10, 12, 14])
LINE = [{"source_x": 100, "x": 100 + offset} for offset in OFFSETS]
STRINGS = [{"SOURCE_LOCATION": 100, "RECEIVER_LOCATION": 100 + offset} for offset in OFFSETS]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("shots") / "shot.dat"


@pytest.fixture(scope="module")
def read(path):
    def read(content, **options):
        path.write_bytes(content)
        return bd.read_gather(path, **options)

    return read


def told(text):
    return pytest.warns(bd.BayesdispWarning, match=text)


def having(traces, **fields):
    """A list gives each trace its own value."""
    return [
        trace | {name: value[index] if isinstance(value, list) else value for name, value in fields.items()}
        for index, trace in enumerate(traces)
    ]


def assert_plain(gather):
    assert_allclose(gather.offsets, OFFSETS)
    assert_array_equal(gather.samples, SAMPLES[:4])
    assert (gather.delta, gather.start) == (0.002, 0)


@pytest.mark.parametrize(
    "content",
    [
        segy([trace | {"code": code} for trace in LINE for code in (12, 13, 14)]),
        segy([trace | {"code": code} for trace in LINE for code in (15, 16, 17)]),
        segy([trace | {"code": code} for trace in LINE for code in (12, 16, 13)]),
        segy([trace | {"code": code} for trace in LINE for code in (43, 47, 46)], su=True),
        seg2(
            [
                trace | {"RECEIVER": f"{kind}_GEOPHONE 1"}
                for trace in STRINGS
                for kind in ("VERTICAL", "SH_HORIZONTAL", "SV_HORIZONTAL")
            ]
        ),
    ],
    ids=["in-line", "rotated", "both", "su", "seg2"],
)
def test_the_wave_selects_one_of_three_components(read, content):
    assert_array_equal(read(content).samples, SAMPLES[0::3])
    assert_array_equal(read(content, wave="love").samples, SAMPLES[1::3])
    for options in ({}, {"offsets": 8, "spacing": 2}, {"offsets": OFFSETS}, {"offsets": OFFSETS.repeat(3)}):
        assert_allclose(read(content, **options).offsets, OFFSETS)


def test_a_component_that_cannot_hold_the_wave_is_told(read):
    with told("read as Love waves"):
        assert read(segy(having(LINE, code=13))).wave == "love"
    with told("love waves need T"):
        read(segy(having(LINE, code=12)), wave="love")
    with pytest.raises(ValueError, match="love waves need T"):
        read(segy(having(LINE, code=[12, 14, 12, 14])), wave="love")
    with told("share each receiver"):
        read(segy([trace for trace in LINE for _ in range(3)]))


@pytest.mark.parametrize(
    "content",
    [segy(having(LINE, code=[1, 2, 1, 1])), seg2(having(STRINGS, TRACE_TYPE=[None, "DEAD", None, None]))],
    ids=["segy", "seg2"],
)
def test_a_dead_trace_is_dropped_and_keeps_its_place_on_the_line(read, content):
    for options in ({}, {"offsets": 8, "spacing": 2}, {"offsets": OFFSETS}, {"offsets": [8, 12, 14]}):
        with told("Channel 2: marked as dead"):
            gather = read(content, **options)
        assert_allclose(gather.offsets, [8, 12, 14])
        assert_array_equal(gather.samples, SAMPLES[[0, 2, 3]])


def test_uphole_and_vibrator_traces_are_not_of_the_ground(read):
    with told("Channel 5: marked as uphole"):
        assert_plain(read(seg2([*STRINGS, {"TRACE_TYPE": "UPHOLE"}])))
    assert_plain(read(segy([*LINE, {"code": 20}])))


PAGE, LAST_PAGE = b" " * 3200, "((SEG: EndText))".ljust(3200).encode("cp037")
LAYOUTS = {
    "interval in the file's header": segy(having(LINE, interval=0)),
    "count in the file's header": segy(having(LINE, count=0)),
    "both in the traces alone": segy(LINE, binary=[(3217, "H", 0), (3221, "H", 0)]),
    "extended header": segy(LINE, binary=[(3505, "h", 2)], pages=2 * PAGE),
    "extended header of open length": segy(LINE, binary=[(3505, "h", -1)], pages=PAGE + LAST_PAGE),
    "junk after revision 0": segy(LINE, revision=0, binary=[(3501, "H", 0x4040), (3505, "h", 0x4040)]),
    "impossible date": segy(having(LINE, year=2020, day=999)),
    "revision 2": segy(LINE, revision=2, binary=[(3521, "Q", 3700), (3529, "i", 1)], pages=bytes(100)) + PAGE,
    "wide counts": segy(
        having(LINE, count=7, interval=9), revision=2, binary=[(3269, "I", 40), (3273, "d", 2e3)]
    ),
    "su of 2031": segy(having(LINE, year=2031, day=1), su=True, order="<"),
    "seg2 with tabs": seg2(having(STRINGS, SOURCE_LOCATION="100\t0\t0"), gap="\t"),
    "seg2, big-endian": seg2(STRINGS, order=">"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_gather(read, name):
    assert_plain(read(LAYOUTS[name]))


def test_extensions_of_trace_headers_are_passed_over_with_a_word(read):
    with told("extensions"):
        assert_plain(read(segy(LINE, revision=2, binary=[(3507, "I", 1)], extension=bytes(240))))


def test_intervals_that_are_missing_or_differ(read, path):
    path.write_bytes(segy(having(LINE, interval=0)))
    assert_plain(bd.read_gather(obspy.read(path, "SEGY")))
    with told("interval of 1000 µs"):
        assert_plain(read(segy(LINE, binary=[(3217, "H", 1000)])))
    with pytest.raises(ValueError, match="gives a sampling interval"):
        read(segy(having(LINE, interval=0), binary=[(3217, "H", 0)]))


@pytest.mark.parametrize(
    "date", ["05/23/2021", "23/05/2021", "23/MAY/2021", "2021-05-23", "May 23, 2021", "23/05/21"]
)
def test_seg2_dates_in_any_order(read, path, date):
    assert_plain(read(seg2(STRINGS, ACQUISITION_DATE=date)))
    assert read_stream(path)[0].stats.starttime == obspy.UTCDateTime(2021, 5, 23, 9, 41, 7)


def test_a_source_left_at_zero_is_not_the_origin_of_the_map(read):
    mapped = [{"x": 500_000 + offset, "y": 4_000_000} for offset in OFFSETS]
    assert_plain(read(segy(having(mapped, offset=list(OFFSETS)))))
    assert_plain(read(segy(having(LINE, source_x=0, offset=list(OFFSETS)))))
    assert_plain(read(segy(having(mapped, y=400_000, units=2, offset=list(OFFSETS)))))
    with pytest.raises(ValueError, match="Give source"):
        read(segy(mapped))
    at_zero = [{"x": 100 * offset + 25, "scalar": -100, "offset": offset} for offset in OFFSETS]
    assert_allclose(read(segy(at_zero)).offsets, OFFSETS + 0.25)
    with told("offset field disagrees"):
        assert_plain(read(segy(having(LINE, offset=list(3 * OFFSETS)))))


def test_times_are_scaled_only_from_revision_1(read):
    late = having(LINE, delay=-20, time_scalar=-10)
    assert read(segy(late)).start == pytest.approx(-0.002)
    assert read(segy(late, revision=0)).start == read(segy(late, su=True)).start == -0.02
    with told("no power of ten"):
        assert read(segy(having(late, time_scalar=77))).start == -0.02


@pytest.mark.parametrize(("units", "scalar", "start", "step"), [(2, 1, 59, 1), (4, -100, 5900, None)])
def test_angles_give_distances_on_the_ellipsoid(read, units, scalar, start, step):
    places = [60, 61, 62, 63] if step else [10_000, 10_100, 10_200, 10_300]  # 0° 1' 0" is written 100.00
    traces = [{"source_x": start, "x": place, "units": units, "scalar": scalar} for place in places]
    assert_allclose(read(segy(traces)).offsets, 6_378_137 * np.radians(np.arange(1, 5) / 3600), rtol=1e-5)


@pytest.mark.parametrize("unit", ["NONE", None, "CHAINS"])
def test_an_unknown_unit_is_told_and_the_cures_work(read, unit):
    with told("taken as metres"):
        assert_plain(read(seg2(STRINGS, UNITS=unit)))
    with told("no measurement system"):
        assert_plain(read(segy(LINE, system=0)))
    assert_plain(read(seg2(STRINGS, UNITS=unit), units="m"))
    assert_plain(read(seg2(STRINGS, UNITS=unit), offsets=OFFSETS))


def test_offsets_follow_a_slope(read):
    places = [f"{100 + 4 * step} 50 {700 + 3 * step}" for step in OFFSETS]
    content = seg2(having(STRINGS, SOURCE_LOCATION="100 50 700", RECEIVER_LOCATION=places), UNITS="FT")
    assert_allclose(read(content).offsets, 5 * 0.3048 * OFFSETS)
    assert_allclose(read(content, source=30.48).offsets, 5 * 0.3048 * OFFSETS)
    hill = [{"source_x": 100, "x": 100 + 4 * step, "height": 7000 + 30 * step} for step in OFFSETS]
    for source_height in (7000, 0):  # which is then unset
        content = segy(having(hill, height_scalar=-10, source_height=source_height))
        assert_allclose(read(content).offsets, 5 * OFFSETS)


def test_channels_are_brought_to_one_polarity_scale_and_clock(read):
    gather = read(seg2(having(STRINGS, POLARITY=[1, -1, 1, 1], STACK=[2, 2, 4, 2])))
    assert_array_equal(gather.samples, SAMPLES[:4] * np.c_[[1, -1, 0.5, 1]])
    assert_allclose(read(segy(having(LINE, weight=[3, 3, 5, 3]), code=2)).samples[2], SAMPLES[2] / 4)
    skewed = read(seg2(having(STRINGS, SKEW=[0, 0.002, 0, 0])))
    assert_allclose(skewed.samples[1, 5:35], SAMPLES[1, 4:34])


@given(
    order=st.sampled_from("<>"),
    form=st.sampled_from([(0, 2), (0, 5), (1, 3), (1, 8), (2, 5), (2, 6), (2, 7), (2, 9)]),
    system=st.sampled_from([1, 2]),
    scalar=st.sampled_from([-1000, -10, -1, 0, 1, 10]),
    source=st.tuples(st.integers(1, 10**8), st.integers(-(10**8), 10**8)),
    step=st.sampled_from([(3, 4), (-4, 3), (0, -5)]),
    delay=st.integers(-1000, 1000),
)
def test_any_lawful_segy_gives_the_right_values(read, order, form, system, scalar, source, step, delay):
    fixed = {"source_x": source[0], "source_y": source[1], "scalar": scalar, "delay": delay}
    traces = [fixed | {"x": source[0] + n * step[0], "y": source[1] + n * step[1]} for n in OFFSETS]
    gather = read(segy(traces, order=order, revision=form[0], code=form[1], system=system))
    metres = (abs(scalar) or 1.0) ** (-1.0 if scalar < 0 else 1.0) * (0.3048 if system == 2 else 1)
    assert_allclose(gather.offsets, 5 * OFFSETS * metres, rtol=1e-7)
    assert_array_equal(gather.samples, SAMPLES[:4])
    assert gather.start == pytest.approx(delay / 1000)


NUMBERS = st.dictionaries(st.sampled_from(sorted(FIELDS)), st.integers(0, 20) | st.integers(0, 2**15 - 1))
KEYS = "RECEIVER_LOCATION SOURCE_LOCATION DELAY SAMPLE_INTERVAL SKEW STACK UNITS DESCALING_FACTOR TRACE_TYPE"
WORDS = st.sampled_from(["", "nan", "inf", "1e300", "1e-300", "-1", "0", "1 2 3 4", "1,5", "DEAD", "x"])
TEXTS = st.dictionaries(st.sampled_from(KEYS.split()), WORDS, max_size=2)


@settings(max_examples=150)
@given(
    st.lists(NUMBERS, min_size=4, max_size=4).map(lambda all_: segy(map(dict.__or__, LINE, all_)))
    | st.lists(TEXTS, min_size=4, max_size=4).map(lambda all_: seg2(map(dict.__or__, STRINGS, all_)))
)
def test_any_header_gives_a_gather_or_an_error_that_names_the_file(read, content):
    try:
        with warnings.catch_warnings(action="error"), warnings.catch_warnings():
            warnings.simplefilter("ignore", bd.BayesdispWarning)
            gather = read(content)
    except ValueError as error:
        assert "shot.dat" in str(error)
    else:
        assert np.isfinite(gather.offsets).all() and gather.delta > 0
