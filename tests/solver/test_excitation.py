"""The excitation of modes, against energy integrals, Lamb's half-space and finite differences."""

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest

import bayesdisp as bd
from bayesdisp.forward.excitation import surface_modes
from bayesdisp.ops.excitation import Excitation, ExcitationGradient
from bayesdisp.solver.layout import LOVE, RAYLEIGH

WAVES = {"rayleigh": RAYLEIGH, "love": LOVE}
FREQUENCIES = np.geomspace(1.5, 60, 21)
OMEGA = 2 * np.pi * FREQUENCIES
MODES = 5
EARTHS = {
    "soil over rock": bd.Earth([4, 21], [140, 260, 1400], [400, 1500, 2700], [1700, 1900, 2400], units="m"),
    "buried soft layer": bd.Earth([6, 8, 15], [380, 150, 420, 700], vp_vs=2.1, units="m"),
    "many layers": bd.Earth(np.geomspace(0.5, 9, 35) / 1e3, np.geomspace(0.12, 0.9, 36), vp_vs=2.4),
}
each_case = pytest.mark.parametrize(("name", "wave"), [(name, wave) for name in EARTHS for wave in WAVES])


def values_of(table, wave):
    return np.array(surface_modes(EARTHS["many layers"]._with_table(table), OMEGA, wave, MODES, "Modes"))


@each_case
def test_excitation_is_that_of_the_energy_integrals(name, wave):
    found = surface_modes(EARTHS[name], OMEGA, WAVES[wave], MODES, "Modes")
    for mode in range(MODES):
        shape = bd.eigenfunctions(EARTHS[name], 1 / FREQUENCIES, wave, mode, depths=[0], normalize="energy")
        exists = np.isfinite(shape.phase_velocity)
        assert exists.any()
        np.testing.assert_allclose(found.phase_velocity[mode, exists], shape.phase_velocity[exists], 1e-9)
        np.testing.assert_allclose(found.group_velocity[mode, exists], shape.group_velocity[exists], 1e-7)
        assert (found.phase_velocity[mode, ~exists] == EARTHS[name].vs[-1]).all()
        motions = (
            (shape.vertical, shape.radial) if wave == "rayleigh" else (0 * shape.transverse, shape.transverse)
        )
        for excitation, motion in zip(found[2:], motions, strict=True):
            expected = np.nan_to_num(motion[:, 0] ** 2 / (shape.phase_velocity * shape.group_velocity))
            np.testing.assert_allclose(excitation[mode], expected, 1e-6, 1e-9 * excitation.max())


def test_a_half_space_radiates_the_rayleigh_power_of_miller_and_pursey():
    # For Poisson's ratio 1/4 they give 3.257 P² ω²/(4π ρ vp³), and a mode carries P² ω E/8.
    earth = bd.Earth([], [1.0], [3**0.5], [2.0])
    found = surface_modes(earth, np.array([5.0]), RAYLEIGH, 2, "Modes")
    assert found.vertical[0, 0] * 5 / 8 == pytest.approx(3.257 * 25 / (4 * np.pi * 2 * 3**1.5), rel=1e-3)
    assert found.vertical[1, 0] == 0


def test_excitation_fades_to_zero_at_a_cut_off():
    earth = bd.Earth([10], [200, 500], vp_vs=2, units="m")
    cut_off = np.pi / (10 * np.sqrt(200.0**-2 - 500.0**-2))
    excess = np.array([-1e-9, 1e-9, 1e-6, 1e-3])
    found = surface_modes(earth, cut_off * (1 + excess), LOVE, 2, "Modes").horizontal[1]
    assert found[0] == 0
    np.testing.assert_allclose(found[1:] / excess[1:], found[2] / excess[2], 1e-2)


@each_case
def test_derivatives_are_those_of_finite_differences(name, wave):
    table = EARTHS[name]._table
    direction = table * np.random.default_rng(1).normal(size=table.shape)
    expected = (
        values_of(table + 1e-6 * direction, WAVES[wave]) - values_of(table - 1e-6 * direction, WAVES[wave])
    ) / 2e-6
    values, roots = [None], [None]
    Excitation(WAVES[wave], MODES).perform(None, [table, OMEGA], [values, roots])
    for quantity, chosen in enumerate(np.eye(4)):
        weights = np.broadcast_to(chosen[:, None, None], expected.shape)
        jacobian = [None]
        inputs = [table, OMEGA, values[0], roots[0], weights]
        ExcitationGradient(WAVES[wave], summed=False).perform(None, inputs, [jacobian])
        change = np.tensordot(direction, jacobian[0], 2).reshape(MODES, -1)
        size = values[0][quantity].max() or 1e-100  # a Love wave has no vertical motion
        np.testing.assert_allclose(change, expected[quantity], 1e-4, 1e-5 * size)


@pytest.mark.filterwarnings("error:.*object mode")
def test_the_op_has_both_kinds_of_derivative_and_survives_an_impossible_earth():
    start = EARTHS["soil over rock"]._table
    rng = np.random.default_rng(2)
    direction = start * rng.normal(size=start.shape)
    weights = rng.normal(size=(4, MODES, OMEGA.size)) / values_of(start, RAYLEIGH).max((1, 2), keepdims=True)
    table = pt.tensor(shape=start.shape)
    cost = (Excitation(RAYLEIGH, MODES)(table, OMEGA)[0] * weights).sum()
    forward = pytensor.gradient.pushforward(cost, table, pt.as_tensor(direction))
    derivatives = pytensor.function([table], [pytensor.grad(cost, table), forward])
    ahead, behind = (values_of(start + step * direction, RAYLEIGH) for step in (1e-6, -1e-6))
    expected = ((ahead - behind) * weights).sum() / 2e-6
    gradient, change = derivatives(start)
    assert (gradient * direction).sum() == pytest.approx(expected, rel=1e-5)
    assert change == pytest.approx(expected, rel=1e-5)
    assert not derivatives(-start)[0].any()
    assert np.isinf(values_of(-start, RAYLEIGH)).all()


@pytest.mark.parametrize(
    ("extra", "named"),
    [
        ({"water": 5.0}, "water"),
        ({"qs": 20}, "attenuation"),
        ({"spherical": True}, "spherical"),
        ({"eta": 0.9}, "anisotrop"),
    ],
)
def test_what_is_not_allowed_for_is_refused_by_name(extra, named):
    with pytest.raises(ValueError, match=f"Modes .*{named}"):
        surface_modes(EARTHS["soil over rock"].replace(**extra), OMEGA, LOVE, 1, "Modes")
