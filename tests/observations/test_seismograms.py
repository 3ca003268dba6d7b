import numba
import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose
from scipy import fft, optimize

import bayesdisp as bd
from bayesdisp.observations.notes import notes_of
from bayesdisp.observations.seismogram.planning.nodes import Nodes
from bayesdisp.observations.seismogram.planning.options import Options
from bayesdisp.observations.seismogram.planning.plan import Plan
from bayesdisp.observations.term import guided
from bayesdisp.solver.seismogram import stationary
from bayesdisp.solver.seismogram.regression import ridge_regression
from tests.reference import records
from tests.reference.models import PYTHON

TRUTH = np.array([38.0, 3.55, 4.6])


def earth_of(x):
    return bd.Earth(x[:1], x[1:], records.CRUST["vp"], records.CRUST["density"])


def plane_wave(
    distance=3000.0, modes=(0,), wave="rayleigh", delay=0.0, noise=0.02, seed=0, legs=((1, TRUTH),)
):
    """The paper's eq. 1, with the exact wavenumber at every frequency."""
    frequency, spectrum = fft.rfftfreq(2048), np.zeros(1025, complex)
    band = (frequency > 0.008) & (frequency < 0.25)
    for mode in modes:
        slowness = sum(
            share / bd.phase_velocity(earth_of(x), 1 / frequency[band], wave, mode) for share, x in legs
        )
        spectrum[band] += np.nan_to_num(np.exp(-2j * np.pi * frequency[band] * (distance * slowness + delay)))
    samples = fft.irfft(spectrum * np.exp(0.7j) * frequency * np.exp(-((frequency / 0.1) ** 2)))
    samples += noise * abs(samples).max() * np.random.default_rng(seed).standard_normal(2048)
    return bd.Seismogram(samples, distance, 0, (7, 50), delta=1, wave=wave)


def likelihood(data, path=lambda earth: earth, **options):
    """A function of thickness and the two vs, which gives the log-likelihood, its gradient and the delay."""
    x = pt.tensor("x", shape=(3,))
    with pm.Model() as model:
        bd.observe("records", path(earth_of(x)), data, **options)
    term = notes_of(model).observations["records"].term
    total = term.log_density.sum()
    return pytensor.function([x], [total, pt.grad(total, x), term.derived["delay"]], mode=PYTHON)


def maximum(function):
    """The maximum next to the truth, less the truth, and its standard errors."""
    best = optimize.minimize(
        lambda x: [-part for part in function(x)[:2]],
        TRUTH,
        jac=True,
        method="trust-ncg",
        options={"initial_trust_radius": 0.003, "gtol": 1e-3},
        hess=lambda x: curvature(function, x),
    ).x
    return best - TRUTH, np.sqrt(np.diag(np.linalg.inv(curvature(function, best))))


def curvature(function, x):
    return np.array([(function(x - d)[1] - function(x + d)[1]) / 2e-6 for d in 1e-6 * np.eye(3)])


PAIR = [{"distance": 3000.0}, {"distance": 3300.0, "seed": 1}]
CASES = {
    "default": ([{}], {}),
    "plain": ([{}], {"scatter": False, "noise": "white", "spectrum": "profiled", "delay": 0}),
    "modes": ([{"modes": (0, 1)}], {"modes": [0, 1]}),
    "shared modes": ([{"modes": (0, 1)}], {"modes": [0, 1], "source": "shared"}),
    "love too": ([{}, {"wave": "love"}], {}),
    "shared stations": (PAIR, {"share": True}),
    "paper": ([{}], {"form": "stationary-phase"}),
    "paper's modes": ([{"modes": (0, 1)}], {"form": "stationary-phase", "modes": [0, 1]}),
    "paper's shared modes": (
        [{"modes": (0, 1)}],
        {"form": "stationary-phase", "modes": [0, 1], "source": "shared"},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_gradient_is_that_of_the_value_and_the_truth_is_likelier_than_its_neighbours(case):
    makers, options = CASES[case]
    function = likelihood([plane_wave(**maker) for maker in makers], **options)
    point, steps = TRUTH * [1.01, 1.002, 0.998], 1e-6 * np.eye(3)
    differences = [(function(point + step)[0] - function(point - step)[0]) / 2e-6 for step in steps]
    assert_allclose(function(point)[1], differences, rtol=1e-4, atol=1e-3)
    for change in ([1.2, 1, 1], [0.8, 1, 1], [1, 1.03, 1], [1, 0.97, 1], [1, 1, 1.08], [1, 1, 0.93]):
        assert function(TRUTH * change)[0] < function(TRUTH)[0] - 5
    with np.errstate(all="ignore"):
        assert function([-1, 3.55, 4.6])[0] == -np.inf


def test_the_plain_likelihood_is_least_squares_on_steps():
    record = plane_wave()
    options = {"scatter": False, "noise": "white", "spectrum": "profiled", "delay": 0, "bins": 20}
    function = likelihood(record, **options)
    (spectrum,) = Plan([record], Options.checked(**options), None, 1, "km").spectra

    def direct(x):
        undone = spectrum.values * np.exp(
            1j * spectrum.omega * 3000 / bd.phase_velocity(earth_of(x), 2 * np.pi / spectrum.omega)
        )
        return -undone.size * np.log(
            sum(np.sum(abs(part - part.mean()) ** 2) for part in np.array_split(undone, 20))
        )

    other = TRUTH * [1.02, 1.004, 0.99]
    assert_allclose(function(other)[0] - function(TRUTH)[0], direct(other) - direct(TRUTH), rtol=1e-4)


def test_interpolation_keeps_the_group_delay():
    nodes, omega = Nodes.spanning(5, 60), 2 * np.pi / np.geomspace(5, 60, 200)
    first, weights, slopes = nodes.stencil(omega)
    slowness = (1 / bd.phase_velocity(earth_of(TRUTH), 2 * np.pi / nodes.omega))[
        first.astype(int)[:, None] + np.arange(6)
    ]
    group = 1 / ((weights + slopes) * slowness).sum(axis=1)
    assert_allclose(group, bd.group_velocity(earth_of(TRUTH), 2 * np.pi / omega), rtol=1e-4)


def test_a_late_source_is_taken_up_by_the_delay():
    record = plane_wave(delay=5.0, noise=0.005)
    assert likelihood(record)(TRUTH)[2] == pytest.approx(5, abs=0.2)
    shift, error = maximum(likelihood(record))
    assert (abs(shift) < 2.5 * error).all()
    assert likelihood(record, delay=(5, 0))(TRUTH)[0] > likelihood(record, delay=0)(TRUTH)[0] + 20


def test_a_shared_source_brings_in_phase_velocity():
    pair = [plane_wave(**maker) for maker in PAIR]
    apart, together = (maximum(likelihood(pair, share=share)) for share in (False, True))
    assert together[1][1] < 0.3 * apart[1][1]
    assert (abs(together[0]) < 3.5 * together[1]).all()


def test_a_path_may_cross_two_earths():
    ocean = np.array([12.0, 3.4, 4.5])
    record = plane_wave(legs=((0.7, TRUTH), (0.3, ocean)))
    for segments in ([0.7, 0.3], [2100, 900]):
        shift, error = maximum(likelihood(record, lambda earth: [earth, earth_of(ocean)], segments=segments))
        assert (abs(shift) < 3.5 * error).all() and error[0] < 1


def test_the_stationary_form_is_equation_2_where_that_holds():
    """k x = a ω + b ω²/2 has one root at each time and no Airy phase. No window meets the band's edge."""
    a, b, omega, times = 1000.0, 2000.0, np.linspace(0.2, 1.2, 1000), 1850.0 + 2 * np.arange(550)
    stencil = np.zeros((omega.size, stationary.TIME_WEIGHTS + 6))
    stencil[:, stationary.OMEGA] = omega
    stencil[:, stationary.PHASE_WEIGHTS] = a * omega + b * omega**2 / 2
    stencil[:, stationary.TIME_WEIGHTS] = a + b * omega
    settings = np.zeros(stationary.RIDGE + 1)
    settings[stationary.START :] = times[0], 2, 2 * np.sqrt(2 * np.pi * b), 1, 0
    root = (times - a) / b
    phase = root * times - a * root - b * root**2 / 2 - np.pi / 4
    equation_2 = np.exp(1j * phase) / np.sqrt(b)
    trace = np.array([equation_2.real, equation_2.imag])
    (source,), fitted = stationary.stationary_fit(np.ones((2, 1, 6)), stencil, trace, settings)
    assert_allclose(fitted, equation_2, rtol=0.01)
    assert source == pytest.approx(1 / np.sqrt(2 * np.pi * times.size), rel=0.01)


def test_the_ridge_regression_is_numpys():
    random = np.random.default_rng(0)
    rows = random.standard_normal((12, 5, 2, 8))
    rows[:4, 3:], rows[4:8, :2] = 0, 0
    *design, target = (rows[:, :, 0] + 1j * rows[:, :, 1]).reshape(12, -1)
    stacked = np.vstack([np.transpose(design), np.sqrt(0.3) * np.eye(11)])
    expected = np.linalg.lstsq(stacked, np.append(target, np.zeros(11)))[0]
    assert_allclose(numba.njit(lambda rows: ridge_regression(rows, 0.3))(rows), expected, rtol=1e-10)


def test_the_stationary_form_is_smooth_through_an_airy_phase():
    function = likelihood(plane_wave(), form="stationary-phase")
    assert np.ptp(np.sign(np.diff(bd.group_velocity(earth_of(TRUTH), np.geomspace(7, 50, 50))))) == 2
    thickness = np.linspace(37, 39, 81)
    values, slopes = zip(*(function([h, *TRUTH[1:]])[:2] for h in thickness), strict=True)
    slopes = np.array(slopes)[:, 0]
    assert_allclose(
        np.diff(values), (slopes[1:] + slopes[:-1]) / 2 * 0.025, atol=0.02 * abs(np.diff(values)).max()
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bins": 500}, "fewer bins"),
        ({"window": (30, 40)}, "misses the arrival"),
        ({"form": "stationary-phase", "delay": 3}, "form='frequency'"),
        ({"segments": [0.5, 0.5]}, "segments needs 1"),
        ({"delay": -1}, "delay must be"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        likelihood(plane_wave(), **options)


def test_steps_that_could_move_the_arrival_are_named():
    with pytest.warns(bd.BayesdispWarning, match="40 steps can move"):
        likelihood(plane_wave(), form="stationary-phase", bins=40)


@pytest.mark.parametrize("form", ["frequency", "stationary-phase"])
def test_a_shared_source_is_guided_by_a_source_for_each_mode(form):
    record, x = plane_wave(modes=(0, 1)), pt.tensor("x", shape=(3,))
    with pm.Model() as model:
        bd.observe("record", earth_of(x), record, modes=[0, 1], source="shared", form=form)
    term = notes_of(model).observations["record"].term
    function = pytensor.function([x], term.log_density.sum(), mode=PYTHON)
    shared, apart = function(TRUTH), likelihood(record, modes=[0, 1], form=form)(TRUTH)[0]
    with guided([term]):
        assert function(TRUTH) == pytest.approx(apart)
    assert function(TRUTH) == shared != pytest.approx(apart)


def test_a_record_of_noise_alone_is_named():
    with pytest.warns(bd.BayesdispWarning, match="no clear arrival|miss the arrival"):
        likelihood(plane_wave(noise=30.0))
