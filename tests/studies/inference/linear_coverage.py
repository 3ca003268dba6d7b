"""How often the 90 % intervals of the linear inverters hold the truth.

Run ``python -m tests.studies.inference.linear_coverage``.
"""

import warnings

import numpy as np
import pymc as pm

import bayesdisp as bd
from tests.reference import crusts
from tests.reference import linear_cases as cases

Z90 = 1.6449
FLAT, RISING = np.full(len(cases.TWIN_START), 4.0), np.linspace(3.0, 4.8, len(cases.TWIN_START))


def random_walk(random):
    """What the differential method assumes, about a rising start: steps of 0.03 km/s, and a last of 0.3."""
    steps = random.normal(0, 0.03, len(RISING)) * np.append(10, np.ones(len(RISING) - 1))
    return RISING + np.cumsum(steps)[::-1]


def random_crust(random):
    """A smooth rise from 3.1 to 4.6 km/s, with a random walk of 0.08 km/s a layer on top of it."""
    count = len(cases.TWIN_START)
    walk = np.cumsum(random.normal(0, 0.08, count))
    vs = np.interp(np.arange(count), [0, 12, count], [3.1, 4.4, 4.6]) + walk - walk.mean()
    vs[-1] = max(vs[-1], vs.max())
    return vs


def coverage(model, count, settings, draw, start):
    """For each setting, the share of all layers of all trials that are covered."""
    random, covered = np.random.default_rng(0), np.zeros(len(settings))
    model.set_initval(model["vs"], start)
    for _ in range(count):
        truth = draw(random)
        pm.set_data({"path_value": cases.twin_curve(bd.Earth(cases.TWIN_LAYERS, truth), random).value}, model)
        for index, options in enumerate(settings):
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                result = bd.invert(model, **options)
            is_average = result.method == "backus-gilbert"
            target = start + result.resolution @ (truth - start) if is_average else truth
            covered[index] += np.mean(np.abs(result.estimate["vs"] - target) < Z90 * result.stderr["vs"])
    return covered / count


def stepped_crust(random):
    """Russell's twin, whose jumps the smoothing does not expect."""
    return cases.TWIN.vs_at(np.append(0, np.cumsum(cases.TWIN_LAYERS)))


def lithosphere(random):
    """Sediments, a Moho and slow zones, as the time-averaged vs of each layer."""
    earth, bases = crusts.random_lithosphere(random), np.cumsum(cases.TWIN_LAYERS)
    times = np.diff([base / earth.average_vs(base) for base in bases], prepend=0)
    return np.append(cases.TWIN_LAYERS / times, max(earth.vs_at([bases[-1]])[0], 4.4))


def few_layers(count):
    """Least squares for a thickness and two velocities, with the noise level known and unknown."""
    random, periods = np.random.default_rng(0), np.geomspace(5, 60, 30)
    exact = bd.phase_velocity(bd.Earth([32], [3.5, 4.5]), periods)
    for scale in (None, "unknown"):
        with pm.Model() as model:
            earth = bd.Earth(pm.Uniform("thickness", 10, 60, shape=1), pm.Uniform("vs", 2.5, 5.5, shape=2))
            bd.observe("picks", earth, bd.Curve(periods, exact, 0.02), scale=scale)
        covered = []
        for _ in range(count):
            pm.set_data({"picks_value": random.normal(exact, 0.02)}, model)
            table = bd.invert(model, method="least-squares").summary()[:3]
            covered.append(np.abs(table["estimate"] - [32, 3.5, 4.5]) < Z90 * table["stderr"])
        print(f"least-squares, 3 unknowns, scale={scale}: {np.mean(covered):.0%}")


if __name__ == "__main__":
    few_layers(400)
    twin = cases.twin_model(cases.twin_curve(cases.TWIN, np.random.default_rng(0)))
    settings = [{"damping": criterion} for criterion in ("marginal-likelihood", "gcv", "l-curve")]
    settings += [{"method": method} for method in ("filtered", "stochastic", "cutoff", "backus-gilbert")]
    truths = [(random_walk, RISING), (random_crust, FLAT), (stepped_crust, FLAT), (lithosphere, FLAT)]
    print("Columns:", *(draw.__name__ for draw, _ in truths))
    for options, *shares in zip(
        settings, *(coverage(twin, 100, settings, *each) for each in truths), strict=True
    ):
        print(*(f"{share:.0%}" for share in shares), options)
