"""How often does the mode test reject a mode's absence when it is absent, and when it is not?

    ./run python -m tests.studies.seismogram.mode_test_size

Each record is fitted with the fundamental alone, and tested for the first overtone at the 5 % level.
"""

import warnings

import numpy as np

import bayesdisp as bd
from bayesdisp.observations.observe import refill
from tests.reference import records
from tests.studies.seismogram.seismogram_coverage import model_with

if __name__ == "__main__":
    warnings.simplefilter("ignore", bd.BayesdispWarning)
    model, random = model_with(), np.random.default_rng(7)
    model.set_initval(model["x"], np.array([37, 3.54, 4.62]))
    for condition, count in (("white 10 %", 200), ("coloured", 200), ("coda", 100), ("overtone", 20)):
        rejected = []
        for _ in range(count):
            refill(model, "record", records.spoilt_record(condition, 3 * random.standard_normal(), random))
            test = bd.mode_test(bd.mle(model, starts=1), 1, simulations=99, random_seed=random)
            rejected.append(test.loc[1, "p_value"] <= 0.05)
        print(f"{condition}: {np.mean(rejected):.1%} of {count}", flush=True)
