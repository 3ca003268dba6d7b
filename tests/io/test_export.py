from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from bayesdisp import Earth, read_earth, read_earths, write_earths

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SITE = Earth([5], [200, 700], [400, 1500], [1800, 2100], units="m")
OCEAN = Earth(
    [6],
    [3.5, 4.5],
    [6.5, 8],
    [2.9, 3.3],
    qp=[600, np.inf],
    qs=[250, np.inf],
    spherical=True,
    water=4,
    water_vp=1.48,
    water_density=1.02,
    reference_frequency=0.02,
)


@st.composite
def earths(draw, plain):
    quality = st.floats(2, 1000) | st.just(np.inf)
    layer = st.tuples(st.floats(0.001, 50), st.floats(0.1, 5), st.floats(1.5, 3), st.floats(1.5, 4), quality)
    thickness, vs, ratio, density, qs = np.transpose(draw(st.lists(layer, min_size=1, max_size=4)))
    units, scale = draw(st.sampled_from([("km", 1), ("m", 1000)]))
    options = {"qp": 2 * qs, "qs": qs} if np.isfinite(qs).any() else {}
    if not plain:
        options |= {"spherical": draw(st.booleans()), "water": draw(st.sampled_from([None, 2.5 * scale]))}
        options |= {"reference_frequency": draw(st.sampled_from([1, 0.02])) if "qs" in options else 1}
    return Earth(*(scale * x for x in (thickness[:-1], vs, ratio * vs, density)), units=units, **options)


def assert_same(found, expected):
    scale = {"km": 1000, "m": 1}[found.units] / {"km": 1000, "m": 1}[expected.units]
    names = ["thickness", "vp", "vs", "density"] + ["water", "water_vp", "water_density"] * bool(
        expected.water
    )
    for name in names:
        assert_allclose(getattr(found, name) * scale, getattr(expected, name), rtol=1e-11)
    assert (bool(found.water), found.qs is None) == (bool(expected.water), expected.qs is None)
    if expected.qs is not None:
        assert_allclose([found.qp, found.qs], [expected.qp, expected.qs], rtol=1e-11)
    assert (found.spherical, found.reference_frequency) == (expected.spherical, expected.reference_frequency)


@pytest.mark.parametrize("name", ["draws.csv", "draws.mod", "draws.model"])
@settings(max_examples=30)
@given(data=st.data())
def test_every_earth_is_read_back(folder, name, data):
    written = data.draw(st.lists(earths(plain=name.endswith("model")), min_size=1, max_size=3))
    found = [earth for path in write_earths(written, folder / name) for earth in read_earths(path)]
    for pair in zip(found, written, strict=True):
        assert_same(*pair)


def test_a_csv_of_format_version_1_still_opens():
    assert_same(read_earth(Path(__file__).parent / "fixtures/earths-1.csv", index=0), OCEAN)
    assert_same(read_earth(Path(__file__).parent / "fixtures/earths-1.csv", index=1), SITE)


def test_model96_has_its_layers_after_twelve_lines(tmp_path):
    write_earths(OCEAN, tmp_path / "ocean", format="MODEL.01")
    assert (tmp_path / "ocean").read_text().splitlines()[2:5] == ["ISOTROPIC", "KGS", "SPHERICAL EARTH"]
    table = np.loadtxt(tmp_path / "ocean", skiprows=12)
    assert table[:, :6].tolist() == [
        [4, 1.48, 0, 1.02, 0, 0],
        [6, 6.5, 3.5, 2.9, 600, 250],
        [0, 8, 4.5, 3.3, 0, 0],
    ]
    assert (table[:, 6:] == [0, 0, 0.02, 0.02]).all()


def test_geopsy_is_written_as_gpdcreport_does_and_says_what_it_loses(tmp_path):
    with pytest.warns(UserWarning, match="flat"):
        write_earths(Earth([0.005], [0.2, 0.7], [0.4, 1.5], [1.8, 2.1], spherical=True), tmp_path / "a.gm")
    assert (
        tmp_path / "a.gm"
    ).read_text() == "# Layered model 0: value=0\n2\n5 400 200 1800\n0 1500 700 2100\n"


def test_an_earth_that_holds_many_is_written_as_many(tmp_path):
    write_earths([Earth([[5], [6]], [[200, 700], [210, 720]], units="m"), SITE], tmp_path / "draws.csv")
    assert [earth.vs[0] for earth in read_earths(tmp_path / "draws.csv")] == [200, 210, 200]


def test_several_model96_files_are_numbered(tmp_path):
    assert write_earths([SITE, OCEAN], tmp_path / "a.mod") == [
        tmp_path / "a_0000.mod",
        tmp_path / "a_0001.mod",
    ]


@pytest.mark.parametrize(
    ("given", "name", "message"),
    [
        ([], "a", "empty"),
        ([SITE, 3], "a", "holds a int"),
        ([SITE, OCEAN], "a.gm", "no water"),
        (SITE, "a.xlsx", "not written"),
    ],
)
def test_a_refusal_writes_nothing(tmp_path, given, name, message):
    with pytest.raises(ValueError, match=message):
        write_earths(given, tmp_path / name)
    assert not list(tmp_path.iterdir())
