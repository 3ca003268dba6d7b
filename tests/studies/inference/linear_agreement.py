"""Linear, maximum-likelihood and posterior answers to a nearly linear problem, and Russell's 6.2 on a twin.

Run ``python -m tests.studies.inference.linear_agreement``.
"""

import numpy as np
import pymc as pm

import bayesdisp as bd
from tests.reference import linear_cases as cases


def three_layers(prior):
    periods = np.geomspace(4, 80, 30)
    exact = bd.phase_velocity(bd.Earth([12, 25], [3.3, 3.8, 4.5]), periods)
    curve = bd.Curve(periods, np.random.default_rng(0).normal(exact, 0.01), 0.01)
    with pm.Model() as model:
        bd.observe("picks", bd.Earth([12, 25], prior()), curve)
    return model


def estimators():
    model = three_layers(lambda: pm.Uniform("vs", 2.5, 5.5, shape=3))
    linear, fit = bd.invert(model, method="least-squares"), bd.mle(model)
    draws = bd.sample(model, random_seed=1).posterior["vs"].values.reshape(-1, 3)
    others = {
        "mle": (fit.estimate["vs"], fit.stderr["vs"]),
        "sample": (draws.mean(axis=0), draws.std(axis=0)),
    }
    for name, (estimate, stderr) in others.items():
        apart = np.abs(estimate - linear.estimate["vs"]) / linear.stderr["vs"]
        ratio = np.abs(stderr / linear.stderr["vs"] - 1)
        print(f"{name}: estimates within {apart.max():.2g} standard errors, errors within {ratio.max():.2%}")


def gaussian_prior():
    model = three_layers(lambda: pm.Normal("vs", [3.2, 3.9, 4.4], 0.02))
    linear, best = (
        bd.invert(model, method="stochastic"),
        pm.find_MAP(model=model, tol=1e-12, progressbar=False, jitter=False, return_inferencedata=True),
    )
    best = best.posterior["vs"].values.ravel()
    apart = np.abs(best - linear.estimate["vs"]) / linear.stderr["vs"]
    print(f"pm.find_MAP: within {apart.max():.2g} standard errors of the stochastic inverse")


def discontinuities():
    model = cases.twin_model(cases.twin_curve(cases.TWIN, np.random.default_rng(0)))
    rows = np.searchsorted(np.cumsum(cases.TWIN_LAYERS), [13, 40])
    results = [bd.invert(model, discontinuities=depths) for depths in ([1], [1, 13, 40])]
    for name, result in zip(("smooth", "weighted"), results, strict=True):
        steps = np.diff(result.estimate["vs"])[rows].round(2)
        print(f"{name}: steps of {steps} km/s (truly 0.4 and 0.7), χ² {result.chi_square:.1f}")
    print(f"predictions within {np.ptp([r.predicted['path'] for r in results], axis=0).max():.3f} km/s")


if __name__ == "__main__":
    estimators()
    gaussian_prior()
    discontinuities()
