"""How often the report's checks raise a fault or a caution, where the model is right and where it is not.

    ./run python -m tests.studies.inference.false_alarms [RUNS SAMPLED_RUNS]

Most cases have exact posteriors of forty smooth layers. The last ones run the solver and the sampler on data
simulated from a model's own prior.
"""

import sys

import numpy as np

import bayesdisp as bd
from bayesdisp.inference.check.calibration import _truths, simulate_into
from bayesdisp.inference.problem import Problem
from bayesdisp.results.views import outcomes
from tests.reference import verdicts

SITE = """
units = "m"
thickness = [{ low = 2, high = 8 }, { low = 5, high = 20 }]
vs = [{ low = 120, high = 220 }, { low = 220, high = 400 }, { low = 450, high = 900 }]
[curves]
"""


def sampled(options, runs):
    """Two curves that overlap, with sigmas of 4 m/s."""
    bands = (np.geomspace(12, 60, 14), np.geomspace(4, 20, 10))
    curves = [bd.Curve(1 / band, np.full(band.size, 250), 4, units="m") for band in bands]
    model, random = bd.build_model(SITE + options, *curves), np.random.default_rng(1)
    truths = _truths(Problem.of(model), runs, random)
    for row in range(runs):
        simulate_into([model], truths, row, random)
        posterior = bd.sample(model, draws=300, chains=1, cores=1, random_seed=random, progressbar=False)
        yield verdicts.verdict_of(outcomes(posterior))


def show(case, found):
    faults = np.mean([bool(verdict.faults) for verdict in found])
    print(f"{case:28}{len(found):6}{verdicts.alarm_rate(found):9.1%}{faults:9.1%}", flush=True)


if __name__ == "__main__":
    runs, sampled_runs = map(int, sys.argv[1:] or (400, 100))
    print(f"{'':28}{'runs':>6}{'alarm':>9}{'fault':>9}")
    for case in verdicts.RIGHT:
        show(case, verdicts.verdicts(case, runs, seed=2))
    for case in verdicts.WRONG:
        show(case, verdicts.verdicts(case, runs // 4, seed=2))
    for options in ('extra = "unknown"', "dof = 4") if sampled_runs else ():
        show(f"sampled, {options}", list(sampled(options, sampled_runs)))
