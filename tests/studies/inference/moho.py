"""The Moho from receiver functions and a curve, with the flexible earth: at Seoul, and on known crusts.

./run python -m tests.studies.inference.moho seoul [--half 0|1] | crusts [--count 100] [--chains 1]
"""

import argparse
import time
import warnings

import numpy as np
import pandas as pd

import bayesdisp as bd
from tests.reference.crusts import random_lithosphere
from tests.reference.files import DATA
from tests.reference.receivers import TIMES, radial_over_vertical

ROWS = ["Moho depth", "Crustal Vp over Vs"]
PERIODS = np.geomspace(6, 60, 16)


def seoul_traces(pattern="R2*"):
    return [bd.read_receiver_function(file) for file in sorted((DATA / "rf-korea-snu").glob(pattern))]


def real_noise():
    """How each of Seoul's 17 events with a = 2.5 differs from the mean of the others."""
    samples = np.array([np.interp(TIMES, each.times, each.samples) for each in seoul_traces("R2*.2.5")])
    return (samples - samples.mean(axis=0)) * np.sqrt(len(samples) / (len(samples) - 1))


def known_crust(random):
    """31 layers, with Vp/Vs that differs from one to the next. In half of them the Moho is a ramp."""
    earth = random_lithosphere(random)
    thickness, vs = earth.thickness.copy(), earth.vs.copy()
    ratio = earth.vp / vs * np.exp(random.normal(0, 0.015, vs.size))
    if random.random() < 0.5:
        vs[13:15] += (vs[15] - vs[13:15]) * np.sort(random.uniform(0, 0.9, 2))
    return bd.Earth(thickness, vs, ratio * vs, "nafe-drake", spherical=True)


def data_of(truth, noise, random):
    """A curve with errors of 1 %, and 8 to 17 traces from another solver. Half the sets share an error."""
    exact = bd.phase_velocity(truth, PERIODS)
    curve = bd.Curve(PERIODS, random.normal(exact, 0.01 * exact), 0.01 * exact)
    noise = random.permutation(noise) * random.choice([-1, 1], (len(noise), 1))
    shared = (random.random() < 0.5) * random.uniform(0.1, 0.4) * noise[0]
    count = random.integers(8, len(noise))
    centre = random.uniform(0.05, 0.075)
    traces = []
    for own, slowness in zip(
        noise[1 : count + 1], centre + random.uniform(-0.005, 0.005, count), strict=True
    ):
        samples = radial_over_vertical(truth, TIMES, slowness, 2.5, length=2**12) + own + shared
        traces.append(bd.ReceiverFunction(samples, TIMES, slowness=slowness, gauss=2.5, scale=1))
    return curve, traces


def true_crust(truth):
    """The depth to 4.2 km/s, and the time of S over that of P above it."""
    crust = slice(np.argmax(truth.vs >= 4.2))
    thickness = truth.thickness[crust]
    return thickness.sum(), (thickness / truth.vs[crust]).sum() / (thickness / truth.vp[crust]).sum()


def crusts(given):
    noise, rows = real_noise(), []
    for index in range(given.first, given.first + given.count):
        random, began = np.random.default_rng([17, index]), time.process_time()
        truth = known_crust(random)
        curve, traces = data_of(truth, noise, random)
        model = bd.build_model("flexible", curve, *traces)
        with warnings.catch_warnings(action="ignore"):
            posterior = bd.sample(model, chains=given.chains, cores=given.cores, random_seed=index)
        row = {}
        for name, true in zip(ROWS, true_crust(truth), strict=True):
            low, high = np.quantile(posterior["posterior"][name], [0.05, 0.95])
            miss = max(low - true, true - high, 0)
            row |= {f"{name}: held": miss == 0, f"{name}: width": high - low, f"{name}: miss": miss}
            print(f"{true:.3f} in {low:.3f} to {high:.3f}{' ' if miss == 0 else '!'}", end="; ")
        rows.append(row | {"seconds": time.process_time() - began})
        print(f"crust {index}, {rows[-1]['seconds']:.0f} s", flush=True)
    print(pd.DataFrame(rows).astype(float).agg(["mean", "median", "max"]).T.round(3))


def seoul(given):
    traces = seoul_traces()
    events = sorted({trace.name[:-4] for trace in traces})
    curve = bd.read_curve(DATA / "korea-curve/nnall.dsp")
    chosen = events if given.half is None else events[given.half :: 2]
    model = bd.build_model("flexible", curve, *(trace for trace in traces if trace.name[:-4] in chosen))
    began = time.process_time()
    posterior = bd.sample(model, chains=given.chains, cores=given.cores, random_seed=given.first)
    print(bd.summarize(posterior).loc[ROWS].round(3).to_string())
    print(*(f"{key} {posterior.attrs[key]}" for key in ("converged", "r_hat", "ess")), sep="; ")
    print(f"{time.process_time() - began:.0f} s of CPU, with any compiling")
    return posterior


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("which", choices=("seoul", "crusts"))
    for name, default in (("count", 100), ("first", 0), ("chains", 4), ("cores", None), ("half", None)):
        parser.add_argument(f"--{name}", type=int, default=default)
    given = parser.parse_args()
    return {"seoul": seoul, "crusts": crusts}[given.which](given)


if __name__ == "__main__":
    main()
