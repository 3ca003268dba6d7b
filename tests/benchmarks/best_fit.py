"""The best fit to the WGHS curve with five layers, beside evodcinv, which uses disba.

    ./run python -m pip install evodcinv
    ./run python -m tests.benchmarks.best_fit

Both run on one thread, once compiled, and are timed by CPU time. They take turns, so that a change in the
machine's load falls on both.
"""

import time
import warnings

import numpy as np

import bayesdisp as bd
from tests.reference.models import WGHS_THICKNESS, WGHS_VS, wghs_curve, wghs_model

ROUNDS = 5
OURS_IN_A_ROUND = 6
POISSON = (2.5**2 - 2) / (2 * 2.5**2 - 2)


def by_evodcinv(curve, seed, iterations=200):
    import evodcinv

    vars(np)["Inf"] = np.inf  # which NumPy 2 dropped and evodcinv still uses
    thicknesses = np.transpose(WGHS_THICKNESS) / 1000
    model = evodcinv.EarthModel()
    for thickness, vs in zip([*thicknesses, thicknesses[-1]], np.transpose(WGHS_VS) / 1000, strict=True):
        model.add(evodcinv.Layer(thickness, vs, [POISSON] * 2))
    search = {"popsize": 50, "maxiter": iterations, "seed": seed, "workers": 1}
    model.configure(density=lambda vp: 2.0, optimizer_args=search)
    picks = curve.to_units("km")[np.argsort(curve.period)]
    given = evodcinv.Curve(np.array(picks.period), np.array(picks.value), uncertainties=np.array(picks.sigma))
    return model.invert([given]).misfit ** 2 * len(curve)


def by_us(model, curve, seed, **options):
    predicted = bd.mle(model, cores=1, random_seed=seed, **options).predicted["picks"]
    return np.sum(((curve.value - predicted) / curve.sigma) ** 2)


def timed(function, *arguments, **options):
    began = time.process_time()
    return function(*arguments, **options), time.process_time() - began


def main():
    curve = wghs_curve()
    model = wghs_model()
    by_us(model, curve, 0)
    by_evodcinv(curve, 0, iterations=2)
    found = {"evodcinv": [], "bd.mle(model)": [], "bd.mle(model, starts=1)": []}
    for turn in range(ROUNDS):
        found["evodcinv"].append(timed(by_evodcinv, curve, turn))
        for seed in OURS_IN_A_ROUND * turn + np.arange(OURS_IN_A_ROUND):
            found["bd.mle(model)"].append(timed(by_us, model, curve, seed))
            found["bd.mle(model, starts=1)"].append(timed(by_us, model, curve, seed, starts=1))
    peer = np.mean(found["evodcinv"], axis=0)[1]
    for name, runs in found.items():
        misfits, seconds = np.transpose(runs)
        print(
            f"{name}: χ² {misfits.min():.2f} to {misfits.max():.2f} (median {np.median(misfits):.2f}) on "
            f"{len(runs)} seeds, mean {seconds.mean():.3f} s, {peer / seconds.mean():.0f} times sooner"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
