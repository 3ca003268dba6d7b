import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesdisp as bd

TABLE = "lat1,lon1,lat2,lon2,velocity (km/s),sigma\n10,20,11,21,3.1,0.02\n12,22,11,21,3.2,0.04\n"
DSURFTOMO = "# 25.1 121.5 2 2 0\n25.2 121.4 0.8\n25.0 121.6 0.9\n# 25.2 121.4 1 1 1\n25.0 121.6 0.7\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("paths") / "paths.txt"

    def from_text(text, **options):
        path.write_text(text, encoding="utf-8")
        return bd.read_paths(path, **options)

    return from_text


def test_australia(data):
    file = data / "tomo-australia/paths_R5s.txt"
    paths = bd.read_paths(file, period=5)
    np.testing.assert_array_equal(np.column_stack([paths.ends, paths.velocity]), np.loadtxt(file))
    with pytest.raises(ValueError, match="does not name the ends"):
        bd.read_paths(data / "tomo-australia/map_R5s.txt")


def test_taipei(data):
    file = data / "tomo-taipei/surfdataTB.dat"
    paths = bd.read_paths(file, periods=np.arange(5, 31) / 10)
    assert (len(paths), np.unique(paths.period).size, paths.period.max()) == (2061, 26, 3)
    assert [*paths.ends[1], paths.velocity[1], paths.period[1]] == [
        25.1485,
        121.5111,
        25.133539,
        121.49919,
        1.042,
        0.5,
    ]
    with pytest.raises(ValueError, match=r"up to 26 and does not state them.*periods="):
        bd.read_paths(file)


def test_dsurftomo_labels(read):
    paths = read(DSURFTOMO, periods=[4, 8])
    assert [list(paths.period), paths.wave[2], paths.kind[2], paths.lat1[2]] == [
        [8, 8, 4],
        "love",
        "group",
        25.2,
    ]


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        "My survey\n\nLon A;Lat A;Lon B;Lat B;Phase velocity [km/s];Error\n"
        "20;10;21;11;3,1;0,02\n22;12;21;11;3,2;0,04",
        "# sta1 sta2 evla evlo stla stlo c(km/s) std\nA B 10 20 11 21 3.1 .02\nC B 12 22 11 21 3.2 .04",
        "source_lat\tsource_lon\treceiver_lat\treceiver_lon\tvel_m_s\tsigma_km_s\n"
        "10\t20\t11\t21\t3100\t0.02\n12\t22\t11\t21\t3200\t0.04",
        "lat1 (deg),lon1 (°),lat2,lon2,v km/s,sigma (%)\n10,20,11,21,3.1,0.645161\n12,22,11,21,3.2,1.25",
    ],
)
def test_tables_as_people_type_them(read, text):
    paths = read(text).to_units("km")
    np.testing.assert_array_equal(paths.ends, [[10, 20, 11, 21], [12, 22, 11, 21]])
    np.testing.assert_allclose([paths.velocity, paths.sigma], [[3.1, 3.2], [0.02, 0.04]], rtol=1e-5)


def test_times_use_the_stated_distance_and_units(read):
    paths = read("lat1 lon1 lat2 lon2 dist(km) group_time(s) freq(Hz)\n0 0 1 0 110.574 40 0.2")
    assert [paths.velocity[0], paths.period[0], paths.kind[0]] == [pytest.approx(110.574 / 40), 5, "group"]
    flat = read("x1 (m),y1 (m),x2 (m),y2 (m),time (ms),sigma (ms)\n0,0,30,40,250,5")
    assert (flat.units, flat.velocity[0], flat.sigma[0]) == ("m", pytest.approx(200), pytest.approx(4))


def test_a_guess_is_never_silent(read):
    with pytest.warns(bd.BayesdispWarning, match="read as m/s"):
        assert (
            read("10 20 11 21 3100 x", columns=["lat1", "lon1", "lat2", "lon2", "velocity", None]).units
            == "m"
        )
    with pytest.warns(bd.BayesdispWarning, match="not understood.*weight"):
        read(TABLE.replace("sigma", "weight"))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("10 20 11 21 3.1", {}, "line 1: .*does not name the ends.*columns="),
        (TABLE.replace("12,22", "122,22"), {}, "line 3: lat1 is 122.*swapped"),
        (TABLE.replace("12,22", "11,21"), {}, "line 3: A path has zero length"),
        (TABLE.replace("3.2", "fast"), {}, "line 3: The velocity is 'fast'"),
        (TABLE.replace("sigma", "t"), {}, "period or a time"),
        (TABLE.replace("sigma", "group velocity"), {}, "Several columns give the velocity"),
        (TABLE.replace("velocity", "group velocity"), {"kind": "phase"}, "The kind is group"),
        (TABLE, {"units": "m"}, "km"),
        ("lat1 lon1 lat2 lon2 distance\n10 60 10 61 55.6", {}, "line 2: The distance is 55.6.*swapped"),
        (DSURFTOMO.replace("1 1 1", "1 3 1"), {"periods": [1, 2]}, "line 4: After the latitude"),
        (DSURFTOMO.replace("1 1 1", "1 1"), {"periods": [1, 2]}, "line 4: There are 4 fields"),
    ],
)
def test_faults_name_their_line(read, text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


@pytest.mark.parametrize("name", ["paths.csv", "paths.nc"])
@pytest.mark.parametrize("make", [bd.Paths, bd.Paths.on_plane])
def test_what_is_saved_is_read(tmp_path, name, make):
    columns = {
        "azimuth_anomaly": [np.nan, -2],
        "azimuth_sigma": 0.5,
        "period": 1 / 3,
        "wave": "love",
        "mode": 1,
    }
    paths = make([1, 2], 3, 4, 5, [310, np.nan], 2, units="m", **columns)
    paths.save(tmp_path / name)
    assert bd.read_paths(tmp_path / name).to_dataframe().equals(paths.to_dataframe())


@given(st.booleans(), st.integers(0, 90), st.integers(0, 6), st.text("01.,;#-e \n\tx", max_size=4))
def test_damage_gives_paths_or_a_clear_error(read, is_table, start, length, junk):
    text, options = (TABLE, {}) if is_table else (DSURFTOMO, {"periods": [1, 2]})
    with warnings.catch_warnings(action="ignore"):
        try:
            assert np.isfinite(read(text[:start] + junk + text[start + length :], **options).distance).all()
        except ValueError as error:
            assert "paths.txt" in str(error)
