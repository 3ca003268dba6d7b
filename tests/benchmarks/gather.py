"""The cost of one log-density and gradient of the flexible earth, from shots and from their picks.

./run python -m tests.benchmarks.gather
"""

import time

import numpy as np

import bayesdisp as bd
from bayesdisp.inference.problem import Problem
from tests.reference import surveys
from tests.reference.files import DATA


def microseconds(*data):
    problem = Problem.of(bd.build_model('units = "m"\n[flexible]\nlayers = 20', *data))
    points = problem.initial_point() + 0.3 * np.random.default_rng(0).standard_normal((1000, problem.size))
    problem.gradients(points[:2])
    costs = []
    for _ in range(3):
        began = time.process_time()
        problem.gradients(points)
        costs.append(1e6 * (time.process_time() - began) / len(points))
    return min(costs)


if __name__ == "__main__":
    shots = surveys.finite_elements(DATA, 3)[1]
    print(f"20 layers, 4 shots of 24 channels: {microseconds(shots):.0f} µs")
    print(f"Their picks: {microseconds(bd.measure.combine(shots)):.0f} µs")
