import pickle

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose
from pytensor.graph import vectorize_graph
from pytensor.link.numba.dispatch.basic import numba_funcify_and_cache_key

import bayesdisp as bd
from bayesdisp.forward.symbolic import Branch
from bayesdisp.ops.dispersion import Dispersion
from bayesdisp.solver.solve import solve
from tests.reference.models import PYTHON

PERIODS, VS = np.array([30.0, 5, 12]), np.array([3.2, 3.8, 4.6])


def earth_of(vs):
    return bd.Earth([10, 25], vs, [5.8, 6.6, 8.1], [2.6, 2.9, 3.3])


def solver_nodes(function):
    return [node.op for node in function.maker.fgraph.toposort() if isinstance(node.op, Dispersion)]


def test_one_call_gives_the_value_and_gradient_and_survives_pickling():
    vs = pt.dvector()
    velocity = bd.group_velocity(earth_of(vs), PERIODS)
    vs, outputs = pickle.loads(pickle.dumps((vs, [velocity, pt.grad(velocity.sum(), vs)])))
    function, expected = pytensor.function([vs], outputs), bd.sensitivity(earth_of(VS), PERIODS, kind="group")
    value, slope = function(VS)
    assert_allclose(value, expected.velocity)
    assert_allclose(slope, expected.vs.sum(axis=0))
    assert len(solver_nodes(function)) == 1


def test_a_graph_with_no_gradient_skips_the_adjoint():
    vs = pt.dvector()
    rewriting = pytensor.compile.Mode(linker="py", optimizer="fast_run")
    function = pytensor.function([vs], bd.phase_velocity(earth_of(vs), PERIODS, mode=1), mode=rewriting)
    assert [op.derivatives for op in solver_nodes(function)] == [False]
    assert_allclose(function(VS), bd.phase_velocity(earth_of(VS), PERIODS, mode=1))  # with NaN at 30 s


def test_the_op_batches_with_gradients():
    vs, rows, given = pt.tensor(shape=(3,)), pt.tensor(shape=(None, 3)), VS * [[1], [1.02], [0.97]]
    batch = vectorize_graph(bd.phase_velocity(earth_of(vs), PERIODS, "love"), {vs: rows})
    value, slope = pytensor.function([rows], [batch, pt.grad(batch.sum(), rows)])(given)
    expected = bd.sensitivity(earth_of(given), PERIODS, "love")
    assert_allclose(value, expected.velocity)
    assert_allclose(slope, expected.vs.sum(axis=1))


def test_sensitivity_and_forward_mode_answer_in_tensors():
    vs, direction = pt.dvector(), np.array([1.0, -2, 0.5])
    found, expected = bd.sensitivity(earth_of(vs), PERIODS), bd.sensitivity(earth_of(VS), PERIODS)
    pushed = pytensor.gradient.pushforward(
        bd.phase_velocity(earth_of(vs), PERIODS), vs, pt.as_tensor(direction)
    )
    thickness, change = pytensor.function([vs], [found.thickness, pushed], mode=PYTHON)(VS)
    assert_allclose(thickness, expected.thickness)
    assert_allclose(change, expected.vs @ direction)


@pytest.mark.parametrize("vs", [[3.2, -1, 4.6], [3.2, 6.5, 4.6], [np.nan, 3.8, 4.6], [3.2, 0, 4.6]])
def test_an_impossible_earth_of_tensors_has_no_density(vs):
    given = pt.dvector()
    density = pm.logp(pm.Normal.dist(bd.phase_velocity(earth_of(given), PERIODS), 0.1), 3.5).sum()
    assert density.eval({given: vs}, mode=PYTHON) == -np.inf


def test_the_shortfall_is_the_slowing_that_traps_the_mode():
    """Love mode 1 of one layer is trapped once ω h √(1/vs² − 1/vs_half²) exceeds π."""
    x, omega = pt.dvector(), 2 * np.pi / np.array([5.0, 20, 14])
    shortfall = Branch(bd.Earth(x[:1], x[1:]), omega, 1, 1, 0).shortfall
    exact = pt.log(x[1]) + 0.5 * pt.log((np.pi / omega.min() / x[0]) ** 2 + x[2] ** -2)
    function = pytensor.function(
        [x], [shortfall, exact, pt.grad(shortfall, x), pt.grad(exact, x)], mode=PYTHON
    )
    found, expected, slope, expected_slope = function([30, 3.5, 4.5])
    assert found > 0.1
    assert_allclose([found, *slope], [expected, *expected_slope], rtol=1e-7)
    assert function([90, 3.5, 4.5])[0] == 0


def test_the_compile_cache_follows_the_kernels_source(monkeypatch):
    node = Dispersion(0, 0, 0, 0.0, 1.0, 0)(pt.dmatrix(), pt.dvector())[0].owner
    before = numba_funcify_and_cache_key(node.op, node=node)[1]
    monkeypatch.setattr(solve, "symbol", solve.symbol + "edited")
    assert before is not None and numba_funcify_and_cache_key(node.op, node=node)[1] != before
