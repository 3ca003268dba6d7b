"""The posterior of a smooth 40-layer spherical earth with Q, from all 436 picks of the Korean curve.

    ./run python -m tests.studies.inference.smooth_posterior

The picks and the regional model are R. B. Herrmann's, from Computer Programs in Seismology.
"""

import time

import numpy as np
import pymc as pm

import bayesdisp as bd
from tests.reference.files import DATA
from tests.reference.linear_cases import korea_misfit

if __name__ == "__main__":
    curve, published = (
        bd.read_curve(DATA / "korea-curve/nnall.dsp"),
        bd.read_earth(DATA / "korea-curve/KOREA.mod"),
    )
    thickness = np.geomspace(2, 40, 39)
    middles = np.append(np.cumsum(thickness) - thickness / 2, thickness.sum())
    rows = np.searchsorted(published.depth, middles, "right") - 1
    with pm.Model() as model:
        vs = bd.priors.smooth(
            "vs", thickness, np.interp(middles, [0, 45, 250, 550], [3.2, 4.4, 4.5, 5.3]), 0.3, 20
        )
        earth = bd.Earth(thickness, vs, qp=published.qp[rows], qs=published.qs[rows], spherical=True)
        bd.observe("korea", earth, curve, floor=0.01)
    began = time.process_time()
    posterior = bd.sample(model, random_seed=1)
    given, summary = posterior.attrs, bd.summarize(posterior)
    print(f"{given['seconds']:.0f} s, {time.process_time() - began:.0f} s of CPU", flush=True)
    print(
        f"R-hat {summary['r_hat'].max():.3f}, ESS {summary['ess'].min():.0f}, steps "
        f"{posterior['sample_stats']['n_steps'].mean():.1f}"
    )
    misfits = [korea_misfit(each, curve) for each in bd.earths(posterior)[::20]]
    print(
        f"χ² of the draws {np.quantile(misfits, [0.05, 0.5, 0.95]).round(1)}; of KOREA.mod "
        f"{korea_misfit(published, curve):.1f}",
        flush=True,
    )
