"""Whether the errors of ``mle`` hold for two layers on a half-space, fitted to full wavefields.

./run python -m tests.studies.inference.layered_shots [COUNT]

It needs PyGRT, as tests/reference/surveys.py says. Every second earth has a stiff top.
"""

import sys
import warnings

import numpy as np
import pandas as pd
import pymc as pm

import bayesdisp as bd
from tests.reference import surveys

NAMES = ["thickness 1", "thickness 2", "vs 1", "vs 2", "vs of the half-space"]


def true_earth(index, random):
    middle = random.uniform(130, 220)
    top = middle * (random.uniform(1.1, 1.3) if index % 2 else random.uniform(0.5, 0.85))
    vs = [top, middle, middle * random.uniform(1.4, 3)]
    return bd.Earth(random.uniform([1.5, 5], [5, 10]), vs, poisson=0.35, units="m")


def misses(index):
    """The relative error of each estimate, and that over its standard error."""
    random = np.random.default_rng([31, index])
    truth = true_earth(index, random)
    shots = surveys.survey(surveys.faded_green(truth, np.full(3, random.uniform(15, 35))), random)
    with pm.Model():
        thickness = bd.priors.uniform("thickness", [0.5, 3], [8, 15])
        vs = bd.priors.uniform("vs", [50, 80, 150], [400, 400, 900])
        bd.observe("shots", bd.Earth(thickness, vs, poisson=0.35, units="m"), shots)
        fit = bd.mle(cores=1, progressbar=False)
    estimate, stderr = (np.append(each["thickness"], each["vs"]) for each in (fit.estimate, fit.stderr))
    true = np.append(truth.thickness, truth.vs)
    print(index, ((estimate - true) / stderr).round(1), [text[:30] for text in fit.warnings], flush=True)
    return estimate / true - 1, (estimate - true) / stderr


if __name__ == "__main__":
    warnings.simplefilter("ignore", bd.BayesdispWarning)
    count = int(sys.argv[1]) if sys.argv[1:] else 20
    relative, standard = np.swapaxes([misses(index) for index in range(count)], 0, 1)
    columns = {
        "median error": np.median(abs(relative), axis=0),
        "held by 1.645 errors": (abs(standard) < 1.645).mean(axis=0),
        "most errors": abs(standard).max(axis=0),
    }
    print(pd.DataFrame(columns, NAMES).round(3))
