"""The WGHS posterior beside BayesBay, and its best fit beside evodcinv. Both peers use disba.

    ./run python -m pip install bayesbay evodcinv
    ./run python -m tests.benchmarks.samplers [BAYESBAY_ITERATIONS]

Everything runs on one thread, once compiled, and is timed by CPU time. Effective draws are the posterior's
variance over the mean squared error of each independent run's mean, for the median parameter.
"""

import random
import sys
import time
import warnings

import disba
import numpy as np

import bayesdisp as bd
from tests.reference.models import WGHS_MEAN, WGHS_SD, WGHS_THICKNESS, WGHS_VS, wghs_curve, wghs_model

LOW, HIGH = np.hstack([WGHS_THICKNESS, WGHS_VS]) / 1000
CURVE = wghs_curve().to_units("km")
CURVE = CURVE[np.argsort(CURVE.period)]
PERIOD = np.array(CURVE.period)
RUNS = 6


def timed(function, *arguments):
    began = time.process_time()
    return function(*arguments), time.process_time() - began


def with_disba(x):
    found = disba.PhaseDispersion(np.append(x[:4], 0), 2.5 * x[4:], x[4:], np.full(5, 2.0), dc=0.001)(
        PERIOD
    ).velocity
    if found.size < PERIOD.size:
        raise ValueError("disba lost the mode")
    return found


def by_bayesbay(seed, iterations):
    import bayesbay as bb

    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002, since BayesBay draws from the global state
    steps = WGHS_SD / 1000  # the answer's own widths, which a user would have to find by trial
    priors = [bb.prior.UniformPrior(f"x{i}", LOW[i], HIGH[i], steps[i]) for i in range(9)]
    space = bb.parameterization.ParameterSpace("earth", n_dimensions=1, parameters=priors)
    target = bb.likelihood.Target("picks", np.array(CURVE.value), covariance_mat_inv=1 / CURVE.sigma**2)

    def forward(state):
        return with_disba(np.array([state["earth"][f"x{i}"][0] for i in range(9)]))

    likelihood = bb.likelihood.LogLikelihood(targets=target, fwd_functions=forward)
    inversion = bb.BayesianInversion(bb.parameterization.Parameterization(space), likelihood, n_chains=10)
    options = {
        "burnin_iterations": iterations // 4,
        "save_every": 10,
        "verbose": False,
        "parallel_config": {"n_jobs": 1},
    }
    inversion.run(bb.samplers.ParallelTempering(), iterations, **options)
    found = inversion.get_results()
    return 1000 * np.column_stack([np.ravel(found[f"earth.x{i}"]) for i in range(9)])


def by_us(model, seed):
    earths = bd.earths(bd.sample(model, chains=1, cores=1, random_seed=seed))
    return np.hstack([earths.thickness, earths.vs])


def draws_per_second(name, run):
    draws, seconds = zip(*(timed(run, seed) for seed in range(RUNS)), strict=True)
    means = np.array([each.mean(axis=0) for each in draws])
    effective = np.median(WGHS_SD**2 / means.var(axis=0, ddof=1))
    off = abs((means.mean(axis=0) - WGHS_MEAN) / WGHS_SD).max()
    print(
        f"{name}: {effective:.0f} effective draws in {np.mean(seconds):.1f} s a run; means within "
        f"{off:.2f} sd",
        flush=True,
    )
    return effective / np.mean(seconds)


def by_evodcinv(seed):
    import evodcinv

    vars(np)["Inf"] = np.inf  # which NumPy 2 dropped and evodcinv still uses
    model, poisson = evodcinv.EarthModel(), (2.5**2 - 2) / (2 * 2.5**2 - 2)
    for layer in range(5):
        model.add(
            evodcinv.Layer(
                [LOW[min(layer, 3)], HIGH[min(layer, 3)]], [LOW[4 + layer], HIGH[4 + layer]], [poisson] * 2
            )
        )
    model.configure(
        density=lambda vp: 2.0, optimizer_args={"popsize": 50, "maxiter": 200, "seed": seed, "workers": 1}
    )
    found = model.invert([evodcinv.Curve(PERIOD, np.array(CURVE.value), uncertainties=np.array(CURVE.sigma))])
    return found.misfit**2 * PERIOD.size


def our_misfit(model, starts, seed):
    predicted = bd.mle(model, starts=starts, cores=1, random_seed=seed).predicted["picks"]
    return np.sum(((wghs_curve().value - predicted) / wghs_curve().sigma) ** 2)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    iterations, model = int(sys.argv[1]) if len(sys.argv) > 1 else 20_000, wghs_model()
    by_us(model, 0), our_misfit(model, 8, 0), with_disba(WGHS_MEAN / 1000)
    ours = draws_per_second("bayesdisp", lambda seed: by_us(model, seed))
    print(
        f"{ours / draws_per_second('BayesBay', lambda seed: by_bayesbay(seed, iterations)):.0f} times sooner"
    )
    runners = {
        "evodcinv": by_evodcinv,
        **{f"bd.mle, {n} starts": lambda seed, n=n: our_misfit(model, n, seed) for n in (8, 1)},
    }
    for name, runner in runners.items():
        misfits, seconds = zip(*(timed(runner, seed) for seed in range(3)), strict=True)
        print(f"{name}: χ² {np.round(misfits, 3)} in {np.median(seconds):.2f} s")
