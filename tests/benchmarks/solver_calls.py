"""The calls that ``solver`` times in two checkouts. As a script, it times each one named on its input."""

import functools
import json
import sys
import time
import timeit

import numpy as np

import bayesdisp as bd

LAYERS = (4, 10, 30)
PERIODS = np.geomspace(2, 100, 64)
SITE_PERIODS = 1 / np.geomspace(2.5, 66, 26)


def columns(count):
    """Thickness, vp, vs and density."""
    vs = np.linspace(2.8, 4.6, count)
    return np.full(count, 60 / count), 1.75 * vs, vs, 0.77 + 0.32 * 1.75 * vs


def earth_of(count):
    thickness, vp, vs, density = columns(count)
    return bd.Earth(thickness, vs, vp, density)


def nearby(thickness, vs, **others):
    """A thousand earths whose thicknesses and speeds are each 2 % from these."""
    random = np.random.default_rng(0)
    thickness, vs = (values * random.lognormal(0, 0.02, (1000, len(values))) for values in (thickness, vs))
    return bd.Earth(thickness, vs, **others)


@functools.cache
def call_for(case, count):
    if case == "1,000 nearby sites":
        sites = nearby([2, 9, 21, 42], [175, 219, 274, 477, 819], vp_vs=2.5, density=2000, units="m")
        return lambda: bd.phase_velocity(sites, SITE_PERIODS, cores=1)
    if case == "1,000 nearby earths":
        thickness, _, vs, density = columns(count)
        many = nearby(thickness[:-1], vs, vp_vs=1.75, density=density)
        return lambda: bd.phase_velocity(many, PERIODS, cores=1)
    function = {"phase velocity": bd.phase_velocity, "with all derivatives": bd.sensitivity}[case]
    return functools.partial(function, earth_of(count), PERIODS)


def least_time(case, count):
    """The least CPU time of a call, in two bursts of a quarter of a millisecond."""
    call = call_for(case, count)
    number = max(int(2.5e-4 / timeit.timeit(call, number=1)), 1)
    return min(timeit.repeat(call, timer=time.process_time, number=number, repeat=2)) / number


if __name__ == "__main__":
    print(json.dumps(bd.__file__), flush=True)
    for line in sys.stdin:
        print(least_time(*json.loads(line)), flush=True)
