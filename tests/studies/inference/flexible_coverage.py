"""How often the 90 % band holds earths that no model can.

./run python -m tests.studies.inference.flexible_coverage logs|sites|crusts [--five] [--seeds 3] [--chains 1]
"""

import argparse
import time
import tomllib

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from pytensor.compile import SharedVariable
from pytensor.graph.traversal import graph_inputs

import bayesdisp as bd
from bayesdisp.inference import quantities
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.methods import Sampler
from bayesdisp.observations.notes import notes_of
from bayesdisp.observations.observe import refill
from tests.reference import grounds

COMPILED = {}


def five_layers(curve):
    """The suggested model, with its bounds as data so that it is compiled once."""
    given = tomllib.loads(bd.suggest_model(curve))

    def ordered(name, keep):
        low, high = np.array([(entry["low"], entry["high"]) for entry in given[name]], float).T
        for layer in range(len(high) - 2, -1, -1):
            high[layer] = min(high[layer], high[layer + 1] / keep)
        lows, highs = pm.Data(f"{name}_low", low), pm.Data(f"{name}_high", high)
        values, volume = [], 0
        for layer, share in enumerate(pm.Uniform(name, 0, 1, shape=len(low))):
            floor = pt.maximum(lows[layer], keep * values[-1]) if layer else lows[0]
            values.append(floor + (highs[layer] - floor) * share)
            volume += pt.log(highs[layer] - floor)
        bd.potential(f"{name}_volume", volume, role="prior")
        return pt.stack(values)

    with pm.Model() as model:
        depth, vs = ordered("depth", 1), ordered("vs", 1 - given["reversal"])
        vp = {"vp": "brocher"} if "vp" in given else {"poisson": pm.Uniform("poisson", 0.25, 0.499)}
        thickness = depth - pt.concatenate([[0.0], depth[:-1]])
        bd.observe(
            "curve", bd.Earth(thickness, vs, **vp, spherical=given["spherical"], units=curve.units), curve
        )
    return model


def shared(model):
    found = graph_inputs([*model.basic_RVs, *model.potentials, *model.deterministics])
    return {each.name: each for each in found if isinstance(each, SharedVariable) and each.name}


def compiled_twin(model, curve):
    """A model of the same layout that is compiled already, given this one's numbers."""
    earth = notes_of(model).observations["curve"].earth
    key = tuple((v.name, v.type.shape) for v in model.free_RVs), earth.spherical, len(model.deterministics)
    twin = COMPILED.setdefault(key, model)
    refill(twin, "curve", curve)
    values = shared(model)
    for name, held in shared(twin).items():
        held.set_value(values[name].get_value())
    notes_of(twin).reach = notes_of(model).reach
    problem = Problem.of(twin)
    quantities.watched(problem, problem.initial_point()[None], 1)
    if problem.is_flexible:
        problem.gradients(problem.initial_point())
    return problem


def run(case, five, chains, seed):
    problem = compiled_twin(
        five_layers(case.curve) if five else bd.build_model("flexible", case.curve), case.curve
    )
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
