"""How often the flexible earth's 90 % band holds vsh/vsv, in lithospheres of thirty layers.

    ./run python -m tests.studies.inference.anisotropy_coverage [EARTHS OF EACH FAMILY]

The true ratio jumps between the sediments, the upper and the lower crust and the mantle, so the smooth model
cannot hold it. In the last family vpv and η follow it as they roughly do in PREM, which the model also lacks.
Both waves have phase velocities at 16 periods from 4 to 80 s, with errors of 0.5 %. Each fit is one chain.
"""

import sys
import time

import numpy as np
import pandas as pd

import bayesdisp as bd
from bayesdisp.inference import quantities
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.methods import Sampler
from tests.reference.crusts import random_lithosphere
from tests.studies.inference.anisotropy_evidence import curve_of

FAMILIES = ("isotropic", "vsh", "vsh, vpv and eta")
PERIODS, DEPTHS = np.geomspace(4, 80, 16), np.linspace(1, 80, 60)


def truth_of(family, random):
    earth = random_lithosphere(random)
    if family == "isotropic":
        return earth
    excess = np.repeat([*random.uniform(-0.04, 0.08, 4), 0], [3, 6, 6, 10, 6])
    earth = earth.replace(vsh_vs=1 + excess)
    return earth if family == "vsh" else earth.replace(vpv=earth.vp * (1 - excess / 2), eta=1 - 2 * excess)


def scores(truth, random):
    curve = curve_of(truth, random, PERIODS)
    problem = Problem.of(bd.build_model("[flexible]\nanisotropy = true\n", curve))
    began = time.process_time()
    points, _, verdict = Sampler(problem, 1000, 1, random, 1).run()
    drawn = quantities.evaluate(problem, points.reshape(-1, problem.size)).earths["earth"]
    low, high = np.quantile(drawn.vsh_at(DEPTHS) / drawn.vs_at(DEPTHS), [0.05, 0.95], axis=0)
    true = truth.vsh_at(DEPTHS) / truth.vs_at(DEPTHS)
    return {
        "held": np.mean((low <= true) & (true <= high)),
        "width": np.mean(high - low),
        "converged": float(not verdict.faults),
        "seconds": time.process_time() - began,
    }


if __name__ == "__main__":
    rows = []
    for index in range(3 * (int(sys.argv[1]) if sys.argv[1:] else 10)):
        random, family = np.random.default_rng([2025, index]), FAMILIES[index % 3]
        rows.append({"family": family} | scores(truth_of(family, random), random))
        print(index, *rows[-1].values(), flush=True)
    print(pd.DataFrame(rows).groupby("family").mean().round(3))
