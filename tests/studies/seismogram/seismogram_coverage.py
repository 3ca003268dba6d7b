"""How often do 90 % intervals from one seismogram hold the truth, and how wide are they?

    ./run python -m tests.studies.seismogram.seismogram_coverage [RECORDS [POSTERIORS]]

The record is the fundamental Rayleigh mode of a one-layer crust at 5440 km, by full modal summation. Each
fit climbs from the truth, so this measures the error bars and not the search. The posteriors start from
the prior. The Cramér-Rao bound is that of a source of known amplitude and constant phase, with the
stationary noise alone and the delay's prior.
"""

import sys
import warnings

import numpy as np
import pymc as pm

import bayesdisp as bd
from bayesdisp.inference import climbing
from bayesdisp.inference.problem import Problem
from bayesdisp.observations.observe import refill
from tests.reference import records

TRUTH, LOW, HIGH = np.array([38, 3.55, 4.6]), np.array([20, 3, 4.1]), np.array([60, 4, 5.2])
PLAIN = {"scatter": False, "noise": "white", "spectrum": "profiled", "delay": 0, "bins": 24}


def model_with(**options):
    with pm.Model() as model:
        x = pm.Uniform("x", LOW, HIGH)
        earth = bd.Earth(x[:1], x[1:], records.CRUST["vp"], records.CRUST["density"])
        bd.observe("record", earth, records.spoilt_record("coda", 0, np.random.default_rng(0)), **options)
    return model


def hessian_interval(model):
    """What ``bd.mle`` computes from one start, without the cost of its report."""
    box = climbing.Box(np.full(3, 2), np.zeros(3), np.ones(3))
    objective = box.objective(lambda z: Problem.of(model).gradient(z, prior=False))
    point = climbing.climb(objective, (TRUTH - LOW) / (HIGH - LOW), box.limits)[0]
    error = np.sqrt(abs(np.diag(np.linalg.inv(climbing.curvature(objective, point, box.limits)))))
    return LOW + (HIGH - LOW) * (point + 1.645 * np.outer([-1, 1], error))


def posterior_interval(model):
    draws = bd.sample(model, draws=400, chains=1, random_seed=0)["posterior"]["x"]
    return draws.quantile([0.05, 0.95], ("chain", "draw")).values


def cramer_rao(condition):
    band = (1 / records.BAND[1] < records.FREQUENCY) & (1 / records.BAND[0] > records.FREQUENCY)
    omega = 2 * np.pi * records.FREQUENCY[band]
    found = bd.sensitivity(bd.Earth(**records.CRUST), 2 * np.pi / omega)
    by_earth = (omega * records.DISTANCE / found.velocity**2)[:, None] * np.hstack(
        [found.thickness, found.vs]
    )
    by_phase = np.column_stack([by_earth, omega, np.ones(omega.size)])
    snr = abs(records.crust_mode(0)[band]) ** 2 / (
        records.SAMPLES * records.noise_level(condition)[band] ** 2
    )
    information = 2 * by_phase.T @ (snr[:, None] * by_phase) + np.diag([0, 0, 0, 1 / 9, 0])
    return np.sqrt(np.diag(np.linalg.inv(information)))[:3]


def study(model, interval, condition, delay_sd, count):
    random, ends = np.random.default_rng(2026), []
    for _ in range(count):
        refill(model, "record", records.spoilt_record(condition, delay_sd * random.standard_normal(), random))
        ends.append(interval(model))
    low, high = np.moveaxis(ends, 1, 0)
    held, width = ((low < TRUTH) & (high > TRUTH)).mean(axis=0), np.median(high - low, axis=0) / 3.29
    return (
        f"{' '.join(f'{100 * h:3.0f}' for h in held)} % | "
        f"{' '.join(f'{w:4.1f}' for w in width / cramer_rao(condition))}"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", bd.BayesdispWarning)
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    posteriors = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    default, plain = model_with(), model_with(**PLAIN)
    print("Coverage of thickness, crustal vs and mantle vs | widths over the Cramér-Rao bound")
    for condition in records.CONDITIONS:
        print(condition, "bound", cramer_rao(condition).round(4))
        print("  default, delay drawn ", study(default, hessian_interval, condition, 3, count))
        print("  default, no delay    ", study(default, hessian_interval, condition, 0, count))
        print("  plain, delay drawn   ", study(plain, hessian_interval, condition, 3, count), flush=True)
        if posteriors:
            print(
                "  posterior, delay drawn",
                study(default, posterior_interval, condition, 3, posteriors),
                flush=True,
            )
