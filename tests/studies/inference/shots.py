"""The flexible earth from shots with no picking, beside the same from their picks.

./run python -m tests.studies.inference.shots elements|logs|tuning|crusts|wghs [--routes shots] [--chains 1]

The logs and crusts need PyGRT, as tests/reference/surveys.py says. --cache keeps its records in a folder.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from pytensor.compile import SharedVariable
from pytensor.graph.traversal import graph_inputs

import bayesdisp as bd
from bayesdisp.observations.notes import notes_of
from bayesdisp.results import views
from tests.reference import grounds, surveys
from tests.reference.files import DATA
from tests.reference.models import wghs_curve

HALF_SPREAD = 23.0
COMPILED = {}


def _shared(model):
    found = graph_inputs([*model.basic_RVs, *model.potentials, *model.deterministics])
    return {each.name: each for each in found if isinstance(each, SharedVariable) and each.name}


def compiled_twin(model):
    """A model of the same layout that is compiled already, given this one's numbers."""
    values = _shared(model)
    key = (
        tuple((each.name, each.type.shape) for each in model.free_RVs),
        frozenset(model.named_vars),
        *sorted(values),
    )
    twin = COMPILED.setdefault(key, model)
    for name, held in _shared(twin).items():
        held.set_value(values[name].get_value())
    for name, found in notes_of(twin).observations.items():
        fresh = notes_of(model).observations[name]
        found.data, found.values = fresh.data, fresh.values
    notes_of(twin).reach = notes_of(model).reach
    return twin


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


def _survey(name, truth, seed, cache, wave="rayleigh"):
    file = cache and cache / f"{name}.npy"
    if file and file.exists():
        green = np.load(file)
    else:
        green = surveys.faded_green(truth, surveys.quality(truth, np.random.default_rng([seed, 0])), wave)
        if file:
            np.save(file, green)
    return surveys.survey(green, np.random.default_rng([seed, 1]), wave)


def _crust(random):
    """A stiff crust on soft soil that stiffens with depth."""
    soft = random.uniform(120, 200)
    vs = soft * np.cumprod([1, *random.uniform(1.1, 1.6, 3)])
    vs = np.append(soft * random.uniform(1.3, 2.0), vs)
    vp = np.where(np.arange(5) > random.integers(3), 1500, 1.9 * vs)
    return bd.Earth(random.uniform([1, 3, 4, 8], [4, 8, 10, 20]), vs, vp, 1850, units="m")


def cases(which, chosen, cache):
    """The number of each site, its earth, how deep it is scored, and its shots."""
    if which == "elements":
        for model in (1, 3)[chosen]:
            truth, gathers = surveys.finite_elements(DATA, model)
            yield model, truth, HALF_SPREAD, gathers
    elif which == "crusts":
        for index in range(10)[chosen]:
            truth = _crust(np.random.default_rng([index, 2]))
            yield index, truth, HALF_SPREAD, _survey(f"crust-{index}", truth, index, cache)
    else:  # the errors were set on every seventh log
        logs = list(grounds.logs())
        remainders = (0,) if which == "tuning" else (1, 2, 4, 5, 6)
        for index in [index for index in range(84) if index % 7 in remainders][chosen]:
            truth = logs[index].truth
            yield index, truth, min(logs[index].depths[-1], HALF_SPREAD), _survey(index, truth, index, cache)


def scored(truth, depth, drawn):
    found = grounds.scores(grounds.Case("", truth, None, np.linspace(0.5, depth, 60)), drawn)
    low, median, high = np.quantile(drawn.average_vs(depth), [0.05, 0.5, 0.95]) / truth.average_vs(depth)
    return {name: found[name] for name in ("cover", "under half", "width", "score")} | {
        "average cover": float(low <= 1 <= high),
        "average error": abs(median - 1),
    }


def wghs(chains):
    """The fundamental mode from the raw shots and the passive array, against its authors' curve."""
    began = time.process_time()
    shots = [bd.read_gather(file) for file in sorted((DATA / "wghs-masw").glob("*.dat"))]
    array = bd.noise.read_array(DATA / "wghs-passive/nz_wghs_c50.txt", units="m")
    spectra = bd.noise.cross_spectra(DATA / "wghs-passive/*.mseed", array, band=(0.05, 0.5))
    passive = bd.noise.spac(spectra, bounds=(100, 1000)).curve
    posterior, cost = sampled(bd.build_model("flexible", shots, passive), chains, 0)
    theirs = wghs_curve()
    theirs = theirs[(theirs.frequency >= 4) & (theirs.frequency <= 45)]
    drawn = bd.earths(posterior)
    sigmas = (
        np.quantile(bd.phase_velocity(drawn, theirs.period), [0.05, 0.5, 0.95], axis=0) - theirs.value
    ) / theirs.sigma
    print(pd.DataFrame(sigmas.T, theirs.frequency.round(1), ["5 %", "median", "95 %"]).round(2))
    print("Vs30", np.quantile(drawn.average_vs(30), [0.05, 0.5, 0.95]).round(), cost)
    print(f"{time.process_time() - began:.0f} s of CPU from the files")
    return posterior


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("which", choices=("elements", "logs", "tuning", "crusts", "wghs"))
    parser.add_argument(
        "--routes", nargs="+", choices=("shots", "picks", "effective"), default=["shots", "picks"]
    )
    parser.add_argument("--cache", type=Path)
    for name, default in (("chains", 4), ("first", 0), ("every", 1)):
        parser.add_argument(f"--{name}", type=int, default=default)
    given = parser.parse_args()
    warnings.simplefilter("ignore", bd.BayesdispWarning)
    if given.which == "wghs":
        wghs(given.chains)
        return
    rows = []
    for index, truth, depth, gathers in cases(
        given.which, slice(given.first, None, given.every), given.cache
    ):
        for route in given.routes:
            posterior, cost = sampled(compiled_twin(model_of(gathers, route)), given.chains, index)
            found = scored(truth, depth, bd.earths(posterior)) | cost
            rows.append({"route": route} | found)
            print(index, route, *(f"{value:.3g}" for value in found.values()), sep="; ", flush=True)
    print(pd.DataFrame(rows).groupby("route").mean().round(3).to_string())


if __name__ == "__main__":
    main()
