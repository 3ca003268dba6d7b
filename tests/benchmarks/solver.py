"""The solver beside disba, and pysurf96 if it is installed: one thread, through the public functions.

    ./run python -m tests.benchmarks.solver [an older checkout]

Each time is the least of many, taken in turn with the peer's.
"""

import importlib.util
import json
import os
import subprocess
import sys
import timeit
from contextlib import contextmanager
from pathlib import Path

import disba
import numpy as np
import obspy
import pymc as pm

import bayesdisp as bd
from bayesdisp.inference.problem import Problem
from tests.benchmarks import solver_calls
from tests.benchmarks.solver_calls import LAYERS, PERIODS, columns, earth_of
from tests.reference import records


def least_times(*functions):
    calls = []
    for function in functions:
        function()
        calls.append(max(int(0.002 / timeit.timeit(function, number=1)), 1))
    rounds = [
        [timeit.timeit(f, number=n) / n for f, n in zip(functions, calls, strict=True)] for _ in range(25)
    ]
    return np.min(rounds, axis=0)


def pairs(count):
    """For each case, our call and the peer's."""
    earth, (h, vp, vs, rho) = earth_of(count), columns(count)
    phase, group, few = (
        disba.PhaseDispersion(h, vp, vs, rho),
        disba.GroupDispersion(h, vp, vs, rho),
        PERIODS[::9].copy(),
    )
    yield "phase velocity", lambda: bd.phase_velocity(earth, PERIODS), lambda: phase(PERIODS)
    yield (
        "with all derivatives (disba: value)",
        lambda: bd.sensitivity(earth, PERIODS),
        lambda: phase(PERIODS),
    )
    yield (
        "with the earth built anew",
        lambda: bd.phase_velocity(bd.Earth(h, vs, vp, rho), PERIODS),
        lambda: disba.PhaseDispersion(h, vp, vs, rho)(PERIODS),
    )
    yield "Love", lambda: bd.phase_velocity(earth, PERIODS, "love"), lambda: phase(PERIODS, wave="love")
    yield "mode 2", lambda: bd.phase_velocity(earth, PERIODS, mode=2), lambda: phase(PERIODS, mode=2)
    yield "group velocity", lambda: bd.group_velocity(earth, PERIODS), lambda: group(PERIODS)
    yield "8 periods", lambda: bd.phase_velocity(earth, few), lambda: phase(few)
    if importlib.util.find_spec("pysurf96"):
        from pysurf96 import surf96

        most = PERIODS[:60].copy()  # its limit
        options = {"wave": "rayleigh", "mode": 1, "velocity": "phase", "flat_earth": True}
        yield (
            "pysurf96, 60 periods",
            lambda: bd.phase_velocity(earth, most),
            lambda: surf96(h, vp, vs, rho, most, **options),
        )


def report(name, ours, theirs):
    print(
        f"{name:36} {np.exp(np.log(theirs / ours).mean()):6.2f} times faster "
        f"{(theirs / ours).round(2)}  ours in µs {(1e6 * ours).round(1)}",
        flush=True,
    )


def beside_peers():
    times = {}
    for count in LAYERS:
        for name, ours, theirs in pairs(count):
            times.setdefault(name, []).append(least_times(ours, theirs))
    for name, rows in times.items():
        report(name, *np.transpose(rows))


@contextmanager
def timer_in(checkout):
    """A function that times one of ``solver_calls`` on a checkout's code, in a process of its own."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    with subprocess.Popen([sys.executable, solver_calls.__file__], env=environment, **pipes) as process:
        if not Path(json.loads(process.stdout.readline())).is_relative_to(checkout):
            sys.exit(f"{checkout} holds no bayesdisp.")

        def least_time(case, count):
            print(json.dumps([case, count]), file=process.stdin)
            return float(process.stdout.readline())

        yield least_time


def beside_older(checkout, rounds=60):
    cases = [(case, LAYERS, 10) for case in ("phase velocity", "with all derivatives")]
    cases += [("1,000 nearby earths", LAYERS, 1), ("1,000 nearby sites", (5,), 1)]
    print(f"Beside {checkout}")
    with timer_in(Path(bd.__file__).parents[1]) as ours, timer_in(checkout) as theirs:
        for case, counts, more in cases:
            times = [[(ours(case, n), theirs(case, n)) for n in counts] for _ in range(more * rounds)]
            report(case, *np.min(times, axis=0).T)


def growth():
    print("Nanoseconds for each layer and period, value and then with derivatives")
    for count, size in ((30, 64), (100, 64), (300, 64), (30, 1000), (30, 10_000), (300, 10_000)):
        earth, periods = earth_of(count), np.geomspace(2, 100, size)
        times = least_times(
            lambda e=earth, p=periods: bd.phase_velocity(e, p),
            lambda e=earth, p=periods: bd.sensitivity(e, p),
        )
        print(f"  {count} layers, {size} periods: {(1e9 * times / count / size).round(1)}")


def seismogram():
    earth, periods = bd.Earth(**records.PAPER), np.geomspace(5, 60, 32)
    record = records.as_record(records.modal_sum(records.PAPER, [0]), 0.05, np.random.default_rng(0))
    longer = record.replace(samples=np.append(record.samples, np.tile(record.samples[-1024:], 12)))
    record = bd.Seismogram(
        obspy.Trace(np.array(record.samples)), record.distance, 0, record.band
    )  # copies share an event
    cases = {
        "1 record": [record],
        "4 records": [record] * 4,
        "16 records": [record] * 16,
        "13 times the window": [longer],
    }
    print("One logp and gradient of a 4096-sample record, over bd.sensitivity at 32 periods")
    for name, given in cases.items():
        with pm.Model() as model:
            x = pm.Normal("x", [*earth.thickness, *earth.vs], 1)
            options = {"window": (0.35, 5)} if given[0] is longer else {}
            bd.observe("record", bd.Earth(x[:2], x[2:], earth.vp, earth.density), given, **options)
        problem = Problem.of(model)
        points = np.tile(problem.initial_point(), (20, 1))
        ours, unit = least_times(
            lambda p=problem, z=points: p.gradient(z, prior=True), lambda: bd.sensitivity(earth, periods)
        )
        print(f"  {name}: {ours / 20 / unit:.1f} ({1e6 * ours / 20:.0f} µs)")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        beside_older(Path(sys.argv[1]).resolve())
    beside_peers()
    growth()
    seismogram()
