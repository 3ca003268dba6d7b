"""Menke's example, the coverage of the fit's error bars, its choice of branch, and real pairs.

./run python -m tests.studies.noise.noise_pairs
"""

import warnings
from functools import partial

import numpy as np

import bayesdisp as bd
from tests.noise import pairs
from tests.reference.files import DATA

DRAWS = 200


def covers(curve, truth):
    return np.abs(curve.value - truth) < 1.645 * curve.sigma


def menkes_example(rng):
    falls, split, errors = [], [], []
    for _ in range(DRAWS):
        spectrum = pairs.menke_spectrum(rng)
        his, ours = (
            fit(spectrum, **pairs.MENKE) for fit in (bd.noise.menke_fit, bd.noise.fit_cross_spectrum)
        )
        falls.append(his.variance_reduction)
        split += [pairs.is_split(his.resolution[row], row) for row in pairs.rows_at_extrema(his)]
        errors.append([fit.velocity - pairs.MENKE_VELOCITY for fit in (his, ours)])
    print(
        f"Menke's fall in variance, 5, 50 and 95 % points: {np.quantile(falls, [0.05, 0.5, 0.95]).round(3)}"
    )
    print(f"Kernels that split at an extremum: {np.mean(split):.1%} of {len(split)}")
    print(
        f"Root-mean-square error, his settings and ours: "
        f"{np.sqrt(np.mean(np.square(errors), (0, 2))).round(3)} km/s"
    )


def smooth_curves(rng):
    covered = {"fit_cross_spectrum": [], "zero_crossings": [], "menke_fit": []}
    for _ in range(DRAWS):
        truth = pairs.smooth_curve(rng)
        spectrum = pairs.menke_spectrum(rng, truth)
        for name, found in covered.items():
            curve = getattr(bd.noise, name)(spectrum, **pairs.MENKE).curve
            found.extend(covers(curve, np.interp(curve.frequency, pairs.FREQUENCY, truth)))
    for name, found in covered.items():
        print(f"Smooth random curves: the 90 % bands of {name} cover {np.mean(found):.1%}")


def layered_earths(rng):
    rows = []
    for _ in range(DRAWS):
        earth = bd.Earth(
            rng.uniform([1, 8, 12], [4, 15, 25]), rng.uniform([2.6, 3.2, 3.6, 4.3], [3.1, 3.6, 4.0, 4.7])
        )
        distance = rng.uniform(80, 400)
        spectrum = pairs.earth_spectrum(rng, earth, distance, rng.uniform(0.2, 1.0))
        fit = bd.noise.fit_cross_spectrum(spectrum, band=(3, 20), bounds=(2.2, 4.4))
        truth = bd.phase_velocity(earth, fit.curve.period)
        slips = [
            np.abs(distance / c.period * (1 / c.value - 1 / truth)).max()
            for c in (fit.curve, *fit.alternatives)
        ]
        rows.append((slips[0] < 0.5, min(slips) < 0.5, fit.probability, covers(fit.curve, truth).mean()))
    right, listed, probability, covered = np.transpose(rows)
    print(
        f"Layered earths: right branch first {right.mean():.1%}, listed {listed.mean():.1%}, "
        f"mean stated {probability.mean():.1%}"
    )
    print(
        f"  wrong without a warning {np.mean((right == 0) & (probability >= 0.9)):.1%}; "
        f"on the right branch the bands cover {covered[right == 1].mean():.1%}"
    )


def without_dispersion(rng):
    """The prior on branches expects dispersion, so this is its worst case."""
    right = silent = 0
    for _ in range(DRAWS // 4):
        velocity = rng.uniform(2.8, 3.8)
        spectrum = pairs.realistic_spectrum(
            rng, partial(np.full_like, fill_value=velocity), rng.uniform(80, 400), 0.5
        )
        fit = bd.noise.fit_cross_spectrum(spectrum, band=(3, 20), bounds=(2.2, 4.4))
        is_right = abs(fit.velocity[0] / velocity - 1) < 0.04
        right, silent = right + is_right, silent + (not is_right and fit.probability >= 0.9)
    print(f"No dispersion: right branch first {right} of {DRAWS // 4}, wrong without a warning {silent}")


def real_pairs():
    stem = DATA / "aftan-ta/COR_TA.M14A_TA.M17A.SAC"
    curve = bd.noise.fit_cross_spectrum(bd.read_cross_spectrum(stem), band=(7, 28), bounds=(2.5, 4.2)).curve
    for run in (1, 2):
        period, velocity = np.loadtxt(f"{stem}_{run}_DISP.1", usecols=(2, 4)).T
        difference = (np.interp(period, curve.period, curve.value) / velocity - 1)[
            (period >= 8) & (period <= 25)
        ]
        print(f"aftan-ta, AFTAN's run {run}: at most {np.abs(difference).max():.2%} apart over 8-25 s")
    for path in sorted(DATA.glob("iceland-aki/*/*.txt")):
        fit = bd.noise.fit_cross_spectrum(bd.read_cross_spectrum(path), band=(3, 15), bounds=(2.5, 4.2))
        print(f"{path.stem}: {np.interp(10, fit.curve.period, fit.curve.value):.2f} km/s at 10 s, {fit!r}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", bd.BayesdispWarning)
    for seed, study in enumerate((menkes_example, smooth_curves, layered_earths, without_dispersion)):
        study(np.random.default_rng(seed))
    real_pairs()
