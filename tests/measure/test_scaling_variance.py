"""Russell's equation 4.2.17."""

import numpy as np
from numpy.testing import assert_allclose

from bayesdisp.measure.tracking import regression

OFFSETS = np.arange(12.0)
GAPS = OFFSETS - OFFSETS[:, None]


def test_it_is_one_plus_the_reduced_chi_square_of_each_rows_line():
    random = np.random.default_rng(0)
    phase, weights = random.normal(0.3 * GAPS + 1, 0.4, (3, 12, 12)), random.uniform(1, 30, (3, 12, 12))
    found = regression.scaling_variance(phase, weights, GAPS)
    for place in np.ndindex(3, 12):
        misfit = np.polyfit(GAPS[place[1]], phase[place], 1, w=np.sqrt(weights[place]), full=True)[1]
        assert_allclose(found[place], 1 + misfit[0] / 10)
    assert_allclose(regression.scaling_variance(0.3 * GAPS + 1, weights, GAPS), 1)


def test_a_row_that_scatters_more_than_its_weights_say_counts_for_less():
    noise = np.random.default_rng(0).normal(0, np.append(np.full(11, 0.02), 0.5)[:, None], (400, 12, 12))
    slopes = regression.regress(noise, np.full(noise.shape, 0.02**-2), GAPS, np.zeros(400))
    good_rows_alone = 0.02 / np.sqrt(11 * 12 * OFFSETS.var())  # an even mean would be seven times worse
    assert slopes.std() < 1.25 * good_rows_alone
