"""Anisotropy in models, results, pictures and 3-D models."""

import matplotlib.pyplot as plt
import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose

import bayesdisp as bd
from bayesdisp.priors.anisotropy import vsh_ratio
from tests.reference.models import PYTHON
from tests.studies.inference import anisotropy_evidence as study
from tests.tomography import twins

TRUTH = bd.Earth([15, 20], [3.3, 3.7, 4.5], vsh_vs=[1.0, 1.08, 1.0])
CURVE = study.curve_of(TRUTH, np.random.default_rng(0))


@pytest.fixture(scope="module")
def models():
    return study.both_models()


def test_the_evidence_prefers_anisotropy_only_where_there_is_some(models):
    assert all(factor < np.log(3) for factor, _ in study.log_bayes_factors(1.0, 2, models))
    assert all(factor > np.log(3) for factor, _ in study.log_bayes_factors(1.05, 2, models))


def test_a_posterior_finds_it_keeps_it_and_draws_it(tmp_path):
    model = bd.build_model(study.ANISOTROPIC, CURVE)
    bd.save(bd.sample(model, chains=2, draws=500, cores=1, random_seed=1), tmp_path / "posterior.nc")
    posterior = bd.load(tmp_path / "posterior.nc")
    drawn = bd.earths(posterior)
    ratios = drawn.vsh / drawn.vs
    assert (abs(ratios.mean(axis=0) - TRUTH.vsh / TRUTH.vs) < 3 * ratios.std(axis=0)).all()
    assert ratios.std(axis=0).max() < 0.02
    table = bd.profile_table(posterior, [5, 25])
    assert_allclose(table.vsh_vs_median, np.median(ratios, axis=0)[:2], atol=1e-3)
    lines = {line.get_label(): line for line in bd.plot.profile(posterior, others=TRUTH).lines}
    assert_allclose(lines["Given Vsh"].get_xdata()[::2], TRUTH.vsh)
    assert "Posterior median Vsh" in lines
    percent, depth = bd.plot.anisotropy(posterior).lines[0].get_data()
    assert np.interp(25, depth, percent) == pytest.approx(100 * (table.vsh_vs_median[25] - 1), abs=0.01)
    plt.close("all")


@pytest.mark.parametrize(
    ("given", "is_site", "spread"), [(True, False, 0.05), (True, True, 0.1), (0.02, True, 0.02)]
)
def test_the_flexible_prior_has_one_spread_at_every_depth_and_is_smooth(given, is_site, spread):
    with pm.Model():
        ratio = vsh_ratio(given, np.geomspace(0.5, 200, 30), 2.0, is_site=is_site)
    logarithms = np.log(pm.draw(ratio, 2000, random_seed=0, mode=PYTHON))
    assert_allclose(logarithms.std(axis=0), spread, rtol=0.06)
    correlation = np.corrcoef(logarithms.T)
    assert np.diag(correlation, 1).min() > 0.9 and abs(correlation[0, -1]) < 0.1


def test_the_flexible_earth_takes_it_from_toml():
    model = bd.build_model("[flexible]\nanisotropy = true\n", CURVE)
    assert "anisotropy" in model.named_vars and "vsh_vs at 20 km" in model.named_vars
    assert "anisotropy" not in bd.build_model("[flexible]\nanisotropy = false\n", CURVE).named_vars
    for value, message in (("5.0", "For 5 %, give 0.05"), ('"yes"', "true, false or a fraction")):
        with pytest.raises(ValueError, match=message):
            bd.build_model(f"[flexible]\nanisotropy = {value}\n", CURVE)


def test_a_3d_model_maps_it():
    random, periods = np.random.default_rng(0), np.array([6.0, 12, 20, 35])
    ends = twins.pairs(random.uniform(-500, 500, (16, 2)))
    east = np.linspace(-500, 500, 41)
    earths = [bd.Earth([10, 20], [3.0, 3.7, 4.5], vsh_vs=1.02 + x / 10_000) for x in east]
    parts = []
    for wave in ("rayleigh", "love"):
        for period, speeds in zip(periods, bd.phase_velocity(earths, periods, wave).T, strict=True):
            velocity = 1 / twins.mean(np.interp(next(twins.along(ends)), east, 1 / speeds))
            paths = bd.Paths.on_plane(*ends.T, random.normal(velocity, 0.01), period=period, wave=wave)
            parts.append(bd.tomography.invert(paths, nodes=150, spacing=100, extent=(-500, 500, -500, 500)))
    text = """
    thickness = [10, 20]
    vs = { low = 2.5, high = 5 }
    vsh_vs = { low = 0.9, high = 1.15, shared = true }
    """
    volume = bd.tomography.invert_cells(
        parts, text, estimator="mle", spacing=333.4, depths=[5, 20], min_rays=8, workers=0, progressbar=False
    )
    error = (volume.vsh_vs - (1.02 + volume.x / 10_000)).sel(depth=20)
    assert error.count() >= 6 and abs(error).max() < 0.012
    assert_allclose(volume.vsh, volume.vs * volume.vsh_vs)
    assert (volume.vsh_vs_upper - volume.vsh_vs_lower).max() < 0.04 and volume.vsh_vs_learned.min() > 0.7
    assert bd.tomography.plot_slice(volume, 20, show="vsh_vs").collections[0].norm(1.0) == 0.5
    plt.close("all")
