"""The report of a posterior from two synthetic cross-spectra, at 120 and 220 km over one crust."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayesdisp as bd
from bayesdisp.observations.cross_spectrum.checks import fitted_spectra
from bayesdisp.report.verdict import judge
from bayesdisp.results.views import outcomes

STORED = Path(__file__).parents[1] / "io/fixtures/posterior_of_spectra-1.nc"


@pytest.fixture(scope="module")
def posterior():
    return bd.load(STORED)


def test_each_spectrum_is_drawn_on_the_bins_that_were_fitted(posterior, tmp_path):
    observed = np.concatenate([fit.free.observed for fit in fitted_spectra(outcomes(posterior)[0])])
    assert_allclose(observed, posterior["observed_data"]["pairs"])
    bd.write_report(posterior, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count('alt="The cross-spectrum') == 2 and "passed its checks" in page
    assert "variance of near (vertical)" in page and "variance of far (vertical)" in page


@pytest.mark.parametrize(("factor", "faults", "cautions"), [(0.6, 0, 2), (-1, 2, 0)])
def test_an_earth_that_misses_the_spectra_does_not_pass(posterior, factor, faults, cautions):
    """A prediction scaled by a leaves (1 − a)² of the signal: 16 % and 400 %, where the noise is 5 %."""
    wrong = posterior.copy(deep=True)
    wrong["predictions"]["pairs"].values *= factor
    verdict = judge(wrong, outcomes(wrong))
    assert (len(verdict.faults), len(verdict.cautions)) == (faults, cautions)
