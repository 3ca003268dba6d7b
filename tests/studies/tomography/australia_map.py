"""Held-out paths of data/tomo-australia (Magrini et al. 2023), beside seislib if it is installed.

python -m tests.studies.tomography.australia_map [FOLD...], where fold k holds out paths k, k + 5, and so on.
"""

import importlib.util
import sys
import time

import numpy as np

import bayesdisp as bd
from tests.reference.files import DATA


def explained(predicted, observed):
    return 1 - np.mean((1 / predicted - 1 / observed) ** 2) / np.var(1 / observed)


def ours(paths, held, published):
    began = time.process_time()
    result = bd.tomography.invert(paths[~held])
    seconds = time.process_time() - began
    velocity = result.at(published[:, :2].mean(axis=1), published[:, 2:4].mean(axis=1))[0]
    text = f"bayesdisp {seconds:.0f} s of CPU, correlation {np.corrcoef(velocity, published[:, 4])[0, 1]:.3f}"
    if held.any():
        new, observed = result.predict(paths[held]), paths[held].velocity
        covered = np.mean(np.abs(new.velocity - observed) < 1.645 * new.sigma)
        text += f", explained {explained(new.velocity, observed):.3f}, covered {covered:.3f}"
    print(f"{text}, {len(result.outliers)} outliers", flush=True)


def peer(paths, held):
    """seislib on cells of 0.3°, as published, with each of several dampings."""
    from seislib.tomography import SeismicTomography

    began = time.process_time()
    edges = {"latmin": -46.2, "latmax": -8.1, "lonmin": 110.9, "lonmax": 156.2}
    tomography = SeismicTomography(cell_size=0.3, regular_grid=True, verbose=False, **edges)
    tomography.add_data(data=np.column_stack([paths.ends, 1000 * paths.velocity]))
    tomography.compile_coefficients(keep_empty_cells=False)
    setup = time.process_time() - began
    for damping in (0.0003, 0.0006, 0.001, 0.002, 0.004):
        began = time.process_time()
        slowness = tomography.solve(tomography.A[~held], 1 / tomography.velocity[~held], rdamp=damping)
        score = explained(1 / (tomography.A[held] @ slowness), tomography.velocity[held])
        seconds = setup + time.process_time() - began
        print(f"seislib, damping {damping}: {seconds:.0f} s of CPU, explained {score:.3f}", flush=True)


def main(folds):
    paths = bd.read_paths(DATA / "tomo-australia/paths_R5s.txt")
    published = np.loadtxt(DATA / "tomo-australia/map_R5s.txt")
    for fold in folds:  # fold 5 holds nothing out
        print(f"fold {fold}")
        held = np.arange(len(paths)) % 5 == fold
        ours(paths, held, published[published[:, 5] >= 10])
        if held.any() and importlib.util.find_spec("seislib"):
            peer(paths, held)


if __name__ == "__main__":
    main([int(word) for word in sys.argv[1:]] or range(6))
