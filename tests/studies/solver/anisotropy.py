"""The anisotropic solver against CPS, MINEOS and an independent count of modes.

    ./run python -m tests.studies.solver.anisotropy [random earths]

Each random earth is solved at 24 periods, for modes 0 to 2 of both waves. Finite elements must count m modes
just below each root and more just above it, and no more than m in all where mode m is said to be absent.
"""

import itertools
import sys
import warnings
from collections import Counter

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

import bayesdisp as bd
from tests.reference.earths import FAMILIES, earth_of, random_layers, random_periods, with_anisotropy
from tests.reference.files import DATA
from tests.reference.inertia import mode_counts

BRACKET = 1e-6
STRENGTHS = (0.05, 0.15, 0.3)
WAVES = ("rayleigh", "love")


def slowest_body_wave(layer, wave):
    """The least speed along the surface of a plane wave, by a search over Christoffel's eigenvalues."""
    _, vp, vs, _, vsh, vpv, eta = layer
    if wave == "love":
        return vsh

    def squared(slope):
        coupling = (eta * (vp**2 - 2 * vs**2) + vs**2) * slope
        matrix = [[vp**2 + (vs * slope) ** 2, coupling], [coupling, vs**2 + (vpv * slope) ** 2]]
        return np.linalg.eigvalsh(matrix)[0]

    return np.sqrt(min(minimize_scalar(squared, bounds=(0, 3), options={"xatol": 1e-8}).fun, vs**2))


def disagreements(layers, periods, wave, mode, speeds):
    """Whether the elements dispute each speed, or each NaN."""
    top = slowest_body_wave(layers[-1], wave) * (1 - BRACKET / 10)
    trials = np.fmin(speeds[:, None] * [1 - BRACKET, 1 + BRACKET], top)
    below, above = mode_counts(np.tile(layers, (periods.size, 1, 1)), periods, trials, wave == "love").T
    return (below > mode) | ((above <= mode) & (trials[:, 1] < top))


def random_earths(count, seed=0):
    """Tallies over the three families and the three strengths, in turn."""
    rng, tally = np.random.default_rng(seed), Counter()
    for family, strength in itertools.islice(itertools.cycle(itertools.product(FAMILIES, STRENGTHS)), count):
        layers = with_anisotropy(rng, random_layers(rng, family), strength)
        earth, periods = earth_of(layers), random_periods(rng, family, 24)
        tally["oblique half-spaces"] += slowest_body_wave(layers[-1], "rayleigh") < layers[-1, 2] * (1 - 1e-9)
        for wave, mode in itertools.product(WAVES, range(3)):
            speeds = bd.phase_velocity(earth, periods, wave, mode)
            tally["roots"] += np.isfinite(speeds).sum()
            tally["absent"] += np.isnan(speeds).sum()
            tally["skipped or misnumbered"] += disagreements(layers, periods, wave, mode, speeds).sum()
    return {name: int(total) for name, total in tally.items()}


def cps_errors(data):
    """Relative differences from tregn96 and tlegn96, by model, wave and kind."""
    folder, found = data / "ref-vti-cps", {}
    for model, (wave, program) in itertools.product(("ti.2", "is.2"), zip(WAVES, "RL", strict=True)):
        earth = bd.read_earth(folder / f"{model}.mod")
        table = np.loadtxt(folder / f"{model}.T{program}EGN.ASC", skiprows=1, usecols=(0, 2, 4, 5))
        for column, kind in enumerate(("phase", "group"), 2):
            ours = [
                bd.sensitivity(earth, period, wave, int(mode), kind).value[0] for mode, period in table[:, :2]
            ]
            found[model, wave, kind] = ours / table[:, column] - 1
    curve = np.loadtxt(folder / "ti.3.TREGN.dsp", dtype=str)
    for letter, kind in (("C", "phase"), ("U", "group")):
        periods, speeds = curve[curve[:, 2] == letter, 5:7].astype(float).T
        ours = bd.sensitivity(bd.read_earth(folder / "ti.3.mod"), periods, kind=kind).value
        found["ti.3", "rayleigh", kind] = ours / speeds - 1
    return found


def mineos_errors(data, elastic=True):
    """Relative differences of PREM's fundamental modes from MINEOS's, and of PREM with no anisotropy."""
    stem = data / "ref-vti-mineos" / ("prem_noocean" + "_elastic" * elastic)
    with warnings.catch_warnings(action="ignore", category=bd.BayesdispWarning):
        earth = bd.read_earth(stem.with_suffix(".txt"))
    earth = earth.replace(qp=None, qs=None) if elastic else earth
    tables = []
    for wave, letter in zip(WAVES, "st", strict=True):
        rows = [line.split() for line in stem.with_suffix(f".{letter.upper()}.out").read_text().splitlines()]
        phase, _, period, group = np.array([row[3:7] for row in rows if row[:2] == ["0", letter]], float).T
        columns = {
            "phase": bd.phase_velocity(earth, period, wave) / phase - 1,
            "group": bd.group_velocity(earth, period, wave) / group - 1,
            "phase if isotropic": bd.phase_velocity(earth.replace(vsh=None, vpv=None, eta=None), period, wave)
            / phase
            - 1,
        }
        tables.append(pd.DataFrame({"wave": wave, "period": period, **columns}))
    return pd.concat(tables, ignore_index=True)


def worst_by_band(table):
    bands = pd.cut(table.period, [19, 50, 100, 200, 300])
    return (
        100 * table.drop(columns=["wave", "period"]).abs().groupby([table.wave, bands], observed=True).max()
    )


if __name__ == "__main__":
    for case, errors in cps_errors(DATA).items():
        print("CPS", *case, f"{errors.size} points, worst {abs(errors).max():.1e}")
    for elastic in (True, False):
        print("MINEOS, worst in %,", "elastic" if elastic else "with Q")
        print(worst_by_band(mineos_errors(DATA, elastic)).round(3))
    print(random_earths(int(sys.argv[1]) if sys.argv[1:] else 3000))
