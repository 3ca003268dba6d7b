"""The table of properties is the only list of them, and features alone say which an earth has."""

import inspect

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bayesdisp as bd
from bayesdisp.earth.files.layers import from_earth
from bayesdisp.earth.properties import PROPERTIES, WATER, rows_of, unit_of
from bayesdisp.solver import layout

LOSSY = bd.Earth([2.0], [2.0, 3.5], qp=[60, 300], qs=[30, 120])


def test_every_property_is_an_argument_and_an_attribute():
    arguments = inspect.signature(bd.Earth).parameters
    for name, each in PROPERTIES.items():
        assert {name, *each.alternatives, *WATER} <= arguments.keys()
        assert hasattr(bd.Earth, name) and hasattr(bd.Sensitivity, each.row_name)


def test_rows_lie_where_the_kernels_look():
    assert rows_of(0) == {"thickness": 0, "vp": 1, "vs": 2, "density": 3}
    assert rows_of(layout.ANELASTIC) == rows_of(0) | {"qp": layout.INVERSE_QP, "qs": layout.INVERSE_QS}


@pytest.mark.parametrize("spherical", [False, True])
def test_further_rows_do_not_make_an_earth_anelastic(spherical):
    lossy = LOSSY.replace(spherical=spherical)
    elastic = lossy.replace(qp=None, qs=None)
    padded = elastic._with_table(lossy._table)
    assert padded.qs is None
    assert_array_equal(bd.phase_velocity(padded, [3, 9]), bd.phase_velocity(elastic, [3, 9]))
    assert (bd.phase_velocity(lossy, [3, 9]) < bd.phase_velocity(elastic, [3, 9])).all()


def test_a_format_without_a_column_for_a_property_refuses_it():
    with pytest.raises(ValueError, match="cannot hold qp, qs"):
        from_earth(LOSSY, "km", list(rows_of(0)))
    assert from_earth(LOSSY.replace(qp=np.inf, qs=np.inf), "km", list(rows_of(0))).shape == (2, 4)


def test_units():
    names = ("depth", "water", "water_vp", "vs_rise", "density", "qs", "vp_vs", "anything")
    assert [unit_of(name, "m") for name in names] == ["m", "m", "m/s", "m/s", "kg/m³", "", "", ""]
