"""A receiver function of 10 layers and 1024 samples beside pyrf96 and pyhk, and the cost of its gradient.

./run python -m uv pip install --target peers --no-deps pyrf96 pyhk
PYTHONPATH=peers ./run python -m tests.benchmarks.receiver
"""

import time
from functools import partial

import numpy as np
import pyhk
import pyrf96
import pytensor
import pytensor.tensor as pt

import bayesdisp as bd

DELTA, COUNT, LEAD, SLOWNESS, GAUSS = 0.05, 1024, 5.0, 0.06, 2.5
TIMES = DELTA * np.arange(COUNT) - LEAD
THICKNESS = np.append(np.full(9, 4.0), 0.0)
VS = np.append(np.linspace(2.8, 3.9, 9), 4.5)
ELASTIC = bd.Earth(THICKNESS, VS, 1.75 * VS, 0.77 + 0.32 * 1.75 * VS)
LOSSY = ELASTIC.replace(qp=1450, qs=600)  # as pyrf96 has by default


def ours(earth):
    return bd.receiver_function(earth, TIMES, slowness=SLOWNESS, gauss=GAUSS)


def peers():
    ratio = np.full(VS.size, 1.75)
    angle = np.degrees(np.arcsin(SLOWNESS * 8.043))
    settings = {"mtype": 1, "fs": 1 / DELTA, "gauss_a": GAUSS, "angle": angle, "time_shift": LEAD}
    model = np.column_stack([THICKNESS, VS, ratio])
    return {
        "pyrf96": lambda: pyrf96.rfcalc(model, ndatar=COUNT, **settings)[1],
        "pyhk": lambda: pyhk.rfcalc(0, THICKNESS, VS, ratio, SLOWNESS, COUNT * DELTA, DELTA, GAUSS, LEAD),
    }


def graphs(name, earth):
    table = pt.dmatrix()
    cost = (ours(earth._with_table(table)) ** 2).sum()
    for label, outputs in (("value", [cost]), ("value and gradient", [cost, pt.grad(cost, table)])):
        function = pytensor.function([table], outputs, trust_input=True)
        yield f"graph, {name}, {label}", partial(function, np.array(earth._table))


def microseconds(calls, rounds=15, repeats=10):
    """The least CPU time of each call. They take turns, so that all meet the same load."""
    least = dict.fromkeys(calls, np.inf)
    for _ in range(rounds):
        for name, call in calls.items():
            start = time.process_time()
            for _ in range(repeats):
                call()
            least[name] = min(least[name], 1e6 * (time.process_time() - start) / repeats)
    return least


def main():
    others = peers()
    for name, call in others.items():
        print(f"{name} correlates with ours at {np.corrcoef(call(), ours(ELASTIC))[0, 1]:.4f}")
    earths = {"elastic": ELASTIC, "with Q": LOSSY}
    calls = others | {name: partial(ours, earth) for name, earth in earths.items()}
    for name, earth in earths.items():
        calls |= dict(graphs(name, earth))
    cost = microseconds(calls)
    for name, each in cost.items():
        print(f"{name:36} {each:8.1f} µs")
    for name in earths:
        speed = min(cost[peer] for peer in others) / cost[name]
        ratio = cost[f"graph, {name}, value and gradient"] / cost[f"graph, {name}, value"]
        print(f"{name}: {speed:.1f} times the faster peer; with the gradient, {ratio:.2f} times the value")


if __name__ == "__main__":
    main()
