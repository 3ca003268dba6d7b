"""The CPU time of ``invert`` once compiled, beside SciPy's least squares on the same objective.

Run ``python -m tests.benchmarks.linear``.
"""

import time
import timeit
import warnings

import numpy as np
from scipy.optimize import least_squares

import bayesdisp as bd
from tests.reference import linear_cases as cases
from tests.reference.files import DATA


def best_time(work, repeat=7):
    return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=repeat))


def korea():
    model, misfit = cases.korea(DATA / "korea-curve")
    result = bd.invert(model)
    print(f"Korea, 436 points and 40 layers: {best_time(lambda: bd.invert(model)):.3f} s")
    print(f"  χ² {misfit(result.earth):.1f}, against {misfit():.1f} for KOREA.mod")


def twin():
    curve = cases.twin_curve(cases.TWIN, np.random.default_rng(0))
    model, options = cases.twin_model(curve), {"damping": 10, "discontinuities": [1]}
    steps = np.r_[0.1, np.ones(20), 0.1][:, None] * (np.eye(22) - np.eye(22, k=1))

    def terms(vs):
        predicted = bd.group_velocity(bd.Earth(cases.TWIN_LAYERS, vs), curve.period)
        return np.append((predicted - curve.value) / curve.sigma, 10 * steps @ (vs - cases.TWIN_START))

    def peer():
        return least_squares(terms, cases.TWIN_START, bounds=(1, 6)).x

    apart = np.abs(bd.invert(model, **options).estimate["vs"] - peer()).max()
    ours, theirs = best_time(lambda: bd.invert(model, **options)), best_time(peer)
    print(f"40 points and 22 layers: {ours:.4f} s, and SciPy {theirs / ours:.1f} times that")
    print(f"  the answers are {apart:.0e} km/s apart")
    print(f"  with the damping chosen: {best_time(lambda: bd.invert(model)):.4f} s")


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        korea()
        twin()
