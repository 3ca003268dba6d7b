"""Real records: a noise correlation, Rayleigh with Love at KONO, and one event across an array in Korea.

    ./run python -m tests.studies.seismogram.real_records

The correlation and the array's records are R. B. Herrmann's, from Computer Programs in Seismology.
"""

import warnings

import numpy as np
import pymc as pm

import bayesdisp as bd
from bayesdisp.observations.observe import refill
from bayesdisp.results.seismograms import records_of
from tests.reference.files import DATA

COLUMNS = ["estimate", "stderr", "jackknife_stderr", "at_bound"]
CRUST = (
    "spherical = true\nthickness = [{ low = 15, high = 70 }]\nvs = [{ low = 3, high = 4 }, { low = 4, "
    "high = 5 }]\nvp_vs = 1.76\n"
)


def explained(fit):
    return np.round([record.variance_explained for record, _, _ in records_of(fit)], 2)


def central_us():
    picks = bd.read_curve(DATA / "cus-noise" / "mft96.disp", mode=0)
    for shortest in (3, 2):
        record = bd.read_seismogram(DATA / "cus-noise" / "SIUCBHZBLOBHZ.WSTK", band=(shortest, 20))
        own = picks[(picks.period >= shortest) & (picks.period <= 20)]
        with pm.Model() as model:
            thickness = pm.Uniform("thickness", [0.2, 2, 20], [4, 20, 40])
            vs = pm.Uniform("vs", [1.5, 3, 3.3, 4.3], [3.4, 3.8, 4.2, 4.9])
            bd.observe("pair", bd.Earth(thickness, vs, "brocher"), record)
        for name, result in (("posterior", bd.sample(model, random_seed=0)), ("maximum", bd.mle(model))):
            found = np.nanmedian(np.atleast_2d(bd.group_velocity(bd.earths(result), own.period)), axis=0)
            misses = abs(found / own.value - 1)
            print(
                f"Central US from {shortest} s, {name}: {np.median(misses):.1%}, at most {misses.max():.1%}"
            )


def kono():
    model = bd.build_model("lithosphere", bd.example_seismogram(), bd.example_seismogram("love"))
    fit = bd.mle(model)
    print(
        "KONO, variance explained", explained(fit), bd.jackknife(model, by="band")[COLUMNS].round(3), sep="\n"
    )
    for wave in ("rayleigh", "love"):
        print(wave, "U at 30, 40 and 50 s", bd.group_velocity(fit.earth, [30, 40, 50], wave).round(3))


def korea():
    stations = [
        bd.read_seismogram(file, band=(25, 100)) for file in sorted((DATA / "eq-korea-array").glob("*.Sac"))
    ]
    model, random = bd.build_model(CRUST, stations), np.random.default_rng(0)
    print(
        "Korea, variance explained", explained(bd.mle(model)), bd.jackknife(model)[COLUMNS].round(3), sep="\n"
    )
    gaps = []
    for _ in range(10):
        tables = []
        for half in np.array_split(random.permutation(len(stations)), 2):
            refill(model, "seismogram", [stations[index] for index in half])
            tables.append(bd.jackknife(model).iloc[:3])
        difference = tables[0]["estimate"] - tables[1]["estimate"]
        gaps.append([difference / np.hypot(tables[0][error], tables[1][error]) for error in COLUMNS[1:3]])
    print("Root-mean-square gap between 10 pairs of halves, in Hessian and in jackknife errors")
    print(np.sqrt(np.mean(np.square(gaps), axis=0)).round(2))


if __name__ == "__main__":
    warnings.simplefilter("ignore", bd.BayesdispWarning)
    central_us()
    kono()
    korea()
