"""Every kind of data goes through every estimator, saving and the report, or is refused by name."""

from functools import partial

import arviz as az
import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose

import bayesdisp as bd
from bayesdisp.cli import main
from bayesdisp.observations import Finding, Kind, Picture, Stored, Term, register
from bayesdisp.observations.notes import notes_of
from bayesdisp.observations.registry import kinds
from tests.noise.pairs import earth_spectrum
from tests.observations.test_ratio_likelihood import ratio_of
from tests.reference import receivers, records

pytestmark = pytest.mark.filterwarnings("ignore:.*not converge")
TRUTH = bd.Earth(**records.CRUST)
QUICK = {"draws": 100, "chains": 2, "random_seed": 0}


class Borehole(Stored, stored_as="borehole"):
    """A toy kind: the travel times of vertical S waves to some depths."""

    depth: np.ndarray
    time: np.ndarray


class Boreholes(Kind):
    name = "borehole"
    container = Borehole

    def likelihood(self, name, earth, data, *, sigma=0.02):
        predicted = pt.stack([depth / earth.average_vs(depth) for depth in data.depth])
        term = Term.gaussian(name, data.time, predicted, sigma)
        term.simulate = lambda values, random: Borehole(
            depth=data.depth, time=random.normal(values["predicted"], sigma)
        )
        return term

    def recognises(self, path, options):
        return path.endswith(".borehole")

    def read(self, paths, options):
        return [Borehole(depth=depth, time=time) for depth, time in (np.loadtxt(path).T for path in paths)]

    def check(self, outcome):
        worst = abs(outcome.data[0].time - outcome.predicted[outcome.best]).max()
        yield Finding("fault" if worst > 0.1 else "fact", f"The times are fitted within {worst:.1f} s.")

    def pictures(self, outcome):
        def draw(data, ax):
            ax.plot(data.time, data.depth, "o")

        yield Picture("times", "Times down the borehole.", partial(draw, outcome.data[0]))


register(Boreholes())


def shot(random):
    clean = bd.synthetic_gather(TRUTH, np.arange(100, 500, 25), delta=1, duration=300, band=(8, 40))
    return clean.replace(samples=random.normal(clean.samples, 0.02 * clean.samples.max()))


def example(kind):
    random, periods = np.random.default_rng(0), np.array([8.0, 12, 16, 20, 30, 40])
    velocities = bd.phase_velocity(TRUTH, periods) + 0.02 * random.standard_normal(6)
    depths = np.array([5.0, 10, 15])
    return {
        "curve": lambda: bd.Curve(periods, velocities, 0.02),
        "seismogram": lambda: records.as_record(records.modal_sum(records.CRUST, [0]), 0.02, random),
        "gather": lambda: shot(random),
        "receiver_function": lambda: receivers.noisy_trace(TRUTH, random),
        "cross_spectrum": lambda: earth_spectrum(random, TRUTH).replace(band=(5, 40)),
        "paths": lambda: bd.Paths.on_plane(
            0 * periods, periods, 9 * periods, periods, velocities, 0.02, period=periods
        ),
        "spectral_ratio": lambda: ratio_of(TRUTH, np.geomspace(0.02, 0.1, 12), random.normal(1, 0.0015, 12)),
        "borehole": lambda: Borehole(depth=depths, time=depths / TRUTH.vs[0]),
    }[kind]()


#: What each kind lacks. It must do all else.
LACKS = {
    "curve": set(),
    "seismogram": {"invert"},
    "gather": {"invert", "calibrate"},
    "receiver_function": {"rows"},
    "cross_spectrum": {"jackknife"},
    "paths": {"jackknife", "rows"},
    "spectral_ratio": {"suggest", "rows"},
    "borehole": {"jackknife", "suggest", "rows"},
}
DEFINITION = f"""
thickness = {TRUTH.thickness.tolist()}
vs = [{{ low = {0.93 * TRUTH.vs[0]}, high = {1.05 * TRUTH.vs[0]} }}, {TRUTH.vs[1]}]
vp = {TRUTH.vp.tolist()}
density = {TRUTH.density.tolist()}

[gathers]
damping = 0
common_error = 0

[receiver_functions]
model_error = 1.5

[hv]
error = 0.005
"""


def attempt(kind, capability, call):
    if capability not in LACKS[kind]:
        return call()
    with pytest.raises(ValueError, match=f"'{kind}'"):
        call()
    return None


def test_no_kind_is_left_out():
    assert {kind.name for kind in kinds()} == LACKS.keys()


@pytest.mark.parametrize("kind", LACKS)
def test_a_kind_does_everything_or_says_what_it_lacks(kind, tmp_path):
    data = example(kind)
    bd.save(data, tmp_path / "data.nc")
    assert type(bd.load(tmp_path / "data.nc")) is type(data)
    attempt(kind, "suggest", lambda: bd.suggest_model(data))
    if (model := attempt(kind, "likelihood", lambda: bd.build_model(DEFINITION, data))) is None:
        return

    fit, posterior = bd.mle(model, starts=2), bd.sample(model, **QUICK)
    row = bd.summarize(fit, posterior).loc["vs[0]"]
    assert abs(row["mle"] - TRUTH.vs[0]) < 3.5 * row["mle_stderr"] < 0.1
    assert_allclose(row["posterior_sd"], row["mle_stderr"], rtol=0.3)
    laplace = fit.log_likelihood + np.log(np.sqrt(2 * np.pi) * row["mle_stderr"] / (0.12 * TRUTH.vs[0]))
    assert bd.evidence(model, **QUICK).log_evidence == pytest.approx(laplace, abs=0.6)
    assert bd.compare({"one": model, "same": model}, **QUICK)["probability"].max() < 0.75
    if linear := attempt(kind, "invert", lambda: bd.invert(model, method="least-squares")):
        assert abs(linear.estimate["vs"][0] - row["mle"]) < 0.1 * row["mle_stderr"]
    if (table := attempt(kind, "jackknife", lambda: bd.jackknife(model, by="band"))) is not None:
        assert 0 < table.loc["vs[0]", "jackknife_stderr"] < 10 * row["mle_stderr"]
    if calibration := attempt(kind, "calibrate", lambda: bd.calibrate(model, simulations=3, **QUICK)):
        assert calibration.ranks["vs[0]"].between(0.002, 0.998).all()
        assert bd.mle(model, starts=2).log_likelihood == pytest.approx(fit.log_likelihood)

    bd.save(posterior, tmp_path / "posterior.nc")
    reopened = bd.load(tmp_path / "posterior.nc")
    for group in ("posterior", "log_likelihood", "predictions", "sample_stats", "earth"):
        assert len(az.summary(reopened, group=group, kind="stats"))
    assert reopened["sample_stats/log_evidence"].shape == (2,)
    attempt(kind, "rows", lambda: bd.plot.dispersion(reopened))
    bd.write_report(reopened, tmp_path / "report.html", others=[fit])
    page = (tmp_path / "report.html").read_text("utf-8")
    assert (f"not checked. Data of the kind &#x27;{kind}&#x27;" in page) == ("check" in LACKS[kind])
    assert ("Times down the borehole" in page) == (kind == "borehole")


def test_a_users_kind_is_read_and_given_options_on_the_command_line(tmp_path, capsys):
    data = example("borehole")
    np.savetxt(tmp_path / "well.borehole", np.column_stack([data.depth, data.time]))
    (tmp_path / "model.toml").write_text(DEFINITION + "[borehole]\nsigma = 0.04\n")
    files = [str(tmp_path / name) for name in ("well.borehole", "model.toml", "out")]
    assert main(["invert", files[0], "--model", files[1], "--out", files[2], "--draws", "100"]) == 0
    assert "The times are fitted within 0.0 s." in capsys.readouterr().out
    expected = 0.04 * TRUTH.vs[0] ** 2 / np.linalg.norm(data.depth)
    assert bd.load(tmp_path / "out/mle.nc").stderr["vs"][0] == pytest.approx(expected, rel=1e-3)


def test_a_change_that_a_result_could_not_record_is_refused_or_dropped():
    model = bd.build_model(DEFINITION, example("borehole"))
    assert notes_of(model.copy()).definition == DEFINITION
    bd.potential("more", -model["vs"][0], role="prior", model=model)
    assert notes_of(model).definition is None
    pm.set_data({"borehole_value": [1.0, 2.0, 3.0]}, model=model)
    with pytest.raises(ValueError, match="'borehole' have no way to follow"):
        bd.mle(model)


def test_our_kinds_cannot_be_replaced():
    class Impostor(Boreholes):
        name = "curve"

    with pytest.raises(ValueError, match="'curve' has that name"):
        register(Impostor())


def crust_under(*options, thickness=30):
    """A model of one record for each set of options."""
    with pm.Model() as model:
        thickness = pm.Uniform("thickness", 20, 50) if thickness is None else thickness
        earth = bd.Earth([thickness], pm.Uniform("vs", [3, 4], [4, 5]))
        for index, given in enumerate(options):
            record = example("seismogram")
            echoed = record.samples + 0.1 * index * np.roll(record.samples, 50)
            bd.observe(f"record_{index}", earth, record.replace(samples=echoed), **given)
    return model


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([{"spectrum": "integrated"}], [{"spectrum": "profiled"}]),
        ([{"delay": 1}], [{"delay": 10}]),
        ([{"noise": "white"}, {}], [{}, {"noise": "white"}]),
    ],
)
def test_seismograms_with_different_options_are_not_compared(first, second):
    models = {"simple": crust_under(*first), "larger": crust_under(*second, thickness=None)}
    for call in (bd.compare, bd.average, lambda both: bd.likelihood_ratio(**both)):
        with pytest.raises(ValueError, match="different scales"):
            call(models)


@pytest.mark.slow
def test_the_likelihood_ratio_is_simulated_for_a_seismogram():
    simple, larger = crust_under({}, thickness=0.6 * TRUTH.thickness[0]), crust_under({}, thickness=None)
    before = simple["record_0_points"].get_value()
    assert bd.likelihood_ratio(simple, larger, simulations=19)["p_value"] == 0.05
    assert_allclose(simple["record_0_points"].get_value(), before)
