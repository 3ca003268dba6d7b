"""The papers' tests on several layouts, and the coverage of intervals.

python -m tests.studies.tomography.tomography_twins
"""

import warnings

import numpy as np

import bayesdisp as bd
from tests.tomography import twins


def section_4():
    scores = np.array([twins.section_4_scores(seed) for seed in range(10)])
    for name, values in zip(("correlation", "rms error"), np.moveaxis(scores, 2, 0), strict=True):
        for which, label in enumerate(("joint", "phase only")):
            low, middle, high = np.quantile(values[..., which], [0, 0.5, 1], axis=0).round(3)
            print(f"section 4, {name}, {label}, by frequency: median {middle}, from {low} to {high}")


def anisotropy():
    for label, axis in {
        "uniform": lambda x, y: 30 + 0 * x,
        "turning by 80°": lambda x, y: 60 + 0.08 * x,
    }.items():
        errors, covered = [], []
        for seed in range(5):
            result = bd.tomography.invert(twins.anisotropic_paths(axis, seed), anisotropy=True)
            error = np.abs((result.fast_axis - axis(*np.meshgrid(result.x, result.y)) + 90) % 180 - 90)
            errors.extend(error[result.rays > 0])
            covered.extend((error < 1.645 * result.fast_axis_sigma)[result.rays > 0])
        print(
            f"fast axis, {label}: 50, 95, 100 % points {np.percentile(errors, [50, 95, 100]).round(1)}°, "
            f"covered {np.mean(covered):.2f}"
        )


def azimuths():
    for seed in range(3):
        paths = twins.traced_paths(lambda x, y: 3 * (1 + twins.blobs(x, y)), twins.azimuth_layout(seed=seed))
        noisy = np.random.default_rng(seed).normal(paths.azimuth_anomaly, 0.2)
        result = bd.tomography.invert(paths.replace(velocity=None, azimuth_anomaly=noisy), reference=3)
        print(
            f"azimuths: error {twins.azimuth_error(paths):.3f}, "
            f"correlation {twins.correlation(result, twins.blobs):.3f}"
        )


def coverage():
    for basis in ("smoothness", "gaussian"):
        for count in (30, 300):
            shares = [twins.coverage(seed, count, basis) for seed in range(20)]
            print(f"{basis}, {count} paths: patches, new paths, points {np.mean(shares, axis=0).round(3)}")


def volume():
    covered = []
    for seed in range(4):
        random = np.random.default_rng(seed)
        fields = [twins.random_field(random, smooth=True) for _ in range(3)]

        def vs(x, y, fields=fields):
            return np.stack(
                [mean * (1 + field(x, y)) for mean, field in zip((3, 3.7, 4.5), fields, strict=True)], -1
            )

        paths = twins.crust_paths(np.geomspace(5, 50, 10), 18, seed, vs)
        maps = bd.tomography.invert_periods(paths, spacing=25, extent=(-500, 500, -500, 500))
        model = bd.tomography.invert_cells(
            maps, twins.crust_model, spacing=125, depths=[5, 20, 60], workers=0
        )
        fine = np.arange(-487.5, 500, 25)
        truth = vs(*np.meshgrid(fine, fine)).reshape(8, 5, 8, 5, 3).mean(axis=(1, 3)).transpose(2, 0, 1)
        covered.append(
            ((model.vs_lower < truth) & (truth < model.vs_upper)).values[:, model.periods.values > 0]
        )
    print(f"3-D, {np.hstack(covered).shape[1]} cells: covered {np.hstack(covered).mean(axis=1).round(2)}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", bd.BayesdispWarning)
    for study in (section_4, anisotropy, azimuths, coverage, volume):
        study()
