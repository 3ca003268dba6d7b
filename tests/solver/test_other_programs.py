"""The solver against the output of Geopsy, CPS, MINEOS and disba. The manual explains each difference."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayesdisp as bd
from tests.reference import earths, programs, trials
from tests.reference.earths import earth_of
from tests.studies.solver import other_programs

#: surf96 prints the mean of its results at these multiples of the frequency.
SURF96_STEPS = np.array([0.995, 1.005])
#: Its roots are good to 1e-6 and its phase partials to 3e-6. Its group partials difference those over 1 %.
NOISE = {"phase": 3e-6, "group": 3e-6 / 0.01, "attenuation": 1e-9}


def derivatives(result):
    """As srfpar96 lists them: by vp, vs, thickness, 1/Qp and 1/Qs, averaged over the periods."""
    thickness = np.pad(result.thickness, ((0, 0), (0, 1)))
    return np.mean([result.vp, result.vs, thickness, result.inverse_qp, result.inverse_qs], axis=1)


def test_every_point_of_geopsy(data):
    errors = other_programs.geopsy_errors(data)
    assert errors.size == 9984
    assert errors.max() < 1e-6


def assert_between(printed, one, other, tolerance):
    """A printed number lies between two of ours, up to a tolerance."""
    excess = np.maximum(np.fmin(one, other) - printed, printed - np.fmax(one, other))
    assert (excess <= tolerance).all(), (printed, one, other)


def test_sixteen_love_modes_of_cps(data):
    """To the five digits printed of both the velocity and the period, and CPS's single precision."""
    earth = programs.cps_earth(data / "ref-cps/SCM.mod")
    found = programs.branches(data / "ref-cps/LessonA_SLEGN.dsp", (0, 1))
    assert len(found) == 16 * 3
    for (wave, kind, mode), (periods, printed) in found.items():
        rounding = 5e-5 * 10 ** np.floor(np.log10(periods))
        ours = [
            bd.sensitivity(earth, periods + shift, wave, mode, kind).value for shift in (-rounding, rounding)
        ]
        assert_between(printed, *ours, 5e-5 + 2e-6 * printed)


def test_elastic_partials_of_cps(data):
    earth = programs.cps_earth(data / "ref-cps/SCM.mod").replace(qp=np.inf, qs=np.inf)
    blocks = list(programs.srfpar_blocks(data / "ref-cps/srfpar96noq.txt"))
    assert len(blocks) == 11
    for block in blocks:
        result = bd.sensitivity(earth, block.period / SURF96_STEPS, block.wave, block.mode, block.kind)
        assert result.value.mean() == pytest.approx(block.value, rel=1e-6)
        assert_allclose(derivatives(result)[:3], block.derivatives[:3], rtol=0, atol=NOISE[block.kind])


def group_by_q(earth, period, by_phase, ratio):
    """∂U/∂(1/Qp) and ∂U/∂(1/Qs) of CPS's causal correction, from ∂c/∂vp, ∂c/∂vs and U/c."""
    return by_phase * [earth.vp, earth.vs] * (ratio**2 - np.log(period) * ratio * (2 - ratio)) / np.pi


def test_printed_kernels_of_cps(data):
    """Four digits are printed. Each kernel mixes terms at the period itself with means on either side."""
    earth, checked = programs.cps_earth(data / "ref-cps/SCMQ.mod"), 0
    elastic = earth.replace(qp=np.inf, qs=np.inf)
    for anelastic, wave, period, mode, columns in programs.srfker_blocks(data / "ref-cps/srfker96q.txt"):
        both = ([period], period / SURF96_STEPS)
        for kind, symbol in (("phase", "c"), ("group", "u"), ("attenuation", "g")):
            centre, mean = (
                derivatives(bd.sensitivity(earth if anelastic else elastic, periods, wave, mode, kind))
                for periods in both
            )
            if kind == "group":  # CPS puts a difference quotient for U into the same formula
                exact, beside = (bd.sensitivity(elastic, periods, wave, mode) for periods in both)
                ratio = bd.group_velocity(elastic, [period], wave, mode) / exact.value
                assert_allclose(
                    centre[3:], group_by_q(earth, period, derivatives(exact)[:2], ratio), rtol=1e-9
                )
                ratio = 0.01 / np.diff(SURF96_STEPS / beside.value) / beside.value.mean()
                centre[3:] = mean[3:] = group_by_q(earth, period, derivatives(beside)[:2], ratio)
            for row, by in enumerate(("a", "b", "h", "qai", "qbi")):
                if (printed := columns.get(f"d{symbol}/d{by}")) is not None and anelastic == (row > 2):
                    assert_between(printed, centre[row], mean[row], 5e-4 * np.abs(printed) + NOISE[kind])
                    checked += 1
    assert checked >= 100


def test_anelastic_values_and_partials_of_cps(data):
    """CPS scales its elastic partials by each layer's dispersion. Ours differentiate the whole correction."""
    earth = programs.cps_earth(data / "ref-cps/SCMQ.mod")
    for block in programs.srfpar_blocks(data / "ref-cps/srfpar96q.txt"):
        request = (block.period / SURF96_STEPS, block.wave, block.mode, block.kind)
        result = bd.sensitivity(earth, *request)
        assert result.value.mean() == pytest.approx(
            block.value, rel=1e-5 if block.kind == "attenuation" else 1e-6
        )
        assert_allclose(derivatives(result)[3:], block.derivatives[3:], rtol=1e-4, atol=1e-6)
        if block.kind == "phase":
            elastic = derivatives(bd.sensitivity(earth.replace(qp=np.inf, qs=np.inf), *request))[:3]
            scale = 1 - np.log(block.period) / np.pi * np.array([1 / earth.qp, 1 / earth.qs, [0, 0]])
            assert_allclose(elastic * scale, block.derivatives[:3], atol=3e-6)
        if block.kind != "attenuation":
            gap = np.abs(derivatives(result) - block.derivatives).max(axis=1)
            assert (gap <= 0.015 * np.abs(block.derivatives).max(axis=1)).all()
        higher, lower = (
            bd.sensitivity(earth.replace(vs=earth.vs + np.array([step, 0])), *request)
            for step in (1e-5, -1e-5)
        )
        assert_allclose(result.vs[:, 0], (higher.value - lower.value) / 2e-5, rtol=1e-6)


def test_eigenfunctions_of_cps(data):
    """Three digits are printed of each profile, and four of each scalar."""
    errors = other_programs.eigenfunction_errors(data)
    assert {len(found) for found in errors.values()} == {288}
    for name, found in errors.items():
        assert max(found) < (5.1e-3 if name[0] in "UTD" and len(name) > 1 else 5.1e-4), name


@pytest.mark.filterwarnings("ignore:.*feels the fluid core")
def test_flattening_equals_that_of_cps_and_nears_mineos(data):
    rows = other_programs.ak135_table(data).query("above_core")
    assert len(rows) > 300
    worst = rows.groupby("kind")[["from_cps", "from_mineos"]].agg(lambda errors: errors.abs().max())
    assert worst.from_cps["phase"] < 1e-5
    assert worst.from_cps["group"] < 1e-4
    assert worst.from_mineos["phase"] < 0.01


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
def test_attenuation_of_cps_on_a_sphere(data, wave):
    """CPS forms γ from the sphere's c and partials, but omits the flattening's stretch from the vp term."""
    path = data / "ref-mineos-ak135/tak135sph.mod"
    earth, elastic = programs.cps_earth(path), programs.cps_earth(path, elastic=True)
    periods, printed = programs.branches(path.with_name("12.txt"), (0, 2))[wave, "attenuation", 0][:, :-2]
    result, stretch = (
        bd.sensitivity(elastic, periods, wave),
        6370 / (6370 - earth.depth - np.append(earth.thickness, 1) / 2),
    )
    by_s, by_p = (
        np.pi / periods / result.value**2 * slope.T
        for slope in (result.vs * earth.vs / earth.qs, result.vp * earth.vp / earth.qp)
    )
    assert_allclose(by_s.sum(axis=0) + 1 / stretch @ by_p, printed, rtol=5e-4)
    assert_allclose(bd.attenuation(earth, periods, wave), (by_s + by_p).sum(axis=0), rtol=5e-4)


@pytest.mark.parametrize(("layers", "shortest"), [(earths.DEEP_OCEAN, 1.5), (earths.SHELF, 0.5)])
def test_water_agrees_with_disba(layers, shortest):
    periods = np.geomspace(shortest, 100, 25)
    for mode in range(2):
        theirs = trials.disba_velocities(layers, periods, mode)
        assert np.isfinite(theirs).sum() >= 10
        assert_allclose(bd.phase_velocity(earth_of(layers), periods, mode=mode), theirs, rtol=1e-4)
