"""The flexible posterior of the WGHS curve beside BayesBay's reversible-jump sampler.

    ./run python -m pip install bayesbay
    ./run python -m tests.benchmarks.transdimensional [MOST_SECONDS]

Each runs four chains on one thread until they pass the same test, on vs at the same depths, and is timed by
CPU time. BayesBay's problem is the easier one: vp/vs, density and the errors are fixed. Its cells lie in log
depth above a half-space as fast as the fastest, as ours do, and its first fifth is dropped, in which
it is annealed at first. To save hours it runs on our solver. Its time with disba is then its number of steps
times the cost of some further steps with that.
"""

import random
import sys
import time
import warnings

import disba
import numpy as np

import bayesdisp as bd
from bayesdisp.inference.sample.diagnostics import judge
from tests.reference.models import wghs_curve

CURVE = wghs_curve().to_units("km")
CURVE = CURVE[np.argsort(CURVE.period)]
PERIOD = np.array(CURVE.period)
REACH = (CURVE.period * CURVE.value).max() / 2
DEPTHS = np.append(np.geomspace(REACH / 200, REACH / 60, 3), np.linspace(REACH / 60, REACH, 60)[1:])
OFFSET = 0.008
EXTENT = np.log1p(1.4 * REACH / OFFSET)
ROUND = 100_000  # steps of each chain between tests
KEPT = 1000


def layers_of(sites, log_vs):
    tops = OFFSET * np.expm1(np.concatenate([[0], (sites[1:] + sites[:-1]) / 2, [EXTENT]]))
    return tops, np.exp(np.append(log_vs, log_vs.max()))


def with_disba(tops, vs):
    thickness = np.append(np.diff(tops), 0)
    return disba.PhaseDispersion(thickness, 2.5 * vs, vs, np.full(vs.size, 2.0))(PERIOD).velocity


def with_ours(tops, vs):
    return bd.phase_velocity(bd.Earth(tops[1:] - tops[:-1], vs, 2.5 * vs, np.full(vs.size, 2.0)), PERIOD)


class Forward:
    solver = staticmethod(with_ours)

    def __call__(self, state):
        return Forward.solver(*layers_of(state["cells"]["discretization"], state["cells"]["log_vs"]))


def inversion():
    import bayesbay as bb

    random.seed(0)
    np.random.seed(0)  # noqa: NPY002, since BayesBay draws from the global state
    log_vs = bb.prior.UniformPrior("log_vs", np.log(0.1), np.log(2.0), 0.15, perturb_std_birth=0.3)
    cells = bb.discretization.Voronoi1D(
        "cells", 0, EXTENT, 0.05 * EXTENT, n_dimensions_min=3, n_dimensions_max=20, parameters=[log_vs]
    )
    target = bb.likelihood.Target("picks", np.array(CURVE.value), covariance_mat_inv=1 / CURVE.sigma**2)
    likelihood = bb.likelihood.LogLikelihood(targets=target, fwd_functions=Forward())
    return bb.BayesianInversion(bb.parameterization.Parameterization(cells), likelihood, n_chains=4)


def verdict_on(found):
    """Ours, on evenly spaced states of each chain."""
    count = min(map(len, found["cells.log_vs"]))
    kept = np.linspace(count // 5, count - 1, min(KEPT, count - count // 5)).astype(int)
    profiles = np.empty((4, kept.size, DEPTHS.size))
    for chain, draw in np.ndindex(profiles.shape[:2]):
        sites, log_vs = (found[f"cells.{name}"][chain][kept[draw]] for name in ("discretization", "log_vs"))
        tops, vs = layers_of(sites, log_vs)
        profiles[chain, draw] = vs[np.searchsorted(tops, DEPTHS) - 1]
    predicted = np.array([np.array(chain)[kept] for chain in found["picks.dpred"]])
    return judge(profiles, -0.5 * (((predicted - CURVE.value) / CURVE.sigma) ** 2).sum(axis=-1), {})


def timed(chains, steps, **options):
    began = time.process_time()
    chains.run(n_iterations=steps, save_every=200, verbose=False, parallel_config={"n_jobs": 1}, **options)
    return time.process_time() - began


def by_bayesbay(most_seconds):
    """The seconds that it sampled for on our solver and would have on disba, and whether it converged."""
    from bayesbay.samplers import SimulatedAnnealing

    chains = inversion()
    seconds = timed(chains, ROUND // 2, sampler=SimulatedAnnealing(30), burnin_iterations=ROUND // 2)
    steps = ROUND // 2
    while seconds < most_seconds:
        seconds += timed(chains, ROUND)
        steps += ROUND
        verdict = verdict_on(chains.get_results(concatenate_chains=False))
        print(
            f"BayesBay, {steps} steps in {seconds:.0f} s: R-hat {verdict.r_hat:.3f}, ESS {verdict.ess:.0f}",
            flush=True,
        )
        if not verdict.faults:
            break
    Forward.solver = staticmethod(with_disba)
    timed(chains, 10)
    return seconds, steps * timed(chains, 5000) / 5000, not verdict.faults


def by_us(seed):
    """From the curve to the posterior, with a new model."""
    began = time.process_time()
    found = bd.sample(bd.build_model("flexible", wghs_curve()), cores=1, random_seed=seed).attrs
    seconds = time.process_time() - began
    print(
        f"bayesdisp, {seconds:.1f} s: R-hat {found['r_hat']:.3f}, {found['ess']:.0f} effective draws",
        flush=True,
    )
    return seconds if found["converged"] else np.inf


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    on_ours, on_disba, converged = by_bayesbay(float(sys.argv[1]) if len(sys.argv) > 1 else 3600)
    bd.sample(bd.build_model("flexible", wghs_curve()), draws=10, chains=1, time_limit=1)
    ours = np.median([by_us(seed) for seed in range(5)])
    outcome = "converged" if converged else "had not converged"
    print(f"BayesBay {outcome} in {on_ours / ours:.0f} times as long, or {on_disba / ours:.0f} with disba")
