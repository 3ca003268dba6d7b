"""How often the evidence prefers anisotropy, where there is none and where there is 5 % or 1 %.

    ./run python -m tests.studies.inference.anisotropy_evidence [TRIALS]

Each trial has a crust of its own, and Love and Rayleigh phase velocities at twelve periods with errors of
0.5 %. The anisotropic truths have that much in both crustal layers. The anisotropic model does not know
that: each of its three layers has its own ratio. Each pair of models is compiled once, and refilled.
"""

import sys
import warnings

import numpy as np

import bayesdisp as bd
from bayesdisp.observations.observe import refill

PERIODS = np.geomspace(5, 60, 12)
ERROR = 0.005
ISOTROPIC = """
thickness = [{ low = 8, high = 20 }, { low = 12, high = 30 }]
vs = [{ low = 2.9, high = 3.7 }, { low = 3.4, high = 4.1 }, { low = 4.2, high = 4.8 }]
"""
ANISOTROPIC = ISOTROPIC + "vsh_vs = { mean = 1, sd = 0.05 }\n"


def curve_of(earth, random, periods=PERIODS):
    waves = ("rayleigh", "love")
    exact = np.concatenate([bd.phase_velocity(earth, periods, wave) for wave in waves])
    noisy = random.normal(exact, ERROR * exact)
    return bd.Curve(np.tile(periods, 2), noisy, ERROR * exact, wave=np.repeat(waves, periods.size))


def random_crust(random, ratio):
    thickness, vs = random.uniform([8, 12], [20, 30]), random.uniform([2.9, 3.4, 4.2], [3.7, 4.1, 4.8])
    return bd.Earth(thickness, vs, vsh_vs=[ratio, ratio, 1])


def log_bayes_factors(ratio, trials, models):
    """For anisotropy, each with its standard error."""
    for trial in range(trials):
        random = np.random.default_rng([trial, round(100 * ratio)])
        curve, found = curve_of(random_crust(random, ratio), random), []
        for model in models:
            refill(model, "curve", curve)
            with warnings.catch_warnings(action="ignore", category=bd.BayesdispWarning):
                found.append(
                    bd.evidence(model, draws=200, chains=3, cores=1, random_seed=random, progressbar=False)
                )
        yield found[1].log_evidence - found[0].log_evidence, np.hypot(found[0].stderr, found[1].stderr)


def both_models():
    curve = curve_of(bd.Earth([15, 20], [3.3, 3.7, 4.5]), np.random.default_rng(0))
    return [bd.build_model(text, curve) for text in (ISOTROPIC, ANISOTROPIC)]


if __name__ == "__main__":
    trials, models = int(sys.argv[1]) if sys.argv[1:] else 100, both_models()
    for ratio in (1.0, 1.05, 1.01):
        factors, errors = np.transpose(list(log_bayes_factors(ratio, trials, models)))
        wins, losses = (factors > np.log(3)).sum(), (factors < -np.log(3)).sum()
        print(f"vsh/vsv {ratio}: of {trials}, anisotropy wins by over 3 in {wins}, and loses so in {losses}")
        spread = np.quantile(factors, [0, 0.5, 1]).round(1)
        print(f"  ln B, least, median and most: {spread}. Its error: {np.median(errors):.2f}", flush=True)
