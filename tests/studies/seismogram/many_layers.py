"""Do the 90 % intervals from one seismogram hold, when the model cannot hold the earth?

    ./run python -m tests.studies.seismogram.many_layers [MODEL [FITS [POSTERIORS [FIRST]]]]

MODEL is whatever ``bd.build_model`` takes, or "sediments" for five layers with sediments and two of crust.
Each record crosses one or three random lithospheres of 31 layers, with or without coda. The estimators have
their default starts. The truth is the path's distance over its time: for the group velocity at the 16 periods
that a result reports, and for the time-averaged vs. No constant of the likelihood was chosen on these earths.
The check of missed arrivals was made on cases 0-59.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import bayesdisp as bd
from bayesdisp.observations.observe import refill
from bayesdisp.observations.seismogram.unexplained import by_period
from bayesdisp.results.seismograms import records_of
from tests.reference import crusts

PERIODS = np.geomspace(*crusts.BAND, 16)
DEPTHS = (30, 100)
QUANTITIES = [*["U"] * PERIODS.size, *(f"Vs to {depth} km" for depth in DEPTHS)]
Z90 = 1.6449
SEDIMENTS = """
spherical = true
thickness = [
    { low = 0.1, high = 6 }, { low = 5, high = 30 }, { low = 5, high = 35 }, { low = 20, high = 160 },
]
vs = [
    { low = 1, high = 3.2 }, { low = 2.9, high = 3.9 }, { low = 3.3, high = 4.2 },
    { low = 4, high = 4.9 }, { low = 4, high = 5.2 },
]
vp_vs = 1.78
density = "nafe-drake"
"""


def case(index):
    """A path and its record. Cases take turns at one region or three, and at coda."""
    random = np.random.default_rng([14, index])
    path = crusts.random_path(random, regions=3 if index % 2 else 1)
    return path, crusts.record_along(path, random, coda=index % 4 > 1)


def judged(earth):
    """The quantities of one earth, or a row of them for each of many."""
    averages = np.stack([earth.average_vs(depth) for depth in DEPTHS], axis=-1)
    return np.concatenate([bd.group_velocity(earth, PERIODS), averages], axis=-1)


def hessian(model):
    """The ends of the intervals, and the result."""
    fit = bd.mle(model, progressbar=False)
    errors = fit.summary()["stderr"][QUANTITIES[PERIODS.size :]]
    errors = np.append(fit.predicted_stderr["seismogram"], errors)
    return judged(fit.earth) + Z90 * np.outer([-1, 1], errors), fit


def posterior(model):
    """The same from two short chains."""
    draws = bd.sample(model, draws=300, chains=2, cores=1, random_seed=0, progressbar=False)
    return np.nanquantile(judged(bd.earths(draws)), [0.05, 0.95], axis=0), draws


def trials(model, estimator, indices):
    """A row for each quantity of each case."""
    for index in indices:
        path, record = case(index)
        refill(model, "seismogram", record)
        (low, high), result = estimator(model)
        found = by_period(records_of(result)[0][0])
        truth = path.mean(judged)
        yield pd.DataFrame(
            {
                "case": index,
                "regions": len(path.earths),
                "coda": index % 4 > 1,
                "missed": found.is_missed.any(),
                "clear": np.append(found.is_clear, [True] * len(DEPTHS)),
                "quantity": QUANTITIES,
                "held": 100.0 * ((low <= truth) & (truth <= high)),
                "width": 100 * (high - low) / truth,
                "error": 100 * ((high + low) / 2 / truth - 1),
            }
        )


def summarise(table, by):
    """In per cent: the cover, the median width, and the 90 % point of the error of an interval's middle."""
    return table.groupby(["quantity", *by]).agg(
        cases=("case", "nunique"),
        cover=("held", "mean"),
        width=("width", "median"),
        error=("error", lambda errors: errors.abs().quantile(0.9)),
    )


def main(definition="lithosphere", fits=60, posteriors=40, first=100):
    model = bd.build_model(SEDIMENTS if definition == "sediments" else definition, case(0)[1])
    for estimator, count in ((hessian, int(fits)), (posterior, int(posteriors))):
        if count:
            table = pd.concat(trials(model, estimator, range(int(first), int(first) + count)))
            print(definition, estimator.__name__)
            for by in ([], ["regions"], ["coda"], ["clear"], ["missed"]):
                print(summarise(table, by).round(2), flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", bd.BayesdispWarning)
    main(*sys.argv[1:])
