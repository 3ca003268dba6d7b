"""Receiver functions against closed forms, another method, other programs and differences."""

import subprocess
import sys

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose
from pytensor.gradient import NullTypeGradError
from pytensor.graph import vectorize_graph

import bayesdisp as bd
from tests.reference.models import PYTHON
from tests.reference.receivers import radial_over_vertical
from tests.studies.solver.receiver import crust, trial

pytestmark = pytest.mark.filterwarnings("error::bayesdisp.BayesdispWarning")
TIMES = -5 + 0.05 * np.arange(800)
RAY = {"slowness": 0.07, "gauss": 2.5}
CRUST = bd.Earth([2, 12, 20], [2.4, 3.6, 3.3, 4.5], [4.4, 6.2, 6.0, 8.1], [2.3, 2.7, 2.8, 3.3])
LOSSY = CRUST.replace(qs=[20, 100, 60, 200], qp=[50, 250, 150, 450], reference_frequency=0.5)
BASIN = bd.Earth([0.5, 35], [0.3, 3.5, 4.6], [1.7, 6.1, 8.1], [1.8, 2.7, 3.3])


def misfit(found, expected):
    return np.abs(found - expected).max() / np.abs(expected).max()


def test_a_half_space_gives_one_pulse_and_no_sv():
    earth = bd.Earth([], [3.5], [6.0], [2.7])
    pulse = np.tan(2 * np.arcsin(3.5 * 0.07)) * 2.5 / np.sqrt(np.pi) * np.exp(-((2.5 * TIMES) ** 2))
    assert_allclose(bd.receiver_function(earth, TIMES, **RAY), pulse, atol=1e-5)
    assert_allclose(bd.receiver_function(earth, TIMES, **RAY, rotation="psv"), 0, atol=1e-12)


@pytest.mark.parametrize("earth", [CRUST, LOSSY], ids=["elastic", "lossy"])
def test_it_agrees_with_eigenvectors_at_real_frequencies(earth):
    assert misfit(bd.receiver_function(earth, TIMES, **RAY), radial_over_vertical(earth, TIMES, **RAY)) < 1e-4


def test_the_ringing_of_a_sediment_does_not_wrap_round():
    times = TIMES[:256]
    expected = radial_over_vertical(BASIN, times, **RAY, length=2**16)
    assert misfit(radial_over_vertical(BASIN, times, **RAY, length=512), expected) > 0.1
    assert misfit(bd.receiver_function(BASIN, times, **RAY), expected) < 2e-4


@pytest.mark.parametrize("part", [slice(None, None, 16), slice(300, 333), slice(99, 101), slice(0, 9)])
def test_any_window_and_step_sample_the_same_trace(part):
    whole = bd.receiver_function(CRUST, TIMES, **RAY)
    assert_allclose(bd.receiver_function(CRUST, TIMES[part], **RAY), whole[part], atol=1e-4)


def test_a_ratio_that_is_not_causal_warns_and_a_lower_gauss_cures_it():
    random, wrong = np.random.default_rng(0), 0
    for earth in (crust(random, 1.0, False) for _ in range(30)):
        error, warned = trial(earth)
        assert warned or error < 0.01
        if error > 0.01:
            wrong += 1
            with pytest.warns(bd.BayesdispWarning, match="1 of 2 earths is not reliable"):
                bd.receiver_function(
                    [earth, earth.replace(vs=earth.vs[-1] * np.ones(9), vp_vs=1.75)], TIMES, **RAY
                )
            found = bd.receiver_function(earth, TIMES, slowness=0.07, gauss=0.3)
            assert misfit(found, radial_over_vertical(earth, TIMES, 0.07, 0.3)) < 0.01
    assert wrong


def test_it_agrees_with_cps(data):
    files = [file for file in (data / "ref-rf-cps").glob("*.sac") if not file.name.startswith("ti")]
    assert len(files) == 10
    for file in files:
        trace = bd.read_receiver_function(file)
        earth = bd.read_earth(file.with_name(file.name.split("_p0")[0] + ".mod"))
        found = bd.receiver_function(earth, trace.times, slowness=trace.slowness, gauss=trace.gauss)
        error = misfit(np.convolve(found, [0.25, 0.5, 0.25], "valid"), trace.samples[1:-1])
        assert error < (0.01 if "_q" in file.name else 0.003), file.name


def test_sv_over_p_agrees_with_bayhunter(data):
    ray = {"slowness": 6.4 / 111.195, "gauss": 1.0}
    trace = bd.read_receiver_function(data / "ref-rf-bayhunter/st3_prf.dat", format="bayhunter", **ray)
    vs = np.array([2.7, 3.6, 3.8, 4.4])
    earth = bd.Earth([5, 23, 8], vs, 1.73 * vs, 0.32 * 1.73 * vs + 0.77, qp=500, qs=225)
    found = bd.receiver_function(earth, trace.times, rotation=trace.rotation, **ray)
    assert_allclose(trace.scale * found, trace.samples, atol=0.005)  # its earth is flattened, and ours is not


def test_many_earths_and_metres_give_the_same():
    many = CRUST.replace(vs=CRUST.vs * np.linspace(0.9, 1, 40)[:, None])
    each = [bd.receiver_function(earth, TIMES, **RAY) for earth in many]
    assert_allclose(bd.receiver_function(many, TIMES, **RAY, cores=2), each)
    mixed = bd.receiver_function([many[0], LOSSY, many[1]], TIMES, **RAY)
    assert_allclose(mixed[::2], each[:2])
    assert_allclose(bd.receiver_function(LOSSY.to_units("m"), TIMES, **RAY), mixed[1], atol=1e-10)


@pytest.mark.parametrize("rotation", ["zr", "psv"])
@pytest.mark.parametrize("earth", [CRUST, LOSSY], ids=["elastic", "lossy"])
def test_the_gradient_is_that_of_differences(earth, rotation):
    times = TIMES[90:701]
    cotangent = np.random.default_rng(0).standard_normal(times.size)

    def cost(table):
        return (
            bd.receiver_function(earth._with_table(table), times, **RAY, rotation=rotation) * cotangent
        ).sum()

    table = pt.dmatrix()
    found = pytensor.function([table], pt.grad(cost(table), table), mode=PYTHON)(earth._table)
    expected = np.zeros_like(found)
    for index in zip(*np.nonzero(earth._table), strict=True):
        step = np.zeros_like(found)
        step[index] = 1e-4 * earth._table[index]
        near, far = (cost(earth._table + n * step) - cost(earth._table - n * step) for n in (1, 2))
        expected[index] = (8 * near - far) / (12 * step[index])
    assert_allclose(found, expected, rtol=1e-6)


def test_a_compiled_graph_gives_the_trace_its_gradient_and_inf_for_no_earth():
    vp = pt.tensor(shape=(4,))
    trace = bd.receiver_function(CRUST.replace(vp=vp), TIMES, **RAY)
    outputs = [trace, pt.grad(trace[200], vp)]
    compiled = pytensor.function([vp], outputs)
    rows = pt.tensor(shape=(None, 4))
    batched = pytensor.function([rows], vectorize_graph(outputs, {vp: rows}), mode=PYTHON)
    values, slopes = batched(np.array([CRUST.vp, 1.01 * CRUST.vp]))
    assert_allclose(compiled(CRUST.vp)[0], bd.receiver_function(CRUST, TIMES, **RAY))
    assert_allclose(compiled(1.01 * CRUST.vp)[0], values[1])
    assert_allclose(compiled(CRUST.vp)[1], slopes[0])
    for factor in (0.5, 2.0):  # no bulk modulus, and no P wave at this slowness
        value, slope = compiled(factor * CRUST.vp)
        assert np.isposinf(value).all() and not slope.any()
    with pytest.raises(NullTypeGradError, match="first derivatives only"):
        pt.grad(outputs[1][0], vp)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"earth": CRUST.replace(water=1.0)}, "support water"),
        ({"earth": CRUST.replace(vs=pt.as_tensor(CRUST.vs), water=1.0)}, "support water"),
        ({"earth": CRUST.replace(spherical=True)}, "spherical=False"),
        ({"earth": "crust"}, "bd.Earth"),
        ({"earth": CRUST.replace(thickness=[2, 12, 2e5])}, "overflows"),
        ({"slowness": 6.4}, "s/degree"),
        ({"slowness": pt.dscalar()}, "slowness must be a number"),
        ({"gauss": 0.0}, "gauss must be one positive"),
        ({"gauss": 1e6}, "limits"),
        ({"rotation": "lqt"}, "'zr', 'psv'"),
        ({"times": [0, 1, 3]}, r"times\[1\].*evenly"),
        ({"times": [2, 1, 0]}, "rising"),
        ({"times": [0, np.nan]}, "finite"),
        ({"times": []}, "two entries"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(changes, message):
    with pytest.raises(ValueError, match=message):
        bd.receiver_function(**{"earth": CRUST, "times": TIMES} | RAY | changes)


def test_arrays_load_nothing_heavy():
    code = (
        "import sys, bayesdisp as bd;"
        "bd.receiver_function(bd.Earth([30], [3.5, 4.5]), [0, 1], slowness=0.06, gauss=1);"
        "sys.exit(bool({'pytensor', 'obspy', 'xarray', 'matplotlib'} & sys.modules.keys()))"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
