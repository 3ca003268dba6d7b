"""Eight earths in one vector, against the same earths one at a time."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bayesdisp.solver.layout import (
    ANELASTIC,
    ATTENUATION,
    FROM_NEIGHBOURS,
    GROUP,
    LOVE,
    PHASE,
    RAYLEIGH,
    VP,
    VS,
)
from bayesdisp.solver.population import solve_eight
from bayesdisp.solver.refinement import ABSENT
from bayesdisp.solver.solve import solve
from tests.studies.solver import same_root

OMEGA = 2 * np.pi / np.random.default_rng(0).permutation(np.geomspace(0.3, 80, 27))


def crusts(layers=6, rows=4):
    """Eight earths with low-velocity zones, as (row, layer, lane)."""
    random = np.random.default_rng(layers)
    vs = random.uniform(2.2, 4.2, (layers, 8))
    vs[-1] = 4.6
    thickness = random.uniform(1, 60 / layers, (layers, 8))
    thickness[-1] = 0
    losses = random.uniform(0.001, 0.02, (2, layers, 8))
    return np.array([thickness, vs * random.uniform(1.6, 2, vs.shape), vs, 1.6 + 0.35 * vs, *losses])[:rows]


def flooded(earths, lanes):
    earths[1:4, 0, lanes] = np.array([[1.5], [0.0], [1.03]])
    return earths


def both_ways(earths, omega=OMEGA, wave=RAYLEIGH, mode=0, kind=PHASE, radius=0.0, features=0, rows=None):
    """The value, roots and Jacobian from ``solve_eight``, and from ``solve``."""
    request = (wave, mode, kind, radius, 2 * np.pi, features)
    shapes = [
        (omega.size,),
        (omega.size,),
        (len(earths) if rows is None else rows, earths.shape[1], omega.size),
    ]
    together = [np.full((*shape, 8), np.nan) for shape in shapes]
    solve_eight(earths, omega, *request, *together)
    alone = [np.full((8, *shape), np.nan) for shape in shapes]
    for lane in range(8):
        solve(earths[..., lane].copy(), omega, *request, *(results[lane] for results in alone))
    return together, [np.moveaxis(results, 0, -1) for results in alone]


def assert_same(earths, **request):
    together, alone = both_ways(earths, **request)
    is_exact = request.get("kind", PHASE) == PHASE
    assert_allclose(together[0], alone[0], rtol=1e-10 if is_exact else 1e-8, equal_nan=False)
    assert_allclose(together[1], alone[1], rtol=1e-10, equal_nan=False)
    assert_allclose(together[2], alone[2], rtol=1e-5, atol=1e-8 if is_exact else 1e-6, equal_nan=False)
    return together


@pytest.mark.parametrize("kind", [PHASE, GROUP])
@pytest.mark.parametrize("mode", [0, 2])
@pytest.mark.parametrize("wave", [RAYLEIGH, LOVE])
@pytest.mark.parametrize("layers", [2, 6, 40])
def test_each_lane_is_solved_as_it_would_be_alone(layers, wave, mode, kind):
    for rows in (0, 4):
        roots = assert_same(crusts(layers), wave=wave, mode=mode, kind=kind, rows=rows)[1]
    assert (roots < ABSENT).any()
    assert (roots == ABSENT).any() == (mode > 0)


@pytest.mark.parametrize("kind", [PHASE, GROUP, ATTENUATION])
@pytest.mark.parametrize(("radius", "features"), [(6370.0, 0), (0.0, ANELASTIC), (6370.0, ANELASTIC)])
def test_corrections_are_those_of_one_earth(radius, features, kind):
    assert_same(
        crusts(rows=6 if features else 4), kind=kind, radius=radius, features=features | FROM_NEIGHBOURS
    )


@pytest.mark.parametrize("lanes", [slice(None), [0, 5]])
def test_water_may_lie_on_all_the_earths_or_on_some(lanes):
    assert_same(flooded(crusts(), lanes))


@pytest.mark.parametrize("radius", [0.0, 6370.0])
@pytest.mark.parametrize("lanes", [[0, 1, 6], list(range(8))])
@pytest.mark.parametrize(("row", "number"), [(VS, np.nan), (VS, -1.0), (VP, 0.1)])
def test_an_impossible_earth_is_refused_and_harms_no_other(row, number, lanes, radius):
    earths = crusts()
    earths[row, 2, lanes] = number
    value = assert_same(earths, radius=radius)[0]
    assert_array_equal(np.flatnonzero(np.isinf(value).all(axis=0)), lanes)


@pytest.mark.parametrize(
    "omega", [[], [1.0], [2.0, 1.0], [1.0, 1.0, 1.0, 0.3, 0.3, 5.0, 1.0], [1e-4, 1.0, 1e4]]
)
def test_frequencies_may_be_few_repeated_or_far_apart(omega):
    assert_same(crusts(), omega=np.array(omega))


def test_a_half_space_has_rayleighs_speed():
    earths = np.array([0.0, np.sqrt(3), 1.0, 2.0])[:, None, None] * np.arange(1.0, 9.0)
    value = assert_same(earths)[0]
    assert_allclose(
        value, np.tile(np.sqrt(2 - 2 / np.sqrt(3)) * np.arange(1, 9), (OMEGA.size, 1)), rtol=1e-12
    )


def test_an_earth_has_the_same_root_alone_and_in_any_company():
    table = same_root.study(960, ("site prior", "contrast"))
    assert table["not a root"].sum() == 0
    assert table["by company"].sum() == 0
    assert table.loc["site prior", "differ by path"].sum() == 0
    assert table.loc[("contrast", "mode 0"), "differ by path"] <= 3  # about 25 if no jump is redone
