"""A 3-D model on one worker and on two, and with one of two killed: python -m tests.benchmarks.two_workers

It needs two idle cores. The times include starting the cluster and compiling on each worker.
"""

import os
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import psutil
from distributed import Client

import bayesdisp as bd
from bayesdisp.batch.cluster import local_cluster
from tests.tomography import twins


def kill_one(client, folder):
    while len(list(Path(folder).glob("*.npz"))) < 8:
        time.sleep(0.2)
    psutil.Process(min(client.run(os.getpid).values())).kill()


def main(spacing):
    maps = bd.tomography.invert_periods(twins.crust_paths(np.geomspace(5, 50, 16), stations=30))

    def run(**options):
        began = time.perf_counter()
        return bd.tomography.invert_cells(
            maps, twins.crust_model, **{"spacing": spacing} | options
        ), time.perf_counter() - began

    run(spacing=500, workers=1)  # fills the caches on disk
    print(f"other work on the machine: {psutil.cpu_percent(2):.0f} % of its cores")
    (one, slow), (two, fast) = run(workers=1), run(workers=2)
    print(
        f"{one.misfit.count().item()} cells: {slow:.0f} s on one worker, {fast:.0f} s on two, "
        f"{slow / fast:.2f} times faster"
    )
    with tempfile.TemporaryDirectory() as folder, local_cluster(2) as cluster, Client(cluster) as client:
        threading.Thread(target=kill_one, args=(client, folder), daemon=True).start()
        killed = run(client=client, folder=folder)[0]
    for name, other in {"two workers": two, "one of them killed": killed}.items():
        print(
            f"{name}: {other.misfit.count().item()} cells, "
            f"largest difference {abs(other.vs - one.vs).max().item():.2g} km/s"
        )


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 55)
