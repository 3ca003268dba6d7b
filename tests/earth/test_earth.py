import pickle

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose

import bayesdisp as bd
from tests.reference.models import PYTHON

CRUST = {
    "thickness": [20.0, 20.0],
    "vs": [3.45, 3.8, 4.65],
    "vp": [5.8, 6.5, 8.0],
    "density": [2.7, 2.9, 3.3],
}


@pytest.mark.parametrize("convert", [list, np.array])
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"vs": [3.45, -3.8, 4.65]}, r"vs\[1\] is -3.8 \(layer 2\)"),
        ({"thickness": [20.0, np.nan]}, r"thickness\[1\] is nan \(layer 2\)"),
        ({"thickness": [0.0, 20.0]}, r"thickness\[0\] is 0 \(layer 1\)"),
        ({"density": [2.7, 2.9, np.inf]}, r"density\[2\] is inf \(layer 3\)"),
        ({"vp": [5.8, 4.0, 8.0]}, r"vp\[1\] is 4 \(layer 2\).*1.155 times"),
        ({"vp": [5.8, 8.0]}, "vp has 2 entries and vs has 3"),
        ({"thickness": [20.0]}, "thickness has 1 entries and vs has 3"),
        ({"vs": [3450.0, 3800.0, 4650.0]}, r"vs\[2\] is 4650 km/s \(layer 3\).*units='m'"),
        ({"vs": [3.45, 0.0, 4.65]}, "fluid below a solid"),
        ({"qs": [0.01, 0.01, 0.01]}, "Q itself, not 1/Q"),
    ],
)
def test_an_impossible_earth_names_the_argument_and_layer(changes, message, convert):
    with pytest.raises(ValueError, match=message):
        bd.Earth(**{key: convert(value) for key, value in (CRUST | changes).items()})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"units": "m"}, "pass units='km'"),
        ({"vp": "broker"}, "Did you mean 'brocher'"),
        ({"vp_vs": 1.7}, "only one of vp"),
        ({"vp": None, "poisson": 0.5}, "poisson is 0.5"),
        ({"water": -1}, "water must be zero or positive"),
        ({"water": 1, "water_vp": 1500}, "water_vp is 1500"),
        ({"water": 1, "density": 2700}, "compares with the water's"),
        ({"spherical": True, "thickness": [20, 7000]}, "centre"),
        ({"vs": np.full(10_001, 3.0)}, "the limit is 10,000"),
    ],
)
def test_other_slips_name_their_cure(changes, message):
    with pytest.raises(ValueError, match=message):
        bd.Earth(**CRUST | changes)


def test_the_half_space_thickness_is_ignored_and_the_users_arrays_are_not_shared():
    given = {key: np.array(value) for key, value in (CRUST | {"thickness": [20.0, 20.0, np.inf]}).items()}
    earth = bd.Earth(**given)
    given["vs"][0] = 1.0
    assert_allclose(earth.thickness, [20, 20])
    assert_allclose(earth.vs, CRUST["vs"])
    for held in (earth, pickle.loads(pickle.dumps(earth))):
        with pytest.raises(ValueError, match="read-only"):
            held.vs[0] = 1.0
    with pytest.raises(AttributeError, match="cannot be changed"):
        earth.vs = [1, 2, 3]


def test_rock_relations_give_their_published_values():
    earth = bd.Earth([1], [1.0, 3.5], "brocher", "nafe-drake")
    assert_allclose(earth.vp, [2.4582, 5.9568], atol=1e-4)  # Brocher (2005), eq. 9, by hand
    assert_allclose(bd.Earth([], [3.5], 6.0).density, 2.7167, atol=1e-4)  # eq. 1
    assert_allclose(bd.Earth([], [3.5], 6.0, "birch").density, 2.69)
    assert_allclose(bd.Earth([], [200], poisson=1 / 3, units="m").vp, 400)
    assert_allclose(bd.Earth([1000], [1000, 3500], "brocher", units="m").density, 1000 * earth.density)


def test_default_rock_is_plausible_from_peat_to_the_lower_mantle():
    earth = bd.Earth(np.ones(59), np.geomspace(0.03, 7.3, 60))
    assert (earth.vp / earth.vs > 1.6).all() and (earth.vp / earth.vs <= 2.5 + 1e-12).all()
    assert (earth.density > 1.6).all() and (earth.density < 5.7).all() and (np.diff(earth.density) >= 0).all()


@pytest.mark.parametrize(
    ("depth", "tops"), [(3, [0, 2, 3, 7]), (2, [0, 2, 7]), (0, [0, 2, 7]), (9, [0, 2, 7, 9])]
)
def test_a_water_table_saturates_exactly_what_lies_below_it(depth, tops):
    dry = bd.Earth([2, 5], [150, 250, 500], vp_vs=2, units="m")
    wet = bd.Earth([2, 5], [150, 250, 500], vp_vs=2, water_table=depth, units="m")
    assert_allclose(wet.depth, tops)
    assert_allclose(wet.vs, dry.vs_at(tops))
    assert_allclose(wet.vp, np.hypot(2 * wet.vs, 1500 * (wet.depth >= depth)))


def test_gradients_flow_through_relations_and_the_water_table():
    def velocity(x):
        earth = bd.Earth(x[:2], x[2:5], poisson=x[5], water_table=x[6], qs=x[7], water=x[8], units="m")
        return bd.phase_velocity(earth, [0.02, 0.05, 0.2]).sum()

    x, point = pt.tensor("x", shape=(9,)), np.array([2, 5, 150, 250, 500, 0.3, 3, 20, 1.5])
    value, slope = pytensor.function([x], [velocity(x), pt.grad(velocity(x), x)], mode=PYTHON)(point)
    steps = 1e-6 * np.diag(point)
    assert_allclose(value, velocity(point))
    assert_allclose(
        slope, [(velocity(point + d) - velocity(point - d)) / (2 * d.sum()) for d in steps], rtol=1e-5
    )


def test_vs30_is_a_travel_time_average():
    earth = bd.Earth([10, 10], [100, 200, 400], units="m")
    assert earth.average_vs(30) == pytest.approx(30 / (0.1 + 0.05 + 0.025))
    assert earth.average_vs(5) == pytest.approx(100)
    assert (earth.depth_to(150), earth.depth_to(760)) == (10, np.inf)
    assert earth.to_units("km").average_vs(0.03) == pytest.approx(earth.average_vs(30) / 1000)


def test_many_earths_equal_each_alone():
    thickness, vs = np.array([[2.0, 5], [3, 6], [1, 9]]), np.array([[150.0, 250, 500]]) * [[1], [1.1], [1.2]]
    options = {"poisson": 0.3, "qs": [10, 20, 50], "water": 2, "units": "m"}
    many = bd.Earth(thickness, vs, **options)
    for earth, *own in zip(many, thickness, vs, strict=True):
        assert_allclose(earth.to_dataframe(), bd.Earth(*own, **options).to_dataframe())
    assert_allclose(many.average_vs(30), [earth.average_vs(30) for earth in many])
    assert many.plot().get_ylabel() == "Depth below the sea floor (m)"


def test_soil_density_rises_with_vs_to_that_of_rock_whatever_the_water_table(tmp_path):
    vs = np.geomspace(50, 4500, 60)
    earth = bd.Earth(np.ones(59), vs, density="soil", units="m")
    assert (np.diff(earth.density) > 0).all()
    assert 1700 < earth.density[0] < 1800 and 3200 < earth.density[-1] < 3350
    text = 'units = "m"\nthickness = [5]\nvs = [200, 3500]\ndensity = "soil"\nwater_table = 2\npoisson = 0.3'
    (tmp_path / "soil.toml").write_text(text)
    assert bd.read_earth(tmp_path / "soil.toml").density == pytest.approx([1868, 1868, 2718], abs=1)
