import numpy as np
import pytest
from obspy.geodetics import degrees2kilometers, locations2degrees

import bayesdisp as bd
from tests.tomography import twins


def test_distances_agree_with_obspy_over_the_poles_and_the_date_line():
    ends = np.vstack([twins.global_ends(50, np.random.default_rng(0)), [80, 0, 80, 180], [0, 179, 0, -179]])
    expected = degrees2kilometers(locations2degrees(*ends.T))
    np.testing.assert_allclose(bd.Paths(*ends.T).distance, expected, rtol=1e-10)


def test_times_become_velocities():
    paths = bd.Paths.on_plane(0, 0, [30, 30], 40, time=[25, 20], sigma=0.5)
    np.testing.assert_allclose(
        [paths.velocity, paths.sigma, paths.time], [[2, 2.5], [0.04, 0.0625], [25, 20]]
    )
    metres = paths.to_units("m")
    np.testing.assert_allclose(
        [metres.x2, metres.velocity, metres.time], [[3e4, 3e4], [2000, 2500], [25, 20]]
    )


def test_paths_are_private_and_unchanging():
    latitude = np.array([1.0, 2.0])
    paths = bd.Paths(latitude, 0, 5, 5, 3.0)
    latitude[0] = 9
    assert paths.lat1[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        paths[:1].velocity[0] = 2
    with pytest.raises(AttributeError, match="cannot be changed"):
        paths.velocity = 2


def test_times_and_azimuths_of_different_paths_join():
    joined = bd.Paths.concatenate([bd.Paths(0, 0, 1, 1, 3.0), bd.Paths(0, 0, 2, 2, azimuth_anomaly=1.5)])
    np.testing.assert_array_equal([joined.velocity, joined.azimuth_anomaly], [[3, np.nan], [np.nan, 1.5]])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"lat1": [10, 140]}, r"lat1\[1\] is 140 \(row 2\).*swapped"),
        ({"lat2": [5, 10], "lon2": [5, 380 - 360]}, r"row 2\) has zero length"),
        ({"lat1": 90, "lat2": [0, 90]}, r"row 2\) has zero length"),
        ({"lat2": [5, -10], "lon2": [5, -160]}, r"row 2\) is antipodal"),
        ({"lon2": [5, np.nan]}, r"lon2\[1\] is nan"),
        ({"velocity": [3, 0]}, r"velocity\[1\] is 0"),
        ({"velocity": [3000, 3100]}, "units='m'"),
        ({"velocity": [3, 3, 3]}, "velocity has shape"),
        ({"time": 100}, "not both"),
        ({"velocity": None, "sigma": 0.1}, "sigma is given without"),
        ({"kind": "ellipticity"}, "kind must be"),
        ({"azimuth_anomaly": 170}, "within 90°"),
    ],
)
def test_bad_paths_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        bd.Paths(**{"lat1": [0, 10], "lon1": [0, 20], "lat2": 5, "lon2": 5, "velocity": 3} | arguments)


def test_one_swapped_place_is_named_though_both_orders_are_possible():
    ends = twins.pairs(np.random.default_rng(0).uniform([45, 8], [48, 12], (8, 2)))
    ends[6, 2:] = ends[6, 2:][::-1]
    with pytest.warns(bd.BayesdispWarning, match=r"row 7\).*swapped"):
        bd.Paths(*ends.T)
