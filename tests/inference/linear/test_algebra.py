"""The factorisations, against the same quantities from dense matrices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear

from bayesdisp.inference.linear.backus_gilbert import Averages, spread_weights
from bayesdisp.inference.linear.spectrum import Spectrum
from bayesdisp.inference.linear.squares import Rows, bounded_step

RANDOM = np.random.default_rng(0)
DEPTH = np.linspace(0, 1, 12)
KERNELS = 30 * np.exp(-np.outer(np.geomspace(0.3, 20, 25), DEPTH))
DATA = KERNELS @ np.sin(3 * DEPTH) + RANDOM.normal(size=25)
FIRST = np.eye(12) - np.eye(12, k=1)


def spectrum_of(matrix, rows=slice(None)):
    """Linearised away from the reference, which must make no difference."""
    at = np.cos(DEPTH)
    return Spectrum.of(Rows((DATA - KERNELS @ at)[rows], -KERNELS[rows]), Rows(matrix @ at, matrix))


def dense(matrix, damping, rows=slice(None)):
    kernels, data = KERNELS[rows], DATA[rows]
    inverse = np.linalg.solve(kernels.T @ kernels + damping**2 * matrix.T @ matrix, kernels.T)
    misfit = np.sum((data - kernels @ inverse @ data) ** 2)
    return (
        misfit,
        np.sum((matrix @ inverse @ data) ** 2),
        misfit / (len(data) - np.trace(inverse @ kernels)) ** 2,
    )


@pytest.mark.parametrize(
    "matrix", [np.eye(12), FIRST, np.diff(np.eye(12), 2, axis=0), np.vstack([FIRST] * 2)]
)
@pytest.mark.parametrize("rows", [slice(None), slice(None, None, 4)], ids=["tall", "wide"])
def test_misfit_norm_and_gcv_for_any_filter(matrix, rows):
    spectrum, dampings = spectrum_of(matrix, rows), np.array([0.5, 7, 100])
    found = [spectrum.misfit(dampings), spectrum.norm(dampings), spectrum.cross_validation(dampings)]
    assert_allclose(np.transpose(found), [dense(matrix, damping, rows) for damping in dampings], rtol=1e-6)


def test_deviance_is_that_of_the_data_with_the_model_integrated_out():
    def deviance(damping):
        covariance = np.eye(25) + KERNELS @ np.linalg.solve(damping**2 * FIRST.T @ FIRST, KERNELS.T)
        return DATA @ np.linalg.solve(covariance, DATA) + np.linalg.slogdet(covariance)[1]

    dampings = np.array([0.5, 7, 100])
    assert_allclose(np.diff(spectrum_of(FIRST).deviance(dampings)), np.diff([*map(deviance, dampings)]), 1e-6)


def test_the_corner_is_where_the_l_curve_bends_most():
    dampings = np.geomspace(0.3, 300, 600)
    x, y = np.log([dense(FIRST, damping)[:2] for damping in dampings]).T
    dx, dy = np.gradient(x), np.gradient(y)
    curvature = (dx * np.gradient(dy) - dy * np.gradient(dx)) / np.hypot(dx, dy) ** 3
    assert_allclose(
        spectrum_of(FIRST).curvature(dampings)[2:-2], curvature[2:-2], atol=2e-3 * curvature.max()
    )
    assert spectrum_of(FIRST).choose("l-curve") == pytest.approx(dampings[curvature.argmax()], rel=0.02)


@pytest.mark.parametrize("seed", range(5))
def test_a_bounded_step_is_scipys(seed):
    random = np.random.default_rng(seed)
    slope, value, room = random.normal(size=(9, 6)), 9 * random.normal(size=9), random.uniform(0, 1, (2, 6))
    step = bounded_step(Rows(value, slope), Rows(room.ravel(), np.vstack([np.eye(6), -np.eye(6)])))
    assert_allclose(step, lsq_linear(slope, -value, (-room[0], room[1]), method="bvls").x, atol=1e-9)


def test_a_boxcar_has_its_width_as_its_spread_but_for_the_layer_itself():
    widths = np.array([5.0, 1, 2, 1, 7])
    weights = spread_weights(np.cumsum(widths) - widths / 2, widths)
    assert weights[2] @ (np.array([0, 1, 2, 1, 0]) / 4) ** 2 == pytest.approx(4 - 2 * 0.5**2)


def test_backus_gilbert_coefficients_solve_their_lagrange_problem():
    weights, nuisance = spread_weights(DEPTH, np.full(12, 1 / 11)), RANDOM.normal(size=(25, 2))
    averages, errors = Averages.of(KERNELS, nuisance, weights), np.eye(25) + nuisance @ nuisance.T
    inverse, (spread, stderr) = averages.inverse(0.7) @ averages.whitening, averages.trade_off(0.7)
    for layer in (0, 5, 11):
        form = KERNELS * weights[layer] @ KERNELS.T
        row = np.linalg.solve(form + 0.7**2 * errors, KERNELS.sum(axis=1))
        row /= row @ KERNELS.sum(axis=1)
        assert_allclose(inverse[layer], row, atol=1e-8)
        assert_allclose(
            [spread[layer], stderr[layer] ** 2], [row @ form @ row, row @ errors @ row], rtol=1e-6
        )
