import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from bayesdisp import Earth, read_earth
from bayesdisp.modelling.reading import read_earths

pytestmark = pytest.mark.filterwarnings("error")

HEADER = (
    "MODEL.01\nIsotropic crust\nISOTROPIC\nKGS\nFLAT EARTH\n1-D\nCONSTANT VELOCITY\n"
    "LINE08\nLINE09\nLINE10\nLINE11\nH VP VS RHO QP QS ETAP ETAS FREFP FREFS\n"
)
WATER = "1.5 1.48 0 1.02 0 0 0 0 1 1\n"
CRUST = "30 6.0 3.5 2.7 600 0.4D-02 0 0 1 1\n"
MANTLE = "10 8.0 4.5 3.3 0 0 0 0 1 1\n"
SITE = "2\n5 400 200 1800\n0 1500 700 2100\n"
#: Thickness, vs, vp / vs and density, in the "km" system.
LAYERS = st.lists(
    st.tuples(st.floats(0.001, 50), st.floats(0.1, 5), st.floats(1.5, 3), st.floats(1.5, 4)),
    min_size=1,
    max_size=6,
)


def assert_layers(earth, table):
    thickness, vp, vs, density = np.transpose(table)
    assert_array_equal(earth.thickness, thickness[:-1])
    assert_array_equal([earth.vp, earth.vs, earth.density], [vp, vs, density])


@pytest.mark.parametrize(
    "text",
    [
        HEADER + CRUST + MANTLE,
        (HEADER + CRUST + MANTLE).lower().replace("\n", "\r\n\r\n"),
        HEADER.replace("Isotropic crust", "") + CRUST + MANTLE,
        HEADER.replace("Isotropic crust", "KGS 1 2 3") + CRUST + MANTLE,
        HEADER + (CRUST + MANTLE).replace(" ", ";").replace(".", ","),
    ],
)
def test_a_cps_model_holds_q_or_its_inverse(write, text):
    earth = read_earth(write(text))
    assert_layers(earth, [[30, 6, 3.5, 2.7], [0, 8, 4.5, 3.3]])
    assert_allclose([earth.qp, earth.qs], [[600, np.inf], [250, np.inf]])
    assert (earth.units, earth.spherical) == ("km", False)


def test_sphericity_and_reference_frequency(write):
    earth = read_earth(write(HEADER.replace("FLAT", "SPHERICAL") + CRUST.replace("1 1", "5 5") + MANTLE))
    assert (earth.spherical, earth.reference_frequency) == (True, 5)


def test_like_fluid_layers_on_top_are_the_water(write):
    earth = read_earth(write(HEADER + WATER + WATER + MANTLE))
    assert (earth.water, earth.water_vp, earth.water_density) == (3, 1.48, 1.02)
    assert (list(earth.vs), earth.qs) == ([4.5], None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER.replace("\nISO", "\nANISO") + MANTLE, "line 3: .*not supported"),
        (HEADER.replace("\nISO", "\nTRANSVERSE ISO") + MANTLE, "line 13: .*needs a second line"),
        (HEADER.replace("CONSTANT", "VARIABLE") + MANTLE, "line 7: .*not supported"),
        (HEADER, "line 12: No layers"),
        (HEADER + CRUST + WATER + MANTLE, "line 14: .*fluid below a solid"),
        (HEADER + WATER + WATER.replace("1.48", "1.5") + MANTLE, "line 14: This fluid differs"),
        (HEADER + WATER, "line 13: Every layer is a fluid"),
        (HEADER + CRUST + "-" + CRUST + MANTLE, "line 14: The thickness is -30"),
        (HEADER + CRUST + CRUST.replace("1 1", "1 2"), "line 14: The FREF is 2"),
        (HEADER + CRUST + "0 8 4.5\n", "line 14: There are 3 fields"),
        (HEADER + CRUST.replace("30", "3O") + MANTLE, "line 13: The H is '3O'"),
        (HEADER + WATER + CRUST + MANTLE.replace("8.0", "4.0"), "line 15: .*vp"),
        (HEADER + CRUST.replace("600", "-600") + MANTLE, "line 13: .*-600"),
        (SITE.replace("2\n", "3\n", 1), "line 1: This announces 3 layers, but 2"),
        (SITE.replace("2\n", "1\n", 1), "line 3: A model must start here"),
        (SITE.replace("1800", "1800 20"), "line 2: There are 5 fields"),
        ("1\n0 1.5 0.7 2.1\n", "line 2: .*m/s and kg/m³"),
        ("depth (m),vs (m/s)\n5,200\n12,300\n", "line 2: The first depth is 5"),
        ("depth (m),vs (m/s)\n0,200\n5,200\n5,300\n", "line 4: .*one row for each layer"),
        ("h (m),vs (m/s)\n,200\n0,300\n", "line 2: The thickness is missing"),
        ("h (m),vs (m)\n5,200\n0,300\n", "line 1: The unit in 'vs"),
        ("h,vs\n5,12\n0,15\n", "line 1: .*fits both"),
        ("model,h (m),vs (m/s)\n0,5,200\n1,5,200\n0,0,300\n", "line 1: .*not together"),
        ("# bayesdisp earth format 2\nh,vs\n0,3\n", "line 1: .*Upgrade"),
        ("period,velocity\n10,3\n", "line 1: .*read_curve"),
    ],
)
def test_unsupported_and_damaged_models_are_refused(write, text, message):
    with pytest.raises(ValueError, match=f"sample, {message}"):
        read_earth(write(text))


def test_several_models_need_an_index(write):
    path = write(SITE + "# the second\n" + SITE.replace("200", "210"))
    for index in (None, 2):
        with pytest.raises(ValueError, match="index from 0 to 1"):
            read_earth(path, index=index)
    assert read_earth(path, index=1).vs[0] == 210


def test_geopsy_gives_qp_before_qs(write):
    earth = read_earth(write(SITE.replace("1800", "1800 50 20")))
    assert_array_equal([earth.qp, earth.qs], [[50, np.inf], [20, np.inf]])
    with pytest.warns(UserWarning, match="older order"):
        read_earth(write(SITE.replace("1800", "1800 20 50")))


@given(LAYERS)
def test_cps_round_trip(write, layers):
    table = [(h, vs * ratio, vs, density) for h, vs, ratio, density in layers]
    text = HEADER + "".join(" ".join(map(str, row)) + " 0 0 0 0 1 1\n" for row in table)
    assert_layers(read_earth(write(text)), table)


@given(st.lists(LAYERS, min_size=1, max_size=3))
def test_geopsy_round_trip(write, models):
    tables = [1000 * np.array([(h, vs * ratio, vs, rho) for h, vs, ratio, rho in model]) for model in models]
    text = "".join(f"{len(t)}\n" + "".join(" ".join(map(str, row)) + "\n" for row in t) for t in tables)
    for earth, table in zip(read_earths(write(text)), tables, strict=True):
        assert_layers(earth, table)


def test_every_cps_model(data):
    paths = [path for path in data.rglob("*.mod") if "ak135" not in path.name]
    assert len(paths) >= 10
    for path in paths:
        symmetry, _, shape = (line.strip() for line in path.read_text().splitlines()[2:5])
        earth = read_earth(path)
        assert earth.anisotropic == (symmetry != "ISOTROPIC")
        if not earth.anisotropic:
            assert_layers(earth, np.loadtxt(path, skiprows=12, usecols=range(4)))
        assert earth.spherical == (shape == "SPHERICAL EARTH")
    assert read_earth(data / "korea-curve/KOREA.mod").qs[0] == pytest.approx(1 / 0.00167)


@pytest.mark.parametrize("name", ["tak135sph.mod", "nntak135sph.mod"])
def test_a_whole_earth_ends_above_its_core_aloud(data, name):
    path = data / "ref-mineos-ak135" / name
    with pytest.warns(UserWarning, match=r"core starts at 289\d km, on line 73"):
        earth = read_earth(path)
    assert_layers(earth, np.loadtxt(path, skiprows=12, usecols=range(4), max_rows=60))


def test_a_mineos_deck_gives_the_layers_that_its_owner_made_of_it(data):
    with pytest.warns(UserWarning):
        earth = read_earth(data / "ref-mineos-ak135/tak135-f.txt")
    table = np.loadtxt(data / "ref-mineos-ak135/tak135sph.mod", skiprows=12, usecols=range(6), max_rows=60)
    assert (earth.spherical, earth.reference_frequency) == (True, 1)
    assert_allclose(earth.thickness, table[:-1, 0], atol=1e-3)
    assert_allclose([earth.vp, earth.vs, earth.density], table[:, 1:4].T, atol=1e-4)
    assert_allclose([earth.qp, earth.qs], table[:, 4:].T, rtol=5e-3)  # the file has three figures


@given(LAYERS)
def test_a_deck_of_uniform_shells_round_trips(write, layers):
    table = np.array([(h, vs * ratio, vs, density) for h, vs, ratio, density in layers])
    radii = 6371e3 - np.append(0, np.cumsum(1e3 * table[:, 0]))
    knots = [
        f"{radius} {rho} {vp} {vs} 0 0 0 0 0"
        for i, (_, vp, vs, rho) in enumerate(1e3 * table)
        for radius in radii[i : i + 2]
    ]
    with pytest.warns(UserWarning, match="uniform layer"):
        earth = read_earth(write("\n".join(["deck", "0 1 1", f"{len(knots)} 0 0", *knots[::-1]])))
    assert_allclose(earth.thickness, table[:-1, 0], rtol=0, atol=1e-10)
    assert_allclose([earth.vp, earth.vs, earth.density], table[:, 1:].T, rtol=1e-14)


@pytest.mark.parametrize(
    ("layer", "message"),
    [("-" + CRUST, "30 km above its datum"), (CRUST.replace("0 0 1", "0 0.3 1"), "ETAS")],
)
def test_what_an_earth_lacks_is_set_aside_aloud(write, layer, message):
    with pytest.warns(UserWarning, match=message):
        assert list(read_earth(write(HEADER + layer + MANTLE)).thickness) == [30]


@pytest.mark.parametrize(
    "text",
    [
        "Thickness (m),Vp (m/s),Vs (m/s),Density (kg/m³)\n5,400,200,1800\n,1500,700,2100\n",
        "Site 12\n\nLayer;H [m];Vs [m/s];Vp [km/s];rho [g/cm3]\n1;5;200;0,4;1,8\n2;half-space;700;1,5;2,1\n",
        "# h vp vs density\n# m m/s m/s t/m3\n5 400 200 1.8\ninf 1500 700 2.1\n",
        "Depth to top (cm)\tP-wave velocity (m/s)\tShear wave velocity (m/s)\tdensity\n"
        "0\t400\t200\t1.8\n500\t1500\t700\t2.1\n",
    ],
)
def test_tables_of_layers_as_people_write_them(write, text):
    earth = read_earth(write(text))
    assert_layers(earth, [[5, 400, 200, 1800], [0, 1500, 700, 2100]])
    assert earth.units == "m"


def test_a_table_with_no_units_is_judged_aloud(write):
    path = write("thickness,vs\n5,200\n0,700\n")
    with pytest.warns(UserWarning, match="units='m'"):
        read_earth(path)
    assert_array_equal(read_earth(path, units="m").vp, Earth([5], [200, 700], units="m").vp)


@pytest.mark.parametrize(
    "text",
    [HEADER + CRUST * 10_002, "10002\n" + SITE[2:], "h,vs (m/s)\n" + "1,300\n" * 10_002],
    ids=["cps", "geopsy", "table"],
)
def test_too_many_layers_are_refused(write, text):
    with pytest.raises(ValueError, match="10,002 layers, and the limit is 10,000"):
        read_earth(write(text))


@pytest.mark.parametrize(("name", "count"), [("tar12_ln7_v342_m100_gm.txt", 100), ("from_geopsy_gm.txt", 1)])
def test_every_geopsy_model(data, name, count):
    path = data / "ref-geopsy" / name
    rows = [line for line in path.read_text().splitlines() if len(line.split()) == 4 and line[0] != "#"]
    for earth, table in zip(read_earths(path), np.loadtxt(rows).reshape(count, 7, 4), strict=True):
        assert_layers(earth, table)
        assert earth.units == "m"


def test_a_thousands_separator_in_a_deep_layer_is_noticed(write):
    header = "thickness (m);vs (m/s)\n"
    with pytest.raises(ValueError, match=r"line 3: The vs is 2\.5 m/s.*thousands"):
        read_earth(write(header + "5;150\n0;2,500\n"))
    assert list(read_earth(write(header + "1;5\n0;2500\n")).vs) == [5, 2500]  # mud may lie on top
