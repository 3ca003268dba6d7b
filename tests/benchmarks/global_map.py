"""Time and memory of a map from 300,000 global paths: python -m tests.benchmarks.global_map [PATHS]"""

import resource
import sys
import time

import numpy as np

import bayesdisp as bd
from tests.tomography import twins


def anomaly(vectors):
    """Waves of about 40° that run across the poles and the date line."""
    return 0.02 * np.sin(vectors @ [7, 3, 5]) + 0.02 * np.cos(vectors @ [-2, 8, 4])


def main(count):
    random = np.random.default_rng(0)
    ends = twins.global_ends(count, random)
    parts = np.array_split(ends, count // 10_000 + 1)
    velocity = np.concatenate([4 / twins.mean(1 / (1 + anomaly(twins.great_circles(e)))) for e in parts])
    wall, cpu = time.perf_counter(), time.process_time()
    result = bd.tomography.invert(bd.Paths(*ends.T, velocity + random.normal(0, 0.02, count)))
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"{count:,} paths: {wall:.0f} s ({cpu:.0f} s of CPU), {memory:.2f} GB")
    lon, lat = np.meshgrid(result.lon, result.lat)
    truth = 4 * (1 + anomaly(twins.unit_vectors(lat, lon)))
    for name, where in {"everywhere": lat < 90, "poles": abs(lat) > 80, "date line": abs(lon) > 175}.items():
        error = np.sqrt(np.mean((result.velocity - truth)[where] ** 2))
        correlation = np.corrcoef(result.velocity[where], truth[where])[0, 1]
        print(f"{name}: correlation {correlation:.3f}, rms error {error:.4f} km/s")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 300_000)
