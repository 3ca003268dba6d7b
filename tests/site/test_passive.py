import numpy as np
import pytest

import bayesdisp as bd
from bayesdisp.noise import AzimuthSeries, NoiseField, SensorArray
from bayesdisp.site.passive import BOUNDS, array_curve
from tests.noise.sites import record, relative_errors, soil, stack


def spectra_of(array):
    field = NoiseField(soil(), azimuths=AzimuthSeries.beam(220, 15), incoherent=0.03)
    return stack(record(field, 0, 300, array), array)


def held(curve):
    return np.mean(abs(relative_errors(curve)) < 1.645 * curve.sigma / curve.value)


def test_the_errors_hold_where_one_beam_on_an_l_misleads_spac():
    array = SensorArray([0, 5, 12, 25, 45, 0, 0, 0, 0], [0, 0, 0, 0, 0, 5, 12, 25, 45], units="m")
    curve, alone = array_curve(spectra_of(array), BOUNDS, "L")
    assert held(alone.curve) < 0.3 < 0.7 < held(curve)


def test_a_line_of_sensors_is_said_to_be_unchecked():
    array = SensorArray([0, 5, 12, 25, 45, 60], np.zeros(6), units="m")
    with pytest.warns(bd.BayesdispWarning, match="line.csv could not be checked"):
        array_curve(spectra_of(array), BOUNDS, "line.csv")
