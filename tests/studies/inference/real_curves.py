"""The flexible earth on real curves as they stand, with the default settings.

./run python -m tests.studies.inference.real_curves

The curve of Mirandola is the InterPACIFIC teams' average, as H. Michel gives it with its sigmas
(doi:10.5281/zenodo.6833249). The Korean one is R. B. Herrmann's.
"""

import time
import warnings

import numpy as np

import bayesdisp as bd
from tests.reference.files import DATA


def mirandola():
    hertz, velocity = np.loadtxt(DATA / "site-mirandola/Average_interp60_cuttoff.txt").T
    known = velocity > 0
    sigma = 0.075 * velocity + 20 / hertz
    return bd.Curve(1 / hertz[known], velocity[known], sigma[known], units="m")


def sampled(name, curve):
    model = bd.build_model("flexible", curve)
    with warnings.catch_warnings(action="ignore"):
        bd.sample(model, draws=10, chains=1, time_limit=1e-3, progressbar=False)  # to compile it
    began = time.process_time()
    posterior = bd.sample(model, random_seed=1, progressbar=False)
    verdict = {key: round(posterior.attrs[key], 3) for key in ("converged", "r_hat", "ess")}
    print(name, f"{time.process_time() - began:.0f} s of CPU", verdict, flush=True)
    return posterior


def main():
    depths = bd.earths(sampled("Mirandola", mirandola())).depth_to(750)
    print("Depth to 750 m/s:", np.quantile(depths, [0.05, 0.5, 0.95], method="nearest").round())
    korea = sampled("Korea", bd.read_curve(DATA / "korea-curve/nnall.dsp"))
    print("Extra error:", float(korea["posterior/curve_extra"].median()))


if __name__ == "__main__":
    main()
