"""What is said of a fit to a record of a many-layer earth."""

import numpy as np
import pytest

import bayesdisp as bd
from bayesdisp.observations.kind import Outcome
from bayesdisp.observations.seismogram import arrivals
from bayesdisp.observations.seismogram.kind import Seismograms
from tests.reference import crusts, records


def findings(record, earth):
    drawn = earth._with_table(earth._table[None])
    outcome = Outcome("record", Seismograms(), [record], {}, [drawn], None, {}, 0)
    return list(outcome.kind.check(outcome))


def said(found, level, words):
    return any(finding.level == level and words in finding.text for finding in found)


def test_the_true_earth_raises_no_fault():
    random = np.random.default_rng(0)
    for index in range(12):
        path = crusts.random_path(random, regions=1)
        found = findings(crusts.record_along(path, random, coda=index % 2), path.earths[0])
        assert not said(found, "fault", "")
        assert not said(found, "fact", "few layers")


def test_weak_periods_that_are_missed_are_a_fault_though_most_variance_is_explained():
    late = np.where(records.FREQUENCY < 1 / 28, np.exp(-2j * np.pi * records.FREQUENCY * 250), 1)
    record = records.as_record(records.crust_mode(0) * late, 0.002, np.random.default_rng(0))
    found = findings(record, bd.Earth(**records.CRUST))
    assert said(found, "fact", "variance")
    assert said(found, "fault", "misses a clear arrival at some periods from")
    assert said(found, "fault", "to 60 s")


@pytest.mark.parametrize(("longest", "is_faint"), [(20, True), (100, False)])
def test_periods_with_no_arrival_and_few_layers_are_cautions(longest, is_faint):
    spectrum = records.crust_mode(0) * np.exp(-((1 / longest / (records.FREQUENCY + 1e-3)) ** 8))
    found = findings(records.as_record(spectrum, 0.005, np.random.default_rng(0)), bd.Earth(**records.CRUST))
    assert said(found, "caution", "No arrival stands above the noise") == is_faint
    assert said(found, "fact", "few layers")


def test_the_study_of_many_layers_has_the_group_velocity_of_its_records():
    random = np.random.default_rng(0)
    path, periods = crusts.random_path(random, regions=3), np.array([14.0, 18, 25])
    record = crusts.record_along(path, random, coda=False)
    times = arrivals.ridge(record.samples, record.times, record._plausible_times(), periods)[0]
    truth = path.mean(lambda earth: bd.group_velocity(earth, periods))
    np.testing.assert_allclose(path.distance / times, truth, rtol=0.03)
