import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from bayesdisp.inference.sample.mixture import Mixture


def test_particles_that_are_copies_of_a_few_still_give_proposals():
    """Resampling on a very sharp likelihood leaves fewer distinct points than unknowns."""
    random = np.random.default_rng(0)
    for distinct in (1, 2, 3, 4) * 10:
        points = random.standard_normal((distinct, 5))[random.integers(distinct, size=150)]
        moved, log_ratios = Mixture.fit(points, random).propose(points, np.full(150, 0.5), random)
        assert np.isfinite(moved).all() and np.isfinite(log_ratios).all()


def two_components():
    factors = np.array([[[1.0, 0], [0.5, 0.3]], [[0.4, 0], [-1, 2]]])
    mixture = Mixture(np.array([0.3, 0.7]), np.array([[0.0, 0], [3, 1]]), factors)
    pairs = zip(mixture.centres, factors, strict=True)
    return mixture, [stats.multivariate_t(centre, factor @ factor.T, df=10) for centre, factor in pairs]


@pytest.mark.parametrize("step", [0.4, 1.0])
def test_steps_keep_the_mixture_and_give_the_ratio_of_its_densities(step):
    random = np.random.default_rng(0)
    mixture, parts = two_components()
    points, others = (
        np.where(random.random((20_003, 1)) < 0.3, *(part.rvs(20_003, random) for part in parts))
        for _ in "ab"
    )
    moved = points
    for _ in range(5):
        points = moved
        moved, log_ratios = mixture.propose(points, np.full(len(points), step), random)
    before, after = (np.log(0.3 * parts[0].pdf(x) + 0.7 * parts[1].pdf(x)) for x in (points, moved))
    assert_allclose(log_ratios, before - after, atol=1e-12)
    for direction in ([1, 0], [0, 1], [1, -1]):
        assert stats.ks_2samp(moved @ direction, others @ direction).pvalue > 0.001


def test_a_fit_finds_two_separate_clouds():
    random = np.random.default_rng(0)
    points = np.vstack([random.normal(0, 1, (21, 2)), random.normal(30, 1, (30, 2))])
    fitted = Mixture.fit(points, random)
    order = np.argsort(fitted.centres[:-1, 0])
    assert_allclose(fitted.centres[order], [points[:21].mean(axis=0), points[21:].mean(axis=0)], atol=1e-3)
    assert_allclose(fitted.weights[order] * 1.03, [21 / 51, 30 / 51], atol=1e-3)
