"""The anisotropic solver against other programs, finite elements, closed forms and its isotropic limit."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

import bayesdisp as bd
from bayesdisp.forward.symbolic import Branch
from bayesdisp.solver.anisotropic.rebuilding import rebuilt
from bayesdisp.solver.roots import find_roots
from tests.reference import earths
from tests.reference.models import PYTHON
from tests.studies.solver import anisotropy as study

CRUST = [
    (4, 4.6, 2.5, 2.4, 2.7, 4.3, 0.9),
    (25, 6.4, 3.6, 2.8, 3.5, 6.5, 1.05),
    (0, 8.1, 4.5, 3.3, 4.7, 7.9, 0.92),
]
#: An oblique wave in its half-space is slower than vsv, and its layers have complex vertical wavenumbers.
SHALE = [
    (0.6, 1.5, 0, 1.03, 0, 0, 0),
    (1.5, 2.1, 0.9, 2.0, 0.95, 1.8, 1.1),
    (3, 2.6, 1.15, 2.1, 1.2, 2.3, 1.1),
    (0, 3.313, 1.4, 2.2, 1.45, 2.8, 1.12),
]
WAVES = ["rayleigh", "love"]


def test_the_velocities_of_cps(data):
    errors = study.cps_errors(data)
    del errors["ti.2", "love", "group"]  # see the next test
    assert sum(map(len, errors.values())) > 400
    assert max(abs(each).max() for each in errors.values()) < 2e-5


def test_love_group_velocity_is_the_slope_of_the_phase_velocities_of_cps_where_its_own_is_not(data):
    table = np.loadtxt(data / "ref-vti-cps/ti.2.TLEGN.ASC", skiprows=1, usecols=(0, 2, 4, 5))
    _, period, phase, printed = table[table[:, 0] == 0].T
    group = phase / (1 + CubicSpline(np.log(period), np.log(phase))(np.log(period), 1))
    ours = bd.group_velocity(bd.read_earth(data / "ref-vti-cps/ti.2.mod"), period, "love")
    inner = period <= 40
    assert abs(ours / group - 1)[inner].max() < 2e-4
    assert abs(printed / group - 1)[inner].max() > 5e-3


def test_the_partial_derivatives_of_cps(data):
    printed = np.loadtxt(data / "ref-vti-cps/TEST1TRDER.TXT", skiprows=13).T
    found = bd.sensitivity(bd.read_earth(data / "ref-vti-cps/is.2.mod").replace(eta=1), 10.0)
    ours = [found.vpv, found.vp, found.eta, found.vs, found.vsh, found.density]
    assert_allclose(np.vstack(ours), printed[6:], rtol=5e-3)


def test_prem_is_as_near_to_mineos_as_an_isotropic_earth_is(data):
    table = study.mineos_errors(data).query("period < 200")
    assert table.phase.abs().max() < 0.0014
    assert table.query("wave == 'love'").phase.abs().max() < 0.0003
    assert table["phase if isotropic"].abs().max() > 0.02


def test_no_mode_is_skipped_or_misnumbered():
    tally = study.random_earths(45, seed=1)
    assert tally["roots"] > 3000 and tally["absent"] > 500 and tally["oblique half-spaces"] > 5
    assert tally["skipped or misnumbered"] == 0


def test_a_mode_stays_on_a_forward_branch_whatever_the_other_periods():
    layers = np.array(
        [
            (4.0187, 1.5, 0, 1.03, 0, 0, 0),
            (2.1871, 0.7404, 0.2818, 1.9284, 0.2862, 0.6927, 1.2088),
            (1.5437, 2.214, 1.2997, 2.0485, 1.3713, 1.9541, 0.758),
            (0.2501, 0.5175, 0.2324, 1.8813, 0.2317, 0.5308, 0.8159),
            (0, 4.7217, 2.2633, 1.651, 2.4958, 4.1074, 1.003),
        ]
    )
    earth, periods = earths.earth_of(layers), np.linspace(5.9, 6.1, 2000)
    speeds = bd.phase_velocity(earth, periods, mode=2)
    assert not study.disagreements(layers, periods, "rayleigh", 2, speeds).any()
    assert_allclose(bd.phase_velocity(earth, periods[::7], mode=2), speeds[::7], rtol=1e-9)


@pytest.mark.parametrize("wave", WAVES)
def test_the_independent_count_notices_a_wrong_mode_and_an_isotropic_answer(wave):
    layers, periods = np.array(CRUST), np.array([1.0, 3.0])
    earth = earths.earth_of(layers)
    wrong = [bd.phase_velocity(earth, periods, wave, mode) for mode in (0, 2)]
    wrong += [bd.phase_velocity(earths.earth_of(layers[:, :4]), periods, wave, 1), np.full(2, np.nan)]
    assert all(study.disagreements(layers, periods, wave, 1, speeds).all() for speeds in wrong)


@pytest.mark.parametrize("family", earths.FAMILIES)
def test_the_isotropic_limit(family):
    rng = np.random.default_rng(2)
    for index in range(30):
        options = {"qs": 40 if index % 2 else None, "spherical": index % 3 == 0}
        plain = earths.earth_of(earths.random_layers(rng, family), **options)
        periods = earths.random_periods(rng, family, 24)
        for wave, mode in (("rayleigh", 0), ("rayleigh", 2), ("love", 1)):
            expected, found = (
                bd.phase_velocity(e, periods, wave, mode) for e in (plain, plain.replace(eta=1))
            )
            assert_allclose(found, expected, rtol=1e-10)


@pytest.mark.parametrize("layer", [CRUST[-1], SHALE[-1]])
def test_a_uniform_earth_has_the_root_of_stoneleys_equation_however_it_is_cut(layer):
    _, vp, vs, _, _, vpv, eta = layer
    a, c, f, shear = vp**2, vpv**2, eta * (vp**2 - 2 * vs**2), vs**2

    def secular(x):
        return (shear - x) * (c * (a - x) - f**2) ** 2 - c * shear * x**2 * (a - x)

    exact = np.sqrt(brentq(secular, 0, min(shear, a - f**2 / c), xtol=1e-14))
    layers = np.tile(layer, (400, 1))
    layers[:, 0] = np.geomspace(1e-4, 300, 400)
    for rows in (layers[-1:], layers[::57], layers):
        for function in (bd.phase_velocity, bd.group_velocity):
            assert_allclose(function(earths.earth_of(rows), np.geomspace(1e-2, 1e4, 7)), exact, rtol=1e-9)


def differenced(function, table, step=3e-5):
    """By the logarithm of each entry of the table, as (period, row, layer)."""
    slopes = []
    for entry in np.eye(table.size).reshape(-1, *table.shape):
        values = [function(table * (1 + multiple * step * entry)) for multiple in (-2, -1, 1, 2)]
        slopes.append(np.array([1, -8, 8, -1]) @ values / (12 * step))
    return np.moveaxis(slopes, 0, -1).reshape(-1, *table.shape)


@pytest.mark.parametrize("options", [{}, {"qs": 30, "qp": 70, "spherical": True}])
@pytest.mark.parametrize("layers", [CRUST, SHALE])
@pytest.mark.parametrize("wave", WAVES)
@pytest.mark.parametrize("kind", ["phase", "group", "attenuation"])
def test_every_derivative_is_that_of_the_values(kind, wave, layers, options):
    earth = earths.earth_of(layers, **options)
    for mode, periods in enumerate([np.array([0.7, 4, 15, 60]), np.array([0.9, 3.1])]):
        found = bd.sensitivity(earth, periods, wave, mode, kind)
        assert np.isfinite(found.value).all()
        expected = differenced(
            lambda table: bd.sensitivity(earth._with_table(table), periods, wave, mode, kind).value,  # noqa: B023
            earth._table,
        )
        slopes = np.stack([found._row(row) for row in range(len(earth._table))], axis=1) * earth._table
        assert (abs(slopes - expected).max(axis=(1, 2)) <= 3e-6 * found.value).all()


@pytest.mark.parametrize("layers", [CRUST, SHALE])
@pytest.mark.parametrize("wave", WAVES)
def test_group_velocity_is_the_slope_of_frequency_against_wavenumber(wave, layers):
    earth, frequency = earths.earth_of(layers), np.outer([1 - 1e-4, 1, 1 + 1e-4], [1.3, 0.3, 0.05])
    low, _, high = (each / bd.phase_velocity(earth, 1 / each, wave) for each in frequency)
    expected = (frequency[2] - frequency[0]) / (high - low)
    assert_allclose(bd.group_velocity(earth, 1 / frequency[1], wave), expected, rtol=1e-7)


@pytest.mark.parametrize("wave", WAVES)
def test_one_q_for_all_waves_gives_the_textbook_attenuation(wave):
    earth, periods = earths.earth_of(CRUST), np.array([3.0, 30])
    expected = np.pi / (periods * bd.group_velocity(earth, periods, wave) * 50)
    assert_allclose(bd.attenuation(earth.replace(qp=50, qs=50), periods, wave), expected, rtol=1e-9)


@pytest.mark.parametrize("layers", [CRUST, SHALE])
@pytest.mark.parametrize("wave", [0, 1])
def test_an_absent_mode_has_a_value_and_a_shortfall_with_true_gradients(wave, layers):
    earth, table = earths.earth_of(layers, qs=50, spherical=True), pt.dmatrix()
    branch = Branch(earth._with_table(table), 2 * np.pi / np.array([1.0, 40]), wave, 1, 0)
    outputs = [branch.shortfall, branch.value[1]]
    values = pytensor.function([table], pt.stack(outputs), mode=PYTHON)
    slopes = pytensor.function([table], [pt.grad(output, table) for output in outputs], mode=PYTHON)
    expected = differenced(values, earth._table, 1e-3)
    assert_allclose(np.array(slopes(earth._table)) * earth._table, expected, atol=2e-5)
    shortfall = values(earth._table)[0]
    for margin, exists in ((1e-5, True), (-1e-5, False)):
        slowed = np.array(layers)
        slowed[:-1, [1, 2, 4, 5]] *= np.exp(-shortfall - margin)
        speed = bd.phase_velocity(earths.earth_of(slowed, spherical=True), 40.0, WAVES[wave], 1)
        assert np.isfinite(speed) == exists


@pytest.mark.parametrize("given", [{"eta": 2.5}, {"eta": -1.0}, {"vsh": 9.0}, {"vpv": 0.0}, {"vsh": np.nan}])
def test_an_unstable_earth_of_tensors_has_no_density(given):
    ((name, value),) = given.items()
    unknown = pt.dscalar()
    speeds = bd.phase_velocity(bd.Earth([10], [3.2, 4.5], **{name: unknown}), [10.0])
    assert pm.logp(pm.Normal.dist(speeds, 0.1), 3.5).sum().eval({unknown: value}, mode=PYTHON) == -np.inf


def test_a_copy_of_the_isotropic_search_notices_a_name_that_is_gone():
    with pytest.raises(TypeError, match="find_roots no longer uses swept"):
        rebuilt(find_roots, swept=None)
