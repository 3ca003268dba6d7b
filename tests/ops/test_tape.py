"""Tapes against PyTensor's own Python methods and symbolic gradients."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose, assert_array_equal, assert_array_max_ulp
from pytensor.gradient import disconnected_grad
from pytensor.graph import vectorize_graph
from scipy import stats

import bayesdisp as bd
from bayesdisp.inference.compiled import Compiled, Jacobians, Slopes
from bayesdisp.inference.problem import Problem
from bayesdisp.ops.excitation import Excitation
from bayesdisp.ops.tape import fallback
from tests.reference.models import PYTHON

Z = pt.tensor("z", shape=(6,))
#: Eleven points fill one vector and part of another.
POINTS = np.random.default_rng(0).uniform(-0.9, 0.9, (11, 6))
MATRIX = np.tril(np.random.default_rng(1).uniform(1, 2, (6, 6)))
PERIODS = np.array([30.0, 5, 12, 18])
A = Z[:3]
B = Z[3:]


def earth_of(z, **options):
    vs = np.array([3.0, 3.8, 4.6]) + 0.2 * z[:3]
    return bd.Earth(np.array([10, 25]) + z[3:5], vs, vp_vs=1.8 + 0.1 * z[5], density="nafe-drake", **options)


def on_each_row(z):
    row = pt.tensor(shape=(6,))
    return vectorize_graph(bd.phase_velocity(earth_of(row), PERIODS), {row: pt.stack([z, -z])})


UNARY = "neg sqr abs exp exp2 expm1 log1p sin cos tan arctan tanh sigmoid softplus erf erfc erfcx erfinv"
OF_POSITIVE = "reciprocal sqrt log log2 log10 gammaln erfcinv"
STEPPED = "sign floor ceil trunc isnan isinf"
GRAPHS = {
    **{name: lambda name=name: getattr(pt, name)(Z) for name in UNARY.split()},
    **{name: lambda name=name: getattr(pt, name)(Z + 1) for name in OF_POSITIVE.split()},
    **{name: lambda name=name: getattr(pt, name)(3 * Z) * Z for name in STEPPED.split()},
    "log1mexp": lambda: pt.log1mexp(Z - 1),
    "arithmetic": lambda: pt.add(A, B, 2) * pt.mul(A, 3, B) / (2 - B) - A[:, None],
    "neutral operands": lambda: (A + 0) * 1 / 1 + 0 * B + A**1 - A**0 + A * np.array([0, 1, 2]),
    "whole powers": lambda: pt.stack([Z**2, Z**5, Z**-3, Z**20, Z**70]),
    "other powers": lambda: pt.stack([(1 + A) ** 0.5, (1 + A) ** -0.05, (1 + A) ** B, 2**B, A ** [1, 2, 3]]),
    "extremes": lambda: pt.stack([pt.maximum(A, B), pt.minimum(A, 0.2), pt.clip(A, B - 0.5, B + 0.5)]),
    "arctan2": lambda: pt.arctan2(A, B),
    "logic": lambda: A * pt.stack([(A < B) & (A >= 0), (A <= B) | (B > 0.3), ~pt.eq(A, B) ^ pt.neq(A, A)]),
    "switch": lambda: pt.where(A > B, A * B, 2.0) + pt.where(np.array([1, 0, 1]), A, B),
    "casts": lambda: (4 * Z).astype("int64") * Z + Z.astype("bool"),
    "sums": lambda: pt.outer(A, Z).sum(axis=0) + pt.outer(Z, B).mean() + Z[:0].sum() + Z[:2].sum(),
    "reductions": lambda: pt.stack([Z[1:].prod(), Z.max(), Z.min(), pt.all(Z > -0.7), pt.any(Z > 0.7)]),
    "running": lambda: pt.outer(A, Z).cumsum(axis=1) + (2 + Z).cumprod(),
    "rearranged": lambda: pt.concatenate([Z.reshape((2, 3)).T[::-1], [[1.0, 2]], pt.full((1, 2), Z[0])]),
    "repeats": lambda: pt.repeat(A, [1, 2, 3]) * pt.tile(B, 2) + pt.diag(pt.outer(Z, Z)),
    "indices": lambda: Z[[5, 0, 0, -2]] * Z[np.array([1, 0, 1, 1, 0, 1], bool)],
    "set and add": lambda: Z[1:4].set(B) * Z[::2].inc(A) + Z[[0, 0, 4]].inc(B) + pt.ones(6)[[1, 2]].inc(Z[0]),
    "unknown index": lambda: (
        pt.outer(Z, A)[pt.argmax(Z)] * pt.as_tensor(MATRIX)[(5 * A).astype("int64")][:, 0]
    ),
    "products": lambda: MATRIX @ Z + Z @ MATRIX + Z @ Z + pt.outer(Z, A) @ B,
    "triangular": lambda: pt.linalg.solve_triangular(MATRIX, Z, lower=True),
    "logsumexp": lambda: pt.logsumexp(900 * pt.outer(A, B), axis=0) + pt.special.softmax(A),
    "held constant": lambda: disconnected_grad(A) * B,
    "phase velocity": lambda: bd.phase_velocity(earth_of(Z), PERIODS),
    "group velocity": lambda: bd.group_velocity(earth_of(Z, spherical=True, qs=200), PERIODS, "love"),
    "several earths": lambda: on_each_row(Z),
    "excitation": lambda: Excitation(0, 2)(earth_of(Z)._table, 2 * np.pi / PERIODS)[0],
    "receiver function": lambda: bd.receiver_function(
        earth_of(Z), np.arange(-2, 6, 0.5), slowness=0.06, gauss=1.0
    ),
}


#: The solver's roots and differences vary in their last digits with what shares their vector.
SOLVED = ("phase velocity", "group velocity", "several earths", "excitation")


@pytest.fixture(autouse=True)
def inner_graphs_in_python():
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        yield


@pytest.fixture
def never_compiled(monkeypatch):
    monkeypatch.delattr(fallback, "MachineCode")


@pytest.mark.parametrize("name", GRAPHS)
def test_values_gradients_and_jacobians_are_pytensors(name, never_compiled):
    output = GRAPHS[name]().astype("float64")
    cotangent = output.type()
    pulled = pt.grad(None, Z, known_grads={output: cotangent})
    values = pytensor.function([Z], output, mode=PYTHON)
    pullback = pytensor.function([Z, cotangent], pulled, mode=PYTHON, on_unused_input="ignore")
    expected = np.array([values(point) for point in POINTS])
    weights = np.random.default_rng(2).normal(size=expected.shape[1:])
    slopes = np.array([pullback(point, weights) for point in POINTS])

    columns = np.array([5, 0, 2, 3])
    function = Compiled(Z, [output, Slopes((output * weights).sum()), Jacobians([output], columns)])
    value, gradient, jacobian = np.hsplit(function(POINTS), [weights.size, weights.size + 6])
    close = {"rtol": 1e-7, "atol": 1e-9} if name in SOLVED else {"rtol": 1e-11, "atol": 1e-13}
    assert_allclose(value, expected.reshape(11, -1), **close)
    assert_allclose(gradient, slopes, **close)
    assert_allclose(jacobian.reshape(11, 4, -1) @ weights.ravel(), slopes[:, columns], **close)
    assert_allclose(function(POINTS[3])[: weights.size], value[3], **close)


def test_the_exponential_and_logarithm_are_numpys_over_their_whole_range(never_compiled):
    x = pt.tensor(shape=(1,))
    random = np.random.default_rng(0)
    sizes = np.concatenate([2.0 ** random.uniform(-1074, 1023, 20_000), random.uniform(0, 750, 20_000)])
    edges = [0, 1, np.inf, np.nan, 5e-324, 1.7976931348623157e308, 709.78, 745.13, 1 + 1e-15, 1 - 1e-15]
    given = np.concatenate([sizes, random.uniform(0.5, 2, 20_000), edges])
    given = np.append(given, -given)
    found = Compiled(x, [pt.exp(x), pt.log(x), pt.log1p(x)])(given[:, None])
    with np.errstate(all="ignore"):
        expected = np.column_stack([np.exp(given), np.log(given), np.log1p(given)])
    is_finite = np.isfinite(expected)
    assert_array_equal(found[~is_finite], expected[~is_finite])
    assert_array_max_ulp(found[is_finite], expected[is_finite], 2)


def test_a_branch_that_is_not_taken_has_no_say_in_a_slope(never_compiled):
    total = pt.where(Z > 0, pt.sqrt(Z), 0.0).sum()
    assert_allclose(Compiled(Z, [Slopes(total)])(POINTS), (POINTS > 0) * 0.5 / np.sqrt(abs(POINTS)))


def test_shared_variables_are_followed_to_new_values_and_shapes(never_compiled):
    rows = pytensor.shared(np.array([0, 1]))
    function = Compiled(Z, [Z[rows]])
    assert_array_equal(function(POINTS), POINTS[:, :2])
    rows.set_value(np.array([4, 4, 2]))
    assert_array_equal(function(POINTS), POINTS[:, [4, 4, 2]])


def test_an_estimator_notices_data_that_were_changed_in_place(never_compiled):
    with pm.Model() as model:
        values = pm.Data("values", np.array([1.0, 2.0]))
        pm.Normal("y", pm.Normal("mean", 0, 10), 1, observed=values)
    assert bd.mle(model, starts=1).estimate["mean"] == pytest.approx(1.5)
    values.get_value(borrow=True)[0] = 4.0
    assert bd.mle(model, starts=1).estimate["mean"] == pytest.approx(3)


def test_the_cores_do_not_change_a_bit(never_compiled):
    function = Compiled(Z, [bd.phase_velocity(earth_of(Z), PERIODS)])
    points = np.random.default_rng(0).uniform(-1, 1, (203, 6))
    assert_array_equal(function(points, cores=3), function(points, cores=1))


def test_a_graph_that_no_tape_can_hold_is_compiled():
    shift = pytensor.shared(0.0)
    ordered = pt.sort(Z + shift)
    function = Compiled(Z, [ordered, Slopes(Z @ Z), Jacobians([A**2], np.array([1]))])
    shift.set_value(1.0)
    expected = np.hstack([np.sort(POINTS + 1), 2 * POINTS, 2 * POINTS[:, :3] * [0, 1, 0]])
    assert_allclose(function(POINTS), expected)


def test_pymcs_usual_distributions_need_no_compiling(never_compiled):
    with pm.Model() as model:
        spread = pm.HalfNormal("spread") + pm.Exponential("a", 1) + pm.InverseGamma("b", 3, 1)
        shape = pm.Gamma("shape", 2, 0.5) + pm.HalfCauchy("c", 1) + pm.LogNormal("d") + pm.Weibull("e", 2, 1)
        share = pm.Beta("share", shape, 2) * pm.Triangular("f", 0, 1, c=0.3)
        middle = pm.TruncatedNormal("middle", share, spread, lower=-1, upper=2) + pm.Laplace("g", 0, 1)
        rising = pm.Normal("rising", transform=pm.distributions.transforms.ordered, initval=[0, 1], shape=2)
        walk = pm.GaussianRandomWalk("walk", sigma=spread, init_dist=pm.Normal.dist(), shape=4)
        smooth = pm.MvNormal("smooth", middle * np.ones(6), cov=MATRIX @ MATRIX.T)
        weights = pm.Dirichlet("weights", np.ones(2))
        pm.NormalMixture("mixed", weights, rising, 1.0, observed=[0.1, 0.7])
        pm.StudentT("heavy", nu=shape, mu=smooth[:4] + walk, sigma=spread, observed=[0.3, 1, 2, 0])
    problem = Problem.of(model)
    point = problem.initial_point() + np.random.default_rng(0).normal(0, 0.3, problem.size)
    (logp,) = problem._of_values([model.logp()])
    mode = pytensor.compile.Mode(linker="py", optimizer="fast_compile")
    expected = pytensor.function([problem.point], [logp, pt.grad(logp, problem.point)], mode=mode)(point)
    value, slope = problem.gradient(point, prior=True)
    assert_allclose([value, *slope], [expected[0], *expected[1]], rtol=1e-7)


def test_a_density_written_carelessly_keeps_its_tails(never_compiled):
    with pm.Model() as model:
        x = pm.Flat("x")
        both = pt.log(pt.exp(-0.5 * (x - np.array([-1.0, 1])) ** 2).sum())
        bd.potential("data", both + pt.log(1 - pt.sigmoid(x)), role="likelihood")
    expected = np.logaddexp(-0.5 * 61**2, -0.5 * 59**2) + stats.logistic.logsf(60)
    assert_allclose(Problem.of(model).gradient(np.array([60.0]), prior=False)[0], expected)


def test_impossible_parameters_give_no_density(never_compiled):
    with pm.Model() as model:
        pm.Normal("y", 0, pm.Normal("spread"), observed=1.0)
    assert_allclose(
        Problem.of(model).log_densities([[2.0], [-2.0]])[:, 1], [stats.norm.logpdf(1, 0, 2), -np.inf]
    )
