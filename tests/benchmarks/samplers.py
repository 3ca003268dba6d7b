"""Effective draws a second from the five-layer posterior of the WGHS curve, beside an older checkout's.

    ./run python -m tests.benchmarks.samplers [OLDER_CHECKOUT]

Each makes independent runs of one chain on one thread, once compiled, and is timed by CPU time. Effective
draws are the posterior's variance over the variance of the runs' means, as a harmonic mean of the unknowns.
"""

import subprocess
import sys
import time
import warnings

import numpy as np

import bayesdisp as bd
from tests.reference.models import WGHS_MEAN, WGHS_SD, wghs_model

RUNS = 24
#: Imports the older package, and then runs this module of today's tests.
OLDER = (
    "import sys; sys.path.insert(0, sys.argv[1]); import bayesdisp; del sys.path[0]; "
    "from tests.benchmarks.samplers import draws_per_second; print(draws_per_second())"
)


def draws_per_second():
    warnings.simplefilter("ignore")
    model = wghs_model()
    bd.sample(model, chains=1, cores=1, draws=10)
    means = []
    began = time.process_time()
    for seed in range(RUNS):
        earths = bd.earths(bd.sample(model, chains=1, cores=1, random_seed=seed))
        means.append(np.hstack([earths.thickness, earths.vs]).mean(axis=0))
    seconds = (time.process_time() - began) / RUNS
    effective = 1 / np.mean(np.var(means, axis=0, ddof=1) / WGHS_SD**2)
    off = abs((np.mean(means, axis=0) - WGHS_MEAN) / WGHS_SD).max()
    summary = f"{effective:.0f} effective draws in {seconds:.2f} s a run; means within {off:.2f} sd"
    print(f"{bd.__path__[0]}: {summary}", file=sys.stderr)
    return effective / seconds


if __name__ == "__main__":
    rate = draws_per_second()
    if len(sys.argv) > 1:
        older = float(subprocess.check_output([sys.executable, "-c", OLDER, sys.argv[1]]))
        print(f"{rate / older:.1f} times as many effective draws a second")
