"""The report's checks, on exact posteriors of many layers and on draws made by hand."""

from dataclasses import replace

import numpy as np
import pymc as pm
import pytest
from scipy import stats

import bayesdisp as bd
from bayesdisp.observations import Outcome
from bayesdisp.observations.curve.misfit import Misfit
from bayesdisp.observations.registry import kind_of
from bayesdisp.report.verdict import judge
from tests.reference import verdicts

PERIODS = np.geomspace(0.02, 0.2, 20)


def test_a_right_model_seldom_raises_an_alarm():
    found = [verdict for case in verdicts.RIGHT for verdict in verdicts.verdicts(case, 12)]
    assert verdicts.alarm_rate(found) <= 0.05


@pytest.mark.parametrize("case", verdicts.WRONG)
def test_a_wrong_model_is_caught(case):
    assert verdicts.alarm_rate(verdicts.verdicts(case, 6)) > 0.6


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("zigzag, no sigma", "hides a misfit"),
        ("zigzag, extra", "hides a misfit"),
        ("mode jump", "another mode"),
        ("mode jump, extra", "between rows 8 and 9"),
        ("offset, extra", "where they overlap"),
        ("tiny sigmas, scale", "the 15 of 60 with the smallest sigmas carry 99 % of the weight"),
    ],
)
def test_the_cause_is_named_and_no_scale_is_advised(case, words):
    (verdict,) = verdicts.verdicts(case, 1)
    told = " ".join(verdict.faults + verdict.cautions)
    assert verdict.faults and words in told and 'scale = "unknown"' not in told


def test_the_degrees_of_freedom_are_those_that_the_hat_matrix_leaves():
    random = np.random.default_rng(0)
    (curve,) = verdicts.simulated(random)
    (outcome,) = verdicts.outcomes(random, [curve], draws=500)
    values = np.linalg.svd(verdicts.design(curve.period) / curve.sigma[:, None], compute_uv=False)
    fixed = (values**2 / (1 + values**2)).sum()
    assert fixed < 6  # of forty unknowns
    assert Misfit.of(outcome).scores.freedom == pytest.approx(25 - fixed, abs=0.4)


def fixed_outcome(data, predicted, derived=None, **options):
    """A posterior whose draws all predict the same."""
    return Outcome("data", kind_of(data), [data], options, [], np.tile(predicted, (5, 1)), derived or {}, 0)


def test_ellipticity_is_judged_by_its_angle_and_does_not_excuse_the_other_rows():
    curve = bd.Curve(
        [0.1, 0.2, 0.5], [200, 300, 30], [4, 6, 20], kind=["phase"] * 2 + ["ellipticity"], units="m"
    )
    assert not verdicts.alarm_rate([verdicts.verdict_of([fixed_outcome(curve, [200, 300, -200])])])
    assert verdicts.verdict_of([fixed_outcome(curve, [200, 400, 30])]).faults
    assert verdicts.verdict_of([fixed_outcome(curve, [200, 300, 0.2])]).faults


@pytest.mark.parametrize("options", [{"dof": 4}, {"correlation": 0.3}, {"modes": [0, 1]}])
def test_no_option_skips_the_check(options):
    exact = verdicts.mean_curve(PERIODS)
    curve = bd.Curve(PERIODS, exact, 0.01 * exact, units="m")
    assert not verdicts.alarm_rate([verdicts.verdict_of([fixed_outcome(curve, exact, **options)])])
    assert verdicts.verdict_of([fixed_outcome(curve, 1.1 * exact, **options)]).faults


def test_student_errors_tolerate_one_outlier_but_do_not_write_off_a_branch():
    exact = verdicts.mean_curve(PERIODS)
    noise = 0.01 * exact * stats.t.rvs(4, size=20, random_state=0)
    curve = bd.Curve(PERIODS, exact + noise, 0.01 * exact, units="m")
    one, many = (exact * np.where(np.arange(20) < count, 0.7, 1) for count in (1, 6))
    assert not verdicts.alarm_rate([verdicts.verdict_of([fixed_outcome(curve, one, dof=4)])])
    fitted = replace(fixed_outcome(curve, many), derived={"dof": np.full(5, 0.8)})
    assert "too many to ignore" in verdicts.verdict_of([fitted]).faults[-1]


def test_paths_are_checked_for_a_pattern_in_space():
    random = np.random.default_rng(0)
    x, y = random.uniform(0, 500, (2, 300))
    noise = 0.03 * random.standard_normal(300)
    even, divided = (
        verdicts.verdict_of([fixed_outcome(bd.Paths.on_plane(x, y, x + 20, y, v, 0.03), np.full(300, 3.0))])
        for v in (3 + noise, 3 + 0.7 * noise + 0.021 * np.sign(x - 250))
    )
    assert "300 paths" in even.facts[0] and not verdicts.alarm_rate([even])
    assert "Neighbouring residuals" in divided.cautions[0]


def test_every_term_of_a_hand_written_model_is_checked_or_named():
    with pm.Model():
        level = pm.Uniform("level", 0, 10)
        pm.Normal("near", level, 0.1, observed=[5.0, 5.1, 4.9, 5.0])
        pm.Normal("far", level, 1, observed=[9.0, 9.5])
        pm.Laplace("robust", level, 1, observed=5.0)
        pm.Potential("vague", -0.01 * level)
        bd.potential("belief", -0.01 * level, role="prior")
        posterior = bd.sample(draws=400, chains=2, random_seed=0)
    verdict = judge(posterior, [], ["Read as Love.", "Read as Love."])
    assert [text.split(" with")[0] for text in verdict.faults] == ["The posterior fits far"]
    assert "The posterior fits near" in verdict.facts[-1]
    assert [text.split(".")[0] for text in verdict.cautions] == [
        "Read as Love",
        "The fit to robust was not checked",
        "The Potential vague was not checked",
    ]
