"""The likelihood of receiver functions, on traces from another solver and on real noise."""

import numpy as np
import pymc as pm
import pytensor
import pytest
from numpy.testing import assert_allclose
from obspy.io.sac import SACTrace
from obspy.signal.filter import bandpass

import bayesdisp as bd
from bayesdisp.cli import main
from bayesdisp.observations import Outcome
from bayesdisp.observations.notes import notes_of
from bayesdisp.observations.receiver_function.crust import crust_of
from bayesdisp.observations.receiver_function.kind import ReceiverFunctions
from bayesdisp.observations.receiver_function.likelihood import Equations
from bayesdisp.observations.receiver_function.station import Station
from tests.reference.models import PYTHON
from tests.reference.receivers import TIMES, coloured_noise, noisy_trace, radial_over_vertical
from tests.studies.inference import moho

CRUST = bd.Earth([3, 29], [2.8, 3.6, 4.5], [5.0, 6.4, 8.1], [2.4, 2.8, 3.3])
KIND = ReceiverFunctions()


def station(count=12, seed=0, spread=0.003, **options):
    random = np.random.default_rng(seed)
    return [noisy_trace(CRUST, random, p, **options) for p in 0.06 + spread * np.linspace(-1, 1, count)]


def term_of(traces, earth=CRUST, model_error=0.0, **options):
    with pm.Model() as model:
        bd.observe("rf", earth, traces, model_error=model_error, **options)
    return notes_of(model).observations["rf"].term


def value(tensors):
    return pytensor.function([], tensors, mode=PYTHON)()


def findings(traces, earth=CRUST, error=0.1, **options):
    term = term_of(traces, earth, error, **options)
    predicted, *derived = (each[None] for each in value([term.predicted, *term.derived.values()]))
    many = earth._with_table(earth._table[None])
    outcome = Outcome(
        "rf", KIND, traces, options, [many], predicted, dict(zip(term.derived, derived, strict=True)), 0
    )
    return " ".join(f"[{finding.level}] {finding.text}" for finding in KIND.check(outcome))


def butterworth(samples):
    return bandpass(samples, 0.05, 0.8, df=10, corners=2, zerophase=True)


def test_other_filters_agree_with_obspy():
    times = -100 + 0.1 * np.arange(2500)
    expected = butterworth(radial_over_vertical(CRUST, times, 0.06, 3.0))[950:1450]
    pulse = butterworth(10.0 * (np.arange(1601) == 800))
    for given in ({"band": (1.25, 20)}, {"pulse": pulse}):
        found = bd.receiver_function(CRUST, TIMES, slowness=0.06, gauss=3.0, **given)
        assert_allclose(found, expected, atol=2e-4)
        trace = bd.ReceiverFunction(expected, TIMES, slowness=0.06, gauss=3.0, scale=1, **given)
        term = term_of(trace)
        predicted, observed = value([term.predicted, term.observed])
        assert np.std(predicted - observed) < 0.01 * observed.std()


def test_a_filter_is_saved(tmp_path):
    pulse = np.exp(-(np.linspace(-4, 4, 41) ** 2))
    bd.ReceiverFunction(0 * TIMES, TIMES, slowness=0.06, band=(1, np.inf), pulse=pulse).save(
        tmp_path / "a.nc"
    )
    found = bd.load(tmp_path / "a.nc")
    assert (found.gauss, found.band) == (None, (1, np.inf))
    assert_allclose(found.pulse, pulse)


@pytest.mark.parametrize("earth", [CRUST, CRUST.to_units("m").replace(spherical=True)], ids=["km", "m"])
def test_the_true_earth_predicts_the_stacks_of_mixed_filters(earth):
    traces = station(6, gauss=2.5, size=0, spread=0.02) + station(5, gauss=1.0, size=0, spread=0.017)
    term = term_of([trace.replace(samples=3 * trace.samples, scale=3) for trace in traces], earth)
    predicted, observed = value([term.predicted, term.observed])
    assert np.std(predicted - observed) < 0.03 * observed.std()


@pytest.mark.parametrize("spread", [0.003, 0.02], ids=["one bin", "several"])
def test_coloured_noise_is_whitened(spread):
    exact = station(16, size=0, spread=spread)
    found = []
    for seed in range(12):
        random = np.random.default_rng(seed)
        sizes = 0.04 * np.exp(0.5 * random.standard_normal(16))
        traces = [
            t.replace(samples=t.samples + coloured_noise(random, 2, s))
            for t, s in zip(exact, sizes, strict=True)
        ]
        found.append(value(term_of(traces, floor=1e-3).whitened).reshape(-1, 59)[:, :57])
    white = np.concatenate(found)
    assert_allclose([part.std() for part in np.split(white, 3, axis=1)], 1, atol=0.15)
    assert abs(np.mean(white[:, 1:] * white[:, :-1])) < 0.15


def test_two_halves_of_real_events_differ_as_their_noise_says(data):
    traces = moho.seoul_traces("R2*.2.5")
    whole = Station.of(traces, {})
    scores = []
    for order in np.random.default_rng(0).permuted(np.tile(np.arange(17), (20, 1)), axis=1):
        first, second = (Station.of([traces[index] for index in half], {}) for half in (order[:8], order[8:]))
        if len(first.stacks) == len(second.stacks) == 1:
            change = (first.stacks[0] @ whole.cosines.matrix * first.noise.envelope) - (
                second.stacks[0] @ whole.cosines.matrix * second.noise.envelope
            )
            variance = sum(1 / Equations.of(half, half.weights).precision[0] for half in (first, second))
            scores.append(whole.cosines.matrix @ (change / whole.noise.envelope) / np.sqrt(variance))
    assert len(scores) > 10 and 0.85 < np.std(scores) < 1.2


def test_copies_and_narrower_filters_of_an_event_add_nothing():
    wide = station(gauss=2.5)
    alone = value(term_of(wide).log_density)
    assert_allclose(value(term_of([*station(gauss=1.0), *wide, *wide]).log_density), alone)
    assert "24 of the traces repeat" in findings([*station(gauss=1.0), *wide, *wide])


def test_more_events_do_not_lower_the_error_that_they_share():
    def information(count, error):
        found = Station.of(station(count), {})
        equations = Equations.of(found, found.weights)
        return np.median(equations.precision / equations.variance(np, np.array([error]), np.array(0.0)))

    assert information(40, 2.0) < 1.3 * information(10, 2.0)


def test_an_unknown_scale_is_no_information():
    traces = [trace.replace(scale="unknown") for trace in station()]
    scaled = [trace.replace(samples=trace.samples * 10.0**index) for index, trace in enumerate(traces)]
    whitened = value(term_of(traces).whitened)
    assert_allclose(value(term_of(scaled).whitened), whitened, atol=1e-6)
    assert whitened.std() < 1.2 < value(term_of(traces, CRUST.replace(thickness=[3, 31])).whitened).std() / 2


def test_the_crust_is_what_lies_above_the_moho():
    times = np.array([3 / 2.8 + 29 / 3.6, 3 / 5.0 + 29 / 6.4])
    assert_allclose(crust_of(np, CRUST, 4.2), [32, times[0] / times[1]])
    assert_allclose(crust_of(np, CRUST, 3.5), [3, 5 / 2.8])
    assert_allclose(crust_of(np, CRUST, 4.8)[0], 32)
    assert "never reaches 4.8 km/s" in findings(station(), moho_vs=4.8)


def test_a_misfit_is_not_hidden_by_the_model_error():
    traces = station()
    assert "[caution]" not in findings(traces) and "[fault]" not in findings(traces)
    assert "[fault] The fit explains 0 %" in findings(traces, CRUST.replace(thickness=[8, 40]), error=10)
    assert "times as large as predicted" in findings([trace.replace(scale=0.7) for trace in traces], error=5)
    assert "too few events" in findings(traces[:1], error=1)
    assert "may pose as the Moho" in findings(station(size=0.3))
    wild = traces[0].replace(samples=-5 * traces[0].samples, name="wild")
    assert "count for little: wild" in findings([wild, *traces[1:]])


@pytest.mark.parametrize("wrap", [np.array, pytensor.shared], ids=["numbers", "tensors"])
def test_vsh_is_not_felt_and_other_anisotropy_is_refused(wrap):
    traces = station(3)
    layers = (CRUST.thickness, wrap(CRUST.vs.copy()), wrap(CRUST.vp.copy()), CRUST.density)
    found = term_of(traces, bd.Earth(*layers, vsh_vs=1.05))
    assert_allclose(value(found.predicted), value(term_of(traces).predicted))
    for other in ({"eta": 0.9}, {"eta": wrap(np.array(0.9))}, {"vpv": 0.98 * CRUST.vp}):
        with pytest.raises(ValueError, match="vpv or eta"):
            term_of(traces, bd.Earth(*layers, **other))


def test_an_impossible_earth_has_no_density():
    too_fast = CRUST.replace(vp=pytensor.tensor.as_tensor([5.0, 6.4, 18.0]))
    with np.errstate(all="ignore"):
        assert np.isneginf(value(term_of(station(3), too_fast).log_density)).all()


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"rotation": "psv"}, {}, "Trace 3 is rotated 'psv'"),
        ({"samples": 0 * TIMES}, {}, "zero throughout"),
        ({"times": TIMES + 400}, {}, "seconds after the direct P"),
        ({}, {"window": (-20, 30)}, "runs from -5 to 44.9 s"),
        ({}, {"window": 30}, "a start and an end"),
        ({}, {"band": (20, 2)}, "shortest and the longest"),
        ({}, {"moho_vs": 4200}, "earth's units"),
        ({}, {"model_error": "large"}, "'unknown'"),
        ({}, {"earth": CRUST.replace(water=2.0)}, "water"),
        ({"gauss": None}, {}, "filter is missing"),
        ({"band": (0.1, 20)}, {}, "no such period"),
        ({"pulse": [0, 1, 0]}, {}, "Nyquist"),
        ({"pulse": [1, 1]}, {}, "odd number"),
    ],
)
def test_bad_input_is_named(changes, options, message):
    *others, last = station(3)
    with pytest.raises(ValueError, match=message):
        term_of([*others, last.replace(**changes)], **options)


@pytest.mark.slow
def test_vp_vs_by_layer_from_the_command_line(tmp_path, capsys):
    header = {"b": -5.0, "delta": 0.1, "user0": 2.0, "kuser0": "Rftn", "kuser1": "IT_DECON", "kcmpnm": "BHR"}
    for index, trace in enumerate(station(size=0.03)):
        SACTrace(data=trace.samples.astype("f4"), user4=trace.slowness, **header).write(
            f"{tmp_path}/{index}.sac"
        )
    (tmp_path / "crust.toml").write_text(
        "thickness = [3, { low = 20, high = 50 }]\nvs = [2.8, 3.6, 4.5]\ndensity = [2.4, 2.8, 3.3]\n"
        "vp_vs = [{ low = 1.6, high = 2.2 }, { low = 1.6, high = 2.0 }, 1.8]\n"
    )
    files = map(str, tmp_path.glob("*.sac"))
    options = [
        "--model",
        f"{tmp_path}/crust.toml",
        "--out",
        f"{tmp_path}/out",
        "--draws",
        "400",
        "--seed",
        "0",
    ]
    assert main(["invert", *files, *options]) == 0
    assert "Moho depth: " in capsys.readouterr().out and (tmp_path / "out/receiver-functions.png").exists()
    table = bd.summarize(bd.load(tmp_path / "out/posterior.nc"))
    for row, true, widest in (("Moho depth", 32, 0.3), ("vp_vs[1]", 6.4 / 3.6, 0.03)):
        assert (
            abs(table.loc[row, "posterior_mean"] - true) < 3.5 * table.loc[row, "posterior_sd"] < 3.5 * widest
        )


@pytest.mark.slow
def test_the_moho_under_seoul(data):
    curve = bd.read_curve(data / "korea-curve/nnall.dsp")
    posterior = bd.sample(bd.build_model("flexible", curve, *moho.seoul_traces()), random_seed=0)
    low, high = np.quantile(posterior["posterior"]["Moho depth"], [0.05, 0.95])
    assert low < 30 and high > 28 and high - low < 5


def test_events_whose_files_have_one_name_are_told_apart():
    traces = [trace.replace(name="STA.R.sac") for trace in station(4)]
    labels = term_of([traces[0].replace(name="first.sac"), *traces[1:]]).groups.labels["event"]
    assert list(dict.fromkeys(labels)) == ["first.sac", *(f"STA.R.sac (trace {n})" for n in (2, 3, 4))]


def test_the_jackknife_leaves_out_one_event_as_a_fit_without_it_does():
    def model(traces):
        with pm.Model() as found:
            earth = bd.Earth([3, pm.Uniform("depth", 27, 31)], CRUST.vs, CRUST.vp, CRUST.density)
            bd.observe("rf", earth, traces, model_error=0.0)
        return found

    traces = [trace.replace(name="STA.R.sac") for trace in station(5, spread=0.001)]
    deeper = bd.Earth([3, 29.4], CRUST.vs, CRUST.vp, CRUST.density)
    traces[4] = noisy_trace(deeper, np.random.default_rng(1), 0.061).replace(name="STA.R.sac")
    row = bd.jackknife(model(traces), by="event", progressbar=False).loc["depth"]
    without = bd.mle(model(traces[:4]), progressbar=False).estimate["depth"]
    assert abs(row["without STA.R.sac (trace 5)"] - without) < 0.3 * abs(row["estimate"] - without)


@pytest.mark.parametrize("anisotropy", [False, True])
def test_the_half_space_of_a_flexible_earth_makes_no_conversion(anisotropy):
    traces = station(3)
    with pm.Model() as model:
        earth = bd.priors.flexible(*traces, anisotropy=anisotropy)
        bd.observe("rf", earth, traces, model_error=0.0)
    term = notes_of(model).observations["rf"].term
    tensors = model.replace_rvs_by_values(
        [term.predicted, earth.thickness, earth.vs, earth.vp, earth.density]
    )
    function = model.compile_fn(tensors, inputs=model.value_vars, on_unused_input="ignore", mode=PYTHON)
    predicted, *columns = function(model.initial_point())
    assert columns[1][-1] > 1.03 * columns[1][-2]
    expected = value(term_of(traces, bd.Earth(*(column[:-1] for column in columns))).predicted)
    assert_allclose(predicted, expected, atol=1e-6 * abs(expected).max())
    simulated = []
    for each, given in ((term, columns), (term_of(traces), [column[:-1] for column in columns])):
        values = {"earth": (bd.Earth(*given),), "error": np.zeros(2), "slope": np.zeros(())}
        simulated.append(each.simulate(values, np.random.default_rng(0))[0].samples)
    assert_allclose(*simulated, atol=1e-9)


def test_a_moho_that_marks_no_interface_draws_a_caution():
    slow = bd.Earth([32, 20, 20], [3.4, 4.05, 4.15, 4.25])
    traces = [noisy_trace(slow, np.random.default_rng(seed)) for seed in range(4)]
    assert "marks no interface" in findings(traces, slow)
    assert "marks no interface" not in findings(traces, slow, moho_vs=3.8)
