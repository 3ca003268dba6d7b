"""The flexible earth from shots with no picking, beside the same from their picks.

./run python -m tests.studies.inference.shots CASES [--routes shots] [--waves love] [--chains 1] [--chains 1]

CASES is elements, blocks, logs, tuning or crusts. All but the first need PyGRT, as
tests/reference/surveys.py says. --cache keeps its records in a folder.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import bayesdisp as bd
from bayesdisp.results import views
from tests.reference import grounds, surveys
from tests.reference.files import DATA

HALF_SPREAD = 23.0
#: Made-up earths of the finite elements' kind, as thickness and vs.
BLOCKS = (
    ([2, 4, 8], [180, 120, 180, 360]),
    ([3, 3, 9], [220, 110, 170, 340]),
    ([3, 4, 5], [100, 200, 130, 400]),
    ([1.5, 9], [100, 200, 300]),
    ([2.5, 6, 7], [150, 95, 240, 420]),
)


def model_of(gathers, route):
    if route == "shots":
        return bd.build_model("flexible", gathers)
    picks = bd.measure.combine(gathers, progressbar=False)
    if route == "picks":
        return bd.build_model("flexible", picks)
    ends = [[float(gather.offsets.min()), float(gather.offsets.max())] for gather in gathers]
    return bd.build_model(f'units = "m"\n[flexible]\n[curves]\neffective = {ends}', picks)


def sampled(model, chains, seed):
    """The posterior, and what it cost and says of itself."""
    began = time.process_time()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        posterior = bd.sample(model, chains=chains, cores=1, random_seed=seed, progressbar=False)
    seconds = time.process_time() - began
    levels = [found.level for each in views.outcomes(posterior) for found in each.kind.check(each)]
    return posterior, {
        "seconds": seconds,
        "gradients": float(posterior["sample_stats/evaluations"].sum()),
        "converged": float(not any("not converged" in str(each.message) for each in caught)),
        "faults": levels.count("fault"),
        "cautions": levels.count("caution"),
    }


def _green(name, truth, qs, cache, wave="rayleigh"):
    file = cache and cache / (f"{name}.npy" if wave == "rayleigh" else f"{name}-{wave}.npy")
    if file and file.exists():
        return np.load(file)
    green = surveys.faded_green(truth, qs, wave)
    if file:
        np.save(file, green)
    return green


def _survey(name, truth, seed, cache, waves):
    qs = surveys.quality(truth, np.random.default_rng([seed, 0]))
    random = np.random.default_rng([seed, 1])
    greens = {wave: _green(name, truth, qs, cache, wave) for wave in waves}
    return [shot for wave, green in greens.items() for shot in surveys.survey(green, random, wave)]


def _crust(random):
    """A stiff crust on soft soil that stiffens with depth."""
    soft = random.uniform(120, 200)
    vs = soft * np.cumprod([1, *random.uniform(1.1, 1.6, 3)])
    vs = np.append(soft * random.uniform(1.3, 2.0), vs)
    vp = np.where(np.arange(5) > random.integers(3), 1500, 1.9 * vs)
    return bd.Earth(random.uniform([1, 3, 4, 8], [4, 8, 10, 20]), vs, vp, 1850, units="m")


def cases(which, chosen, cache, waves=("rayleigh",)):
    """The number of each site, its earth, how deep it is scored, and its shots."""
    if which == "elements":
        for model in (1, 3)[chosen]:
            truth, gathers = surveys.finite_elements(DATA, model)
            yield model, truth, HALF_SPREAD, gathers
    elif which == "blocks":
        for index, (thickness, vs) in list(enumerate(BLOCKS))[chosen]:
            truth = bd.Earth(thickness, vs, [400, 1000, 1400, 1400][: len(vs)], 1800, units="m")
            green = _green(f"block-{index}", truth, np.full(len(vs), 50.0), cache)
            yield index, truth, HALF_SPREAD, surveys.benchmark(green)
    elif which == "crusts":
        for index in range(10)[chosen]:
            truth = _crust(np.random.default_rng([index, 2]))
            yield index, truth, HALF_SPREAD, _survey(f"crust-{index}", truth, index, cache, waves)
    else:  # the errors were set on every seventh log
        logs = list(grounds.logs())
        remainders = (0,) if which == "tuning" else (1, 2, 4, 5, 6)
        for index in [index for index in range(84) if index % 7 in remainders][chosen]:
            truth = logs[index].truth
            yield (
                index,
                truth,
                min(logs[index].depths[-1], HALF_SPREAD),
                _survey(index, truth, index, cache, waves),
            )


def scored(truth, depth, drawn):
    found = grounds.scores(grounds.Case("", truth, None, np.linspace(0.5, depth, 60)), drawn)
    low, median, high = np.quantile(drawn.average_vs(depth), [0.05, 0.5, 0.95]) / truth.average_vs(depth)
    return {name: found[name] for name in ("cover", "under half", "width", "score")} | {
        "average cover": float(low <= 1 <= high),
        "average error": abs(median - 1),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("which", choices=("elements", "blocks", "logs", "tuning", "crusts"))
    parser.add_argument("--waves", nargs="+", choices=("rayleigh", "love"), default=["rayleigh"])
    parser.add_argument(
        "--routes", nargs="+", choices=("shots", "picks", "effective"), default=["shots", "picks"]
    )
    parser.add_argument("--cache", type=Path)
    for name, default in (("chains", 4), ("first", 0), ("every", 1)):
        parser.add_argument(f"--{name}", type=int, default=default)
    given = parser.parse_args()
    warnings.simplefilter("ignore", bd.BayesdispWarning)
    rows = []
    chosen = slice(given.first, None, given.every)
    for index, truth, depth, gathers in cases(given.which, chosen, given.cache, given.waves):
        for route in given.routes:
            posterior, cost = sampled(model_of(gathers, route), given.chains, index)
            found = scored(truth, depth, bd.earths(posterior)) | cost
            rows.append({"route": route} | found)
            print(index, route, *(f"{value:.3g}" for value in found.values()), sep="; ", flush=True)
    print(pd.DataFrame(rows).groupby("route").mean().round(3).to_string())


if __name__ == "__main__":
    main()
