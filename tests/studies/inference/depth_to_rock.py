"""What H/V adds to the depth of rock that lies below a curve's reach.

./run python -m tests.studies.inference.depth_to_rock CACHE [--chains 1]

It needs PyGRT's program ``grt`` on the PATH, and keeps its wavefields in the folder CACHE. The curve alone is
fitted by a flexible earth as deep as the joint one. A draw with no rock counts as having it at the
half-space, which makes that interval as narrow as it can be.
"""

import argparse
import itertools
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import bayesdisp as bd
from bayesdisp.inference import quantities
from bayesdisp.inference.problem import Problem
from bayesdisp.inference.sample.methods import Sampler
from bayesdisp.observations.notes import notes_of
from tests.reference import wavefields

#: The default is 16 to 26 layers at these sites. One number for all keeps the two fits of a site alike.
FLEXIBLE = 'units = "m"\n[flexible]\nlayers = 20\n'


def case(index, field, cache):
    """A site and its measured H/V."""
    random = np.random.default_rng([2, index])
    site = wavefields.site(random)
    path = Path(cache) / f"{field}-{index}.npy"
    if not path.exists():
        np.save(path, wavefields.true_ratio(site, field))
    with warnings.catch_warnings(action="ignore", category=bd.BayesdispWarning):
        return site, wavefields.measured_ratio(*np.load(path), random)


def interval(model, chains, seed):
    problem = Problem.of(model)
    began = time.process_time()
    points = Sampler(problem, 1000, chains, np.random.default_rng(seed), 1).run()[0]
    drawn = quantities.evaluate(problem, points.reshape(-1, problem.size)).earths["earth"]
    depths = np.minimum(drawn.depth_to(wavefields.ROCK), drawn.depth[:, -1])
    low, median, high = np.quantile(depths, [0.05, 0.5, 0.95])
    return {
        "low": low,
        "median": median,
        "high": high,
        "open": high >= drawn.depth[0, -1],
        "seconds": time.process_time() - began,
    }


def summary(table):
    table["width"] = (table["high"] - table["low"]) / table["true"]
    table["covered"] = table["true"].between(table["low"], table["high"])
    table["error"] = table["median"] / table["true"] - 1
    table = pd.concat([table, table.assign(field="both")])
    columns = {"true": "size", "width": "median", "covered": "sum", "open": "sum", "error": "median"}
    return table.groupby(["field", "data"]).agg(columns).rename(columns={"true": "sites"})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cache")
    parser.add_argument("--count", type=int, default=30)
    parser.add_argument("--chains", type=int, default=1)
    given = parser.parse_args()
    rows = []
    for index, field in zip(range(given.count), itertools.cycle(wavefields.FIELDS)):
        site, ratio = case(index, field, given.cache)
        joint = bd.build_model(FLEXIBLE, site.curve, ratio)
        alone = bd.build_model(f"{FLEXIBLE}depth = {notes_of(joint).reach}", site.curve)
        for name, model in (("joint", joint), ("curve", alone)):
            found = interval(model, given.chains, index)
            rows.append({"field": field, "data": name, "true": site.depth, **found})
            print(
                index, field, name, *(f"{value:.4g}" for value in (site.depth, *found.values())), flush=True
            )
    print(summary(pd.DataFrame(rows)).round(3).to_string())


if __name__ == "__main__":
    main()
