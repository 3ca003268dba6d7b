"""Files as users and other programs really write them are read right, or the user is told."""

import os
import tracemalloc
from contextlib import nullcontext

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import bayesdisp as bd
from bayesdisp.cli import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CPS = "MODEL.01\ncrust\nISOTROPIC\nKGS\nFLAT EARTH\n1-D\nCONSTANT VELOCITY\n"
FREE = "LINE08\nLINE09\nLINE10\nLINE11\nH VP VS RHO QP QS ETAP ETAS FREFP FREFS\n"
LAYERS = "30 6 3.5 2.7 0 0 0 0 1 1\n0 8 4.5 3.3 0 0 0 0 1 1\n"
LAYERED = "Layer,Thickness (m),Vs (m/s)\n1,3,180\n2,9,320\n3,18,900\n"
SITE = "10 1300 600 1800\n0 5000 2400 2100\n"


def told(message):
    return pytest.warns(UserWarning, match=message) if message else nullcontext()


@pytest.mark.parametrize(
    ("text", "east", "north", "message"),
    [
        ("Station name,Latitude,Longitude\nA,0,0\nB,0.0002,0.0003\n", [0, 33.396], [0, 22.115], None),
        ("Station name Lon (°E) Lat (°N)\nA 0 0\nB 0.0003 0.0002\n", [0, 33.396], [0, 22.115], None),
        ("id,x,y\n-,deg,deg\nA,0,0\nB,0.0003,0.0002\n", [0, 33.396], [0, 22.115], None),
        ("Point,Northing,Easting\nA,1,2\nB,3,4\n", [2, 4], [1, 3], None),
        ("Punkt;Northing (X);Easting (Y);Z\nA;1;2;9\nB;3;4;9\n", [2, 4], [1, 3], None),
        ("N,UTM_Y,UTM_X\n7,1,2\n8,3,4\n", [2, 4], [1, 3], None),
        ("y x\nA 1 2\nB 3 4\n", [2, 4], [1, 3], None),
        ("ST 1\t1\t2\nST 2\t3\t4\n", [1, 3], [2, 4], None),
        ("Punkt;Hochwert;Rechtswert\nA;1;2\nB;3;4\n", [1, 3], [2, 4], "Line 1 was not understood"),
        ("# here x is east and y is north\nA 1 2\nB 3 4\n", [1, 3], [2, 4], "Line 1 was not understood"),
        ("name\tx (m)\ty (m)\nA\t0\t0\nB\t1,200\t900\n", [0, 1200], [0, 900], "read as 1200"),
        ("name\tx\ty\nA\t500,000\t4,500,000\n", [500_000], [4_500_000], None),
        ("name;x;y\nA;0;0\nB;1,250;12,500\n", [0, 1.25], [0, 12.5], None),
        ("A 45.1 7.2\nB 45.102 7.2\n", [45.1, 45.102], [7.2, 7.2], "look like degrees"),
        ("Origin 500 400\nname x y\nA 1 2\n", [1], [2], "above the header"),
        ("name;x;y\nA;900;0\nB;1.200;0\n", [900, 1.2], [0, 0], "not as thousands"),
    ],
)
def test_the_header_of_an_array_is_obeyed(write, text, east, north, message):
    with told(message):
        array = bd.noise.read_array(write(text), units="m")
    assert_allclose([array.east, array.north], [east, north], atol=1e-3)


@pytest.mark.parametrize(
    ("text", "thickness", "vs", "message"),
    [
        ('thickness (m),vs (m/s)\n300,480\n"1,200",820\n0,950\n', [300, 1200], [480, 820, 950], "as 1200"),
        ("h (m)\tvs (m/s)\n1,200\t820\n0\t950\n", [1.2], [820, 950], "not as thousands"),
        ("h (km)\tvs (km/s)\n1,200\t3,125\n0\t4,500\n", [1.2], [3.125, 4.5], None),
        ("2\n1,200 1,500 820 1,900\n0 2,500 950 2,100\n", [1200], [820, 950], "as 1200"),
        (LAYERED + "Vs30,30,463\n", [3, 9], [180, 320, 900], "Line 5, 'Vs30"),
        (LAYERED + "Total,30,\nMax,18,900\n", [3, 9], [180, 320, 900], "Line 5, .* and 1 more"),
        (LAYERED + "Gesamt,30,463\n", [3, 9, 18], [180, 320, 900, 463], "average of those above"),
        (LAYERED + "Bedrock,,1500\n", [3, 9, 18], [180, 320, 900, 1500], None),
        ("h (m),vs (m/s)\n3,180\n9,320\n\nhalf-space,900\n", [3, 9], [180, 320, 900], None),
        ("Layer\th (m)\tvs (m/s)\nLayer 1\t3\t180\nLayer 2\t\t900\n", [3], [180, 900], None),
        ("2\n# Thickness(ft) Vp(ft/s) Vs(ft/s) Density(kg/m3)\n" + SITE, [3.048], [182.88, 731.52], None),
        ("# h vp vs rho\n# ft ft/s ft/s kg/m3\n2\n" + SITE, [3.048], [182.88, 731.52], None),
        ("2\nh(ft) vp(ft/s) vs(ft/s) rho\n" + SITE, [3.048], [182.88, 731.52], None),
        ("2\n# Vp(km/s) Vs(km/s) rho(g/cm3) H(km)\n5.6 3.2 2.6 8\n8 4.5 3.3 0\n", [8], [3.2, 4.5], None),
        ("2\n# Each layer: thickness(m), Vp (m/s), Vs (m/s) and density\n" + SITE, [10], [600, 2400], None),
        ("2\n# depth vp vs rho\n" + SITE, [10], [600, 2400], None),
        ("Vp and Vs model\n# Vs against depth\n2\n" + SITE, [10], [600, 2400], None),
        ("2\n# each row has h then vs then vp\n" + SITE, [10], [600, 2400], "another order"),
        (LAYERED + "Median sand,,950\n", [3, 9, 18], [180, 320, 900, 950], None),
        ("h (m),vs (m/s),nu\n3,180,\n0,320,\n", [3], [180, 320], None),
        ("# in feet\n2\n" + SITE, [10], [600, 2400], "speaks of feet"),
        ("z (km)\tvs (km/s)\n0\t2.9\n7\t3.5\n33\t4.5\n", [7, 26], [2.9, 3.5, 4.5], "taken as the top"),
        ("```\nh,vs\n7 ft,200 m/s\n0,300 m/s\n```\n", [2.1336], [200, 300], None),
        ("bottom (m),vs (m/s)\n7,200\n33,300\n,400\n", [7, 26], [200, 300, 400], None),
        (CPS + "0\n1 2 3\n4.5 6\n2024 1 1\n" + FREE[28:] + LAYERS, [30], [3.5, 4.5], None),
        (CPS + "1 2 3 4 5 6 7 8 9 10\n" + FREE[7:] + LAYERS, [30], [3.5, 4.5], None),
        (CPS + FREE + LAYERS.replace("\n", " 7 crust\n"), [30], [3.5, 4.5], None),
        (CPS + FREE + LAYERS + "From the survey of 2001\n2 layers in all\n", [30], [3.5, 4.5], None),
    ],
)
def test_earths(write, text, thickness, vs, message):
    with told(message):
        earth = bd.read_earth(write(text))
    assert_allclose([*earth.thickness, *earth.vs], [*thickness, *vs])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("d[m], vs[m/s]\n2.5, 190\n6, 330\n", "depth or a thickness"),
        ("2\n# Vp(ft/s) Vs(ft/s)\n" + SITE, "not Geopsy's"),
        ("h (m),vs (m/s),nu\n5,200,0.5\n0,300,0.3\n", "line 2: The Poisson's ratio is 0.5"),
        ("h (m),vs (m/s)\n7 ft,200\n0,300\n", "line 2: The unit 'ft' contradicts"),
        ("h,vs (m/s)\n7 m,200\n9 ft,250\n0,300\n", "line 3: The thickness is '9 ft'"),
        ("h,vs\nyd,m/s\n5,200\n0,300\n", "line 2: The unit 'yd'"),
        (CPS + FREE + LAYERS + "A second model\n" + LAYERS, "line 15"),
    ],
)
def test_earths_that_cannot_be_known(write, text, message):
    with pytest.raises(ValueError, match=message):
        bd.read_earth(write(text))


def test_poissons_ratio_stands_in_where_vp_is_empty(write):
    earth = bd.read_earth(write("h [m],Vs [m/s],Vp [m/s],nu [-]\n1.5,140,,0.25\n,320,1600,\n"))
    assert_allclose(earth.vp, [140 * np.sqrt(3), 1600])
    assert_allclose(bd.read_earth(write("h (m),vs (m/s),Vp/Vs\n5,200,2\n0,300,3\n")).vp, [400, 900])


def test_a_saved_earth_is_read(tmp_path):
    bd.Earth([5], [200, 700], units="m").save(path := tmp_path / "earth.nc")
    assert list(bd.read_earth(path).vs) == list(bd.read_earths(path)[0].vs) == [200, 700]


def test_more_layers_than_cps_reads_are_written_aloud(tmp_path):
    bd.Earth(np.ones(199), np.full(200, 3.0)).save(tmp_path / "most.mod")
    with told("at most 200 layers"):
        bd.Earth(np.ones(199), np.full(200, 3.0), water=1).save(tmp_path / "more.mod")


@settings(max_examples=30)
@given(st.lists(st.floats(150, 900), min_size=3, max_size=9), st.booleans())
def test_valid_peaks_of_geopsy_are_pooled(write, velocities, is_old):
    velocities = velocities[: len(velocities) // 2 * 2 - 1]  # an odd count, whose median is one of them
    if is_old:
        text = "# seconds from start | cfreq | slow | az | math-phi | semblance | beampow\n"
        text += "".join(f"0 4 {1000 / v} 10 80 0.9 50\n" for v in velocities)
    else:
        text = "# BEGIN DATA\n# time frequency polarization slowness azimuth ellipticity noise power valid\n"
        text += "".join(f"0 4 Love {1 / v} 0 0 nan 1e5 1\n0 4 Love 0.01 0 0 0 1e5 0\n" for v in velocities)
    with told(f"{len(velocities)} of its"):
        curve = bd.read_curve(write(text))
    assert_allclose([curve.frequency, curve.value], [[4], [np.median(velocities)]])
    assert list(curve.wave) == ["rayleigh" if is_old else "love"]


def test_the_positions_of_a_section_are_not_pooled(write):
    rows = "5,0.1,200\n5,0.2,300\n9,0.1,210\n"
    path = write("position (m),period (s),velocity (m/s)\n" + rows)
    with pytest.raises(ValueError, match="A section is no single earth"):
        bd.read_curve(path)
    assert len(bd.read_curve(path, columns=[None, "period", "velocity (m/s)"])) == 3
    with told("several places"):
        bd.read_curve(write("station,period (s),velocity (m/s)\n" + rows))


@pytest.mark.parametrize(
    ("name", "last", "signed", "message"),
    [
        ("H/V", 2, False, "taken as magnitudes"),
        ("ellipticity", 2, False, "taken as magnitudes"),
        ("|H/V|", 2, False, None),
        ("signed H/V", 2, True, None),
        ("H/V", -2, True, None),
    ],
)
def test_ratios_that_are_all_positive_are_magnitudes(write, name, last, signed, message):
    with told(message):
        assert list(bd.read_curve(write(f"frequency,{name}\n1,1\n3,{last}\n")).signed) == [signed] * 2


@pytest.mark.parametrize("name", ["curve.csv", "curve.nc"])
def test_a_curve_remembers_its_magnitudes(tmp_path, name):
    parts = [bd.Curve([1, 2], [1, 2], kind="ellipticity", signed=signed) for signed in (False, True)]
    bd.Curve.concatenate(parts)[1:].to_units("m").replace(sigma=0.1).save(tmp_path / name)
    assert list(bd.read_curve(tmp_path / name).signed) == [False, True, True]


@pytest.mark.parametrize("delimiter", ["\t", ",", " "])
@pytest.mark.parametrize("counter", [False, True])
def test_a_shot_under_titles_full_of_numbers(write, delimiter, counter):
    samples = np.random.default_rng(0).standard_normal((9, 4))
    rows = [[f"Geophone {n}" for n in range(1, 5)], *samples.astype(str).tolist()]
    rows = [[str(n or "Sample")] * counter + row for n, row in enumerate(rows)]
    path = write("Line 4 | Rate: 500 | Step: 2 m | First: 8 m\n\n" + "\n".join(map(delimiter.join, rows)))
    with told("count the samples" if counter else None):
        gather = bd.read_gather(path, offsets=8, spacing=2, delta=0.002, units="m")
    assert_allclose(gather.samples, samples.T)


@pytest.mark.parametrize("size", [5_000_000_000, 1_000_000_000])
def test_a_huge_file_of_no_known_format_is_refused_unread(tmp_path, capsys, size):
    (path := tmp_path / "huge").touch()
    assert main(["measure", str(path)]) == 1  # so that the imports are not counted
    os.truncate(path, size)
    tracemalloc.start()
    try:
        for read in (
            bd.read_gather,
            bd.read_seismogram,
            bd.read_curve,
            bd.read_earth,
            bd.read_cross_spectrum,
        ):
            with pytest.raises(ValueError, match="limit" if size > 4e9 else "limit|not a waveform"):
                read(path)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()
