"""How often ``bd.mle`` finds the best maximum, and its rivals, over many seeds.

    ./run python -m tests.studies.maxima [SEEDS [PROBLEM ...]]

Each line gives the highest log-likelihood that any seed found, how many came within 0.01 of it, and for each
other maximum the number of seeds that returned it or listed it as a rival.
"""

import sys
import time
import warnings
from collections import Counter

import numpy as np
import pymc as pm

import bayesdisp as bd
from tests.noise.pairs import earth_spectrum
from tests.reference import records
from tests.reference.files import DATA
from tests.reference.models import wghs_curve, wghs_model
from tests.studies.inference.real_curves import mirandola


def any_order(curve, layers, thickest, fastest):
    """Wide priors that let the layers come in any order, which makes many maxima."""
    with pm.Model() as model:
        thickness = pm.Uniform("thickness", 1, thickest, shape=layers - 1)
        vs = pm.Uniform("vs", 80, fastest, shape=layers)
        bd.observe("picks", bd.Earth(thickness, vs, vp_vs=2, density=1900, units="m"), curve)
    return model


def noisy(thickness, vs):
    periods = 1 / np.geomspace(5, 60, 25)
    exact = bd.phase_velocity(bd.Earth(thickness, vs, vp_vs=2, density=1900, units="m"), periods)
    return bd.Curve(periods, np.random.default_rng(0).normal(exact, 0.02 * exact), 0.02 * exact, units="m")


def cross_spectrum():
    spectrum = earth_spectrum(np.random.default_rng(0), bd.Earth([10, 22], [3.1, 3.7, 4.5]))
    with pm.Model() as model:
        earth = bd.Earth([10, 22], pm.Uniform("vs", [2.5, 3.2, 4.0], [3.6, 4.2, 5.0]))
        bd.observe("pair", earth, spectrum, band=(4, 25))
    return model


def three_modes():
    """The twin of Bolt & Brillinger's test."""
    record = records.as_record(records.modal_sum(records.PAPER, [0, 1, 2]), 0.05, np.random.default_rng(1997))
    with pm.Model() as model:
        x = pm.Uniform("x", [10, 10, 3, 3.3, 4.1], [30, 30, 3.9, 4.3, 5.2])
        earth = bd.Earth(x[:2], x[2:], records.PAPER["vp"], records.PAPER["density"])
        bd.observe("record", earth, record, modes=[0, 1, 2])
    return model


PROBLEMS = {
    "wghs": wghs_model,
    "wghs-soil": lambda: bd.build_model("soil", wghs_curve()),
    "wghs-any-order": lambda: any_order(wghs_curve(), 5, 40, 1200),
    "mirandola": lambda: any_order(mirandola(), 4, 80, 1500),
    "three-layers": lambda: any_order(noisy([4, 12], [150, 280, 600]), 3, 20, 800),
    "buried-soft": lambda: any_order(noisy([3, 5, 10], [260, 150, 320, 600]), 4, 20, 800),
    "korea": lambda: bd.build_model("two-layer-crust", bd.read_curve(DATA / "korea-curve/nnall.dsp")),
    "cross-spectrum": cross_spectrum,
    "three-modes": three_modes,
    "demo": lambda: bd.build_model("lithosphere", bd.example_seismogram()),
}


def study(name, seeds):
    model = PROBLEMS[name]()
    bd.mle(model, starts=1, cores=1)
    began = time.process_time()
    fits = [bd.mle(model, cores=1, random_seed=seed) for seed in range(seeds)]
    seconds = (time.process_time() - began) / seeds
    heights = np.array([fit.log_likelihood for fit in fits])
    best = heights.max()
    missed = Counter(f"{drop:.2f}" for drop in np.sort(best - heights) if drop > 0.01)
    rivals = Counter(
        drop for fit in fits for drop in {f"{best - x:.2f}" for x in fit.rivals["log_likelihood"]}
    )
    print(
        f"{name}: log L {best:.3f} on {seeds - missed.total()} of {seeds} seeds, "
        f"{sum(fit.converged for fit in fits)} converged, {seconds:.2f} s each; lower by {dict(missed)}; "
        f"{sum(len(fit.rivals) > 0 for fit in fits)} had rivals, lower by {dict(sorted(rivals.items()))}",
        flush=True,
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name in sys.argv[2:] or PROBLEMS:
        study(name, int(sys.argv[1]) if sys.argv[1:] else 30)
