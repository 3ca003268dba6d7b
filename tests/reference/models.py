"""Models that several tests, studies and benchmarks share."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

import bayesdisp as bd
from tests.reference.files import DATA

#: Runs a graph by each Op's Python method, which takes no time to compile.
PYTHON = pytensor.compile.Mode(linker="py", optimizer=None)

WGHS_THICKNESS = ([1, 2, 5, 10], [5, 12, 30, 60])
WGHS_VS = ([100, 100, 100, 200, 600], [300, 400, 600, 900, 1500])
#: Two tempered runs of 6000 particles by another sampler, with disba, agree on these.
WGHS_MEAN = np.array([2.05, 8.85, 20.7, 42.3, 174.6, 219.4, 273.9, 477, 819])
WGHS_SD = np.array([0.9, 2.4, 5.0, 13.4, 17.5, 12.9, 23.5, 76, 206])


def wghs_curve():
    return bd.read_curve(next((DATA / "wghs-curve").glob("*.txt")))


def wghs_model():
    with pm.Model() as model:
        thickness, vs = pm.Uniform("thickness", *WGHS_THICKNESS), pm.Uniform("vs", *WGHS_VS)
        bd.observe("picks", bd.Earth(thickness, vs, vp_vs=2.5, density=2000, units="m"), wghs_curve())
    return model


def evaluate(model, tensors, **values):
    """Tensors of a model, at values of its free variables."""
    given = {model[name]: pt.as_tensor(np.array(value, float)) for name, value in values.items()}
    tensors = pytensor.graph.graph_replace([pt.as_tensor(each) for each in tensors], given, strict=False)
    return pytensor.function([], tensors, mode=PYTHON)()
