"""Files that the first release wrote."""

from pathlib import Path

import numpy as np
import pytest

import bayesdisp as bd
from tests.tomography import twins

FIXTURES = Path(__file__).parents[1] / "io" / "fixtures"


def test_paths():
    np.testing.assert_allclose(
        bd.read_paths(FIXTURES / "paths-1.nc").velocity, twins.blob_paths(20).velocity[:3]
    )


def test_a_map_rebuilds_the_posterior_that_it_stored():
    for result in (bd.load(FIXTURES / "velocity_map-1.nc"), bd.load(FIXTURES / "maps-1.nc")[0]):
        rebuilt = result.at(*np.meshgrid(result.x, result.y))
        np.testing.assert_allclose(rebuilt, [result.velocity, result.sigma], rtol=1e-6)
    stored = bd.load(FIXTURES / "map_resolution-1.nc")
    np.testing.assert_allclose(stored.radius, result.resolution().radius, rtol=1e-6)


def test_a_checkerboard_and_a_model():
    assert bd.load(FIXTURES / "map_recovery-1.nc").truth[0, 0] == pytest.approx(0.015)
    assert bd.load(FIXTURES / "volume-1.nc").vs.sel(depth=5).mean() == pytest.approx(3, abs=0.2)
