import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from scipy.optimize import least_squares
from scipy.special import j0
from scipy.stats import multivariate_normal, norm

import bayesdisp as bd
from bayesdisp.observations.cross_spectrum.aki.branches import find_branches
from bayesdisp.observations.cross_spectrum.aki.least_squares import SpectrumProblem
from bayesdisp.observations.cross_spectrum.aki.linear import Linearised
from bayesdisp.observations.cross_spectrum.aki.samples import select
from bayesdisp.observations.notes import notes_of
from tests.noise.pairs import earth_spectrum

VS, BAND = np.array([3.1, 3.7, 4.5]), (5, 25)


@pytest.fixture(scope="module")
def spectrum():
    return earth_spectrum(np.random.default_rng(0), bd.Earth([10, 22], VS)).replace(band=BAND)


def observed(data, **options):
    """The term, and a function of vs that gives its tensors. Nothing is compiled."""
    vs = pt.dvector("vs", shape=(3,))
    with pm.Model() as model:
        bd.observe("pair", bd.Earth([10, 22], vs), data, **options)
    term = notes_of(model).observations["pair"].term
    outputs = {name: getattr(term, name) for name in ("log_density", "held_out", "predicted")}
    outputs["residuals"] = term.residuals.values
    outputs["gradient"] = pt.grad(term.log_density.sum(), vs)
    function = pytensor.function([vs], list(outputs.values()), mode=pytensor.compile.Mode("py", None))
    return term, lambda values: dict(zip(outputs, function(values), strict=True))


def test_the_density_is_the_gaussian_with_the_amplitude_integrated_out(spectrum):
    problem = SpectrumProblem(select(spectrum, None, (1.5, 5.0)))
    best, scale = find_branches(problem)[0].solution, problem.samples.scale
    fitted, block = Linearised(problem, best, best.errors, 0.0), problem.blocks[1]
    root, effect = (
        np.linalg.inv(best.errors.whiten(np.eye(fitted.phase.size))),
        scale * problem.jacobian(best.parameters)[:, block],
    )
    covariance = (
        scale**2 * root @ root.T
        + effect @ np.linalg.inv(problem.prior(best.weights)[block, block]) @ effect.T
    )
    velocity = bd.phase_velocity(bd.Earth([10, 22], VS), 1 / problem.samples.frequency)
    predicted = fitted.amplitude * j0(problem.samples.omega_r / velocity)
    misfit = scale * problem.samples.value - predicted + effect @ best.parameters[block]

    found = observed(spectrum, form="bessel")[1](VS)
    np.testing.assert_allclose(found["predicted"], predicted, atol=1e-4)
    assert found["log_density"].sum() == pytest.approx(
        multivariate_normal.logpdf(misfit, cov=covariance), abs=0.01
    )
    precision = np.linalg.inv(covariance)
    alone = norm.logpdf(precision @ misfit / np.diag(precision), scale=np.diag(precision) ** -0.5)
    np.testing.assert_allclose(found["held_out"], alone, atol=0.01)


def test_the_unwrapped_form_agrees_near_the_peak_and_has_no_false_dips(spectrum):
    unwrapped, bessel = (observed(spectrum, branch=0, form=form)[1] for form in ("unwrapped", "bessel"))

    def profile(function, factors):
        return np.array([function(VS * factor)["log_density"].sum() for factor in factors])

    near, far = np.linspace(0.998, 1.002, 5), np.linspace(1.01, 1.2, 20)
    np.testing.assert_allclose(profile(unwrapped, near), profile(bessel, near), atol=0.5)
    assert np.ptp(profile(bessel, near)) > 2
    assert (np.diff(profile(unwrapped, far)) < 0).all()
    assert (np.diff(profile(bessel, far)) > 0).any()


def test_gauss_newton_on_the_residuals_finds_the_earth_from_cycles_away(spectrum):
    function = observed(spectrum)[1]
    found = least_squares(lambda vs: function(vs)["residuals"], [2.6, 3.3, 4.2])
    assert (np.abs(found.x - VS) < 3.5 * np.sqrt(np.diag(np.linalg.inv(found.jac.T @ found.jac)))).all()
    assert (
        0.5 < np.mean(found.fun**2) < 1.25
    )  # the late lags are quieter than the least noise that is assumed


@pytest.mark.parametrize("form", ["unwrapped", "bessel"])
def test_the_gradient_matches_differences_and_an_impossible_earth_has_no_density(spectrum, form):
    function = observed(spectrum, form=form)[1]
    steps = [
        function(VS + step)["log_density"].sum() - function(VS - step)["log_density"].sum()
        for step in 1e-5 * np.eye(3)
    ]
    np.testing.assert_allclose(function(VS)["gradient"], np.array(steps) / 2e-5, rtol=1e-3)
    with np.errstate(all="ignore"):
        assert function(-VS)["log_density"].sum() == -np.inf


def test_the_earth_chooses_among_branches_that_the_spectrum_cannot():
    earth = bd.Earth([10, 22], VS)
    far = earth_spectrum(np.random.default_rng(1), earth, distance=400).replace(band=(5, 9))
    with pytest.warns(UserWarning, match="whole cycles apart"):
        count = 1 + len(bd.noise.fit_cross_spectrum(far, bounds=(1.5, 5.0)).alternatives)
    each = [observed(far, branch=index)[1](VS)["log_density"].sum() for index in range(min(count, 4))]
    assert sorted(each)[-2] < max(each) - 100
    assert observed(far)[1](VS)["log_density"].sum() == pytest.approx(max(each))


def test_pairs_add_whatever_their_units_and_a_floor_forgives(spectrum):
    single, both = (
        observed(data)[1](VS)["log_density"].sum() for data in (spectrum, [spectrum, spectrum.to_units("m")])
    )
    assert both == pytest.approx(2 * single, abs=0.01)
    strict, lenient = (
        observed(spectrum, floor=floor)[1](1.01 * VS)["log_density"].sum() for floor in (0, 0.01)
    )
    assert strict < single - 30 < lenient


def test_a_simulated_spectrum_has_the_noise_of_the_real_one(spectrum):
    term, function = observed(spectrum)
    predicted = function(VS)["predicted"]
    twin = term.simulate({"predicted": predicted}, np.random.default_rng(0))
    assert np.std(twin.value.real - predicted) == pytest.approx(
        np.std(term.observed.get_value() - predicted), rel=0.35
    )


def test_noise_alone_is_refused(spectrum):
    with pytest.raises(ValueError, match="No oscillation"):
        observed(spectrum.replace(value=np.random.default_rng(0).normal(size=len(spectrum))))
