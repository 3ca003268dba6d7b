"""Earths and their sensitivities as netCDF."""

from pathlib import Path

import numpy as np
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bayesdisp as bd

FIXTURES = Path(__file__).parents[1] / "io" / "fixtures"
MARINE = bd.Earth([2.0], [2.0, 3.5], qs=[49, np.inf], water=1.5, spherical=True, reference_frequency=0.5)
EARTHS = {
    "half-space": bd.Earth([], [300.0], units="m"),
    "marine": MARINE,
    "many": bd.Earth([[1.0], [2.0], [3.0]], [2.0, 3.5], qs=80),
    "one of many": bd.Earth([[1.0]], [2.0, 3.5]),
}
SETTINGS = ("units", "spherical", "reference_frequency", "water", "water_vp", "water_density")


def assert_same(found, wanted, names):
    assert type(found) is type(wanted)
    for name in names:
        assert_array_equal(getattr(found, name), getattr(wanted, name), err_msg=name, strict=True)


@pytest.mark.parametrize("earth", EARTHS.values(), ids=EARTHS)
def test_an_earth_and_its_sensitivity_come_back_exactly(earth, tmp_path):
    found = bd.sensitivity(earth, [0.5, 4.0], kind="group")
    bd.save(earth, tmp_path / "a.nc")
    earth.save(tmp_path / "b.nc")
    found.save(tmp_path / "c.nc")
    loaded = bd.load(tmp_path / "c.nc")
    assert_same(loaded, found, ("periods", "kind", "value", "thickness", "vs", "inverse_qs", "water"))
    for copy in (bd.load(tmp_path / "a.nc"), bd.load(tmp_path / "b.nc"), loaded.earth):
        assert_same(copy, earth, ("thickness", "vs", "vp", "density", "qp", "qs", *SETTINGS))
        assert_array_equal(bd.group_velocity(copy, [0.5, 4.0]), found.value)


def test_a_format_overrides_the_suffix(tmp_path):
    MARINE.save(tmp_path / "text.nc", format="csv")
    MARINE.save(tmp_path / "binary.dat", format="netcdf")
    assert bd.read_earth(tmp_path / "text.nc").water == bd.load(tmp_path / "binary.dat").water == 1.5


def test_tensors_are_refused(tmp_path):
    earth = bd.Earth([1.0], pt.dvector(shape=(2,)))
    for each in (earth, bd.sensitivity(earth, [1.0])):
        with pytest.raises(ValueError, match="save needs an Earth of numbers"):
            bd.save(each, tmp_path / "x.nc")
    assert not list(tmp_path.iterdir())


def test_files_of_format_version_1_open():
    assert_same(bd.load(FIXTURES / "earth-1.nc"), MARINE, ("thickness", "vs", "qs", *SETTINGS))
    stored, fresh = bd.load(FIXTURES / "sensitivity-1.nc"), bd.sensitivity(MARINE, [2.0, 5.0, 9.0])
    for name in ("value", "thickness", "vp", "vs", "density", "inverse_qp", "inverse_qs", "water"):
        assert_allclose(getattr(stored, name), getattr(fresh, name), rtol=1e-6)
