"""Shots on random soil sites, with every mode that the source excites."""

import numpy as np

import bayesdisp as bd
from tests.measure.waves import with_noise

KINDS = ("gradual", "soil on rock", "buried soft layer")


def random_earth(kind, rng):
    top = rng.uniform(90, 220)
    ratios = {
        "gradual": np.cumprod(rng.uniform(1.15, 1.7, 3)),
        "soil on rock": np.cumprod([*rng.uniform(1.05, 1.4, 2), rng.uniform(2.2, 4)]),
        "buried soft layer": [rng.uniform(1.7, 2.4), rng.uniform(1.2, 1.55), rng.uniform(3, 4.5)],
    }[kind]
    vs = top * np.r_[1, ratios]
    thickness = rng.uniform([1.5, 3, 5], [4, 6, 11])
    vp = vs * rng.uniform(1.8, 4)
    return bd.Earth(thickness=thickness, vs=vs, vp=vp, qs=rng.uniform(15, 60), qp=100, units="m")


def random_shot(kind, seed):
    """An earth and its gather, on a line of 23 to 94 m whose gains differ by 10 %."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    earth = random_earth(kind, rng)
    count, spacing = [(24, 1.0), (24, 2.0), (24, 3.0), (48, 2.0)][rng.integers(4)]
    offsets = rng.uniform(5, 20) + spacing * np.arange(count)
    clean = bd.synthetic_gather(earth, offsets, delta=0.004, duration=2, start=-0.2, band=(0.018, 0.2))
    samples = with_noise(clean.samples, rng.choice([0.005, 0.02, 0.08]), rng)
    return earth, clean.replace(samples=samples * rng.lognormal(0, 0.1, (count, 1)))
