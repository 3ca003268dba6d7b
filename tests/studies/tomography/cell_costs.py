"""What a cell of a 3-D model costs beside a lone run, and how memory grows with the number of cells.

    ./run python -m tests.studies.tomography.cell_costs time     # a few cells with the flexible earth
    ./run python -m tests.studies.tomography.cell_costs memory   # many cells with a few layers

The maps are those of the Taipei basin (Fang et al. 2015). The cells are inverted in this process, as a worker
would invert them.
"""

import sys
import time
import warnings

import numpy as np
import psutil

import bayesdisp as bd
from bayesdisp.tomography.curves import CellCurves
from bayesdisp.tomography.volume import _cell_grid
from tests.reference.files import DATA

FEW = 0.05  # degrees: cells so large that there are only a few
MANY = 0.008
SOIL = """
units = "km"
thickness = [0.2, 0.4, 0.8]
vs = { low = 0.2, high = 3 }
vp_vs = 2
density = 2.1
"""


def taipei_maps():
    paths = bd.read_paths(DATA / "tomo-taipei/surfdataTB.dat", periods=np.arange(5, 31) / 10)
    return bd.tomography.invert_periods(paths, nodes=500)


def sample(model, random_seed):
    """What ``estimator="sample"`` does."""
    return bd.sample(model, draws=1000, chains=2, cores=1, random_seed=random_seed)


def compare_times(maps):
    """A cell's time runs from the start of its sampling to the start of the next one's, so it holds all."""
    marks = []
    evaluations = []

    def marked(model, random_seed):
        marks.append(time.process_time())
        posterior = sample(model, random_seed)
        evaluations.append(int(posterior["sample_stats"]["evaluations"].sum()))
        return posterior

    began = time.process_time()
    volume = bd.tomography.invert_cells(maps, "flexible", estimator=marked, spacing=FEW, workers=0)
    in_map = np.diff([*marks, time.process_time()])
    print(f"{marks[0] - began:.1f} s before the first cell; {int(volume.converged.sum())} cells converged")
    alone = []
    for index, (curve, seed) in enumerate(CellCurves(maps, _cell_grid(maps, FEW), 2, 0).values()):
        began = time.process_time()
        posterior = sample(bd.build_model("flexible", curve), seed)
        seconds = time.process_time() - began
        alone.append((seconds, int(posterior["sample_stats"]["evaluations"].sum())))
        print(
            f"{len(curve)} periods: {in_map[index]:.1f} s for {evaluations[index]} gradients in the map; "
            f"{seconds:.1f} s for {alone[-1][1]} alone, converged {posterior.attrs['converged']}",
            flush=True,
        )
    for name, (seconds, gradients) in {
        "in the map": (in_map, evaluations),
        "alone": np.transpose(alone),
    }.items():
        each = 1e6 * sum(seconds) / sum(gradients)
        print(f"{name}: a median of {np.median(seconds):.1f} s a cell, and {each:.0f} µs a gradient in all")


def follow_memory(maps):
    sizes = []

    def marked(model):
        sizes.append(psutil.Process().memory_info().rss / 2**20)
        return bd.mle(model, starts=1)

    began = time.process_time()
    bd.tomography.invert_cells(maps, SOIL, estimator=marked, spacing=MANY, workers=0)
    print(f"{len(sizes)} cells in {time.process_time() - began:.0f} s")
    for cell in np.linspace(1, len(sizes) - 1, 7).astype(int):
        print(f"after {cell} cells: {sizes[cell]:.0f} MB")


if __name__ == "__main__":
    warnings.simplefilter("ignore", bd.BayesdispWarning)
    {"time": compare_times, "memory": follow_memory}[sys.argv[1]](taipei_maps())
