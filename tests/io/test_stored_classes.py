"""Every public class saves and loads under the names of format version 1, and so can a user's own."""

import inspect
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import bayesdisp as bd
from bayesdisp.io import kinds, netcdf
from bayesdisp.io.stored import Stored, field

FIXTURES = Path(__file__).parent / "fixtures"
CURVE = bd.Curve([5, 10], [3.0, 3.3], 0.05)


class Downhole(Stored, stored_as="test_downhole"):
    depth: np.ndarray
    time: np.ndarray
    sigma: float
    units: str = "m"


class Holder(Stored, stored_as="test_holder"):
    value: object


def reopened(item, folder):
    bd.save(item, folder / "item.nc")
    return bd.load(folder / "item.nc")


def public_classes(module):
    """Those of data and results. The classes of ``bd.observations`` are bases for users' own."""
    for name in set(module.__all__) - {"observations"}:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from public_classes(value)
        elif inspect.isclass(value) and not issubclass(value, Warning):
            yield value


def content(file):
    """The arrays of each group of a file, and the names of the fields that it lists."""
    with xr.open_datatree(file, engine="h5netcdf", decode_timedelta=False) as tree:
        arrays = {node.path: node.to_dataset().load() for node in tree.subtree}
        listed = {
            (node.path, key, name)
            for node in tree.subtree
            for key in ("absent", "tuples")
            for name in node.attrs.get(key, "").split()
        }
    return arrays, listed


def test_every_public_class_is_a_stored_kind():
    classes = set(public_classes(bd))
    assert {bd.Earth, bd.Sensitivity, bd.Fit, bd.batch.Results, bd.tomography.Maps} <= classes
    assert classes <= {kinds.class_of(kind) for kind in kinds.KINDS}


@pytest.mark.parametrize("kind", sorted(kinds.KINDS.keys() - {"map_record"}))  # a map holds its record
def test_each_kind_and_its_subclass_write_what_the_first_file_holds(kind, tmp_path):
    fixture, cls = FIXTURES / f"{kind}-1.nc", kinds.class_of(kind)
    old_arrays, old_listed = content(fixture)
    item = bd.load(fixture)
    for saved_as in (cls, type("Special", (cls,), {})):
        object.__setattr__(item, "__class__", saved_as)
        item.save(tmp_path / "again.nc")
        assert type(bd.load(tmp_path / "again.nc")) is cls
    arrays, listed = content(tmp_path / "again.nc")
    assert old_listed <= listed
    for path, old in old_arrays.items():
        assert old.attrs.keys() <= arrays[path].attrs.keys()
        for name, variable in old.variables.items():
            xr.testing.assert_equal(arrays[path].variables[name], variable)


def test_the_fields_that_no_fixture_has_keep_their_names():
    assert {"_trade_spread", "_trade_stderr"} <= {each.name for each in bd.LinearInversion._fields.values()}


def test_a_users_kind_is_immutable_and_loads_as_itself(tmp_path):
    depth = np.array([2.0, 4.0, 6.0])
    survey = Downhole(depth=depth, time=[0.01, 0.02], sigma=0.001)
    depth[0] = 99
    for found in (survey, reopened(survey, tmp_path)):
        assert repr(found) == "<Downhole: depth=array of 3, time=array of 2, sigma=0.001, units='m'>"
        assert_array_equal(found.depth, [2, 4, 6])
        assert type(found) is Downhole and not found.time.flags.writeable
        with pytest.raises(AttributeError, match="cannot be changed"):
            found.sigma = 1


@pytest.mark.parametrize(
    "value",
    [None, True, 3, 1 + 2j, "", "Zürich", (), (0.5, 2.0), ("a", "bc"), np.eye(2) * 1j, np.array(["x", "yz"])],
    ids=repr,
)
def test_a_field_keeps_its_value_and_type(value, tmp_path):
    found = reopened(Holder(value=value), tmp_path).value
    assert type(found) is type(value)
    assert_array_equal(found, value)


def test_a_field_holds_stored_objects(tmp_path):
    earth, curve = reopened(Holder(value=[bd.Earth([10], [3.0, 4.0]), CURVE]), tmp_path).value
    assert_array_equal(earth.vs, [3, 4])
    assert_array_equal(curve.value, CURVE.value)


@pytest.mark.parametrize("value", [{"a": 1}, (1, "a"), (CURVE, 1), ((1, 2), (3,)), print], ids=type)
def test_what_a_file_cannot_hold_is_refused_by_name(value, tmp_path):
    with pytest.raises(TypeError, match="field 'value' cannot be saved"):
        Holder(value=value).save(tmp_path / "item.nc")
    assert not list(tmp_path.iterdir())


def test_mistakes_are_named(tmp_path):
    with pytest.raises(TypeError, match="needs a value for time, sigma"):
        Downhole(depth=[1.0])
    with pytest.raises(TypeError, match=r"no field 'dept'.*depth"):
        Downhole(dept=[1.0], time=[1.0], sigma=1)
    with pytest.raises(TypeError, match="stored_as"):
        type("Nameless", (Stored,), {})().save(tmp_path / "item.nc")
    with pytest.raises(TypeError, match="A list cannot be saved"):
        bd.save([CURVE], tmp_path / "item.nc")
    for taken in ("curve", "fit", "posterior"):
        with pytest.raises(ValueError, match=f"bayesdisp itself stores '{taken}'"):
            type("Mine", (Stored,), {}, stored_as=taken)


def test_a_class_may_be_defined_again_and_rename_an_attribute(tmp_path):
    class Before(Stored, stored_as="test_renamed"):
        _speed: np.ndarray = field("row", name="speed")

    Before(_speed=[1.0, 2.0]).save(tmp_path / "item.nc")

    class After(Stored, stored_as="test_renamed"):
        velocity: np.ndarray = field("row", name="speed")
        note: str = "added"

    found = bd.load(tmp_path / "item.nc")
    assert (type(found), list(found.velocity), found.note) == (After, [1, 2], "added")

    class Other(Stored, stored_as="test_renamed"):
        slowness: np.ndarray

    with pytest.raises(ValueError, match=r"item\.nc: Other has no field 'speed'"):
        bd.load(tmp_path / "item.nc")


def test_a_named_subclass_of_ours_keeps_its_own_fields(tmp_path):
    class Graded(bd.Curve, stored_as="test_graded"):
        grade: str

        def __init__(self, period, value, grade):
            super().__init__(period, value)
            object.__setattr__(self, "grade", grade)

    found = reopened(Graded([5, 10], [3.0, 3.3], "good"), tmp_path)
    assert (type(found), found.grade, list(found.value)) == (Graded, "good", [3.0, 3.3])


def test_a_file_never_says_what_to_import(tmp_path):
    unknown = netcdf.to_tree(Holder(value=1))
    unknown.attrs["bayesdisp_kind"] = "this:Zen"
    with pytest.raises(ValueError, match="stored_as='this:Zen'"):
        reopened(unknown, tmp_path)
    assert "this" not in sys.modules
    posterior = bd.load(FIXTURES / "posterior-1.nc")
    posterior["data/0.0"] = unknown
    assert reopened(posterior, tmp_path)["posterior"].equals(posterior["posterior"])


def test_loading_a_curve_does_not_import_pymc():
    code = "import sys, bayesdisp; bayesdisp.load(sys.argv[1]); sys.exit('pymc' in sys.modules)"
    subprocess.run([sys.executable, "-c", code, FIXTURES / "curve-1.nc"], check=True)
