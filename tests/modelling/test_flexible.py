"""The flexible earth. The long version is tests/studies/inference/flexible_coverage.py."""

import argparse

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from numpy.testing import assert_allclose
from pytensor.graph.traversal import graph_inputs
from scipy import special, stats

import bayesdisp as bd
from bayesdisp.cli import knowledge, main
from bayesdisp.inference.problem import Problem
from bayesdisp.modelling.definition import Entry, read_definition
from bayesdisp.observations.notes import notes_of
from bayesdisp.priors import cells
from bayesdisp.report.layering import check_layering
from bayesdisp.results.depths import own_layers
from tests.reference import grounds
from tests.reference.models import PYTHON

pytestmark = pytest.mark.filterwarnings("ignore:.*not converge")
ROCK = bd.Earth([9], [200, 900], poisson=0.3, density=1900, units="m")
PERIODS = 1 / np.geomspace(6, 50, 16)
EXACT = bd.phase_velocity(ROCK, PERIODS)
CURVE = bd.Curve(
    PERIODS, EXACT * (1 + 0.02 * np.random.default_rng(0).standard_normal(16)), 0.02 * EXACT, units="m"
)


@pytest.fixture(scope="module")
def model():
    return bd.build_model("flexible", CURVE)


@pytest.fixture(scope="module")
def posterior(model):
    return bd.sample(model, chains=1, random_seed=0)


def drawn_earths(text, count=300):
    """From PyMC's own forward draws, with nothing compiled."""
    earth = notes_of(bd.build_model(f'units = "m"\n[flexible]\n{text}\n', CURVE)).observations["curve"].earth
    return earth._with_table(pm.draw(earth._table, count, random_seed=0, mode=PYTHON))


def test_the_band_holds_a_sharp_interface_and_finds_it(posterior):
    found = grounds.scores(grounds.Case("", ROCK, CURVE, np.linspace(0.5, 30, 60)), bd.earths(posterior))
    assert found["cover"] > 0.85 and found["width"] < 0.8 and found["average cover"]
    table = bd.profile_table(posterior, np.arange(1.0, 30, 2))
    assert table["interface_probability"].idxmax() in (9, 11) and table["interface_probability"].loc[3] < 0.1
    assert table["seen"].loc[9] and np.median(bd.earths(posterior).depth_to(500)) == pytest.approx(9, rel=0.3)


def test_every_estimator_speaks_in_depths(model, posterior):
    with pytest.warns(bd.BayesdispWarning, match="one smooth profile"):
        linear = bd.invert(model)
    table = bd.summarize(linear, bd.mle(model, starts=2), posterior)
    assert not table.index.str.contains(r"\[").any()
    assert_allclose(table.loc["Vs at 3 m", ["mle", "posterior_median"]], 200, rtol=0.06)
    assert_allclose(table.loc["Vs30", ["linear", "mle", "posterior_median"]], ROCK.average_vs(30), rtol=0.15)
    assert 0.7 < table.loc["Vs30", "mle_stderr"] / table.loc["Vs30", "posterior_sd"] < 2.5
    with pytest.raises(ValueError, match="no one maximum"):
        bd.profile_interval(model)


def test_a_band_is_called_too_narrow_only_where_it_is(posterior):
    assert "not settled" in check_layering(posterior, posterior).text  # one chain cannot converge
    posterior, narrow = posterior.copy(), posterior.copy(deep=True)
    posterior.attrs = posterior.attrs | {"converged": 1}
    assert check_layering(posterior, posterior).level == "fact"
    for name in ("thickness", "vs"):
        values = narrow["earth"][name].values
        values[:] = 0.2 * values + 0.8 * values[0, 0]
    assert "too narrow" in check_layering(narrow, posterior).text


def test_what_the_user_knows_is_in_every_earth():
    earths = drawn_earths(
        "water_table = 4\nbedrock = 800\nreversals = false\ninterfaces = [{ depth = 12, sd = 0.5 }]"
    )
    tops, vs = own_layers(earths)
    assert (np.diff(vs) >= 0).all() and (vs[:, -1] == 800).all()
    assert ((earths.vp > 1500) >= (earths.depth >= 4 - 1e-9)).all()
    assert (earths.vp / earths.vs < 2.5)[earths.depth < 4 - 1e-9].all()
    nearest = tops[np.arange(len(tops)), abs(tops - 12).argmin(axis=1)]
    assert stats.kstest(nearest, stats.norm(12, 0.5).cdf).pvalue > 0.001


def test_a_fit_starts_at_the_mean_of_what_is_known_roughly():
    model = bd.build_model('units = "m"\n[flexible]\nbedrock = { mean = 900, sd = 100 }\n', CURVE)
    earth, problem = notes_of(model).observations["curve"].earth, Problem.of(model)
    (vs,) = problem.of_point([earth.vs])
    assert vs.eval({problem.point: problem.initial_point()}, mode=PYTHON)[-1] == pytest.approx(900)


def test_a_measured_range_has_a_gaussian_density():
    with pm.Model() as model:
        earth = bd.priors.flexible(CURVE, measured=[(2, 8, 180, 18)], water_table=0)
    point = model.initial_point() | {"steps": np.zeros(model["steps"].type.shape)}
    inputs = {"inputs": model.value_vars, "on_unused_input": "ignore", "mode": PYTHON}
    density, vs = model.compile_fn(model.replace_rvs_by_values([model["measured"], earth.vs[0]]), **inputs)(
        point
    )
    assert density == pytest.approx(-0.5 * (np.log(vs / 180) / 0.1) ** 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[flexible]\nwater_table = 3", "water_table needs its units"),
        ('units = "m"\nwater_table = 3\n[flexible]', "Move it under the heading"),
        ('units = "m"\n[flexible]\nwatertable = 3', "Did you mean 'water_table'"),
        ('units = "m"\n[flexible]\ninterfaces = [12]', "depth = ..., sd = ..."),
        ('units = "m"\n[flexible]\ninterfaces = [{ depth = 2, sd = 1 }]', "3 sd from the surface"),
        ('units = "m"\n[flexible]\nbedrock = 0.9', "km/s"),
        ('units = "m"\n[flexible]\nmeasured = [{ top = 5, bottom = 2, vs = 200, sd = 9 }]', "below its top"),
    ],
)
def test_a_slip_in_the_definition_is_named(text, message):
    with pytest.raises(ValueError, match=message):
        bd.build_model(text + "\n", CURVE)


def test_a_run_that_is_out_of_time_saves_what_there_is(tmp_path, capsys):
    CURVE.save(tmp_path / "picks.csv")
    words = ["invert", str(tmp_path / "picks.csv"), "--model", "flexible", "--out", str(tmp_path / "out")]
    assert main([*words, "--time-limit", "0.01", "--draws", "100", "--seed", "0"]) == 0
    assert (
        "DO NOT RELY ON THIS RESULT. The sampler has not converged: it stopped at the time limit"
        in capsys.readouterr().out
    )
    assert not bd.load(tmp_path / "out/posterior.nc").attrs["converged"]
    assert not bd.load(tmp_path / "out/mle.nc").converged
    assert len(pd.read_csv(tmp_path / "out/profile.csv")) == 60


def test_a_late_run_takes_single_steps(model):
    with pytest.warns(bd.BayesdispWarning, match="stopped at the time limit"):
        late = bd.sample(model, time_limit=1e-6, random_seed=0)
    assert (late["sample_stats/n_steps"] == 1).all()


def test_the_prior_is_drawn_with_its_heavy_tails(model):
    """Against the mixture's own distribution function, averaged over the roughness."""
    drawn = bd.sample_prior(model, draws=2000, random_seed=0)["prior/steps"].values
    weights, means, scales = (
        next(v for v in graph_inputs([model["steps"]]) if v.name == f"steps_{name}").get_value()
        for name in ("weight", "mean", "scale")
    )
    roughness = stats.norm.ppf((np.arange(400) + 0.5) / 400)
    sizes = np.exp(roughness[:, None, None] * [law.by_roughness for law in cells._LAWS])
    expected = (weights * stats.t.cdf(-1, 5, sizes * means, sizes * scales)).sum(axis=-1).mean()
    assert (drawn < -1).mean() == pytest.approx(expected, rel=0.2)


def test_solutions_are_weighed_among_many_unknowns():
    """Two Gaussians, 8 deviations apart, hold 80 % and 20 %. The evidence of few particles runs low."""
    size, shift = 26, np.eye(26)[0]
    with pm.Model():
        x = pm.Normal("x", 0, 1, shape=size)
        parts = [
            np.log(share) + pm.logp(pm.Normal.dist(centre * shift, 0.3), x).sum()
            for share, centre in ((0.8, 1.2), (0.2, -1.2))
        ]
        pm.Potential("both", pm.math.logaddexp(*parts))
        found = bd.sample(draws=8000, random_seed=0)
    assert (found["posterior/x"].values[..., 0] > 0).mean() == pytest.approx(0.8, abs=0.06)
    exact = stats.norm.logpdf(1.2 * shift, 0, np.hypot(1, 0.3)).sum()
    assert special.logsumexp(found["sample_stats/log_evidence"]) - np.log(4) == pytest.approx(exact, abs=0.5)


def test_the_flags_say_what_the_definition_does():
    parser = argparse.ArgumentParser()
    knowledge.add_arguments(parser)
    words = "--water-table 3 --interface 12 0.5 --interface 20 1 --measured 2 8 190 15 --bedrock 900 0"
    words += " --no-reversals"
    found = read_definition(
        knowledge.definition_of(
            knowledge.lines_of(parser.parse_args(words.split(), argparse.Namespace(units=None))), "m"
        )
    )
    assert found.flexible == {
        "units": "m",
        "water_table": Entry(3, 3),
        "interfaces": [(12, 0.5), (20, 1)],
        "measured": [(2, 8, 190, 15)],
        "bedrock": Entry(900, 900),
        "reversals": False,
    }


def test_every_estimator_returns_at_its_time_limit_and_says_so():
    with pm.Model() as model:
        pm.Normal("y", pm.Normal("x", shape=2), 0.01, observed=[0.3, 0.7])
    for method in ("tempering", "nuts"):
        with pytest.warns(bd.BayesdispWarning, match="stopped at the time limit"):
            assert not bd.sample(model, method=method, time_limit=1e-6, random_seed=0).attrs["converged"]
    with pytest.warns(bd.BayesdispWarning, match="time ran out"):
        assert not bd.mle(model, time_limit=1e-6).converged
    with pytest.warns(bd.BayesdispWarning, match="did not converge"):
        table = bd.compare({"one": model, "same": model}, chains=2, time_limit=1e-6, random_seed=0)
    assert table["warning"].str.contains("did not converge").all()
    assert bd.sample(model, time_limit=1000, random_seed=0).attrs["converged"]
