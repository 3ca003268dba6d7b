"""Simulation-based calibration of the default sampler, for a soil with reversals and for a crust.

    ./run python -m tests.studies.inference.sampler_calibration [soil|crust [DATA_SETS [CHAINS [DRAWS]]]]

By default each data set gets one run of 400 particles, a tenth of what ``bd.sample`` spends.
"""

import argparse

import numpy as np
import pymc as pm

import bayesdisp as bd


def soil():
    periods = 1 / np.geomspace(4, 50, 16)
    with pm.Model() as model:
        thickness = pm.Uniform("thickness", [1, 3, 6], [5, 10, 25])
        vs = bd.priors.increasing("vs", [120, 100, 150, 450], [300, 350, 450, 800], reversal=0.4)
        bd.observe(
            "picks",
            bd.Earth(thickness, vs, vp_vs=2.5, density=1900, units="m"),
            bd.Curve(periods, [250] * 16, 10, units="m"),
        )
    return model


def crust():
    periods = np.tile(np.geomspace(5, 60, 8), 2)
    return bd.build_model(
        "two-layer-crust", bd.Curve(periods, [3.5] * 16, 0.04, wave=np.repeat(["rayleigh", "love"], 8))
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    for name, default in (("model", "soil"), ("simulations", 200), ("chains", 1), ("draws", 400)):
        parser.add_argument(name, nargs="?", default=default, type=type(default))
    options = vars(parser.parse_args())
    found = bd.calibrate({"soil": soil, "crust": crust}[options.pop("model")](), **options, random_seed=2026)
    print(found.summary().round(3))
