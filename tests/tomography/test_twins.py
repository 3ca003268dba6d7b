"""The papers' own tests, and true rays found by shooting."""

import numpy as np
import pytest

import bayesdisp as bd
from bayesdisp.tomography.equations.bending import bend
from tests.tomography import twins


def weak(x, y):
    return 3 * (1 + twins.blobs(x, y))


def strong(x, y):
    return 3 * (1 + 4 * twins.blobs(x, y))


def test_group_times_improve_on_four_phase_paths():
    (joint, alone), (joint_error, alone_error) = twins.section_4_scores(seed=0).transpose(1, 2, 0)
    assert (joint > np.maximum(0.9, alone)).all()
    assert joint_error.mean() < alone_error.mean()


def test_a_joint_map_predicts_both_kinds():
    paths = twins.section_4_paths()
    held = np.arange(100) % 7 == 0
    result = bd.tomography.invert(paths[~held], period=20, nodes=300)
    np.testing.assert_allclose(result.predict(paths[held]).velocity, paths[held].velocity, rtol=0.02)
    with pytest.raises(ValueError, match="Group velocities alone"):
        bd.tomography.invert(paths[paths.kind == "group"], period=20, nodes=100).at_period(20)


def test_the_fast_axis_of_two_percent_anisotropy():
    result = bd.tomography.invert(twins.anisotropic_paths(lambda x, y: 30 + 0 * x), anisotropy=True)
    crossed = result.rays > 0
    assert np.abs(result.fast_axis[crossed] - 30).max() < 10
    assert np.median(result.anisotropy[crossed]) == pytest.approx(0.02, rel=0.1)
    assert twins.correlation(result, twins.blobs) > 0.95
    own, isotropic = (result.resolution(component=name, points=16).radius for name in ("cos2", "velocity"))
    assert np.median(own) > np.median(isotropic)


def test_azimuths_on_the_sphere_are_from_the_local_north():
    ends = twins.pairs(np.random.default_rng(0).uniform([55, 160], [75, 220], (14, 2)))
    points = twins.great_circles(ends)
    ahead = np.cross(np.cross(points[:, :1], points[:, -1:]), points)
    east = np.cross([0, 0, 1], points)
    azimuth = np.arctan2((ahead * east).sum(-1), (ahead * np.cross(points, east)).sum(-1))
    paths = bd.Paths(*ends.T, 4 / twins.mean(1 - 0.01 * np.cos(2 * (azimuth - np.radians(125)))))
    result = bd.tomography.invert(paths, anisotropy=True, nodes=200)
    np.testing.assert_allclose(result.fast_axis, 125, atol=0.5)


def test_azimuth_anomalies_match_ray_tracing_and_give_the_map():
    paths = twins.traced_paths(weak, twins.azimuth_layout(8))
    assert twins.azimuth_error(paths) < 0.1
    alone = bd.tomography.invert(paths.replace(velocity=None), reference=3, nodes=800)
    both = bd.tomography.invert(paths, nodes=800)
    assert 0.8 < twins.correlation(alone, twins.blobs) < twins.correlation(both, twins.blobs)


def test_the_azimuth_anomaly_of_a_long_path_on_the_sphere():
    """Mercator's projection keeps angles, so rays on the sphere can be shot on a plane."""

    def slowness(points):
        return 0.003 * points[:, 2] / 6371 * (1 + points[:, 1] / 6371)

    def projected(x, y):
        return np.cosh(y) / (
            1 + slowness(6371 * twins.unit_vectors(np.degrees(np.arcsin(np.tanh(y))), np.degrees(x)))
        )

    expected = twins.shoot(projected, (0, 0), (np.radians(120), 0))[1]
    assert twins.linear_anomalies(bd.Paths(0, 0, 0, 120), slowness)[0] == pytest.approx(expected, rel=0.01)


def test_bent_rays_take_the_time_of_true_rays_and_sharpen_the_map():
    paths = twins.traced_paths(strong, twins.azimuth_layout(8)).replace(azimuth_anomaly=None)

    def slowness(points, ray=None):
        return 1 / strong(points[:, 0], points[:, 1])

    misses = []
    for offsets in (None, bend(paths._rays(), slowness)):
        (samples,) = paths._rays(offsets).samples(5)
        misses.append(
            np.abs(paths.velocity * (samples.summing(samples.weight) @ slowness(samples.points)) - 1).mean()
        )
    assert misses[1] < misses[0] / 20
    maps = [bd.tomography.invert(paths, length=150, nodes=600, bend=rounds) for rounds in (0, 2)]
    straight, bent = (np.std((m.velocity - strong(*np.meshgrid(m.x, m.y)))[maps[0].rays > 0]) for m in maps)
    assert bent < 0.8 * straight
    np.testing.assert_allclose(maps[1].predict(paths).velocity, paths.velocity, rtol=2e-3)
