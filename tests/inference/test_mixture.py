import numpy as np

from bayesdisp.inference.sample.mixture import Mixture


def test_particles_that_are_copies_of_a_few_still_give_proposals():
    """Resampling on a very sharp likelihood leaves fewer distinct points than unknowns."""
    random = np.random.default_rng(0)
    for distinct in (1, 2, 3, 4) * 10:
        points = random.standard_normal((distinct, 5))[random.integers(distinct, size=150)]
        moved, log_ratios = Mixture.fit(points, random).propose(points, np.full(150, 0.5), random)
        assert np.isfinite(moved).all() and np.isfinite(log_ratios).all()
