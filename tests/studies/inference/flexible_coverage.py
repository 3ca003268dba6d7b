"""How often the 90 % band holds earths that no model can.

./run python -m tests.studies.inference.flexible_coverage logs|sites|crusts [--five] [--seeds 3] [--chains 1]
"""

import argparse
import time

import numpy as np
import pandas as pd

import bayesdisp as bd
from bayesdisp.inference import quantities
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.methods import Sampler
from tests.reference import grounds


def run(case, five, chains, seed):
    problem = Problem.of(bd.build_model(bd.suggest_model(case.curve) if five else "flexible", case.curve))
    began = time.process_time()
    points, statistics, verdict = Sampler(
        problem, 400 if five else 1000, chains, np.random.default_rng(seed), 1
    ).run()
    drawn = quantities.evaluate(problem, points.reshape(-1, problem.size)).earths["earth"]
    cost = {"seconds": time.process_time() - began, "evaluations": statistics["evaluations"].sum()}
    return (
        grounds.scores(case, drawn) | cost | {"converged": float(not verdict.faults), "r_hat": verdict.r_hat}
    )


def cases(which, count):
    if which == "logs":
        return list(grounds.logs())
    streams = np.random.default_rng(2025).spawn(count)
    if which == "crusts":
        return [grounds.crust(random) for random in streams]
    return [grounds.site(grounds.SITES[index % 4], random) for index, random in enumerate(streams)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("which", choices=("logs", "sites", "crusts"))
    parser.add_argument("--five", action="store_true")
    for name, default in (("count", 100), ("chains", 4), ("seeds", 1), ("first", 0), ("every", 1)):
        parser.add_argument(f"--{name}", type=int, default=default)
    given, rows = parser.parse_args(), []
    for index, case in list(enumerate(cases(given.which, given.count)))[given.first :: given.every]:
        found = [run(case, given.five, given.chains, [index, seed]) for seed in range(given.seeds)]
        gap = np.ptp([each.pop("median") for each in found], axis=0).mean() / found[0]["width"]
        rows.append({"family": case.family, **found[0], "seeds agree": float(gap <= 0.2)})
        print(
            index, case.family, *(f"{value:.4g}" for value in (*found[0].values(), gap)), sep="; ", flush=True
        )
    table = pd.DataFrame(rows).set_index("family").iloc[:, : None if given.seeds > 1 else -1]
    print(pd.concat([table.groupby("family").mean(), table.agg(["mean", "median"])]).round(3).to_string())


if __name__ == "__main__":
    main()
