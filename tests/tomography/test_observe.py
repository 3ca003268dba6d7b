import numpy as np
import pymc as pm
import pytest
from scipy import stats

import bayesdisp as bd

WEST = {"west": [(-500, -500), (0, -500), (0, 500), (-500, 500)]}
RANDOM = np.random.default_rng(0)
ENDS = np.column_stack([RANDOM.uniform(low, low + 400, 24) for low in (-400, -200, 0, -200)])
SHARE = -ENDS[:, 0] / (ENDS[:, 2] - ENDS[:, 0])


def test_regional_earths_predict_the_mean_slowness():
    periods, kinds = np.tile([8, 15, 30], 8), np.repeat(["phase", "group"], 12)
    earths = {"west": bd.Earth([20], [3.2, 4.4]), "elsewhere": bd.Earth([35], [3.6, 4.6])}
    west, east = (
        np.where(kinds == "phase", bd.phase_velocity(earth, periods), bd.group_velocity(earth, periods))
        for earth in earths.values()
    )
    expected = 1 / (SHARE / west + (1 - SHARE) / east)
    paths = bd.Paths.on_plane(*ENDS.T, expected + 0.02, 0.02, period=periods, kind=kinds)
    with pm.Model() as model:
        unknown = bd.Earth([20], pm.Normal("vs", [3.2, 4.4], 0.2))
        bd.observe("paths", earths | {"west": unknown}, paths, regions=WEST)
    density = model.compile_logp(model.observed_RVs, mode="FAST_COMPILE")(model.initial_point())
    assert density == pytest.approx(24 * stats.norm.logpdf(0.02, 0, 0.02), abs=0.2)


def test_regional_velocities_by_linear_inversion_match_the_map():
    paths = bd.Paths.on_plane(*ENDS.T, RANDOM.normal(1 / (SHARE / 2.9 + (1 - SHARE) / 3.2), 0.01), 0.01)
    with pm.Model():
        velocity = pm.Uniform("velocity", 2, 4, shape=2)
        bd.observe("paths", {"west": velocity[0], "elsewhere": velocity[1]}, paths, regions=WEST)
        fit = bd.invert(method="least-squares")
    table = bd.tomography.invert(paths, basis=WEST, smoothing=1e-3, noise="given").regions
    np.testing.assert_allclose(fit.estimate["velocity"], table.velocity, atol=1e-3)
    np.testing.assert_allclose(fit.stderr["velocity"], table.sigma, rtol=0.02)


@pytest.mark.parametrize(
    ("earth", "message"),
    [
        ({"west": 3.0}, "leaves the regions"),
        ({"vest": 3.0}, "Did you mean 'west'"),
        (3.0, "Give regions and a mapping"),
    ],
)
def test_regions_and_earths_must_match(earth, message):
    with pm.Model(), pytest.raises(ValueError, match=message):
        bd.observe("paths", earth, bd.Paths.on_plane(*ENDS.T, 3.0, 0.01), regions=WEST)
